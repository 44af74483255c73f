//! Decryption gives well-formed XML, only plaintext that was encrypted, and any plaintext back unchanged.

use std::collections::HashSet;
use std::sync::LazyLock;

use proptest::strategy::Strategy;
use wss_profile::dsig::{SecretKey, test_keys};
use wss_profile::xenc::strategies::{EncryptedDocument, encrypted_document};
use wss_profile::xenc::{DataAlgorithm, Decryptor, EncryptedData, EncryptedDataBuilder, EncryptedKey};
use wss_profile::xenc::{NAMESPACE, Policy, decrypt_document, reference_list_xml};
use wss_profile::xml::{Document, Node, Splice, strategies};
use wss_profile::{c14n::Canonicalizer, dsig::base64};

use super::common::{accepted, elements};
use super::seeds::{input, sample};

const CASES: usize = 32;
/// From this selector on, the input is plaintext that the target encrypts, as anyone can for a public key.
const PLAINTEXT: u8 = 192;

/// RSA is slow, so few cases use it.
static ENCRYPTED: LazyLock<Vec<EncryptedDocument>> = LazyLock::new(|| {
    let is_rsa = |case: &EncryptedDocument| case.xml.contains("rsa-oaep");
    let mut cases = sample(encrypted_document().prop_filter("RSA", move |case| !is_rsa(case)), CASES - 2);
    cases.extend(sample(encrypted_document().prop_filter("not RSA", is_rsa), 2));
    cases
});

/// Every `CipherValue` of the seeds.
static CIPHERTEXTS: LazyLock<HashSet<Vec<u8>>> = LazyLock::new(|| {
    let documents = ENCRYPTED.iter().map(|case| Document::parse(case.xml.as_bytes()).expect("a seed"));
    documents.flat_map(|document| elements(&document).filter_map(cipher_value).collect::<Vec<_>>()).collect()
});

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let mut seeds: Vec<_> =
        ENCRYPTED.iter().enumerate().map(|(index, case)| input(index, &case.xml)).collect();
    for (index, element) in sample((strategies::element(), strategies::spelling()), 12).iter().enumerate() {
        seeds.push(input(usize::from(PLAINTEXT) + index, element.0.spell(&element.1)));
    }
    let list = reference_list_xml(["a", "b"]).expect("two IDs");
    seeds.push(input(PLAINTEXT.into(), list));
    seeds
}

pub(super) fn check(selector: u8, bytes: &[u8]) -> bool {
    if selector >= PLAINTEXT {
        return check_plaintext(selector, bytes).is_some();
    }
    let case = &ENCRYPTED[usize::from(selector) % CASES];
    let policy = Policy::default().allow_cbc(!case.algorithm.is_authenticated());
    let (keys, random) = (std::slice::from_ref(&case.key), test_keys::random(0));
    let Some(output) = accepted(decrypt_document(bytes, keys, &policy, &random)) else { return false };
    let document = Document::parse(bytes).expect("only XML decrypts");
    let is_data = |element: &Node<'_>| element.is(NAMESPACE, "EncryptedData");
    if !is_data(&document.root_element()) {
        let decrypted = Document::parse(&output).expect("decrypted XML is well-formed");
        assert!(!elements(&decrypted).any(|element| is_data(&element)), "ciphertext is left");
    }
    if case.algorithm.is_authenticated() {
        let outermost = elements(&document)
            .filter(|each| is_data(each) && !each.ancestors().any(|up| up != *each && is_data(&up)));
        for data in outermost {
            let value =
                data.child(NAMESPACE, "CipherData").and_then(|data| data.elements().find_map(cipher_value));
            assert!(value.is_some_and(|value| CIPHERTEXTS.contains(&value)), "changed ciphertext decrypts");
        }
    }
    if bytes == case.xml.as_bytes() {
        assert_eq!(canonical(&output), canonical(case.original.as_bytes()));
    }
    true
}

fn cipher_value(element: Node<'_>) -> Option<Vec<u8>> {
    element.is(NAMESPACE, "CipherValue").then(|| base64::decode_element(element).ok())?
}

fn canonical(xml: &[u8]) -> String {
    let document = Document::parse(xml).expect("decrypted XML is well-formed");
    Canonicalizer::inclusive().with_comments(true).to_string(document.root()).expect("no limit")
}

/// Plaintext comes back as it was, and as XML it cannot reach outside the element that held it.
fn check_plaintext(selector: u8, plaintext: &[u8]) -> Option<()> {
    let algorithm = [DataAlgorithm::Aes128Gcm, DataAlgorithm::Aes128Cbc][usize::from(selector % 2)];
    let (key, random) = (SecretKey::new([7; 16]).expect("not empty"), test_keys::random(0));
    let data =
        EncryptedDataBuilder::new(algorithm, &key).encrypt_octets(plaintext, &random).expect("any bytes");
    let data = data.replacen(' ', &format!(r#" Type="{NAMESPACE}Content" "#), 1);
    let outer = format!("<outer xmlns:p='urn:p'><inner>{data}</inner><after/></outer>");
    let outer = Document::parse(outer.as_bytes()).expect("our own XML");
    let inner = outer.root_element().elements().next()?;
    let data = EncryptedData::read(inner.elements().next()?).expect("our own EncryptedData");
    let policy = Policy::legacy();
    let mut decryptor = Decryptor::new(&policy, &[], &random);
    assert_eq!(*decryptor.decrypt(&data, &key).expect("the right key"), plaintext);

    let xml = accepted(decryptor.decrypt_xml(&data, &key, inner, &Default::default()))?;
    let spliced = Splice::new(&outer).replace(data.node(), &xml).finish().expect("one edit");
    let spliced = Document::parse(spliced.as_bytes()).expect("checked plaintext");
    let children: Vec<_> = spliced.root_element().children().map(|child| child.source()).collect();
    assert_eq!(children, [&format!("<inner>{xml}</inner>"), "<after/>"]);
    for element in elements(&spliced) {
        accepted(EncryptedKey::read(element).and_then(|key| key.cipher_value()));
        accepted(wss_profile::xenc::data_references(element));
    }
    Some(())
}
