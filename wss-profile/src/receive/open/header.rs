//! The Security header for this node, with its children sorted by kind.

use wss_xml::{Document, Node, NodeKind};

use crate::error::excerpt;
use crate::limits::within;
use crate::receive::settings::Settings;
use crate::wire::derived_key::is_derived_key;
use crate::wire::dialect::{Dialects, WSSE11};
use crate::wire::soap::Envelope;
use crate::wire::username::is_username_token;
use crate::{Error, ErrorKind};

#[derive(Debug)]
pub(crate) struct Header<'d> {
    pub(crate) envelope: Envelope<'d>,
    /// Only a response that TLS protects may lack it.
    pub(crate) node: Option<Node<'d>>,
    pub(crate) username_token: Option<Node<'d>>,
    pub(crate) timestamp: Option<Node<'d>>,
    pub(crate) assertions: Vec<Node<'d>>,
    pub(crate) binary_tokens: Vec<Node<'d>>,
    /// Its own, and those inside elements that the application understands.
    pub(crate) references: Vec<Node<'d>>,
    pub(crate) signatures: Vec<Node<'d>>,
    /// EncryptedKey, ReferenceList, EncryptedData and EncryptedAssertion, in order.
    pub(crate) encryption: Vec<Node<'d>>,
}

/// Whether a child of the Security header asks for decryption.
pub(crate) fn is_encryption(child: Node<'_>) -> bool {
    matches!(
        (child.namespace(), child.local_name()),
        (wss_xenc::NAMESPACE, "EncryptedKey" | "ReferenceList" | "EncryptedData")
            | (wss_saml::saml2::NAMESPACE, "EncryptedAssertion")
    )
}

pub(crate) fn no_security_header(settings: &Settings) -> Error {
    let role =
        settings.role.as_ref().map_or("the ultimate receiver".into(), |role| format!("the role {role:?}"));
    ErrorKind::NoSecurityHeader { role }.into()
}

impl<'d> Header<'d> {
    pub(crate) fn find(
        document: &'d Document<'d>,
        settings: &Settings,
    ) -> Result<(Envelope<'d>, Option<Node<'d>>), Error> {
        let envelope = Envelope::read(document, &settings.limits)?;
        Ok((envelope, envelope.security_for(settings.role.as_deref())?))
    }

    pub(crate) fn read(document: &'d Document<'d>, settings: &Settings) -> Result<Self, Error> {
        let (envelope, node) = Self::find(document, settings)?;
        let (dialects, limits) = (settings.dialects, &settings.limits);
        let mut header = Self {
            envelope,
            node,
            username_token: None,
            timestamp: None,
            assertions: Vec::new(),
            binary_tokens: Vec::new(),
            references: Vec::new(),
            signatures: Vec::new(),
            encryption: Vec::new(),
        };
        let Some(node) = node else { return Ok(header) };
        if let (None, Some(found)) = (dialects.of(node), Dialects::ALL.of(node)) {
            return Err(Error::at(node, ErrorKind::WrongDialect { found }));
        }
        within!(node.children().filter(|child| child.kind() != NodeKind::Text).count(), limits, max_tokens)?;
        let is_understood = |node: &Node<'_>| settings.understands(*node);
        for child in node.elements().filter(|child| !is_understood(child)) {
            header.sort(child, settings)?;
        }
        let understood = node.elements().chain(envelope.blocks()).filter(is_understood);
        let nested = understood.flat_map(|element| element.descendants());
        header.references.extend(nested.filter(|node| dialects.is_token_reference(*node)));
        within!(header.references.len(), limits, max_tokens)?;
        within!(header.signatures.len(), limits, max_signatures)?;
        Ok(header)
    }

    pub(crate) fn children(&self) -> impl Iterator<Item = Node<'d>> + use<'d> {
        self.node.into_iter().flat_map(|node| node.elements())
    }

    fn sort(&mut self, child: Node<'d>, settings: &Settings) -> Result<(), Error> {
        let dialects = settings.dialects;
        match (child.namespace(), child.local_name()) {
            (wss_dsig::NAMESPACE, "Signature") => self.signatures.push(child),
            _ if is_encryption(child) => self.encryption.push(child),
            // It matters only to whoever expects an answer.
            (WSSE11, "SignatureConfirmation") => {}
            _ if wss_saml::is_assertion(child) => self.assertions.push(child),
            _ if dialects.is_token_reference(child) => self.references.push(child),
            _ if dialects.is_wsse(child, "BinarySecurityToken") => self.binary_tokens.push(child),
            _ if is_derived_key(child) => {}
            _ if is_username_token(child) && settings.password_check.is_some() => {
                // Each further one would be another guess at a password.
                if self.username_token.replace(child).is_some() {
                    return Err(Error::malformed(child, "a Security header holds at most one UsernameToken"));
                }
            }
            _ if dialects.is_wsu(child, "Timestamp") => {
                if self.timestamp.replace(child).is_some() {
                    return Err(Error::malformed(child, "a Security header holds at most one Timestamp"));
                }
            }
            (namespace, _) => {
                let (element, namespace) = (excerpt(child.qualified_name()), excerpt(namespace));
                return Err(Error::at(child, ErrorKind::UnknownHeaderChild { element, namespace }));
            }
        }
        Ok(())
    }
}
