//! Looks up tokens and signed content in a message, its forms before decryption, and fetched assertions.

use std::ops::Range;

use wss_dsig::{Certificate, Input, KeyInfo, Reference, Target};
use wss_xenc::EncryptedKey;
use wss_xml::{Document, Node, NodeId};

use super::wrapper::{is_wrapper, with_wrapper};
use crate::error::excerpt;
use crate::limits::within;
use crate::wire::derived_key::is_derived_key;
use crate::wire::dialect::Dialects;
use crate::wire::reference::{Generation, Pointer, TokenReference};
use crate::wire::{at_most_one, str_transform, x509};
use crate::{Error, Limits, RemoteAssertion};

/// The message before one round of decryption.
#[derive(Debug)]
pub(crate) struct Layer<'m> {
    pub(super) document: Document<'m>,
    /// Each edit's range here and in the next layer, in order.
    pub(super) changes: Vec<(Range<usize>, Range<usize>)>,
}

impl Layer<'_> {
    /// Where a range that no edit cuts through stands in the next layer.
    pub(super) fn forward(&self, range: Range<usize>) -> Range<usize> {
        let moved = |offset: usize| match self.changes.iter().rfind(|(old, _)| old.end <= offset) {
            Some((old, new)) => new.end + (offset - old.end),
            None => offset,
        };
        moved(range.start)..moved(range.end)
    }
}

/// Plaintext that took the place of an `EncryptedData`.
#[derive(Debug)]
pub(crate) struct Decrypted {
    pub(super) layer: usize,
    pub(super) data: NodeId,
    /// The `EncryptedData`, or the EncryptedHeader or EncryptedAssertion around it.
    pub(super) replaced: NodeId,
    /// In the newest document.
    pub(super) range: Range<usize>,
    /// The prefixes whose declarations moved onto the plaintext from its wrapper.
    pub(super) borrowed: Vec<String>,
}

