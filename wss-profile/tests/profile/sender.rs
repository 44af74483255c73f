//! The sender's options and refusals. What it makes in general is in `properties`.

use std::time::Duration;

use crate::support::*;

fn lifted(xml: &str) -> IssuedAssertion {
    IssuedAssertion::extract(xml.as_bytes()).unwrap()
}

fn alice() -> IssuedAssertion {
    lifted(&held("A", "alice", &key_value(&ALICE)))
}

fn gateway() -> X509Signer {
    X509Signer::new(GATEWAY.clone(), certificate()).unwrap()
}

fn as_alice(attachment: impl Into<Attachment>) -> Credentials {
    Credentials::holder_of_key(attachment, ALICE.clone()).unwrap()
}

fn sender() -> Sender {
    Sender::new(random())
}

fn secure(sender: Sender, credentials: &Credentials) -> Result<String, Error> {
    sender.secure(message("").without("soap:Header").as_bytes(), credentials, at(0))
}

#[track_caller]
fn cannot<T>(result: Result<T, Error>, words: &str) {
    refused(result, Server, &format!("CannotSecure: {words}"));
}

#[test]
fn credentials_must_fit_their_assertion() {
    let unsigned = |method| lifted(&assertion("A", &statement("alice", method, &key_value(&ALICE))));
    assert_eq!((as_alice(alice()).expires(), as_alice(alice()).is_reusable()), (Some(at(3600)), true));
    cannot(Credentials::holder_of_key(alice(), BOB.clone()), "not the confirmation key");
    cannot(Credentials::holder_of_key(alice(), secret(PROOF_KEY)), "not the confirmation key");
    cannot(Credentials::holder_of_key(unsigned("holder-of-key"), ALICE.clone()), "not signed");
    cannot(
        Credentials::sender_vouches_with_bound_key(unsigned("sender-vouches"), ALICE.clone()),
        "not signed",
    );
    cannot(Credentials::bearer(unsigned("bearer")), "not signed");
    cannot(Credentials::bearer(alice()), "no bearer confirmation");
    cannot(Credentials::sender_vouches(alice(), gateway()), "no sender-vouches confirmation");
    cannot(X509Signer::new(ALICE.clone(), certificate()), "not the key of");
    let bearer =
        Credentials::bearer(lifted(&assertion("B", &statement("bob", "bearer", "")).issued())).unwrap();
    receiver().allow_bearer(true).require([]).accepts(&secure(sender(), &bearer).unwrap());
    cannot(bearer.vouching_for(unsigned("sender-vouches")), "needs a signing key");
}

#[test]
fn options_must_fit_the_credentials() {
    let (credentials, attached) = (as_alice(alice()), || Attachment::new(alice()));
    receiver().accepts(&secure(sender(), &credentials).unwrap());
    cannot(secure(sender().derive_keys(true), &credentials), "symmetric");
    cannot(secure(sender().derive_keys(true), &Credentials::x509(gateway())), "symmetric");
    cannot(secure(sender().encrypt(Encryption::with_proof_key()), &credentials), "no symmetric proof key");
    let symmetric = Credentials::holder_of_key(lifted(&symmetric_assertion()), secret(PROOF_KEY)).unwrap();
    cannot(secure(sender().encrypt(Encryption::with_proof_key().assertions(true)), &symmetric), "readable");
    let itself = Encryption::for_wrapping_key(secret(WRAPPING_KEY)).parts([Part::header(WSSE, "Security")]);
    cannot(secure(sender().encrypt(itself), &credentials), "header itself");
    let both = attached().remote(STS).reference(ReferenceForm::Embedded);
    cannot(secure(sender(), &as_alice(both)), "both remote and embedded");
    let by_identifier = as_alice(attached().reference(ReferenceForm::KeyIdentifier));
    cannot(secure(sender().dialect(Dialect::Draft09), &by_identifier), "needs an authority");
    let saml2 = lifted(&assertion2("A", &confirmation2("holder-of-key", "", &key_value(&ALICE))).issued());
    cannot(secure(sender().dialect(Dialect::Wss10), &as_alice(saml2.clone())), "final dialect");
    let remote = Attachment::new(saml2).remote(STS).reference(ReferenceForm::KeyIdentifier);
    cannot(secure(sender(), &as_alice(remote)), "direct reference");
    refused(secure(sender().sign([Part::header(APP, "To")]), &credentials), InvalidSecurity, "PartMissing");
}

