//! `proptest` strategies for keys, names and signed documents.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use wss_xml::{Document, Splice, Writer};

use crate::{DigestAlgorithm, DistinguishedName, Error, PrivateKey, SecretKey, SignatureBuilder, SigningKey};
use crate::{ToSign, VerifyingKey, test_keys};

/// Runs `cases` cases from a fixed seed and writes no files, so that every run is the same.
pub fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(0x5753),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Every hash function, SHA-1 too.
pub fn digest_algorithm() -> impl Strategy<Value = DigestAlgorithm> {
    select(&DigestAlgorithm::ALL[..])
}

/// RSA-2048, P-256, P-384 and P-521 keys of [`test_keys`].
pub fn private_key() -> impl Strategy<Value = PrivateKey> {
    let keys = [test_keys::p256, test_keys::p384, test_keys::p521, test_keys::holder, test_keys::issuer];
    (0..keys.len()).prop_map(move |index| keys[index]().private_key())
}

/// Secrets of 16 to 160 bytes, which is shorter and longer than a hash function's block.
pub fn secret_key() -> impl Strategy<Value = SecretKey> {
    vec(any::<u8>(), 16..=160).prop_filter_map("not empty", |bytes| SecretKey::new(bytes).ok())
}

/// RSA, ECDSA and HMAC keys with every hash function. Those with SHA-1 need the legacy policy.
pub fn signing_key() -> impl Strategy<Value = SigningKey> {
    let key = prop_oneof![private_key().prop_map(SigningKey::from), secret_key().prop_map(SigningKey::from)];
    (key, digest_algorithm()).prop_map(|(key, digest)| key.with_digest(digest))
}

/// Names with several attributes to an RDN, and values that need escaping.
pub fn distinguished_name() -> impl Strategy<Value = DistinguishedName> {
    const KEYWORDS: &[&str] = &["CN", "O", "OU", "C", "ST", "DC", "E", "1.2.3.4"];
    const CHARACTERS: &[char] =
        &['a', 'B', '7', ' ', ',', '+', '"', '\\', '<', ';', '#', '=', '\n', '\0', '\u{A0}', 'é', '名'];
    let attribute = (select(KEYWORDS), vec(select(CHARACTERS), 0..6)).prop_map(|(keyword, value)| {
        let escaped: String = String::from_iter(value).bytes().map(|byte| format!("\\{byte:02x}")).collect();
        format!("{keyword}={escaped}")
    });
    let rdn = vec(attribute, 1..3).prop_map(|attributes| attributes.join("+"));
    vec(rdn, 1..5).prop_filter_map("a name", |rdns| rdns.join(",").parse().ok())
}

/// Where a signature stands in relation to what it covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Placement {
    /// It is the last child of the root element and covers the document.
    Enveloped,
    /// It is the root element and covers its `ds:Object`.
    Enveloping,
    /// It is the last child of the root element and covers a sibling by its ID.
    Detached,
}

/// A document with one signature that has one reference.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SignedDocument {
    /// The document.
    pub xml: String,
    /// The key that verifies it, under the legacy policy if it uses SHA-1.
    pub key: VerifyingKey,
    /// Where the signature is.
    pub placement: Placement,
}

/// The trees of [`wss_xml::strategies`] in any spelling, signed with any [`signing_key`].
#[allow(clippy::expect_used, reason = "a failure to sign must fail the test, not be filtered out")]
pub fn signed_document() -> impl Strategy<Value = SignedDocument> {
    let placement = select(&[Placement::Enveloped, Placement::Enveloping, Placement::Detached][..]);
    (wss_xml::strategies::element(), wss_xml::strategies::spelling(), signing_key(), placement).prop_map(
        |(element, spelling, key, placement)| SignedDocument {
            xml: sign(&element.spell(&spelling), &key, placement).expect("generated XML can be signed"),
            key: key.verifying_key().clone(),
            placement,
        },
    )
}

fn sign(content: &str, key: &SigningKey, placement: Placement) -> Result<String, Error> {
    const ID: &str = "signed-content";
    let builder = SignatureBuilder::new(key);
    let xml = match placement {
        Placement::Enveloping => return builder.object(ID, content).sign(),
        Placement::Enveloped => content.to_owned(),
        Placement::Detached => {
            Writer::new().start("root").start("part").attribute("Id", ID).raw(content).end().end().finish()?
        }
    };
    let document = Document::parse(xml.as_bytes())?;
    let covered = match placement {
        Placement::Detached => ToSign::element(&document, ID)?,
        _ => ToSign::document(&document),
    };
    let signature = builder.reference(covered).sign()?;
    Ok(Splice::new(&document).append_child(document.root_element(), signature).finish()?)
}
