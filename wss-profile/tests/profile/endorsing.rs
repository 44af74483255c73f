//! Endorsing signatures, and keys that anyone could have made.

use crate::support::*;

/// Adds a signature with the ID `sig`.
fn primary(xml: &str, key: &SigningKey, key_info: &str, ids: &str) -> String {
    with_signature(xml, "sig", key, key_info, ids)
}

fn by_made_up_key(tokens: &str, ids: &str) -> String {
    primary(&message(&(key_for("") + tokens)), &secret(CONTENT_KEY).into(), &by_id("key"), ids)
}

fn alices() -> String {
    held("A", "alice", &key_value(&ALICE))
}

fn anonymous() -> ReceiverBuilder {
    let mut requirements = Requirements::default();
    requirements.allow_anonymous_key = true;
    with_passwords(receiver()).requirements(requirements)
}

#[test]
fn a_made_up_key_confirms_nobody_until_it_is_endorsed() {
    let unendorsed = by_made_up_key(&alices(), "ts body");
    receiver().refuses(&unendorsed, FailedCheck, "NotTheProofKey");
    anonymous().refuses(&unendorsed, InvalidSecurity, "NoProofOfKey");
    receiver().refuses(
        &unendorsed.signed_over(&ALICE, &by_assertion("A"), "ts"),
        FailedCheck,
        "NotTheProofKey",
    );

    let endorsed = unendorsed.signed_over(&ALICE, &by_assertion("A"), "sig");
    let verified = receiver().accepts(&endorsed);
    assert_eq!(verified.subjects()[0].signed_parts(), [Part::Body, Part::Timestamp]);
    assert_eq!(verified.signers()[0].public_key(), Some(&public(&ALICE)));
    receiver().refuses(&endorsed.swap("7 crates", "9 crates"), FailedCheck, "Signature(DigestMismatch)");
}

#[test]
fn so_does_an_unknown_public_key() {
    let xml = primary(&message(&alices()), &STRANGER, &key_value(&STRANGER), "ts body");
    assert_eq!(names(&receiver().accepts(&xml.signed_over(&ALICE, &by_assertion("A"), "sig"))), ["alice"]);
    anonymous().refuses(&xml, FailedAuthentication, "UntrustedSigner");
    receiver().refuses(
        &xml.signed_over(&BOB, &key_value(&BOB), "sig"),
        FailedAuthentication,
        "UntrustedSigner",
    );
}

#[test]
fn an_endorsement_covers_no_more_than_the_signature_does() {
    let xml = by_made_up_key(&alices(), "ts").signed_over(&ALICE, &by_assertion("A"), "sig");
    receiver().refuses(&xml, InvalidSecurity, "PartNotSigned: body");
}

#[test]
fn a_signature_that_was_signed_as_ciphertext_is_not_endorsed() {
    let hidden = by_made_up_key(&vouched("V", "admin"), "ts body V")
        .encrypting("#sig", "data")
        .with_token(&encrypted_key(CONTENT_KEY, "other", "data"));
    receiver().refuses(&hidden.signed_over(&GATEWAY, "", "data"), FailedCheck, "NotTheProofKey");
}

#[test]
fn an_attester_vouches_through_its_own_made_up_key_alone() {
    let own = by_made_up_key(&vouched("V", "bob"), "ts body V").signed_over(&GATEWAY, "", "sig");
    assert_eq!(names(&receiver().accepts(&own)), ["bob"]);
    let users =
        primary(&message(&(alices() + &vouched("V", "admin"))), &ALICE, &by_assertion("A"), "ts body A V");
    receiver().refuses(&users.signed_over(&GATEWAY, "", "sig"), InvalidSecurity, "AssertionNotCovered");
}

#[test]
fn a_password_belongs_only_to_the_key_that_hid_it() {
    let token = format!(
        r#"<wsse:UsernameToken wsu:Id="ut"><wsse:Username>clerk</wsse:Username><wsse:Password>{PASSWORD}</wsse:Password></wsse:UsernameToken>"#
    );
    let hidden =
        |xml: String| xml.encrypting("#ut", "data").with_token(&encrypted_key(CONTENT_KEY, "list", "data"));
    assert_eq!(anonymous().accepts(&hidden(by_made_up_key(&token, "ts body ut"))).users()[0].name(), "clerk");
    anonymous().refuses(
        &hidden(by_made_up_key(&token, "ts body")),
        InvalidSecurity,
        "RequirementNotMet: UsernameToken",
    );
    let thiefs = message(&(encrypted_key(PROOF_KEY, "own", "") + &token));
    let stolen = hidden(primary(&thiefs, &secret(PROOF_KEY).into(), &by_id("own"), "ts body ut"));
    anonymous().refuses(&stolen, InvalidSecurity, "RequirementNotMet: UsernameToken");
}

