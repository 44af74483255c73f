//! The parts of a message, found by position and never by an ID.

use wss_xml::Node;

use crate::Part;
use crate::receive::open::header::Header;
use crate::table::{Table, id};
use crate::wire::dialect::Dialects;

id!(
    /// The Body, a header block or a child of the Security header.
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
    /// A child of the Security header other than the Timestamp. It is never handed on.
    SecurityChild,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PartRow<'d> {
    pub(crate) element: Node<'d>,
    pub(crate) kind: PartKind,
}

impl PartRow<'_> {
    pub(crate) fn is(&self, part: &Part) -> bool {
        match self.kind {
            PartKind::Body => *part == Part::Body,
            // As a header block it authenticates nobody.
            PartKind::Block if *part == Part::username_token() => false,
            PartKind::Block | PartKind::SecurityBlock => part.names_block(self.element),
            PartKind::Timestamp | PartKind::SecurityChild => part.names_security_child(self.element),
        }
    }

    pub(crate) fn is_handed_on(&self) -> bool {
        !matches!(self.kind, PartKind::SecurityBlock | PartKind::SecurityChild)
    }

    pub(crate) fn name(&self) -> Part {
        match self.kind {
            PartKind::Body => Part::Body,
            PartKind::Timestamp => Part::Timestamp,
            PartKind::SecurityChild => {
                Part::security_child(self.element.namespace(), self.element.local_name())
            }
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

/// The Body, the Timestamp, the header blocks in order, then the other children of the Security header.
pub(super) fn parts_of<'d>(header: &Header<'d>) -> Table<PartId, PartRow<'d>> {
    let mut parts = Table::default();
    parts.push(PartRow { element: header.envelope.body, kind: PartKind::Body });
    if let Some(element) = header.timestamp {
        parts.push(PartRow { element, kind: PartKind::Timestamp });
    }
    for element in header.envelope.blocks() {
        let is_security = Some(element) == header.node || is_token_or_reference(element);
        parts.push(PartRow {
            element,
            kind: if is_security { PartKind::SecurityBlock } else { PartKind::Block },
        });
    }
    for element in header.children().filter(|child| Some(*child) != header.timestamp) {
        parts.push(PartRow { element, kind: PartKind::SecurityChild });
    }
    parts
}
