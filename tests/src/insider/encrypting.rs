//! Encrypts any element for the service, as Mallory and other stacks can and our sender does not.

use wss_profile::dsig::test_keys;
use wss_profile::saml::{is_assertion, saml2};
use wss_profile::xenc::{self, DataAlgorithm, EncryptedDataBuilder, EncryptedKeyBuilder, Oaep};
use wss_profile::xml::{Node, Splice};
use wss_profile::{Random, SecretKey};

use super::keyring::Keyring;
use super::service::wrapping_key;
use super::xml::{Tag, WSSE11, content_of, key_info, parse, security, token_reference};

/// What is encrypted, and what takes its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    Content,
    Element,
    /// In an `EncryptedAssertion` or `EncryptedHeader`.
    WrappedElement,
}

/// Where the `EncryptedKey` goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum KeyPlace {
    /// In the Security header, with references both ways.
    Header,
    /// In the Security header, and the data does not point back.
    HeaderOnly,
    /// In the data's `KeyInfo`. A `ReferenceList` in the Security header, if there is one, names the data.
    KeyInfo,
}

#[derive(Debug)]
pub(super) struct Ciphertext {
    pub(super) id: String,
    pub(super) extent: Extent,
    pub(super) key_place: KeyPlace,
    /// Whether the plaintext is given the declarations that it inherits.
    pub(super) is_self_contained: bool,
    pub(super) uses_rsa: bool,
    /// `None` stands for a fresh one.
    pub(super) key: Option<SecretKey>,
}

impl Ciphertext {
    /// The document of `target`, with it encrypted.
    pub(super) fn replace(&self, target: Node<'_>, keyring: &mut Keyring, random: &Random) -> Option<String> {
        let (algorithm, key_id) = (DataAlgorithm::default(), random.id("EK-").ok()?);
        let key = self.key.clone().or_else(|| SecretKey::generate(algorithm.key_len(), random).ok())?;
        let encrypted_key = self.wrap(&key, &key_id, random)?;
        keyring.add(key.clone(), algorithm, parse(&encrypted_key)?.root_element());

        let (pointer, in_header) = match self.key_place {
            KeyPlace::Header => (key_info(&token_reference(&key_id, "")), encrypted_key),
            KeyPlace::HeaderOnly => (String::new(), encrypted_key),
            KeyPlace::KeyInfo => (key_info(&encrypted_key), xenc::reference_list_xml([&self.id]).ok()?),
        };
        let builder = EncryptedDataBuilder::new(algorithm, &key).id(&self.id).key_info_xml(pointer);
        let data = self.encrypt(&builder, target, random)?;
        let mut splice = Splice::new(target.document());
        match self.extent {
            Extent::Content => splice.replace_content(target, data),
            Extent::Element => splice.replace(target, data),
            Extent::WrappedElement => splice.replace(target, wrapper_for(target).around(&data)),
        };
        let xml = splice.finish().ok()?;
        let document = parse(&xml)?;
        match security(&document) {
            Some(security) => Splice::new(&document).prepend_child(security, in_header).finish().ok(),
            None => Some(xml.clone()),
        }
    }

    fn wrap(&self, key: &SecretKey, key_id: &str, random: &Random) -> Option<String> {
        let (public_key, wrapping_key) = (test_keys::service().public_key(), wrapping_key());
        let builder = match self.uses_rsa {
            true => EncryptedKeyBuilder::rsa_oaep(&public_key, Oaep::default()),
            false => EncryptedKeyBuilder::aes_wrap(&wrapping_key),
        };
        let builder =
            if self.key_place == KeyPlace::KeyInfo { builder } else { builder.data_reference(&self.id) };
        builder.id(key_id).wrap(key, random).ok()
    }

    fn encrypt(
        &self,
        builder: &EncryptedDataBuilder<'_>,
        target: Node<'_>,
        random: &Random,
    ) -> Option<String> {
        let (kind, source) = match (self.extent, self.is_self_contained) {
            (Extent::Content, true) => return builder.encrypt_content(target, random).ok(),
            (_, true) => return builder.encrypt_element(target, random).ok(),
            (Extent::Content, false) => ("Content", content_of(target)),
            (_, false) => ("Element", target.source()),
        };
        let untyped = builder.encrypt_octets(source.as_bytes(), random).ok()?;
        let document = parse(&untyped)?;
        let data = document.root_element();
        Tag::of(data).set("Type", Some(&format!("{}{kind}", xenc::NAMESPACE))).put_on(data)
    }
}

fn wrapper_for(target: Node<'_>) -> Tag {
    match is_assertion(target) {
        true => Tag::named("saml2:EncryptedAssertion").declare("saml2", Some(saml2::NAMESPACE)),
        false => Tag::named("wsse11:EncryptedHeader").declare("wsse11", Some(WSSE11)),
    }
}
