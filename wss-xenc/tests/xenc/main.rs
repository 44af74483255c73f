//! Tests of the public API.
#![allow(clippy::unwrap_used, reason = "test helpers")]

mod documents;
mod peers;
mod properties;
mod refusals;
mod writing;

use wss_dsig::{Random, SecretKey, base64, test_keys};
use wss_xenc::{DataAlgorithm, DecryptionKey, EncryptedDataBuilder, EncryptedKeyBuilder, Error, Limits};
use wss_xenc::{NAMESPACE, Oaep, Policy, decrypt_document};
use wss_xml::{Document, Node, Splice};

fn random() -> Random {
    test_keys::random(1)
}

fn secret(len: usize) -> SecretKey {
    SecretKey::new(Vec::from_iter(1..=len as u8)).unwrap()
}

fn service() -> DecryptionKey {
    test_keys::service().private_key().into()
}

fn parse(xml: &str) -> Document<'_> {
    Document::parse(xml.as_bytes()).unwrap()
}

fn canonical(xml: &str) -> String {
    wss_c14n::Canonicalizer::inclusive().with_comments(true).to_string(parse(xml).root()).unwrap()
}

fn key_info(children: &str) -> String {
    format!(r#"<ds:KeyInfo xmlns:ds="{}">{children}</ds:KeyInfo>"#, wss_dsig::NAMESPACE)
}

/// An `EncryptedKey` that carries `secret(len)` to the service.
fn for_service(len: usize) -> String {
    let recipient = test_keys::service().public_key();
    EncryptedKeyBuilder::rsa_oaep(&recipient, Oaep::default()).wrap(&secret(len), &random()).unwrap()
}

/// An `EncryptedData` under `secret`, whatever its plaintext is. `kind` is `Element` or `Content`.
fn data(algorithm: DataAlgorithm, kind: &str, plaintext: impl AsRef<[u8]>, keys: &str) -> String {
    let key = secret(algorithm.key_len());
    let builder = EncryptedDataBuilder::new(algorithm, &key).key_info_xml(key_info(keys));
    let xml = builder.encrypt_octets(plaintext.as_ref(), &random()).unwrap();
    xml.replacen('>', &format!(r#" Type="{NAMESPACE}{kind}">"#), 1)
}

fn decrypt(xml: &str, keys: &[DecryptionKey], policy: &Policy) -> Result<String, Error> {
    Ok(String::from_utf8(decrypt_document(xml.as_bytes(), keys, policy, &random())?).unwrap())
}

fn limited(change: impl FnOnce(&mut Limits)) -> Policy {
    let mut limits = Limits::default();
    change(&mut limits);
    Policy::default().with_limits(limits)
}

fn cipher_value<'d>(document: &'d Document<'d>, owner: &str) -> Node<'d> {
    let owner = document.root().descendants().find(|node| node.is(NAMESPACE, owner)).unwrap();
    owner.child(NAMESPACE, "CipherData").unwrap().child(NAMESPACE, "CipherValue").unwrap()
}

/// Edits the ciphertext of the first element named `owner`.
fn tampered(xml: &str, owner: &str, edit: impl FnOnce(&mut Vec<u8>)) -> String {
    let document = parse(xml);
    let value = cipher_value(&document, owner);
    let mut bytes = base64::decode_element(value).unwrap();
    edit(&mut bytes);
    Splice::new(&document).replace_content(value, base64::encode(&bytes)).finish().unwrap()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, reason: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(reason), "expected {reason:?} in {message:?}");
}

const FAILED: &str = "decryption failed: the data was encrypted for another key, or was changed";
