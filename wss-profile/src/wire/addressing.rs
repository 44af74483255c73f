//! Reads the header blocks of WS-Addressing 1.0 (Core, section 3).

use wss_xml::{Node, NodeKind, trim_whitespace};

use super::addressing_version::AddressingVersion;
use crate::Error;

/// The local names of the header blocks.
pub(crate) const HEADERS: [&str; 7] =
    ["To", "Action", "MessageID", "ReplyTo", "From", "FaultTo", "RelatesTo"];

/// The `RelatesTo` of an answer to a message that had no ID.
pub(crate) const UNSPECIFIED: [&str; 2] = [
    "http://www.w3.org/2005/08/addressing/unspecified",
    "http://schemas.xmlsoap.org/ws/2004/08/addressing/id/unspecified",
];

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AddressingHeaders<'d> {
    pub(crate) to: Option<Node<'d>>,
    pub(crate) action: Option<Node<'d>>,
    pub(crate) message_id: Option<Node<'d>>,
    pub(crate) reply_to: Option<Node<'d>>,
    /// The one of the relationship "reply".
    pub(crate) relates_to: Option<Node<'d>>,
}

impl<'d> AddressingHeaders<'d> {
    /// Refuses a repeated header, in whichever editions: two readers could each act on another one.
    pub(crate) fn among(blocks: impl Iterator<Item = Node<'d>>) -> Result<Self, Error> {
        let (mut headers, mut from, mut fault_to) = (Self::default(), None, None);
        for block in blocks.filter(|block| AddressingVersion::of(*block).is_some()) {
            let place = match block.local_name() {
                "To" => &mut headers.to,
                "Action" => &mut headers.action,
                "MessageID" => &mut headers.message_id,
                "ReplyTo" => &mut headers.reply_to,
                "From" => &mut from,
                "FaultTo" => &mut fault_to,
                "RelatesTo" if is_reply(block) => &mut headers.relates_to,
                _ => continue,
            };
            if place.replace(block).is_some() {
                return Err(Error::malformed(block, "a message has at most one such WS-Addressing header"));
            }
        }
        Ok(headers)
    }
}

/// Readers disagree on the text of an element with markup in it: the first piece, its own, or all below it. A comment
/// is not signed, and so is not handed on.
pub(crate) fn check_uris<'d>(blocks: impl Iterator<Item = Node<'d>>) -> Result<(), Error> {
    let is_markup =
        |node: Node<'_>| matches!(node.kind(), NodeKind::Element | NodeKind::ProcessingInstruction);
    for block in blocks.filter(|block| is_addressing_header(*block)) {
        let mut with_uri = Some(block);
        if matches!(block.local_name(), "ReplyTo" | "From" | "FaultTo") {
            let mut addresses = block
                .elements()
                .filter(|child| child.local_name() == "Address" && AddressingVersion::of(*child).is_some());
            with_uri = addresses.next();
            if let Some(second) = addresses.next() {
                return Err(Error::malformed(second, "an endpoint reference has one Address"));
            }
        }
        if let Some(element) = with_uri.filter(|element| element.children().any(is_markup)) {
            return Err(Error::malformed(element, "this element of WS-Addressing may hold only a URI"));
        }
    }
    Ok(())
}

/// Whether `element` has its meaning only as a header block.
pub(crate) fn is_addressing_header(element: Node<'_>) -> bool {
    AddressingVersion::of(element).is_some() && HEADERS.contains(&element.local_name())
}

fn is_reply(relates_to: Node<'_>) -> bool {
    relates_to.attribute("RelationshipType").map(trim_whitespace).is_none_or(|kind| {
        kind == "http://www.w3.org/2005/08/addressing/reply"
            || relates_to.resolve_qname(kind) == Some((AddressingVersion::August2004.namespace(), "Reply"))
    })
}

/// The URI that a header holds.
pub(crate) fn uri_in(header: Node<'_>) -> String {
    trim_whitespace(&header.text()).to_owned()
}