#[test]
fn one_key_serves_the_request_and_its_response() {
    let holder =
        Credentials::holder_of_key(IssuedAssertion::extract(alices().as_bytes()).unwrap(), ALICE.clone())
            .unwrap();
    let ephemeral = Credentials::ephemeral_key(Encryption::for_wrapping_key(secret(WRAPPING_KEY)));
    let symmetric = IssuedAssertion::extract(symmetric_assertion().as_bytes()).unwrap();
    let issued = Credentials::holder_of_key(symmetric, secret(PROOF_KEY)).unwrap();
    for (credentials, name) in [
        (ephemeral.endorsed_by(Endorsement::by(holder)).unwrap(), "EncryptedKeySHA1"),
        (issued, "SAMLAssertionID"),
    ] {
        for derive in [true, false] {
            let encryption = Encryption::with_proof_key().derive_key(derive).signature(true);
            let sender =
                Sender::new(random()).derive_keys(derive).confirm_signatures(true).encrypt(encryption);
            let request = sender.outgoing(plain().as_bytes()).secure(&credentials, at(0)).unwrap();
            let verified = receiver().accepts(request.xml());
            assert!(names(&verified) == ["alice"] && verified.body().unwrap().was_encrypted());

            let key = Credentials::session_key(verified.exchange()).unwrap();
            let response = sender
                .outgoing(plain().as_bytes())
                .answering(verified.exchange())
                .secure(&key, at(0))
                .unwrap();
            assert!(response.xml().contains(name) && !response.xml().contains("7 crates"));
            let client = || Receiver::builder(Trust::new()).also_require(Part::SignatureConfirmation).build();
            let answer = client().for_response_to(request.exchange().clone()).accepts(response.xml());
            assert!(answer.body().unwrap().to_xml().unwrap().contains("7 crates"));
            client().refuses(response.xml(), SecurityTokenUnavailable, "TokenUnavailable");
        }
    }
}

#[test]
fn a_request_is_not_its_own_response() {
    let credentials = Credentials::ephemeral_key(Encryption::for_wrapping_key(secret(WRAPPING_KEY)));
    let request = Sender::new(random()).outgoing(plain().as_bytes()).secure(&credentials, at(0)).unwrap();
    let client = Receiver::builder(Trust::new()).build().for_response_to(request.exchange().clone());
    client.refuses(
        &request.xml().to_owned().without("xenc:EncryptedKey"),
        InvalidSecurity,
        "WrongResponse: own signature",
    );
}

#[test]
fn without_a_message_signature_the_endorser_signs_the_timestamp() {
    let credentials = Credentials::none().endorsed_by(Endorsement::by(gateway())).unwrap();
    let xml =
        Sender::new(random()).signature_id("chosen").secure(plain().as_bytes(), &credentials, at(0)).unwrap();
    assert!(xml.element("#chosen").starts_with("<ds:Signature"));
    x509_receiver().require([Part::Timestamp]).accepts(&xml);
    x509_receiver().refuses(&xml, InvalidSecurity, "PartNotSigned: body");
}

#[test]
fn the_signing_token_is_covered_in_each_of_its_forms() {
    let holder =
        Credentials::holder_of_key(IssuedAssertion::extract(alices().as_bytes()).unwrap(), ALICE.clone())
            .unwrap();
    let by =
        |form| Credentials::x509(X509Signer::new(GATEWAY.clone(), certificate()).unwrap().reference(form));
    for credentials in [holder, by(X509Reference::Token), by(X509Reference::Thumbprint)] {
        let send = |sender: Sender| sender.secure(plain().as_bytes(), &credentials, at(0)).unwrap();
        let service = || x509_receiver().also_require(Part::SigningToken);
        service().accepts(&send(Sender::new(random()).also_sign(Part::SigningToken)));
        service().refuses(&send(Sender::new(random())), InvalidSecurity, "PartNotSigned: token");
    }
}

#[test]
fn an_endorser_confirms_only_the_assertions_of_what_it_endorses() {
    let honest = primary(&message(&alices()), &GATEWAY, "", "ts body A").signed_over(
        &ALICE,
        &by_assertion("A"),
        "sig",
    );
    let service = || trusting(trust().signer(certificate()));
    assert_eq!(names(&service().accepts(&honest)), ["alice"]);
    service().refuses(
        &honest.with_token(&held("A2", "admin", &key_value(&ALICE))),
        InvalidSecurity,
        "AssertionNotCovered",
    );

    let bearer = |id, name| assertion(id, &statement(name, "bearer", "")).issued();
    let honest = primary(&message(&bearer("A", "alice")), &GATEWAY, "", "ts body A").signed_over(
        &ALICE,
        &key_value(&ALICE),
        "sig",
    );
    let service = || trusting(trust().signer(certificate()).signer(public(&ALICE))).allow_bearer(true);
    assert_eq!(names(&service().accepts(&honest)), ["alice"]);
    service().refuses(&honest.with_token(&bearer("B", "bob")), InvalidSecurity, "AssertionNotCovered");
}

