//! Follows a token reference to an element, wherever that stands.
//!
//! That serves decryption and diagnosis, which confer no trust. The later stages go through the table of
//! tokens, which also asks where the element stands.

use wss_dsig::{KeyInfo, SecretKey};
use wss_xenc::EncryptedKey;
use wss_xml::Node;

use super::message::Message;
use super::wrapper::{is_ciphertext, with_wrapper};
use crate::error::excerpt;
use crate::wire::derived_key::{base_reference, is_derived_key};
use crate::wire::read::at_most_one;
use crate::wire::reference::{Generation, Pointer, TokenReference};
use crate::{Error, ErrorKind, RemoteAssertion};

/// What a token reference leads to.
#[derive(Debug)]
pub(crate) enum Referent<'d> {
    Assertion(Node<'d>),
    /// An assertion that is not at hand.
    Missing(RemoteAssertion),
    Binary(Node<'d>),
    EncryptedKey(Node<'d>),
    DerivedKey(Node<'d>),
    /// A token that is still encrypted.
    Encrypted(Node<'d>),
    X509(KeyInfo),
    /// The symmetric key of the request.
    SessionKey(&'d SecretKey),
}

impl<'d> Referent<'d> {
    pub(crate) fn element(&self) -> Option<Node<'d>> {
        match *self {
            Self::Assertion(element)
            | Self::Binary(element)
            | Self::EncryptedKey(element)
            | Self::DerivedKey(element)
            | Self::Encrypted(element) => Some(element),
            Self::Missing(_) | Self::X509(_) | Self::SessionKey(_) => None,
        }
    }
}

impl<'d> Message<'d> {
    /// The one token reference among the children of a `ds:KeyInfo`.
    pub(crate) fn reference_in(self, key_info: Node<'d>) -> Result<Option<Node<'d>>, Error> {
        at_most_one(key_info.elements().filter(|child| self.dialects.is_token_reference(*child)))
    }

    /// What a `ds:KeyInfo` refers to or holds.
    pub(crate) fn referent_in(self, key_info: Node<'d>) -> Result<Referent<'d>, Error> {
        if let Some(reference) = self.reference_in(key_info)? {
            return self.referent(reference);
        }
        self.check_size(key_info)?;
        match at_most_one(key_info.children_named(wss_xenc::NAMESPACE, "EncryptedKey"))? {
            Some(key) => Ok(Referent::EncryptedKey(key)),
            None => Ok(Referent::X509(KeyInfo::read(key_info, &self.limits.signature)?)),
        }
    }

    /// Follows a `wsse:SecurityTokenReference`. A response names the request's key in many ways, and the name proves
    /// nothing, so any token that is not there is taken for that key.
    pub(crate) fn referent(self, reference: Node<'d>) -> Result<Referent<'d>, Error> {
        match (self.referent_at_hand(reference), self.session_key) {
            (Ok(Referent::Missing(_)), Some(key)) => Ok(Referent::SessionKey(key)),
            (Err(error), Some(key)) if matches!(error.kind(), ErrorKind::TokenUnavailable { .. }) => {
                Ok(Referent::SessionKey(key))
            }
            (referent, _) => referent,
        }
    }

    fn referent_at_hand(self, reference: Node<'d>) -> Result<Referent<'d>, Error> {
        let TokenReference { pointer, announces, may_be_assertion } =
            TokenReference::read(reference, self.dialects, self.limits)?;
        let element = match pointer {
            Pointer::X509(info) => return Ok(Referent::X509(info)),
            Pointer::Embedded(element) => element,
            Pointer::Fragment(id) => self.element(id)?.ok_or_else(|| Error::unavailable(id))?,
            Pointer::EncryptedKeySha1(hash) => self.encrypted_key_by_hash(reference, &hash)?,
            Pointer::Assertion(wanted) => match self.element(wanted.id())? {
                Some(element) => element,
                None => return Ok(Referent::Missing(wanted)),
            },
        };
        let wrong_kind = |problem| {
            Err(Error::malformed(reference, format!("{problem} <{}>", excerpt(element.qualified_name()))))
        };
        let generation = wss_saml::is_assertion(element).then(|| Generation::of(element));
        if is_ciphertext(element) {
            return Ok(Referent::Encrypted(with_wrapper(element)));
        }
        if (announces.is_some() && announces != generation) || (generation.is_some() && !may_be_assertion) {
            return wrong_kind("its ValueType or TokenType does not fit");
        }
        let token = match element {
            _ if generation.is_some() => return Ok(Referent::Assertion(element)),
            _ if self.dialects.is_wsse(element, "BinarySecurityToken") => Referent::Binary(element),
            _ if element.is(wss_xenc::NAMESPACE, "EncryptedKey") => Referent::EncryptedKey(element),
            _ if is_derived_key(element) => Referent::DerivedKey(element),
            _ => return wrong_kind("it points at something other than a token,"),
        };
        self.check_size(element).map(|()| token)
    }

    /// Looks among the children of the Security header that holds `reference`.
    fn encrypted_key_by_hash(self, reference: Node<'d>, hash: &[u8]) -> Result<Node<'d>, Error> {
        let header = reference.ancestors().find(|ancestor| self.dialects.is_wsse(*ancestor, "Security"));
        let has_hash = |key: &Node<'_>| {
            let value = EncryptedKey::read(*key).and_then(|key| key.cipher_value());
            value.is_ok_and(|value| wss_dsig::DigestAlgorithm::Sha1.digest(&value) == hash)
        };
        let keys =
            header.into_iter().flat_map(|header| header.children_named(wss_xenc::NAMESPACE, "EncryptedKey"));
        // Each lookup decodes every candidate, so those are few and small.
        let mut keys = keys
            .take(self.limits.encryption.max_private_key_operations)
            .filter(|key| key.range().len() <= self.limits.max_token_bytes / 4);
        keys.find(has_hash).ok_or_else(|| Error::unavailable(&wss_dsig::base64::encode(hash)))
    }

    /// Separates a DerivedKeyToken from what it derives from, which `follow` finds and may not be another one.
    pub(crate) fn split_derivation(
        self,
        referent: Referent<'d>,
        follow: impl FnOnce(Node<'d>) -> Result<Referent<'d>, Error>,
    ) -> Result<KeySource<'d>, Error> {
        let Referent::DerivedKey(element) = referent else {
            return Ok(KeySource { base: referent, derivation: None });
        };
        match follow(base_reference(element, self.dialects)?)? {
            Referent::DerivedKey(_) => Err(Error::unsupported(element, "a key derived from a derived key")),
            base => Ok(KeySource { base, derivation: Some(element) }),
        }
    }
}

/// Where a key comes from.
#[derive(Debug)]
pub(crate) struct KeySource<'d> {
    pub(crate) base: Referent<'d>,
    /// The DerivedKeyToken, if the key is derived from that of `base`.
    pub(crate) derivation: Option<Node<'d>>,
}
