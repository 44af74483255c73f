//! `SignatureBuilder` and signing keys.

use p256::ecdsa;
use p256::pkcs8::DecodePrivateKey;
use wss_dsig::PrivateKey;

use super::*;

#[test]
fn an_object_holds_under_a_default_namespace() {
    let signature = SignatureBuilder::new(&mac_key()).object("o", "<a/>").sign().unwrap();
    let digested = verify(&format!(r#"<r xmlns="urn:outer">{signature}</r>"#)).unwrap();
    assert!(digested[0].contains("<a></a>"));
}

#[test]
fn an_enveloped_element_verifies_wherever_it_is_put() {
    let (document, key) = (parse(r#"<p:a xmlns:p="urn:p" ID="a">text</p:a>"#), mac_key());
    let content = ToSign::element(&document, "a").unwrap().enveloped();
    let xml = append(&document, SignatureBuilder::new(&key).reference(content).sign().unwrap());
    let moved = format!(r#"<r xmlns="urn:d" xmlns:p="urn:other" xml:lang="da">{xml}</r>"#);
    assert_eq!(verify(&moved).unwrap(), [document.source()]);
}

#[test]
fn prefixes_in_values_can_be_protected() {
    let document = parse(
        r#"<r xmlns:t="urn:t" xmlns:v="urn:v" xmlns:n="urn:n"><a Id="a" type="t:int" link="n://x"><b> v:x </b></a></r>"#,
    );
    let key = mac_key();
    let sign = |content| append(&document, SignatureBuilder::new(&key).reference(content).sign().unwrap());
    let content = ToSign::element(&document, "a").unwrap();
    let (plain, protected) = (sign(content.clone()), sign(content.protecting_qname_values()));
    verify(&protected.replace("urn:n", "urn:evil")).unwrap();
    for uri in ["urn:t", "urn:v"] {
        verify(&plain.replace(uri, "urn:evil")).unwrap();
        assert_refused(verify(&protected.replace(uri, "urn:evil")), CHANGED);
    }
}

#[test]
fn what_could_never_verify_is_not_signed() {
    let key = mac_key();
    assert_refused(SignatureBuilder::new(&key).sign(), "at least one reference");
    assert!(matches!(
        SignatureBuilder::new(&key).object("o", "<a>").sign().unwrap_err().kind(),
        ErrorKind::Xml(_)
    ));
    assert_refused(ToSign::element(&parse("<a/>"), "a"), "no element has the ID");
    assert_refused(ToSign::element(&parse("<a Id='f(x)'/>"), "f(x)"), "never followed");
}

#[test]
fn an_external_signer_is_checked_against_its_public_key() {
    struct Unplugged;
    impl signature::Signer<ecdsa::Signature> for Unplugged {
        fn try_sign(&self, _: &[u8]) -> signature::Result<ecdsa::Signature> {
            Err(signature::Error::from_source("the token is unplugged"))
        }
    }
    let own = test_keys::p256();
    let device = ecdsa::SigningKey::from_pkcs8_der(&own.private_key().to_pkcs8_der().unwrap()).unwrap();
    let external =
        |public_key, digest| SigningKey::external::<ecdsa::Signature>(device.clone(), public_key, digest);
    let sign = |key| SignatureBuilder::new(&key).object("o", "text").sign();

    let xml = sign(external(own.public_key(), DigestAlgorithm::Sha256)).unwrap();
    verify_under(&xml, &own.signing_key(), &Policy::default()).unwrap();
    let other = PrivateKey::generate_p256(&test_keys::random(1)).unwrap().public_key().clone();
    assert_refused(sign(external(other, DigestAlgorithm::Sha256)), "under its public key");
    assert_refused(
        sign(external(own.public_key(), DigestAlgorithm::Sha512)),
        "is not http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha512",
    );
    assert_refused(
        sign(SigningKey::external(Unplugged, own.public_key(), DigestAlgorithm::Sha256)),
        "the token is unplugged",
    );
}

#[test]
fn secrets_are_never_empty_and_never_shown() {
    assert_refused(SecretKey::new([]), "empty");
    assert_eq!(format!("{:?}", mac_key()), "SigningKey { key: Secret(SecretKey(32 bytes)), digest: Sha256 }");
    let key = test_keys::p256();
    assert_eq!(
        format!("{:?}", key.private_key()),
        format!("PrivateKey {{ public: {:?}, .. }}", key.public_key())
    );
}

#[test]
fn references_may_have_another_digest_than_the_signature() {
    let key = mac_key();
    let builder = SignatureBuilder::new(&key).object("o", "<a/>").reference_digest(DigestAlgorithm::Sha1);
    let xml = builder.sign().unwrap();
    assert!(xml.contains("#hmac-sha256") && xml.contains(DigestAlgorithm::Sha1.uri()));
    verify_under(&xml, &key, &Policy::legacy()).unwrap();
    assert_refused(verify(&xml), "SHA-1 is too weak");
}