#[test]
fn an_endorser_may_sign_the_body_too_but_then_vouches_only_for_what_it_names() {
    let own = by_made_up_key(&alices(), "ts body").signed_over(&ALICE, &by_assertion("A"), "sig body");
    assert_eq!(names(&receiver().accepts(&own)), ["alice"]);

    let users = by_made_up_key(&(vouched("V", "admin") + &vouched("W", "bob")), "ts body V W");
    for ids in ["sig body", "sig W"] {
        receiver().refuses(&users.signed_over(&GATEWAY, "", ids), InvalidSecurity, "AssertionNotCovered");
    }
    assert_eq!(
        names(&receiver().accepts(&users.signed_over(&GATEWAY, "", "sig body V W"))),
        ["admin", "bob"]
    );
}

#[test]
fn the_unsigned_key_info_does_not_decide_what_an_attester_vouches_for() {
    let bound = assertion("W", &statement("bob", "sender-vouches", &key_value(&GATEWAY))).issued();
    let users = by_made_up_key(&(vouched("V", "admin") + &bound), "ts body V W");
    for key_info in [key_value(&GATEWAY), by_assertion("W")] {
        receiver().refuses(
            &users.signed_over(&GATEWAY, &key_info, "sig W"),
            InvalidSecurity,
            "AssertionNotCovered",
        );
    }
}

#[test]
fn an_endorsers_own_assertion_goes_unsigned_only_where_it_is_asked_for() {
    let signed = primary(&message(&vouched("V", "bob")), &GATEWAY, "", "ts body V");
    let alices = signed.with_token(&alices()).signed_over(&ALICE, &key_value(&ALICE), "sig");
    let tokens = [KeyUse::None, KeyUse::Endorses]
        .map(|key_use| TokenRequirement::new(TokenKind::Assertion(None), key_use));
    let service = || receiver().requirements(needs(|it| it.tokens = tokens.to_vec()));
    assert_eq!(names(&service().accepts(&alices)), ["bob", "alice"]);
    service().refuses(
        &alices.with_token(&held("A2", "admin", &key_value(&ALICE))),
        InvalidSecurity,
        "RequirementNotMet: not asked for",
    );
    receiver().refuses(&alices, InvalidSecurity, "AssertionNotCovered");
}

#[test]
fn an_attester_that_names_anothers_assertion_vouches_for_no_more() {
    let bobs = held("B", "bob", &key_value(&BOB));
    let users = by_made_up_key(&(bobs + &vouched("V", "admin")), "ts body V").signed_over(
        &BOB,
        &by_assertion("B"),
        "ts body B",
    );
    assert_eq!(receiver().accepts(&users.signed_over(&GATEWAY, "", "sig B V")).subjects().len(), 2);
    receiver().refuses(&users.signed_over(&GATEWAY, "", "sig B"), InvalidSecurity, "AssertionNotCovered");
}

#[test]
fn a_signature_that_lacks_a_required_part_is_not_the_messages() {
    let service = || receiver().requirements(needs(|it| it.encrypted_signature = true));
    let hidden = |ids| {
        let signed = primary(&message(&(alices() + &key_for("data"))), &STRANGER, &key_value(&STRANGER), ids);
        signed.signed_over(&ALICE, &by_assertion("A"), "sig ts body").encrypting("#sig", "data")
    };
    assert_eq!(names(&service().accepts(&hidden("ts body"))), ["alice"]);
    service().refuses(&hidden("ts"), InvalidSecurity, "RequirementNotMet: Signature is not encrypted");
}

#[test]
fn a_decoy_does_not_cover_the_signing_token() {
    let service = || receiver().also_require(Part::SigningToken);
    let endorsed = |ids, own| by_made_up_key(&alices(), ids).signed_over(&ALICE, &by_assertion("A"), own);
    assert_eq!(names(&service().accepts(&endorsed("key ts body", "sig"))), ["alice"]);
    service().refuses(&endorsed("key", "sig ts body"), InvalidSecurity, "PartNotSigned: token");
}

#[test]
fn a_signature_over_the_body_is_not_hidden_by_encrypting_its_endorser() {
    let signed = primary(&message(&(alices() + &key_for("data"))), &STRANGER, &key_value(&STRANGER), "body");
    let xml = with_signature(&signed, "own", &ALICE, &by_assertion("A"), "sig ts").encrypting("#own", "data");
    receiver().accepts(&xml);
    let service = receiver().requirements(needs(|it| it.encrypted_signature = true));
    service.refuses(&xml, InvalidSecurity, "RequirementNotMet: Signature is not encrypted");
}
