//! Which token meets which requirement.

use crate::support::*;

fn bobs() -> String {
    held("B", "bob", &key_value(&BOB))
}

/// A certificate signs, and a signed assertion endorses.
fn service() -> ReceiverBuilder {
    let mut assertion = TokenRequirement::new(TokenKind::Assertion(None), KeyUse::Endorses);
    assertion.signed = true;
    x509_receiver().requirements(needs(|it| {
        it.tokens = vec![TokenRequirement::new(TokenKind::Certificate, KeyUse::Signs), assertion]
    }))
}

#[test]
fn the_endorsed_signature_must_be_the_one_by_the_required_token() {
    let honest = with_signature(&message(&bobs()), "sig", &GATEWAY, "", "ts body B");
    for ids in ["sig", "sig body", "sig ts body"] {
        let verified = service().accepts(&honest.signed_over(&BOB, &by_assertion("B"), ids));
        assert_eq!(names(&verified), ["bob"]);
        assert_eq!(verified.message_signer().unwrap().public_key(), Some(&public(&GATEWAY)));
    }

    let seen = with_signature(&message(""), "theirs", &GATEWAY, "", "ts body").with_token(&bobs());
    service().refuses(
        &seen.signed_over(&BOB, &by_assertion("B"), "theirs"),
        InvalidSecurity,
        "RequirementNotMet: not covered",
    );
    let own = with_signature(&seen, "sig", &STRANGER, &key_value(&STRANGER), "ts body B");
    service().refuses(
        &own.signed_over(&BOB, &by_assertion("B"), "sig"),
        InvalidSecurity,
        "RequirementNotMet: not the one",
    );
}

#[test]
fn a_second_signature_by_that_token_does_not_stand_in_for_it() {
    let seen = with_signature(&message(""), "theirs", &GATEWAY, "", "ts body").with_token(&bobs());
    let old = with_signature(&message(&bobs()), "old", &GATEWAY, "", "B").element("#old");
    let forged = seen.with_token(&old).signed_over(&BOB, &by_assertion("B"), "old ts body");
    service().refuses(&forged, InvalidSecurity, "RequirementNotMet: not the one");
}

#[test]
fn a_header_block_is_not_the_username_token() {
    let xml =
        message(&bobs()).with_block("<wsse:UsernameToken/>").signed_over(&BOB, &by_assertion("B"), "ts body");
    with_passwords(receiver()).accepts(&xml);
    let service =
        with_passwords(receiver()).requirements(needs(|it| it.present_parts = vec![Part::username_token()]));
    service.refuses(&xml, InvalidSecurity, "PartMissing");
}

#[test]
fn the_order_of_the_requirements_does_not_matter() {
    let second = assertion2("T", &confirmation2("holder-of-key", "", &key_value(&BOB))).issued();
    let xml = message(&(bobs() + &second)).signed_over(&BOB, &by_assertion("B"), "ts body B T");
    let first = Some(receiver().accepts(&xml).subjects()[0].saml_version());
    let wanting = |versions: [_; 2]| {
        let tokens =
            versions.map(|version| TokenRequirement::new(TokenKind::Assertion(version), KeyUse::None));
        receiver().requirements(needs(|it| it.tokens = tokens.into()))
    };
    assert_eq!(wanting([None, first]).accepts(&xml).subjects().len(), 2);
    wanting([first, first]).refuses(&xml, InvalidSecurity, "RequirementNotMet: lacks");
}

#[test]
fn a_certificate_must_be_of_the_required_issuer() {
    let xml = message(&binary_token("X509v3", certificate().der())).signed_over(
        &GATEWAY,
        &by_id("cert"),
        "ts body",
    );
    let wanting = |issuer: &str| {
        let mut token = TokenRequirement::new(TokenKind::Certificate, KeyUse::Signs);
        token.issuer = Some(issuer.into());
        x509_receiver().requirements(needs(|it| (it.tokens, it.allow_x509_only) = (vec![token], true)))
    };
    let own = certificate().issuer().unwrap();
    assert_eq!(wanting(&own.to_string()).accepts(&xml).signers().len(), 1);
    for other in ["CN=other", "no name"] {
        wanting(other).refuses(&xml, InvalidSecurity, "RequirementNotMet: is not issued by");
    }
}

#[test]
fn a_bearer_assertion_does_not_stand_for_one_with_a_key() {
    let wanting = |proof_key| {
        let mut token = TokenRequirement::new(TokenKind::Assertion(None), KeyUse::None);
        token.proof_key = proof_key;
        receiver().requirements(needs(|it| {
            (it.tokens, it.allow_bearer, it.signed_parts) = (vec![token], true, vec![])
        }))
    };
    let public = Some(wss_profile::ProofKeyType::Public);
    let bearer = message(&assertion("B", &statement("bob", "bearer", "")).issued());
    assert_eq!(names(&wanting(None).accepts(&bearer)), ["bob"]);
    wanting(public).refuses(&bearer, InvalidSecurity, "RequirementNotMet: not confirmed by a public key");
    assert_eq!(names(&wanting(public).accepts(&message(&bobs()).signed_by(&BOB))), ["bob"]);
}
