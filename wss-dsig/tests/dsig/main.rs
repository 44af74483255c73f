//! Tests of the public API.
#![allow(clippy::unwrap_used, reason = "test helpers")]

mod authority;
mod key_files;
mod key_info;
mod limits;
mod paths;
mod properties;
mod pss;
mod references;
mod replacements;
mod signing;
mod stores;
mod structure;
mod verifying;
mod xmlsec1;

use wss_dsig::{Certificate, DigestAlgorithm, Error, ErrorKind, Limits, NAMESPACE, Policy, SecretKey};
use wss_dsig::{Signature, SignatureBuilder, SigningKey, ToSign, Verifier, VerifyingKey, base64, test_keys};
use wss_xml::{Document, Node, Splice};

const EXCLUSIVE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";
const INCLUSIVE: &str = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315";
const ENVELOPED: &str = "http://www.w3.org/2000/09/xmldsig#enveloped-signature";

const BAD_VALUE: &str = "the signature value does not verify";
const CHANGED: &str = "changed after signing";

/// A file of `test-keys` or `tests/data`.
fn file(name: &str) -> Vec<u8> {
    let read = |folder| std::fs::read(format!("{}/{folder}/{name}", env!("CARGO_MANIFEST_DIR")));
    read("test-keys").or_else(|_| read("tests/data")).unwrap()
}

fn certificate(name: &str) -> Certificate {
    Certificate::load(&file(&format!("{name}.cert.pem"))).unwrap()
}

fn mac_key() -> SigningKey {
    SecretKey::new([7; 32]).unwrap().into()
}

fn parse(xml: &str) -> Document<'_> {
    Document::parse(xml.as_bytes()).unwrap()
}

fn find<'d>(document: &'d Document<'d>, name: &str) -> Node<'d> {
    document.root().descendants().find(|node| node.is(NAMESPACE, name)).unwrap()
}

fn read<'d>(document: &'d Document<'d>) -> Signature<'d> {
    Signature::read(find(document, "Signature"), &Limits::default()).unwrap()
}

fn append(document: &Document<'_>, signature: String) -> String {
    Splice::new(document).append_child(document.root_element(), signature).finish().unwrap()
}

/// `xml` with a signature over the elements with these IDs.
fn sign_ids(xml: &str, ids: &[&str], key: &SigningKey) -> String {
    let document = parse(xml);
    let references = ids.iter().map(|id| ToSign::element(&document, id).unwrap());
    append(
        &document,
        references.fold(SignatureBuilder::new(key), SignatureBuilder::reference).sign().unwrap(),
    )
}

fn signed(key: &SigningKey) -> String {
    sign_ids(r#"<r><a Id="a"><b>text</b></a></r>"#, &["a"], key)
}

/// Makes the signature value right again after `SignedInfo` was edited, to reach the checks behind it.
fn resigned(xml: &str, key: &SigningKey) -> String {
    let document = parse(xml);
    let signed_info = read(&document).signed_info().unwrap().to_bytes(&Limits::default()).unwrap();
    let value = base64::encode(&signature::Signer::sign(key, &signed_info));
    Splice::new(&document).replace_content(find(&document, "SignatureValue"), value).finish().unwrap()
}

/// The bytes that each reference digested.
fn verify_with(xml: &str, keys: &[VerifyingKey], policy: &Policy) -> Result<Vec<String>, Error> {
    let document = parse(xml);
    let signature = Signature::read(find(&document, "Signature"), policy.limits())?;
    let verified = Verifier::new(policy, xml.len()).verify(&signature, keys)?;
    let digested = verified.inputs().iter().map(|input| input.to_bytes(&Limits::default()).unwrap());
    Ok(digested.map(|bytes| String::from_utf8(bytes).unwrap()).collect())
}

fn verify_under(xml: &str, key: &SigningKey, policy: &Policy) -> Result<Vec<String>, Error> {
    verify_with(xml, std::slice::from_ref(key.verifying_key()), policy)
}

/// Under [`mac_key`] and the default policy.
fn verify(xml: &str) -> Result<Vec<String>, Error> {
    verify_under(xml, &mac_key(), &Policy::default())
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, reason: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(reason), "expected {reason:?} in {message:?}");
}
