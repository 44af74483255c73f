//! RSA-PSS and P-521.

use wss_dsig::{KeyInfo, PrivateKey, SignatureAlgorithm};

use super::*;

const SHA256_PSS: &str = "http://www.w3.org/2007/05/xmldsig-more#sha256-rsa-MGF1";
const RSA_SHA256: &str = "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256";

fn pss_key() -> SigningKey {
    test_keys::holder().signing_key().with_rsa_pss(test_keys::random(1)).unwrap()
}

#[test]
fn the_method_fixes_the_padding() {
    let (pss, plain) = (pss_key(), test_keys::holder().signing_key());
    let verify = |xml: &str| verify_under(xml, &plain, &Policy::default());
    let xml = signed(&pss);
    assert!(xml.contains(SHA256_PSS));
    verify(&xml).unwrap();
    assert_refused(verify(&resigned(&xml, &plain)), BAD_VALUE);
    assert_refused(verify(&resigned(&xml.replace(SHA256_PSS, RSA_SHA256), &pss)), BAD_VALUE);
    assert_refused(verify(&signed(&pss.with_digest(DigestAlgorithm::Sha1))), "SHA-1 is too weak");
    assert_refused(test_keys::p256().signing_key().with_rsa_pss(test_keys::random(1)), "needs an RSA key");
}

#[test]
fn pss_parameters_are_followed() {
    let verify = |digest, parameters: &str| {
        let key = pss_key().with_digest(digest);
        let method = format!(
            r#"http://www.w3.org/2007/05/xmldsig-more#rsa-pss"><RSAPSSParams xmlns="http://www.w3.org/2007/05/xmldsig-more#">{parameters}</RSAPSSParams></ds:SignatureMethod>"#
        );
        let xml = signed(&key).replace(&format!("{}\"/>", key.algorithm().uri()), &method);
        assert!(xml.contains("RSAPSSParams"));
        verify_under(&resigned(&xml, &key), &key, &Policy::default())
    };
    let named = |digest: DigestAlgorithm| format!(r#"<ds:DigestMethod Algorithm="{}"/>"#, digest.uri());
    let (sha256, sha512) = (DigestAlgorithm::Sha256, DigestAlgorithm::Sha512);
    verify(sha256, "").unwrap();
    verify(sha512, &format!("{}<SaltLength>64</SaltLength><TrailerField>1</TrailerField>", named(sha512)))
        .unwrap();
    assert_refused(verify(sha512, ""), BAD_VALUE);
    assert_refused(verify(sha256, "<SaltLength>20</SaltLength>"), BAD_VALUE);
    assert_refused(verify(sha256, "<SaltLength>65535</SaltLength>"), BAD_VALUE);
    assert_refused(verify(sha256, "<TrailerField>2</TrailerField>"), "must be 1");
    assert_refused(verify(sha256, &named(DigestAlgorithm::Sha1)), "SHA-1 is too weak");
    assert_refused(
        verify(sha256, &format!("<MaskGenerationFunction>{}</MaskGenerationFunction>", named(sha512))),
        "only MGF1",
    );
}

#[test]
fn a_key_that_is_marked_for_pss_signs_with_it() {
    let key = SigningKey::from(PrivateKey::load(&file("pss-only.key.pem")).unwrap());
    assert_eq!(key.algorithm(), SignatureAlgorithm::rsa_pss(DigestAlgorithm::Sha256));
    verify_with(
        &signed(&key),
        &[certificate("pss-only").public_key().unwrap().clone().into()],
        &Policy::default(),
    )
    .unwrap();
}

#[test]
fn p521_signs_with_sha512() {
    let key = PrivateKey::load(&file("files/p521.sec1.pem")).unwrap();
    assert_eq!(*key.public_key(), test_keys::p521().public_key());
    let info = KeyInfo::from(key.public_key().clone()).to_xml().unwrap();
    assert!(info.contains("urn:oid:1.3.132.0.35"));
    let xml = signed(&key.into());
    assert!(xml.contains("#ecdsa-sha512"));
    verify_under(&xml, &test_keys::p521().signing_key(), &Policy::default()).unwrap();
    assert_refused(verify_under(&xml, &test_keys::p384().signing_key(), &Policy::default()), BAD_VALUE);
}
