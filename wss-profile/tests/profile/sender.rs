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
fn an_existing_signature_and_the_timestamp_that_it_covers_are_kept() {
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

/// Alice's assertion, whose issuer named `prefixes` in its `PrefixList`.
fn listing(prefixes: &str) -> Credentials {
    let unsigned = assertion("A", &statement("alice", "holder-of-key", &key_value(&ALICE)));
    let document = parse(&unsigned);
    let whole = dsig::ToSign::element(&document, "A").unwrap().enveloped().with_prefix_list(prefixes);
    let signature = dsig::SignatureBuilder::new(&ISSUER).reference(whole).sign().unwrap();
    as_alice(lifted(&unsigned.appending("#A", &signature)))
}

#[test]
fn a_declaration_that_would_break_an_assertion_moves_to_where_it_is_needed() {
    let plain = message("").swap(ORDER, r#"<Order kind="app:Tea"/>"#).with_block("<app:To>north</app:To>");
    let redeclared = plain.with_attribute("soap:Header", "xmlns:app", "urn:header");
    for (envelope, of_header) in
        [(&plain, APP), (&redeclared, "urn:header"), (&plain.without("wsse:Security"), APP)]
    {
        let options = sender().also_sign(Part::header(of_header, "To"));
        let xml = options.secure(envelope.as_bytes(), &listing("app saml"), at(0)).unwrap();
        let verified = receiver().accepts(&xml);
        assert!(verified.body().unwrap().to_xml().unwrap().contains(&format!(r#"xmlns:app="{APP}""#)));
        assert!(verified.header(of_header, "To").is_some());
        assert_eq!(parse(&xml).root_element().lookup_namespace("saml"), Some(saml::NAMESPACE));
    }
    cannot(secure(sender(), &listing("soap")), "would break the assertion");
}

#[test]
fn an_assertion_under_inclusive_canonicalization_is_not_sent() {
    let exclusive = format!(r#"<ds:Transform Algorithm="{EXCLUSIVE}"/>"#);
    let enveloped_only = alice().xml().to_owned().swap(&exclusive, "");
    cannot(secure(sender(), &as_alice(lifted(&enveloped_only))), "ask the issuer to use exclusive");
}

#[test]
fn a_signature_that_covers_one_assertion_covers_all_that_present_a_subject() {
    let bearer = lifted(&assertion("B", &statement("bob", "bearer", "")).issued());
    let both = Credentials::sender_vouches(lifted(&vouched("V", "carol")), gateway())
        .unwrap()
        .with_assertion(bearer);
    let relaxed = || trusting(trust().attester(STS, certificate()).signer(certificate())).allow_bearer(true);
    assert_eq!(names(&relaxed().accepts(&secure(sender(), &both).unwrap())), ["bob", "carol"]);

    let second = lifted(&held("S", "admin", &key_value(&ALICE)));
    let xml = secure(sender(), &as_alice(alice()).with_assertion(second)).unwrap();
    assert_eq!(names(&receiver().accepts(&xml)), ["alice", "admin"]);

    let own = lifted(&held("G", "gateway", &key_value(&GATEWAY)));
    let vouching = Credentials::holder_of_key(own, GATEWAY.clone())
        .unwrap()
        .vouching_for(lifted(&vouched("V", "carol")));
    assert_eq!(
        names(&receiver().accepts(&secure(sender(), &vouching.unwrap()).unwrap())),
        ["gateway", "carol"]
    );
}

#[test]
fn adding_a_part_keeps_the_defaults_and_a_list_replaces_them() {
    let (envelope, to) =
        (message("").without("wsse:Security").with_block("<app:To>north</app:To>"), Part::header(APP, "To"));
    let secured = |sender: Sender| sender.secure(envelope.as_bytes(), &as_alice(alice()), at(0)).unwrap();
    let (added, replaced) = (secured(sender().also_sign(to.clone())), secured(sender().sign([to.clone()])));
    let demanding = || receiver().also_require(to.clone());
    assert_eq!(demanding().accepts(&added).parts().count(), 3);
    demanding().refuses(&replaced, InvalidSecurity, "PartNotSigned: body");
    demanding().refuses(&secured(sender()), InvalidSecurity, "PartNotSigned: To");
    assert!(receiver().require([to.clone()]).accepts(&replaced).body().is_none());

    let encryption = || Encryption::for_wrapping_key(secret(WRAPPING_KEY));
    let in_clear = |encryption| {
        ["north", "crates"]
            .map(|text| secured(sender().encrypt(Encryption::clone(&encryption))).contains(text))
    };
    assert_eq!(in_clear(encryption().also_encrypt(to.clone())), [false, false]);
    assert_eq!(in_clear(encryption().parts([to.clone()])), [false, true]);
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
