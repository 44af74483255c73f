//! A signed element that is moved to where it has no effect, so that its signature still verifies.

use crate::support::*;

fn to(id: &str, address: &str) -> String {
    format!(r#"<a:To xmlns:a="http://www.w3.org/2005/08/addressing" wsu:Id="{id}">{address}</a:To>"#)
}

#[test]
fn under_tls_a_signed_header_cannot_give_way_to_another() {
    let tenant = |id, name| format!(r#"<t:Tenant xmlns:t="urn:t" wsu:Id="{id}">{name}</t:Tenant>"#);
    let service = || OverTls(receiver().allow_tls_protection(true).require([Part::Timestamp]));
    for (signed, other) in
        [(to("old", "urn:a"), to("new", "urn:b")), (tenant("old", "a"), tenant("new", "b"))]
    {
        let seen = message(&held("A", "alice", &key_value(&ALICE))).with_block(&signed).signed_over(
            &ALICE,
            &by_assertion("A"),
            "ts old",
        );
        assert_eq!(names(&service().accepts(&seen)), ["alice"]);
        if signed.contains("Tenant") {
            service().refuses(&seen.with_block(&other), InvalidSecurity, "PartNotSigned: Tenant");
        }
        let forged = seen.replacing("#old", &other).appending("app:Order", &signed);
        service().refuses(&forged, InvalidSecurity, "SignedElementMisplaced");
    }
}

#[test]
fn a_signed_user_cannot_be_hidden_as_a_header_block() {
    let token = format!(
        r#"<wsse:UsernameToken wsu:Id="ut"><wsse:Username>clerk</wsse:Username><wsse:Password>{PASSWORD}</wsse:Password></wsse:UsernameToken>"#
    );
    let honest = message(&(key_for("data") + &token))
        .signed_over(&GATEWAY, "", "ts body ut")
        .encrypting("#ut", "data");
    let service = || with_passwords(x509_receiver()).also_require(Part::username_token());
    assert_eq!(service().accepts(&honest).users().len(), 1);
    service().refuses(
        &honest.without("#data").with_block(&honest.element("#data")),
        InvalidSecurity,
        "SignedElementMisplaced",
    );
}

#[test]
fn nor_can_the_confirmation_of_another_request() {
    let confirmation = r#"<c:SignatureConfirmation xmlns:c="http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd" wsu:Id="sc" Value="AAAA"/>"#;
    let response = message(confirmation).signed_over(&GATEWAY, "", "ts body sc");
    let request = Sender::new(random()).outgoing(plain().as_bytes()).secure(&gateway(), at(0)).unwrap();
    let client = x509_receiver().build().for_response_to(request.exchange().clone());
    client.refuses(&response, InvalidSecurity, "WrongResponse: SignatureConfirmation");
    client.refuses(
        &response.without("#sc").with_block(confirmation),
        InvalidSecurity,
        "SignedElementMisplaced",
    );
}

#[test]
fn a_users_block_cannot_take_the_senders_token_out_of_encryption() {
    let own = gateway().with_username(UsernameToken::digest("clerk", PASSWORD));
    let hiding = Encryption::for_wrapping_key(secret(WRAPPING_KEY)).also_encrypt(Part::username_token());
    let secure = |envelope: String| {
        Sender::new(random()).encrypt(hiding.clone()).secure(envelope.as_bytes(), &own, at(0))
    };
    assert!(!secure(message("")).unwrap().contains("PasswordDigest"));
    let error = secure(message("").with_block("<wsse:UsernameToken/>")).unwrap_err();
    assert!(error.to_string().contains("has a UsernameToken already"), "{error}");
}
