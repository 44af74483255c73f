//! What a requestor can tell from the token itself.

use wss_profile::dsig::KeyInfo;
use wss_profile::saml::{self, Token, saml2};
use wss_profile::xenc::{self, EncryptedData};
use wss_profile::xml::{Node, excerpt};
use wss_profile::{Attachment, EncryptedAssertion, IssuedAssertion, Method, Timestamp};

use crate::use_key::read_key;
use crate::{Element, Error, ErrorKind, KeyType, TokenResponse};

/// Bounds the work of decoding an STS's keys.
const MAX_KEY_INFOS: usize = 64;

#[derive(Clone, Debug)]
pub(crate) struct Examined {
    pub(crate) element: Element,
    pub(crate) attachment: Attachment,
    pub(crate) assertion: Option<IssuedAssertion>,
    /// The earlier of its own end and that of the response's `Lifetime`.
    pub(crate) expires: Option<Timestamp>,
    /// The key types that its confirmations allow; empty if it cannot be read.
    pub(crate) key_types: Vec<KeyType>,
    /// The confirmation keys that it carries or names.
    pub(crate) keys: Vec<KeyInfo>,
}

impl Examined {
    pub(crate) fn of(response: &TokenResponse) -> Result<Self, Error> {
        if let Some(status) = response.status().filter(|status| !status.is_valid()) {
            let (code, reason) = (status.code(response.version()), status.reason().unwrap_or_default());
            return Err(ErrorKind::Status { code: excerpt(&code), reason: excerpt(reason) }.into());
        }
        let element = response.token().ok_or(ErrorKind::TokenCount { found: 0 })?;
        let document = element.document()?;
        let root = document.root_element();
        let mut token = Self {
            element: element.clone(),
            attachment: Attachment::opaque(element.xml())?,
            assertion: None,
            expires: response.lifetime().and_then(|lifetime| lifetime.expires()),
            key_types: Vec::new(),
            keys: Vec::new(),
        };
        if saml::is_assertion(root) {
            token.read_assertion(root)?;
        } else if is_encrypted(element) {
            EncryptedData::read(root.child(xenc::NAMESPACE, "EncryptedData").unwrap_or(root))?;
            // One that has no ID stays opaque, and needs the STS's reference.
            if let Ok(encrypted) = EncryptedAssertion::extract(response.to_xml()?.as_bytes()) {
                token.attachment = encrypted.into();
            }
        }
        if let Some(reference) = response.attached_reference() {
            token.attachment = token.attachment.attached_reference(reference.xml())?;
        }
        if let Some(reference) = response.unattached_reference() {
            token.attachment = token.attachment.unattached_reference(reference.xml())?;
        }
        if let Some(end) = token.expires {
            token.attachment = token.attachment.expires_at(end);
        }
        Ok(token)
    }

    fn read_assertion(&mut self, root: Node<'_>) -> Result<(), Error> {
        let end = root.child(root.namespace(), "Conditions").and_then(|node| node.attribute("NotOnOrAfter"));
        self.expires = self.expires.into_iter().chain(end.and_then(saml::time::parse)).min();
        let token = match Token::read_unverified(root) {
            Err(_) if is_for_the_service_to_read(root) => return Ok(()),
            token => token?,
        };
        let mut key_infos = MAX_KEY_INFOS;
        for confirmation in token.claims().iter().flat_map(|claim| claim.confirmations()) {
            let is_keyless = match confirmation.method() {
                Method::HolderOfKey => false,
                Method::SenderVouches => confirmation.key_infos().is_empty(),
                _ => true,
            };
            if is_keyless {
                self.allow(KeyType::Bearer);
                continue;
            }
            for &element in confirmation.key_infos().iter().take(key_infos) {
                key_infos -= 1;
                self.read_confirmation_key(element)?;
            }
        }
        let assertion = IssuedAssertion::from_node(root)?;
        (self.attachment, self.assertion) = (assertion.clone().into(), Some(assertion));
        Ok(())
    }

    fn read_confirmation_key(&mut self, element: Node<'_>) -> Result<(), Error> {
        if element.elements().any(|child| matches!(child.local_name(), "EncryptedKey" | "BinarySecret")) {
            self.allow(KeyType::Symmetric);
            return Ok(());
        }
        let key = read_key(element)?;
        self.allow(KeyType::Public);
        if key.key()?.is_some() || !key.certificate_ids().is_empty() {
            self.keys.push(key);
        } else {
            // A name or a reference may stand for either kind.
            self.allow(KeyType::Symmetric);
        }
        Ok(())
    }

    fn allow(&mut self, key_type: KeyType) {
        if !self.key_types.contains(&key_type) {
            self.key_types.push(key_type);
        }
    }
}

pub(crate) fn is_encrypted(token: &Element) -> bool {
    token.is(saml2::NAMESPACE, "EncryptedAssertion") || token.is(xenc::NAMESPACE, "EncryptedData")
}

/// Whether it is an assertion that we cannot read although nothing is wrong with it: a DGWS ID card, which has
/// `id` for `ID`, or one with encrypted parts.
fn is_for_the_service_to_read(assertion: Node<'_>) -> bool {
    let is_hidden = |node: Node<'_>| {
        ["EncryptedID", "EncryptedAttribute"].iter().any(|name| node.is(saml2::NAMESPACE, name))
    };
    (saml::assertion_id(assertion).is_none() && assertion.attribute("id").is_some())
        || assertion.descendants().any(is_hidden)
}