/// What a token reference leads to.
#[derive(Debug)]
pub(crate) enum Token<'d> {
    Assertion(Node<'d>),
    /// An assertion that is not at hand.
    Missing(RemoteAssertion),
    Binary(Node<'d>),
    EncryptedKey(Node<'d>),
    DerivedKey(Node<'d>),
    /// A token that is still encrypted.
    Opaque(Node<'d>),
    X509(KeyInfo),
}

impl<'d> Token<'d> {
    pub(crate) fn element(&self) -> Option<Node<'d>> {
        match *self {
            Self::Assertion(element)
            | Self::Binary(element)
            | Self::EncryptedKey(element)
            | Self::DerivedKey(element)
            | Self::Opaque(element) => Some(element),
            Self::Missing(_) | Self::X509(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Message<'d> {
    pub(crate) document: &'d Document<'d>,
    pub(crate) layers: &'d [Layer<'d>],
    pub(crate) decrypted: &'d [Decrypted],
    pub(crate) fetched: &'d [Document<'d>],
    pub(crate) dialects: Dialects,
    pub(crate) limits: &'d Limits,
}

pub(crate) fn is_in(node: Node<'_>, document: &Document<'_>) -> bool {
    std::ptr::addr_eq(node.document(), document)
}

pub(super) fn encloses(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

impl<'d> Message<'d> {
    /// The forms of the message, newest first.
    fn documents(self) -> impl Iterator<Item = &'d Document<'d>> {
        std::iter::once(self.document).chain(self.layers.iter().rev().map(|layer| &layer.document))
    }

    /// The `EncryptedData` that became `item`, and the element that was replaced with it.
    pub(super) fn ciphertext_of(self, item: &Decrypted) -> impl Iterator<Item = Node<'d>> + use<'d> {
        let document = self.layers.get(item.layer).map(|layer| &layer.document);
        [item.replaced, item.data].into_iter().filter_map(move |id| document?.node(id))
    }

    /// The outermost elements of `item`'s plaintext.
    pub(super) fn plaintext_of(self, item: &Decrypted) -> impl Iterator<Item = Node<'d>> + use<'d> {
        self.document.elements_in(item.range.clone())
    }

    pub(super) fn was_encrypted(self, node: Node<'_>) -> bool {
        is_in(node, self.document) && self.decrypted.iter().any(|item| encloses(&item.range, &node.range()))
    }

    /// The element with this ID. WCF names an encrypted assertion by the ID of its `EncryptedData`.
    fn element(self, id: &str) -> Result<Option<Node<'d>>, Error> {
        if let Some(element) = self.document.element_by_id(id)? {
            return Ok(Some(element));
        }
        for layer in self.layers {
            let Some(earlier) = layer.document.element_by_id(id)? else { continue };
            if let Some(item) =
                self.decrypted.iter().find(|item| self.ciphertext_of(item).any(|node| node == earlier))
            {
                return at_most_one(self.plaintext_of(item));
            }
        }
        let mut fetched = self.fetched.iter().map(Document::root_element);
        Ok(fetched.find(|root| wss_saml::assertion_id(*root) == Some(id)))
    }

    /// The one token reference among the children of a `ds:KeyInfo`.
    pub(crate) fn reference_in(self, key_info: Node<'d>) -> Result<Option<Node<'d>>, Error> {
        at_most_one(key_info.elements().filter(|child| self.dialects.is_token_reference(*child)))
    }

    /// The token that a `ds:KeyInfo` refers to or holds.
    pub(crate) fn token_in(self, key_info: Node<'d>) -> Result<Token<'d>, Error> {
        if let Some(reference) = self.reference_in(key_info)? {
            return self.token(reference);
        }
        self.check_size(key_info)?;
        match at_most_one(key_info.children_named(wss_xenc::NAMESPACE, "EncryptedKey"))? {
            Some(key) => Ok(Token::EncryptedKey(key)),
            None => Ok(Token::X509(KeyInfo::read(key_info, &self.limits.signature)?)),
        }
    }

    /// Tokens are read once for each reference to them, so their size is bounded. Assertions are read once.
    pub(super) fn check_size(self, token: Node<'_>) -> Result<(), Error> {
        within!(token.range().len(), self.limits, max_token_bytes)
    }

    /// Follows a `wsse:SecurityTokenReference`.
    pub(crate) fn token(self, reference: Node<'d>) -> Result<Token<'d>, Error> {
        let TokenReference { pointer, announces, may_be_assertion } =
            TokenReference::read(reference, self.dialects, self.limits)?;
        let element = match pointer {
            Pointer::X509(info) => return Ok(Token::X509(info)),
            Pointer::Embedded(element) => element,
            Pointer::Fragment(id) => self.element(id)?.ok_or_else(|| Error::unavailable(id))?,
            Pointer::EncryptedKeySha1(hash) => self.encrypted_key_by_hash(reference, &hash)?,
            Pointer::Assertion(wanted) => match self.element(wanted.id())? {
                Some(element) => element,
                None => return Ok(Token::Missing(wanted)),
            },
        };
        let wrong_kind = |problem| {
            Err(Error::malformed(reference, format!("{problem} <{}>", excerpt(element.qualified_name()))))
        };
        let generation = wss_saml::is_assertion(element).then(|| Generation::of(element));
        if element.is(wss_xenc::NAMESPACE, "EncryptedData") || is_wrapper(element) {
            return Ok(Token::Opaque(with_wrapper(element)));
        }
        if (announces.is_some() && announces != generation) || (generation.is_some() && !may_be_assertion) {
            return wrong_kind("its ValueType or TokenType does not fit");
        }
        let token = match element {
            _ if generation.is_some() => return Ok(Token::Assertion(element)),
            _ if self.dialects.is_wsse(element, "BinarySecurityToken") => Token::Binary(element),
            _ if element.is(wss_xenc::NAMESPACE, "EncryptedKey") => Token::EncryptedKey(element),
            _ if is_derived_key(element) => Token::DerivedKey(element),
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

    /// What the signer of `reference` may have digested, likeliest first, and the token behind it if the
    /// STR Dereference transform applies. `known` are certificates that a reference may point at.
    pub(crate) fn inputs<'k>(
        self,
        reference: &Reference<'d>,
        mut known: impl Iterator<Item = &'k Certificate>,
    ) -> Result<(Vec<Input<'d>>, Option<Node<'d>>), Error> {
        let target = reference.target()?;
        let Some(method) = str_transform::method_of(reference, self.dialects, self.limits)? else {
            let inputs = self.forms_of(target)?.into_iter().map(|form| reference.input_for(form));
            return Ok((inputs.collect::<Result<_, _>>()?, None));
        };
        let pointer = target.find(self.document)?;
        if !self.dialects.is_token_reference(pointer) {
            return Err(Error::malformed(
                pointer,
                "the STR Dereference transform needs a SecurityTokenReference",
            ));
        }
        let token = match self.token(pointer)? {
            Token::Missing(wanted) => return Err(Error::unavailable(wanted.id())),
            Token::X509(info) => {
                let certificate =
                    info.certificates().first().or_else(|| known.find(|each| x509::points_at(&info, each)));
                let certificate = certificate.ok_or_else(|| Error::unavailable("X.509 certificate"))?;
                return Ok((str_transform::certificate_inputs(pointer, certificate)?, None));
            }
            other => other.element().ok_or_else(|| Error::unavailable("token"))?,
        };
        // WCF digests an assertion as it travelled, encrypted.
        let is_token = |item: &&Decrypted| is_in(token, self.document) && self.plaintext_of(item).eq([token]);
        let encrypted =
            self.decrypted.iter().filter(|item| encloses(&item.range, &token.range())).filter(is_token);
        let forms =
            std::iter::once(token).chain(encrypted.filter_map(|item| self.ciphertext_of(item).next()));
        Ok((
            forms.flat_map(|form| str_transform::token_inputs(form, &method, self.limits)).collect(),
            Some(token),
        ))
    }

    /// `target` in each form of the message in which it differs, since it may have been signed before or
    /// after encryption.
    fn forms_of(self, target: Target<'_>) -> Result<Vec<Node<'d>>, Error> {
        let mut forms: Vec<_> = self.documents().filter_map(|document| target.find(document).ok()).collect();
        forms.dedup_by(|one, other| one.source() == other.source());
        if forms.is_empty() {
            forms.push(target.find(self.document)?);
        }
        Ok(forms)
    }
}
