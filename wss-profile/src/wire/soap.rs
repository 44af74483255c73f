//! The SOAP envelope: its parts by position, and the Security header for a node.

use wss_xml::{Attribute, Document, Node, trim_whitespace};

use super::dialect::Dialects;
use super::read::at_most_one;
use crate::error::excerpt;
use crate::limits::within;
use crate::{Error, ErrorKind, Limits, Part, SoapVersion};

/// The ultimate receiver is `None`, however it is spelled.
fn normal_role(role: Option<&str>) -> Option<&str> {
    role.map(trim_whitespace)
        .filter(|role| !matches!(*role, "" | "http://www.w3.org/2003/05/soap-envelope/role/ultimateReceiver"))
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Envelope<'d> {
    pub(crate) version: SoapVersion,
    pub(crate) header: Option<Node<'d>>,
    pub(crate) body: Node<'d>,
}

impl<'d> Envelope<'d> {
    /// Demands an optional Header, one Body and nothing after it (SOAP 1.2, section 5.1; WS-I Basic
    /// Profile R1011), and unique IDs.
    pub(crate) fn read(document: &'d Document<'d>, limits: &Limits) -> Result<Self, Error> {
        let root = document.root_element();
        let version = SoapVersion::of(document).ok_or_else(|| {
            Error::malformed(root, "expected the Envelope of SOAP 1.1 or 1.2 as the root element")
        })?;
        let soap = version.namespace();
        let mut children = root.elements().peekable();
        let header = children.next_if(|child| child.is(soap, "Header"));
        let Some(body) = children.next_if(|child| child.is(soap, "Body")) else {
            return Err(Error::malformed(children.next().unwrap_or(root), "expected the SOAP Body here"));
        };
        if let Some(extra) = children.next() {
            return Err(Error::malformed(extra, "no element may follow the SOAP Body"));
        }
        let envelope = Self { version, header, body };
        within!(envelope.blocks().count(), limits, max_header_blocks)?;
        let is_structural =
            |block: &Node<'_>| ["Envelope", "Header", "Body"].iter().any(|name| block.is(soap, name));
        if let Some(block) = envelope.blocks().find(is_structural) {
            return Err(Error::malformed(block, "it cannot be a header block"));
        }
        refuse_duplicate_ids(document)?;
        Ok(envelope)
    }

    pub(crate) fn blocks(&self) -> impl Iterator<Item = Node<'d>> + use<'d> {
        self.header.into_iter().flat_map(|header| header.elements())
    }

    /// The qualified name for a Header in this envelope.
    pub(crate) fn name_of_header(&self) -> String {
        let root = self.body.document().root_element();
        root.qualified_name().strip_suffix("Envelope").unwrap_or_default().to_owned() + "Header"
    }

    /// The elements that `part` stands for, in this envelope and its header `security`. A part that is neither there
    /// nor optional is an error.
    pub(crate) fn find(&self, part: &Part, security: Option<Node<'d>>) -> Result<Vec<Node<'d>>, Error> {
        let mut found: Vec<_> = match part {
            Part::Body => vec![self.body],
            _ => self.blocks().filter(|block| part.names_block(*block)).collect(),
        };
        if found.is_empty() {
            found.extend(
                security.iter().flat_map(Node::elements).filter(|child| part.names_security_child(*child)),
            );
        }
        if found.is_empty() && !part.may_be_absent() {
            return Err(ErrorKind::PartMissing { part: part.clone() }.into());
        }
        Ok(found)
    }

    /// Whether a node acting in `role` must process the header block.
    pub(crate) fn is_for(&self, block: Node<'_>, role: Option<&str>) -> bool {
        let target = normal_role(block.attribute_ns(self.version.namespace(), self.version.role_attribute()));
        target == normal_role(role) || target == Some(self.version.next_role())
    }

    /// The header that a node acting in `role` must process; two are refused, whatever their dialects
    /// (SOAP Message Security, section 5).
    pub(crate) fn security_for(&self, role: Option<&str>) -> Result<Option<Node<'d>>, Error> {
        let headers = self.blocks().filter(|block| Dialects::ALL.is_wsse(*block, "Security"));
        at_most_one(headers.filter(|header| self.is_for(*header, role)))
    }
}

/// Applications reuse attributes named `Id` freely, and without a schema those are no IDs. They are
/// let through unless they collide with a real one; a reference to such a value still fails.
pub(crate) fn refuse_duplicate_ids(document: &Document<'_>) -> Result<(), Error> {
    match document.duplicate_ids().find(|(element, attribute)| is_security_id(*element, attribute)) {
        Some((element, id)) => Err(Error::at(element, ErrorKind::DuplicateId { id: excerpt(id.value()) })),
        None => Ok(()),
    }
}

fn is_security_id(element: Node<'_>, attribute: &Attribute<'_>) -> bool {
    const WITH_OWN_IDS: [&str; 5] = [
        wss_dsig::NAMESPACE,
        wss_xenc::NAMESPACE,
        wss_saml::NAMESPACE,
        wss_saml::PROTOCOL_NAMESPACE,
        wss_saml::saml2::NAMESPACE,
    ];
    attribute.prefix() == "xml"
        || Dialects::ALL.names().any(|names| names.wsu == attribute.namespace())
        || WITH_OWN_IDS.contains(&element.namespace())
}
