//! Tests that reach inside the cache.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use wss_xml::Document;

use crate::signature_cache::{SignatureCache, fact};
use crate::test_keys::{issuer, rsa1024, stranger};
use crate::{DigestAlgorithm, ErrorKind, NAMESPACE, Policy, Signature, SignatureBuilder, SigningKey};
use crate::{SecretKey, ToSign, Verifier, VerifyingKey, base64};

fn signed(key: &SigningKey) -> String {
    let part = r#"<part Id="p">good</part>"#;
    let document = Document::parse(part.as_bytes()).unwrap();
    let signature = SignatureBuilder::new(key).reference(ToSign::element(&document, "p").unwrap());
    format!("<all>{part}{}</all>", signature.sign().unwrap())
}

fn with_value(xml: &str, value: &[u8]) -> String {
    let (before, rest) = xml.split_once("<ds:SignatureValue>").unwrap();
    format!("{before}<ds:SignatureValue>{}{}", base64::encode(value), &rest[rest.find('<').unwrap()..])
}

fn with_signature<T>(xml: &str, then: impl FnOnce(&Signature<'_>) -> T) -> T {
    let document = Document::parse(xml.as_bytes()).unwrap();
    let element = document.root_element().child(NAMESPACE, "Signature").unwrap();
    then(&Signature::read(element, Policy::default().limits()).unwrap())
}

fn verify(
    xml: &str,
    keys: &[&SigningKey],
    policy: &Policy,
    cache: &SignatureCache,
) -> Result<(usize, [u8; 32]), ErrorKind> {
    let keys: Vec<VerifyingKey> = keys.iter().map(|key| key.verifying_key().clone()).collect();
    let mut verifier = Verifier::new(policy, xml.len());
    verifier.use_cache(Some(cache));
    with_signature(xml, |signature| match verifier.verify(signature, &keys) {
        Ok(verified) => Ok((verified.key_index(), verified.fingerprint())),
        Err(error) => Err(error.kind().clone()),
    })
}

#[test]
fn only_a_wholly_good_signature_enters_and_it_vouches_for_no_other() {
    let (cache, off, policy) = (SignatureCache::new(9), SignatureCache::new(0), Policy::default());
    let (own, other) = (issuer().signing_key(), stranger().signing_key());
    let good = signed(&own);
    let digest = |text: &str| {
        base64::encode(&DigestAlgorithm::Sha256.digest(format!(r#"<part Id="p">{text}</part>"#).as_bytes()))
    };
    let altered = good.replace("good", "evil");
    for count in [0, 1] {
        assert!(matches!(verify(&altered, &[&own], &policy, &cache), Err(ErrorKind::DigestMismatch { .. })));
        for (xml, key) in [
            (&altered.replace(&digest("good"), &digest("evil")), &own),
            (&with_value(&good, &[1; 256]), &own),
            (&signed(&other), &own),
            (&good, &other),
        ] {
            assert!(matches!(verify(xml, &[key], &policy, &cache), Err(ErrorKind::BadSignature { .. })));
        }
        assert_eq!(cache.count(), count);
        let verified = verify(&good, &[&other, &own], &policy, &cache).unwrap();
        assert_eq!(verified, verify(&good, &[&other, &own], &policy, &off).unwrap());
    }
    let secret = SigningKey::from(SecretKey::new([7; 32]).unwrap());
    verify(&signed(&secret), &[&secret], &policy, &cache).unwrap();
    assert_eq!((cache.count(), off.count()), (1, 0));
}

#[test]
fn a_known_signature_is_still_under_the_policy() {
    let (cache, weak) = (SignatureCache::new(9), rsa1024().signing_key());
    verify(&signed(&weak), &[&weak], &Policy::legacy(), &cache).unwrap();
    assert!(matches!(
        verify(&signed(&weak), &[&weak], &Policy::default(), &cache),
        Err(ErrorKind::Legacy { .. })
    ));
}

/// Only a false fact can show that the cache is believed.
#[test]
fn a_known_signature_costs_no_public_key_operation() {
    let (cache, policy, key) = (SignatureCache::new(9), Policy::default(), issuer().signing_key());
    let (_, fingerprint) = verify(&signed(&key), &[&key], &policy, &cache).unwrap();
    let forged = with_value(&signed(&key), &[1; 256]);
    verify(&forged, &[&key], &policy, &cache).unwrap_err();
    cache.0.insert(fact(&issuer().public_key(), key.algorithm().scheme(), &fingerprint, &[1; 256]), ());
    verify(&forged, &[&key], &policy, &cache).unwrap();
}
