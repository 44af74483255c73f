//! Whose content is whose, in a message with several signers, and content that is left encrypted.

use crate::support::*;

fn account(id: &str, number: &str) -> String {
    format!(r#"<app:Account wsu:Id="{id}">{number}</app:Account>"#)
}

fn credited(verified: &Verified<'_>) -> Vec<bool> {
    verified
        .subjects()
        .iter()
        .map(|subject| subject.signed_parts().contains(&Part::header(APP, "Account")))
        .collect()
}

#[test]
fn a_header_is_credited_only_to_whoever_signed_every_signed_block_of_its_name() {
    let tokens = held("A", "alice", &key_value(&ALICE)) + &held("B", "bob", &key_value(&BOB));
    let xml = message(&tokens).with_block(&(account("his", "666") + &account("hers", "1")));
    let signed = |hers, his| {
        xml.signed_over(&ALICE, &by_assertion("A"), hers).signed_over(&BOB, &by_assertion("B"), his)
    };
    assert_eq!(credited(&receiver().accepts(&signed("ts body hers", "ts body"))), [true, false]);
    assert_eq!(credited(&receiver().accepts(&signed("ts body hers", "ts body his hers"))), [false, true]);

    let verified = receiver().accepts(&signed("ts body hers", "ts body his"));
    assert_eq!(credited(&verified), [false, false]);
    let keys = |part: SignedPart<'_>| {
        part.signers().iter().map(|signer| signer.public_key().unwrap().clone()).collect::<Vec<_>>()
    };
    assert_eq!(keys(verified.header(APP, "Account").unwrap()), [public(&BOB)]);
    assert_eq!(keys(verified.body().unwrap()), [public(&ALICE), public(&BOB)]);
}

#[test]
fn one_attester_is_not_credited_with_what_another_signed() {
    let xml = message(&vouched("A", "alice")).with_block(&account("account", "666")).signed_over(
        &GATEWAY,
        "",
        "ts body A",
    );
    let two = || trusting(trust().attester(STS, certificate()).attester(STS, public(&STRANGER)));
    let verified = two().accepts(&xml.signed_over(&STRANGER, "", "ts body A account"));
    assert_eq!(verified.subjects()[0].signer().unwrap().certificate(), Some(&certificate()));
    assert_eq!(credited(&verified), [false]);
    assert_eq!(credited(&two().accepts(&xml.signed_over(&GATEWAY, "", "ts body A account"))), [true]);
}

#[test]
fn a_signed_field_is_not_returned_encrypted_once_its_key_is_deleted() {
    for key_info in [String::new(), by_id("key"), key_info("<ds:KeyName>session</ds:KeyName>")] {
        let field = encrypted_data("<Card>4242</Card>", "data", &key_info);
        let in_body = message(&key_for("data")).appending("app:Order", &field);
        let in_block = message(&key_for("data")).with_block(&account("account", &field));
        let in_signed_piece = message(&key_for("data")).appending("#body", &account("account", &field));
        let in_assertion = message(&(vouched("A", "alice").swap("buyer", &field) + &key_for("data")));
        for (xml, ids) in [
            (in_assertion, "ts A"),
            (in_body, "ts body"),
            (in_block, "ts account"),
            (in_signed_piece, "ts account"),
        ] {
            let (signed, receiver) = (xml.signed_over(&GATEWAY, "", ids), || {
                trusting(trust().signer(certificate()).attester(STS, certificate()))
                    .allow_x509_only(true)
                    .require([])
            });
            assert!(receiver().accepts(&signed).unverified_document().source().contains("4242"));
            receiver().refuses(&signed.without("#key"), FailedCheck, "LeftEncrypted");
            receiver().allow_encrypted_parts(true).accepts(&signed.without("#key"));
        }
        // Ciphertext that nobody signed is nobody's content.
        x509_receiver().accepts(&message("").with_block(&account("account", &field)).signed_by(&GATEWAY));
    }
}

#[test]
fn nested_ciphertext_that_carries_its_own_key_is_payload() {
    let own_key = encrypted_data("<Token/>", "data", &key_info(&key_for("")));
    let beside = format!(
        "<saml2:EncryptedAssertion>{}{}</saml2:EncryptedAssertion>",
        encrypted_data("<Token/>", "data", ""),
        key_for("")
    );
    for token in [&own_key, &beside] {
        let verified =
            x509_receiver().accepts(&message("").appending("app:Order", token).signed_by(&GATEWAY));
        assert!(verified.body().unwrap().to_xml().unwrap().contains("CipherValue"));
        x509_receiver().refuses(
            &message("").swap(ORDER, token).signed_by(&GATEWAY),
            FailedCheck,
            "LeftEncrypted",
        );
    }
}

#[test]
fn a_clear_element_beside_signed_ciphertext_may_be_named_too() {
    let content = account("account", "1") + &encrypted_data("<Card/>", "data", "");
    let xml = message(&key_for("data")).appending("app:Order", &content).signed_over(
        &GATEWAY,
        "",
        "ts body account",
    );
    x509_receiver().accepts(&xml);
    x509_receiver().refuses(&xml.swap(">1<", ">2<"), FailedCheck, "Signature(DigestMismatch)");
}

#[test]
fn the_key_that_lists_the_data_goes_before_the_one_that_it_names() {
    let other = encrypted_key(b"some other key, of 32 bytes: 012", "other", "");
    let data = encrypted_data(ORDER, "data", &by_id("other"));
    let sent =
        |list: &str| message("").signed_by(&GATEWAY).swap(ORDER, &data).with_token(&(other.clone() + list));
    x509_receiver().accepts(&sent(&key_for("data")));
    x509_receiver().refuses(&sent(&reference_list("data")), FailedCheck, "Encryption(DecryptionFailed)");
}