#[test]
fn an_existing_header_and_its_timestamp_are_kept() {
    let first = message("").signed_by(&GATEWAY);
    let second = sender().secure(first.as_bytes(), &as_alice(alice()), at(5)).unwrap();
    assert_eq!(receiver().accepts(&second).created(), Some(at(0)));
    assert!(second.contains(&first.element("ds:Signature")));
    let other_dialect =
        sender().dialect(Dialect::Draft09).secure(first.as_bytes(), &as_alice(alice()), at(0));
    refused(other_dialect, InvalidSecurity, "Malformed: another dialect");
    refused(sender().secure(b"<a/>", &as_alice(alice()), at(0)), InvalidSecurity, "Malformed: Envelope");
}

#[test]
fn role_lifetime_and_labels_reach_the_receiver() {
    let options = sender().role("urn:proxy").lifetime(Duration::from_secs(9)).usage("{urn:example:app}Buyer");
    let xml = secure(options, &as_alice(alice())).unwrap();
    let verified = receiver().role("urn:proxy").select_usage("{urn:example:app}Buyer").accepts(&xml);
    assert_eq!(verified.expires(), Some(at(9)));
    assert!(xml.contains(r#"soap:mustUnderstand="1""#));
    receiver().refuses(&xml, InvalidSecurity, "NoSecurityHeader");
    let bare = secure(sender().without_timestamp().must_understand(false), &as_alice(alice())).unwrap();
    assert!(!bare.contains("mustUnderstand"));
    receiver().refuses(&bare, InvalidSecurity, "PartMissing: timestamp");
}

#[test]
fn an_assertion_that_the_envelope_would_break_is_not_sent() {
    let unsigned = assertion("A", &statement("alice", "holder-of-key", &key_value(&ALICE)));
    let document = parse(&unsigned);
    let whole = dsig::ToSign::element(&document, "A").unwrap().enveloped().with_prefix_list("app");
    let signature = dsig::SignatureBuilder::new(&ISSUER).reference(whole).sign().unwrap();
    let credentials = as_alice(lifted(&unsigned.appending("#A", &signature)));
    cannot(secure(sender(), &credentials), "would break the assertion");
    let harmless = message("").without("soap:Header").swap("xmlns:app=", "xmlns:other=");
    receiver().accepts(&sender().secure(harmless.as_bytes(), &credentials, at(0)).unwrap());
}

#[test]
fn a_vouched_assertions_qname_values_are_protected() {
    let value = r#"<saml:AttributeValue><Item xmlns:kind="urn:kind" of="kind:thing"/></saml:AttributeValue>"#;
    let assertion = lifted(&vouched("A", "alice").replacing("saml:AttributeValue", value));
    let xml = secure(sender(), &Credentials::sender_vouches(assertion, gateway()).unwrap()).unwrap();
    receiver().accepts(&xml);
    receiver().refuses(&xml.swap("urn:kind", "urn:rebound"), FailedCheck, "Signature(DigestMismatch)");
}

#[test]
fn a_lender_cannot_take_the_place_of_its_borrower() {
    let borrower = lifted(&held("B", "bob", &by_assertion("A")));
    let xml = secure(sender(), &as_alice(borrower).with_assertion(alice())).unwrap();
    assert_eq!(names(&receiver().accepts(&xml)), ["bob"]);
    // KeyInfo is not signed, so anyone can point it at the lender.
    let repointed = xml.replace(">B</wsse:KeyIdentifier>", ">A</wsse:KeyIdentifier>").without("#B");
    receiver().refuses(&repointed, FailedCheck, "Signature(DigestMismatch)");
}
