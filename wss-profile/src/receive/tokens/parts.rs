//! The parts of a message, found by position and never by an ID.

use wss_xml::Node;

use crate::Part;
use crate::receive::open::header::Header;
use crate::table::{Table, id};
use crate::wire::dialect::Dialects;

id!(
    /// The Body, the Timestamp or a header block.
    PartId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PartKind {
    Body,
    Timestamp,
    /// A header block for the application.
    Block,
    /// Our Security header, or a token that stands as a header block. It is never handed on.
    SecurityBlock,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PartRow<'d> {
    pub(crate) element: Node<'d>,
    pub(crate) kind: PartKind,
}

impl PartRow<'_> {
    pub(crate) fn is(&self, part: &Part) -> bool {
        match (part, self.kind) {
            (Part::Body, PartKind::Body) | (Part::Timestamp, PartKind::Timestamp) => true,
            (Part::Header { namespace, name, .. }, PartKind::Block | PartKind::SecurityBlock) => {
                self.element.is(namespace, name)
            }
            _ => false,
        }
    }

    pub(crate) fn name(&self) -> Part {
        match self.kind {
            PartKind::Body => Part::Body,
            PartKind::Timestamp => Part::Timestamp,
            _ => Part::header(self.element.namespace(), self.element.local_name()),
        }
    }
}

/// Whether `element` is a token or a reference to one, and so no content.
pub(crate) fn is_token_or_reference(element: Node<'_>) -> bool {
    wss_saml::is_assertion(element)
        || Dialects::ALL.is_token_reference(element)
        || Dialects::ALL.is_wsse(element, "BinarySecurityToken")
}

/// The Body, the Timestamp, then the header blocks in order.
pub(super) fn parts_of<'d>(header: &Header<'d>) -> Table<PartId, PartRow<'d>> {
    let mut parts = Table::default();
    parts.push(PartRow { element: header.envelope.body, kind: PartKind::Body });
    if let Some(element) = header.timestamp {
        parts.push(PartRow { element, kind: PartKind::Timestamp });
    }
    for element in header.envelope.blocks() {
        let is_security = element == header.node || is_token_or_reference(element);
        parts.push(PartRow {
            element,
            kind: if is_security { PartKind::SecurityBlock } else { PartKind::Block },
        });
    }
    parts
}
