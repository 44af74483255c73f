//! The builders.

use wss_dsig::DigestAlgorithm::Sha512;
use wss_xenc::{data_references, reference_list_xml};

use super::*;

fn plaintext_of_content(xml: &str) -> String {
    let key = secret(32);
    let builder = EncryptedDataBuilder::new(DataAlgorithm::default(), &key);
    let data = builder.encrypt_content(parse(xml).root_element(), &random()).unwrap();
    decrypt(&data, &[key.into()], &Policy::default()).unwrap()
}

#[test]
fn plaintext_is_the_source_with_the_declarations_that_it_uses() {
    let start = r#"<r xmlns="urn:d" xmlns:p="urn:p&amp;" xmlns:q="urn:q" xmlns:i="http://www.w3.org/2001/XMLSchema-instance">"#;
    for (content, expected) in [
        ("t&#65;<!--c--><a  b='1' ></a >", r#"t&#65;<!--c--><a xmlns="urn:d"  b='1' ></a >"#),
        ("<p:a/><q:a/>", r#"<p:a xmlns:p="urn:p&amp;"/><q:a xmlns:q="urn:q"/>"#),
        ("<q:a><q:b p:c=''/></q:a>", r#"<q:a xmlns:p="urn:p&amp;" xmlns:q="urn:q"><q:b p:c=''/></q:a>"#),
        ("<a xmlns='' b='q:c'/>", r#"<a xmlns:q="urn:q" xmlns='' b='q:c'/>"#),
        ("<a xmlns=''> q:c </a>", r#"<a xmlns:q="urn:q" xmlns=''> q:c </a>"#),
        ("<a xmlns='' b='q://c'/>", "<a xmlns='' b='q://c'/>"),
        (
            "<q:a xmlns:q='urn:q' i:type='t'/>",
            r#"<q:a xmlns="urn:d" xmlns:i="http://www.w3.org/2001/XMLSchema-instance" xmlns:q='urn:q' i:type='t'/>"#,
        ),
    ] {
        assert_eq!(plaintext_of_content(&format!("{start}{content}</r>")), expected);
    }
    assert_eq!(plaintext_of_content("<r><a/></r>"), r#"<a xmlns=""/>"#);
}

#[test]
fn each_encryption_has_its_own_iv() {
    for algorithm in [DataAlgorithm::Aes128Gcm, DataAlgorithm::Aes128Cbc] {
        let (key, random) = (secret(16), random());
        let encrypt = || EncryptedDataBuilder::new(algorithm, &key).encrypt_octets(b"same", &random).unwrap();
        assert_ne!(encrypt(), encrypt());
    }
}

#[test]
fn keys_that_do_not_fit_are_refused() {
    let random = random();
    let encrypted =
        EncryptedDataBuilder::new(DataAlgorithm::Aes256Gcm, &secret(16)).encrypt_octets(b"", &random);
    assert_refused(encrypted, "a secret key of 32 bytes");
    assert_refused(
        EncryptedKeyBuilder::aes_wrap(&secret(20)).wrap(&secret(16), &random),
        "16, 24 or 32 bytes",
    );
    for len in [8, 20] {
        assert_refused(
            EncryptedKeyBuilder::aes_wrap(&secret(16)).wrap(&secret(len), &random),
            "in steps of 8",
        );
    }
    let wrap = |key, oaep| EncryptedKeyBuilder::rsa_oaep(&key, oaep).wrap(&secret(32), &random);
    assert_refused(wrap(test_keys::p256().public_key(), Oaep::default()), "an RSA public key");
    assert_refused(wrap(test_keys::rsa1024().public_key(), Oaep::new(Sha512, Sha512)), "long enough");
}

#[test]
fn ids_and_nodes_are_checked() {
    let list = reference_list_xml(["a", "b"]).unwrap();
    assert_eq!(data_references(parse(&list).root_element()).unwrap(), ["a", "b"]);
    assert_refused(reference_list_xml(["a\"/>"]), "not an XML name");
    assert_refused(reference_list_xml([""; 0]), "at least one");

    let (key, document) = (secret(32), parse("<a>text</a>"));
    let builder = EncryptedDataBuilder::new(DataAlgorithm::default(), &key);
    let text = document.root_element().children().next().unwrap();
    assert_refused(builder.encrypt_element(text, &random()), "not a Text node");
    assert_refused(builder.encrypt_content(document.root(), &random()), "not a Document node");
    assert_refused(builder.id("1").encrypt_octets(b"", &random()), "not an XML name");
}

#[test]
fn debug_output_shows_no_secret() {
    assert_eq!(format!("{:?}", DecryptionKey::from(secret(16))), "DecryptionKey(SecretKey(16 bytes))");
}
