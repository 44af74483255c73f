//! `proptest` strategies for algorithms and encrypted documents.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use wss_dsig::strategies::digest_algorithm;
use wss_dsig::{Random, SecretKey, test_keys};
use wss_xml::{Document, NodeKind, Splice, Writer};

use crate::{DataAlgorithm, DecryptionKey, EncryptedDataBuilder, EncryptedKeyBuilder, Error, Oaep};

/// Every cipher. AES-CBC needs the legacy policy.
pub fn data_algorithm() -> impl Strategy<Value = DataAlgorithm> {
    select(&DataAlgorithm::ALL[..])
}

/// Every pair of hash functions, with and without a label.
pub fn oaep() -> impl Strategy<Value = Oaep> {
    let label = prop_oneof![Just(Vec::new()), vec(any::<u8>(), 1..20)];
    let digests = prop_oneof![
        digest_algorithm().prop_map(|both| (both, both)),
        (digest_algorithm(), digest_algorithm())
    ];
    (digests, label).prop_map(|((digest, mgf_digest), label)| Oaep::new(digest, mgf_digest).with_label(label))
}

/// A document in which one element, or its content, is encrypted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EncryptedDocument {
    /// The document.
    pub xml: String,
    /// The document before encryption, which has the same canonical forms as after decryption.
    pub original: String,
    /// The key that decrypts it.
    pub key: DecryptionKey,
    /// The cipher.
    pub algorithm: DataAlgorithm,
}

#[derive(Clone, Debug)]
enum Transport {
    Shared,
    Rsa(Oaep),
    Wrapped { key_len: usize },
}

/// The trees of [`wss_xml::strategies`] under every cipher, with a key that is shared, wrapped with AES or
/// sent with RSA-OAEP to [`test_keys::service`].
#[allow(clippy::expect_used, reason = "a failure to encrypt must fail the test, not be filtered out")]
pub fn encrypted_document() -> impl Strategy<Value = EncryptedDocument> {
    let transport = prop_oneof![
        Just(Transport::Shared),
        oaep().prop_map(Transport::Rsa),
        select(&[16, 24, 32][..]).prop_map(|key_len| Transport::Wrapped { key_len }),
    ];
    let original = (wss_xml::strategies::element(), wss_xml::strategies::spelling())
        .prop_map(|(element, spelling)| element.spell(&spelling));
    (original, any::<(Index, bool, u64)>(), data_algorithm(), transport).prop_map(
        |(original, (place, content, seed), algorithm, transport)| {
            encrypt(original, place, content, algorithm, transport, &test_keys::random(seed))
                .expect("generated XML can be encrypted")
        },
    )
}

fn encrypt(
    original: String,
    place: Index,
    content: bool,
    algorithm: DataAlgorithm,
    transport: Transport,
    random: &Random,
) -> Result<EncryptedDocument, Error> {
    let data_key = SecretKey::generate(algorithm.key_len(), random)?;
    let (key, encrypted_key) = match transport {
        Transport::Shared => (data_key.clone().into(), None),
        Transport::Rsa(oaep) => {
            let recipient = test_keys::service();
            let xml = EncryptedKeyBuilder::rsa_oaep(&recipient.public_key(), oaep).wrap(&data_key, random)?;
            (recipient.private_key().into(), Some(xml))
        }
        Transport::Wrapped { key_len } => {
            let wrapping_key = SecretKey::generate(key_len, random)?;
            let xml = EncryptedKeyBuilder::aes_wrap(&wrapping_key).wrap(&data_key, random)?;
            (wrapping_key.into(), Some(xml))
        }
    };
    let mut key_info = Writer::new();
    if let Some(xml) = encrypted_key {
        key_info.start("ds:KeyInfo").namespace("ds", wss_dsig::NAMESPACE).raw(&xml).end();
    }
    let builder = EncryptedDataBuilder::new(algorithm, &data_key).key_info_xml(key_info.finish()?);
    let document = Document::parse(original.as_bytes())?;
    let elements: Vec<_> =
        document.root().descendants().filter(|node| node.kind() == NodeKind::Element).collect();
    let target = *place.get(&elements);
    let mut splice = Splice::new(&document);
    match content {
        true => splice.replace_content(target, builder.encrypt_content(target, random)?),
        false => splice.replace(target, builder.encrypt_element(target, random)?),
    };
    Ok(EncryptedDocument { xml: splice.finish()?, original, key, algorithm })
}
