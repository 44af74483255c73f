//! Another's ciphertext, copied into a message by someone who cannot read it.

use wss_profile::xenc::DataAlgorithm::Aes256Gcm;

use crate::support::*;

fn name_and_password() -> String {
    format!("<wsse:Username>clerk</wsse:Username><wsse:Password>{PASSWORD}</wsse:Password>")
}

fn token(content: &str) -> String {
    format!(r#"<wsse:UsernameToken wsu:Id="ut">{content}</wsse:UsernameToken>"#)
}

fn as_content(plaintext: &str, id: &str) -> String {
    encrypted_data(plaintext, id, "").swap("#Element", "#Content")
}

#[test]
fn a_message_id_is_echoed_only_if_its_sender_signed_the_plaintext() {
    let request = |content: &str, ids| {
        let id = format!(
            r#"<a:MessageID xmlns:a="http://www.w3.org/2005/08/addressing" wsu:Id="mid">{content}</a:MessageID>"#
        );
        message(&(held("B", "bob", &key_value(&BOB)) + &key_for("data"))).with_block(&id).signed_over(
            &BOB,
            &by_assertion("B"),
            ids,
        )
    };
    let echoed = |xml: String| receiver().accepts(&xml).exchange().message_id().map(str::to_owned);
    let hidden = as_content(PASSWORD, "data");
    assert_eq!(echoed(request(PASSWORD, "ts body mid").swap(PASSWORD, &hidden)).as_deref(), Some(PASSWORD));
    assert_eq!(echoed(request(&hidden, "ts body")), None);
    assert_eq!(echoed(request(&hidden, "ts body mid")), None);
    let with_token = request(&encrypted_data(&token(&name_and_password()), "data", ""), "ts body");
    receiver().refuses(&with_token, InvalidSecurity, "Malformed: only a URI");
}

#[test]
fn a_password_is_not_made_ones_own_by_a_second_layer() {
    let service = || with_passwords(receiver()).requirements(needs(|it| it.allow_anonymous_key = true));
    let hidden = as_content(&name_and_password(), "inner");
    let honest = message(&(key_for("inner") + &token(&name_and_password()))).signed_over(
        &secret(CONTENT_KEY).into(),
        &by_id("key"),
        "ts body ut",
    );
    assert_eq!(service().accepts(&honest.swap(&name_and_password(), &hidden)).users().len(), 1);

    let own = message(&(encrypted_key(PROOF_KEY, "own", "outer") + &key_for("inner") + &token(&hidden)));
    let signed = own.signed_over(&secret(PROOF_KEY).into(), &by_id("own"), "ts body ut");
    let forged =
        signed.replacing("#ut", &encrypted_under(Aes256Gcm, PROOF_KEY, &signed.element("#ut"), "outer", ""));
    service().refuses(&forged, InvalidSecurity, "RequirementNotMet: the UsernameToken must be");
}

#[test]
fn a_bearer_assertion_belongs_only_to_the_key_that_hid_it() {
    let service =
        || receiver().requirements(needs(|it| (it.allow_anonymous_key, it.allow_bearer) = (true, true)));
    let seen = encrypted_data(&assertion("A", &statement("alice", "bearer", "")).issued(), "data", "")
        + &key_for("data");
    let honest = message(&seen).signed_over(&secret(CONTENT_KEY).into(), &by_id("key"), "ts body data");
    assert_eq!(names(&service().accepts(&honest)), ["alice"]);
    let forged = message(&(encrypted_key(PROOF_KEY, "own", "") + &seen)).signed_over(
        &secret(PROOF_KEY).into(),
        &by_id("own"),
        "ts body data",
    );
    service().refuses(&forged, InvalidSecurity, "RequirementNotMet: an encrypted assertion must be");
}

#[test]
fn neither_an_endorsement_nor_a_reference_gets_around_that() {
    let service = || {
        trusting(trust().signer(public(&BOB)))
            .requirements(needs(|it| (it.allow_anonymous_key, it.allow_bearer) = (true, true)))
    };
    let bearer = assertion("A", &statement("alice", "bearer", "")).issued();
    let signed = |hidden: &str, key: &[u8], token, ids| {
        let tokens =
            encrypted_key(PROOF_KEY, "own", "") + &encrypted_data(hidden, "data", "") + &key_for("data");
        with_signature(&message(&tokens), "sig", &secret(key).into(), &by_id(token), ids)
    };
    let endorsed =
        |key, token| signed(&bearer, key, token, "ts body data").signed_over(&BOB, &key_value(&BOB), "sig");
    assert_eq!(names(&service().accepts(&endorsed(CONTENT_KEY, "key"))), ["alice"]);
    service().refuses(
        &endorsed(PROOF_KEY, "own"),
        InvalidSecurity,
        "RequirementNotMet: an encrypted assertion must be",
    );

    let fetched = |key, token| {
        let xml = signed(&reference(&identifier(ASSERTION_ID, "A")), key, token, "ts body");
        let receiver = service().build();
        let mut incoming = receiver.open_bytes(xml.into(), None, at(0)).unwrap();
        incoming.supply_assertion(&IssuedAssertion::extract(bearer.as_bytes()).unwrap()).unwrap();
        incoming.verify().map(|verified| verified.subjects().len()).map_err(|error| error.to_string())
    };
    assert_eq!(fetched(CONTENT_KEY, "key"), Ok(1));
    assert!(fetched(PROOF_KEY, "own").unwrap_err().contains("an encrypted assertion must be"));
}
