//! Keys and references that are meant for someone else do not make a message invalid.

use wss_profile::xenc::{EncryptedKeyBuilder, Oaep};

use crate::support::*;

/// `key` wrapped for others: under an AES key that we lack, under RSA, and by an algorithm that we refuse.
fn for_others(key: &[u8], ids: &[&str]) -> [String; 3] {
    let (wrapping_key, public_key) = (secret(&[7; 32]), test_keys::stranger().public_key());
    let wrap = |builder: EncryptedKeyBuilder<'_>| {
        ids.iter()
            .fold(builder, |builder, id| builder.data_reference(*id))
            .wrap(&secret(key), &random())
            .unwrap()
    };
    let rsa = wrap(EncryptedKeyBuilder::rsa_oaep(&public_key, Oaep::default()));
    [wrap(EncryptedKeyBuilder::aes_wrap(&wrapping_key)), rsa.replace("rsa-oaep-mgf1p", "rsa-1_5"), rsa]
}

#[test]
fn our_key_may_be_any_of_several() {
    let xml = from_alice().encrypting("app:Order", "data");
    for theirs in for_others(CONTENT_KEY, &["data"]) {
        for keys in [theirs.clone() + &key_for("data"), key_for("data") + &theirs] {
            receiver().accepts(&xml.with_token(&keys));
        }
        assert_ne!(receiver().judge(&xml.with_token(&theirs)).unwrap_err().fault().code(), InvalidSecurity);
    }
    let [theirs, ..] = for_others(CONTENT_KEY, &["data"]);
    let naming = |id| {
        from_alice()
            .replacing("app:Order", &encrypted_data(ORDER, "data", &by_id(id)))
            .with_token(&(theirs.clone() + &key_for("")))
    };
    receiver().accepts(&naming("key"));
    receiver().refuses(&naming("absent"), FailedCheck, "Encryption(DecryptionFailed)");
    // A malformed key is nobody's.
    let malformed = theirs.swap("<xenc:CipherValue>", "<xenc:CipherValue>?");
    receiver().refuses(
        &xml.with_token(&(malformed + &key_for("data"))),
        FailedCheck,
        "Encryption(Malformed)",
    );
}

#[test]
fn an_assertion_may_be_encrypted_for_two_readers() {
    let assertion = from_alice().element("#A");
    for theirs in for_others(CONTENT_KEY, &[]) {
        let tokens = |keys: &str| {
            let beside = format!(
                "<saml2:EncryptedAssertion>{}{keys}</saml2:EncryptedAssertion>",
                encrypted_data(&assertion, "data", "")
            );
            [beside, encrypted_data(&assertion, "data", &key_info(keys))]
        };
        for (both, only_theirs) in tokens(&(theirs.clone() + &key_for(""))).iter().zip(tokens(&theirs)) {
            assert_eq!(names(&receiver().accepts(&from_alice().replacing("#A", both))), ["alice"]);
            assert_ne!(
                receiver().judge(&from_alice().replacing("#A", &only_theirs)).unwrap_err().fault().code(),
                InvalidSecurity
            );
        }
    }
}

#[test]
fn a_confirmation_may_hold_keys_for_other_parties() {
    let signed = |key_infos: &str, key: &SigningKey| {
        message(&assertion2("A", &confirmation2("holder-of-key", "", key_infos)).issued()).signed_over(
            key,
            &by_id("A"),
            "ts body",
        )
    };
    let (ours, proof_key) = (encrypted_key(PROOF_KEY, "proof", ""), SigningKey::from(secret(PROOF_KEY)));
    let without_decryption_key = || Receiver::builder(trust());
    for theirs in for_others(PROOF_KEY, &[]) {
        let beside_public_key = key_info(&theirs) + &key_value(&ALICE);
        receiver().accepts(&signed(&beside_public_key, &ALICE));
        without_decryption_key().accepts(&signed(&beside_public_key, &ALICE));
        without_decryption_key().refuses(
            &signed(&beside_public_key, &BOB),
            FailedCheck,
            "Signature(BadSignature)",
        );
        for key_infos in [key_info(&theirs) + &key_info(&ours), key_info(&(theirs.clone() + &ours))] {
            let data = encrypted_under(Default::default(), PROOF_KEY, ORDER, "data", &by_id("A"));
            receiver().accepts(
                &signed(&key_infos, &proof_key).swap(ORDER, &data).with_token(&reference_list("data")),
            );
        }
        receiver().judge(&signed(&key_info(&theirs), &proof_key)).unwrap_err();
    }
}

#[test]
fn a_reference_that_we_cannot_follow_spoils_only_its_own_confirmation() {
    let signed = |confirmations: &str| message(&assertion2("A", confirmations).issued()).signed_by(&ALICE);
    let ours = confirmation2("holder-of-key", "", &key_value(&ALICE));
    for (unknown, fault, cause) in [
        (by_reference("<app:Pointer xmlns:app='urn:app'/>"), UnsupportedSecurityToken, "UnsupportedToken"),
        (by_id("absent"), SecurityTokenUnavailable, "TokenUnavailable"),
        (by_assertion("remote"), SecurityTokenUnavailable, "TokenUnavailable"),
    ] {
        let theirs = confirmation2("holder-of-key", "", &unknown);
        receiver().accepts(&signed(&(theirs.clone() + &ours)));
        receiver().accepts(&signed(&confirmation2("holder-of-key", "", &(unknown + &key_value(&ALICE)))));
        let vouched = assertion2("A", &(theirs.clone() + &confirmation2("sender-vouches", "", ""))).issued();
        receiver().accepts(&message(&vouched).signed_over(&GATEWAY, "", "ts body A"));
        receiver().refuses(&signed(&theirs), fault, cause);
    }
    let oversized = by_reference(&identifier(ASSERTION_ID, &"x".repeat(70_000)));
    receiver().refuses(
        &signed(&(confirmation2("holder-of-key", "", &oversized) + &ours)),
        InvalidSecurity,
        "LimitExceeded",
    );
}
