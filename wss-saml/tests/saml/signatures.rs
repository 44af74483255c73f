use wss_dsig::{
    Certificate, CertificateAuthority, KeyInfo, Policy, PrivateKey, SignatureBuilder, ToSign, TrustedKey,
    Verifier, test_keys,
};
use wss_saml::*;
use wss_xml::{Document, Splice};

use crate::support::*;

fn verify(xml: &str, validator: &Validator, issuer: &str) -> Result<VerifiedAssertion> {
    let document = Document::parse(xml.as_bytes())?;
    validator.verify(
        find_assertion(&document)?,
        |name| (name == issuer).then(pinned),
        &Policy::default(),
        now(),
    )
}

#[test]
fn verify_does_the_whole_job() {
    let assertion = alice().with_audience("urn:us");
    let (issued, validator) = (signed(&assertion), Validator::new().audience("urn:us"));
    let verified = verify(issued.xml(), &validator, "sts").unwrap();
    assert_eq!(verified.subjects()[0].name(), Some(&"alice".into()));
    assert_eq!(verified.subjects()[0].methods(), [Method::Bearer]);
    assert_eq!(verified.assertion(), &AnyAssertion::V1(assertion.clone()));

    assert_refused!(verify(issued.xml(), &validator, "other"), UntrustedIssuer, "no key is configured");
    assert_refused!(verify(issued.xml(), &Validator::new(), "sts"), WrongAudience, "urn:us");
    assert_refused!(verify(assertion.unsigned().unwrap().xml(), &validator, "sts"), Unsigned, "_a");
    assert_refused!(
        verify(&edit(issued.xml(), "alice", "eve"), &validator, "sts"),
        Signature,
        "changed after"
    );
    let twice = format!("<r><other Id='_a'/>{}</r>", issued.xml());
    assert_refused!(verify(&twice, &validator, "sts"), Malformed, "also has the ID");
    let reference = format!("Reference xmlns='{}'", wss_dsig::NAMESPACE);
    verify(&edit(&twice, "other", &reference), &validator, "sts").unwrap();
}

#[test]
fn key_info_confers_no_trust_and_only_explains_a_failure() {
    let sign = |key: &test_keys::TestKey, key_info| alice().sign(&key.signing_key(), &key_info).unwrap();
    let (ours, stranger) = (test_keys::p256(), test_keys::p384());
    let name = stranger.certificate().to_string();
    let rollover = [test_keys::issuer().certificate().into(), ours.public_key().into()];
    let verify = |issued: IssuedAssertion| verify_issuer(issued.xml(), &rollover);
    verify(sign(ours, KeyInfo::new())).unwrap();
    verify(sign(ours, stranger.certificate().into())).unwrap();
    assert_refused!(verify(sign(stranger, stranger.certificate().into())), UntrustedIssuer, &name);
    assert_refused!(verify(sign(stranger, stranger.public_key().into())), UntrustedIssuer, "a bare");
    assert_refused!(verify(sign(stranger, ours.certificate().into())), Signature, "does not verify");
    assert_refused!(verify(sign(stranger, KeyInfo::new())), Signature, "does not verify");
}

#[test]
fn a_certified_key_needs_its_name_and_a_valid_path() {
    let file =
        |name| std::fs::read(format!("{}/../wss-dsig/test-keys/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let chain = Certificate::load_chain(&file("certified.chain.pem")).unwrap();
    let key_info = chain.iter().cloned().fold(KeyInfo::new(), KeyInfo::with_certificate);
    let issued =
        alice().sign(&PrivateKey::load(&file("certified.key.pem")).unwrap().into(), &key_info).unwrap();
    let verify = |anchor: Certificate, subject| {
        verify_issuer(
            issued.xml(),
            &[TrustedKey::certified_by(CertificateAuthority::new(&[anchor])?, subject)],
        )
    };
    let (ca, subject) = (Certificate::load(&file("ca.cert.pem")).unwrap(), chain[0].subject().unwrap());
    verify(ca.clone(), subject.clone()).unwrap();
    assert_refused!(verify(ca, "CN=other".parse().unwrap()), UntrustedIssuer, "required subject name");
    assert_refused!(
        verify(test_keys::stranger().certificate(), subject),
        UntrustedIssuer,
        "the certificate of"
    );
}

#[test]
fn the_signature_must_follow_the_saml_profile() {
    let xml = format!("<r><other Id='_b'/>{}</r>", alice().unsigned().unwrap().xml());
    let document = Document::parse(xml.as_bytes()).unwrap();
    let key = test_keys::p256().signing_key();
    let to = |id| ToSign::element(&document, id).unwrap();
    let own = || SignatureBuilder::new(&key).reference(to("_a").enveloped());
    let only = |content| SignatureBuilder::new(&key).reference(content);
    let verify = |signature: Result<String, wss_dsig::Error>| {
        let xml = Splice::new(&document).append_child(find_assertion(&document)?, signature?).finish()?;
        with_token(&xml, |token| {
            token.verify_signature(&mut Verifier::new(&Policy::default(), 0), &[key.verifying_key().clone()])
        })
    };
    verify(own().sign()).unwrap();
    assert_refused!(verify(own().reference(to("_b")).sign()), SignatureProfile, "2 references");
    assert_refused!(verify(only(to("_b").enveloped()).sign()), SignatureProfile, "\"#_b\"");
    assert_refused!(verify(only(ToSign::document(&document)).sign()), SignatureProfile, "is to \"\"");
    assert_refused!(verify(only(to("_a")).sign()), SignatureProfile, "enveloped");
    // An Id in place of the URI passes the profile, and so gets as far as the signature value.
    let without_uri = |id| own().sign().map(|xml| edit(&xml, "URI=\"#_a\"", id));
    assert_refused!(verify(without_uri("Id='_a'")), Signature, "does not verify");
    assert_refused!(verify(without_uri("Id='_b'")), SignatureProfile, "not to the ID");
    let with_object = own().sign().map(|xml| edit(&xml, "</ds:Signature>", "<ds:Object/></ds:Signature>"));
    assert_refused!(verify(with_object), SignatureProfile, "ds:Object");
}

#[test]
fn a_wrapped_original_does_not_vouch_for_its_wrapper() {
    let issued = signed(&alice());
    let original = format!("<saml:Advice>{}</saml:Advice>", alice().unsigned().unwrap().xml());
    let forged = edit(
        &edit(issued.xml(), "alice", "eve"),
        "<saml:Authentication",
        &(original + "<saml:Authentication"),
    );
    assert_refused!(verify_issuer(&forged, &pinned()), Signature, "changed after signing");
}

#[test]
fn the_namespace_of_a_type_is_signed() {
    let value = AttributeValue::new("1").with_xsi_type(QName::new("urn:currency", "Euro"));
    let attribute = Attribute::new("limit").with_namespace("urn:n").with_value(value);
    let issued = signed(
        &alice().with_statement(AttributeStatement::new(Subject::named("a")).with_attribute(attribute)),
    );
    verify_issuer(issued.xml(), &pinned()).unwrap();
    let rebound = issued.xml().replace("urn:currency", "urn:other");
    assert_refused!(verify_issuer(&rebound, &pinned()), Signature, "changed after signing");
}
