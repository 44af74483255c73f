//! What a sender makes under a policy, a receiver accepts under it; with any one requirement dropped, it refuses.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use wss_policy::*;
use wss_profile::dsig::DigestAlgorithm;
use wss_profile::saml::Version;
use wss_profile::xenc::DataAlgorithm;

use crate::generated::assertions;
use crate::parties::{check_response, client, is_vouched_for, send, serve, service};
use crate::reading::one;

fn in_message(policy: &Alternative) -> bool {
    matches!(policy.security, Security::Asymmetric | Security::Symmetric)
}

fn signs(token: &Token) -> bool {
    token.role.is_endorsing() || !token.role.is_supporting() || token.kind == TokenKind::X509
}

/// Each policy that differs from `policy` by one requirement that shows in a request, or else in a response.
fn weakened(policy: &Alternative, of_request: bool) -> Vec<(String, Alternative)> {
    let mut all = Vec::new();
    let mut add = |name: &str, shows: bool, change: &dyn Fn(&mut Alternative)| {
        let mut weaker = policy.clone();
        change(&mut weaker);
        all.extend((shows && weaker != *policy).then(|| (name.to_owned(), weaker)));
    };
    let (in_message, is_symmetric) = (in_message(policy), policy.security == Security::Symmetric);
    let endorsed = of_request && policy.tokens.iter().any(|token| token.role.is_supporting() && signs(token));
    let is_placed = matches!(policy.layout, Layout::LaxTimestampFirst | Layout::LaxTimestampLast);
    add("timestamp", (policy.timestamp || is_placed) && (in_message || !endorsed), &|it| {
        (it.timestamp, it.layout) = (false, Layout::Lax);
    });
    add("layout", in_message && is_placed, &|it| {
        let is_first = it.layout == Layout::LaxTimestampFirst;
        it.layout = if is_first { Layout::LaxTimestampLast } else { Layout::LaxTimestampFirst };
    });
    // Without a Timestamp, a sender signs the Body anyway.
    add("signed Body", in_message && (policy.timestamp || is_placed), &|it| it.signed_parts.body = false);
    add("signed header", in_message, &|it| {
        it.signed_parts.headers.retain(|it| it.name.as_deref() != Some("Signed"))
    });
    add("signed addressing", in_message && policy.addressing.is_some(), &|it| {
        it.signed_parts.headers.retain(|header| header.name.is_some());
    });
    add("encrypted Body", in_message, &|it| it.encrypted_parts.body = false);
    add("encrypted header", in_message, &|it| it.encrypted_parts.headers.clear());
    add("encrypted signature", in_message, &|it| it.encrypt_signature = false);
    add("order", in_message && policy.signed_parts.body && policy.encrypted_parts.body, &|it| {
        it.protection_order = match it.protection_order {
            ProtectionOrder::SignBeforeEncrypting => ProtectionOrder::EncryptBeforeSigning,
            _ => ProtectionOrder::SignBeforeEncrypting,
        };
    });
    add("digest", in_message || endorsed, &|it| algorithms(it, |suite| suite.digest = DigestAlgorithm::Sha1));
    let derives = policy.tokens.iter().any(|token| token.derived_keys && !token.role.is_supporting());
    add(
        "cipher",
        in_message && policy.encrypted_parts.body && (of_request || derives || !is_symmetric),
        &|it| {
            algorithms(it, |suite| suite.cipher = DataAlgorithm::Aes128Cbc);
        },
    );
    add("derived keys", true, &|it| {
        it.tokens.iter_mut().filter(|it| !it.role.is_supporting()).for_each(|it| it.derived_keys = false);
    });
    add("confirmation", !of_request, &|it| it.signature_confirmation = false);
    let always_travels = |token: &Token| !token.role.is_supporting() && token.inclusion == Inclusion::Always;
    let has_token = policy.tokens.iter().filter(|it| !it.role.is_supporting()).all(always_travels);
    let shows = if is_symmetric { of_request } else { in_message && has_token };
    // A signature that covers one assertion covers its own too.
    let covers_another =
        of_request && policy.tokens.iter().any(|it| it.role.is_supporting() && it.saml_version.is_some());
    add("ProtectTokens", shows && !covers_another, &|it| it.protect_tokens = false);
    if !of_request {
        return all;
    }
    add("addressing", true, &|it| it.addressing = None);
    add("client certificate", true, &|it| it.client_certificate = false);
    for (index, token) in policy.tokens.iter().enumerate() {
        let mut change = |name: &str, shows: bool, change: &dyn Fn(&mut Token)| {
            add(&format!("{name} of token {index}"), shows, &|it| change(&mut it.tokens[index]));
        };
        change("version", !matches!(token.role, Role::InitiatorEncryption | Role::Encryption), &|it| {
            it.saml_version =
                it.saml_version.map(|it| if it == Version::V2_0 { Version::V1_1 } else { Version::V2_0 });
        });
        if !token.role.is_supporting() {
            continue;
        }
        change("nonce", true, &|it| (it.nonce, it.created) = (false, false));
        change("digest", true, &|it| it.password = Password::Text);
        change("derived keys", true, &|it| it.derived_keys = false);
        let is_only_one = policy.tokens.iter().filter(|it| !it.signed_parts.is_empty()).count() == 1;
        change("parts", is_only_one && (in_message || token.role.is_endorsing()), &|it| {
            it.signed_parts.headers.clear()
        });
        // A sender signs and hides a UsernameToken of its own accord where that is needed.
        let is_user = token.kind == TokenKind::Username;
        // The client has one key, so a certificate and an assertion that both endorse can stand for each other.
        let is_distinct =
            is_user || policy.tokens.iter().filter(|it| it.role.is_supporting() && signs(it)).count() < 2;
        let is_free = in_message && is_distinct && !(is_user && is_symmetric);
        let is_alone = token.saml_version.is_none() || !policy.protect_tokens;
        change("signature", is_free && is_alone && !is_vouched_for(policy, token), &|it| {
            it.role = role(false, it.role.is_endorsing(), it.role.is_encrypted())
        });
        change("encryption", is_free && !(is_user && token.password == Password::Text), &|it| {
            it.role = role(it.role.is_signed(), it.role.is_endorsing(), false);
        });
        change(
            "endorsement",
            is_distinct && token.kind != TokenKind::X509 && !policy.client_certificate,
            &|it| {
                it.role = role(it.role.is_signed(), false, it.role.is_encrypted());
            },
        );
        add(&format!("token {index}"), is_distinct, &|it| drop(it.tokens.remove(index)));
    }
    all
}

fn algorithms(policy: &mut Alternative, change: impl Fn(&mut Algorithms)) {
    policy.suite.iter_mut().flat_map(|suite| &mut suite.algorithms).for_each(change);
}

fn role(signed: bool, endorsing: bool, encrypted: bool) -> Role {
    use Role::*;
    let carrying = [Supporting, Signed, Encrypted, SignedEncrypted];
    let endorsers = [Endorsing, SignedEndorsing, EndorsingEncrypted, SignedEndorsingEncrypted];
    (if endorsing { endorsers } else { carrying })[usize::from(signed) + 2 * usize::from(encrypted)]
}

fn exchange(policy: &Alternative) -> Result<(), String> {
    let failed = |step: &'static str| move |error: wss_profile::Error| format!("{step}: {error}");
    let requirements = match policy.request_requirements() {
        Err(Unmet::NoSecurity) if policy.security == Security::None && policy.tokens.is_empty() => {
            return Ok(());
        }
        Err(Unmet::KeyNotProven)
            if policy.security == Security::Symmetric && policy.issued_tokens().any(|it| !signs(it)) =>
        {
            return Ok(());
        }
        other => other.map_err(|error| error.to_string())?,
    };
    let refuses_legacy = policy.protect_request(&client(policy).allow_legacy(false)).is_err();
    if refuses_legacy != policy.needs_legacy() {
        return Err("needs_legacy is wrong".into());
    }
    let request = send(&policy.protect_request(&client(policy)).unwrap(), None).map_err(failed("sending"))?;
    let verified = serve(&request, policy, requirements.clone()).map_err(failed("serving"))?;
    let answer = |under: &Alternative| {
        send(&under.protect_response(&service(), &verified).unwrap(), Some(verified.exchange()))
    };
    let response = answer(policy).map_err(failed("answering"))?;
    check_response(&response, &request, policy).map_err(failed("checking"))?;

    for (dropped, weaker) in weakened(policy, true) {
        let request =
            send(&weaker.protect_request(&client(&weaker)).unwrap(), None).map_err(failed("weakening"))?;
        if serve(&request, &weaker, requirements.clone()).is_ok() {
            return Err(format!("a request passes without: {dropped}"));
        }
    }
    for (dropped, weaker) in weakened(policy, false) {
        if check_response(&answer(&weaker).map_err(failed("weakening"))?, &request, policy).is_ok() {
            return Err(format!("a response passes without: {dropped}"));
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64, rng_seed: RngSeed::Fixed(15), failure_persistence: None, max_shrink_iters: 200, ..ProptestConfig::default()
    })]

    #[test]
    fn a_message_passes_under_its_policy_and_under_no_stronger_one(assertions in assertions()) {
        prop_assert_eq!(exchange(&one(&assertions)), Ok(()));
    }
}
