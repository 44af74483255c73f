use std::fmt;
use std::io::Write;

use wss_xml::{Document, Node, NodeId, Subtree};

use super::attachment::StoredAttachments;
use super::bindings::Bindings;
use crate::receive::proofs::span::Span;
use crate::{Error, ErrorKind, Part, Signer};

/// A signed element, without a borrow of its document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    node: NodeId,
    /// An enveloped signature, which does not cover itself.
    hole: Option<NodeId>,
}

impl Place {
    pub(super) fn new(node: Node<'_>, span: &Span<'_>) -> Self {
        Self { node: node.id(), hole: span.hole.filter(|hole| node.contains(*hole)).map(|hole| hole.id()) }
    }

    pub(super) fn in_document<'v>(self, document: &'v Document<'v>) -> Option<Subtree<'v>> {
        let whole = Subtree::new(document.node(self.node)?);
        Some(self.hole.and_then(|hole| document.node(hole)).map_or(whole, |hole| whole.without(hole)))
    }
}

#[derive(Debug)]
pub(super) struct StoredPart {
    pub(super) part: Part,
    pub(super) place: Place,
    pub(super) bindings: Bindings,
    pub(super) signers: Vec<Signer>,
    pub(super) was_encrypted: bool,
}

/// A part of a [`Verified`](crate::Verified) message that is in its place and covered by a signature.
#[derive(Clone, Copy)]
pub struct SignedPart<'v> {
    stored: &'v StoredPart,
    content: Subtree<'v>,
    attachments: Option<&'v StoredAttachments>,
    max_canonical_bytes: u64,
}

impl<'v> SignedPart<'v> {
    pub(super) fn new(
        stored: &'v StoredPart,
        document: &'v Document<'v>,
        attachments: Option<&'v StoredAttachments>,
        max_canonical_bytes: u64,
    ) -> Option<Self> {
        Some(Self { stored, content: stored.place.in_document(document)?, attachments, max_canonical_bytes })
    }

    /// Which part it is.
    pub fn part(&self) -> &'v Part {
        &self.stored.part
    }

    /// Its element. The view reaches only downwards, and reads text whole across comments. Of a package, it
    /// shows a large attachment as an `xop:Include`; see [`Verified::binary_content`](crate::Verified::binary_content).
    pub fn content(&self) -> Subtree<'v> {
        self.content
    }

    /// The keys that signed this very element. In a message with several signers, compare them with a subject's
    /// [`signer`](crate::ConfirmedSubject::signer).
    pub fn signers(&self) -> &'v [Signer] {
        &self.stored.signers
    }

    /// Whether all of its content travelled encrypted.
    pub fn was_encrypted(&self) -> bool {
        self.stored.was_encrypted
    }

    /// Its element in canonical form, for another XML library. Comments and namespace declarations that
    /// no signature covers are left out, and attachments are inline.
    ///
    /// # Errors
    /// If that form passes the limit `max_canonical_bytes`.
    pub fn to_xml(&self) -> Result<String, Error> {
        match self.canonical()? {
            (xml, Some(attachments)) => attachments.inline(&xml, self.max_canonical_bytes),
            (xml, None) => Ok(xml),
        }
    }

    /// As [`to_xml`](Self::to_xml), but attachments of any size are streamed to `out`.
    ///
    /// # Errors
    /// If the XML alone passes `max_canonical_bytes`, or reading or writing fails.
    pub fn write_xml(&self, mut out: impl Write) -> Result<(), Error> {
        match self.canonical()? {
            (xml, Some(attachments)) => attachments.expand(&xml, out),
            (xml, None) => Ok(out.write_all(xml.as_bytes()).map_err(wss_mtom::Error::Io)?),
        }
    }

    /// As [`to_xml`](Self::to_xml), but an attachment of more than 64 KiB in the Body stays an `xop:Include`.
    ///
    /// # Errors
    /// As [`to_xml`](Self::to_xml).
    pub fn to_xml_with_includes(&self) -> Result<String, Error> {
        match self.canonical()? {
            (xml, Some(attachments)) => attachments.rewrite_includes(&xml),
            (xml, None) => Ok(xml),
        }
    }

    /// The canonical form of the tree, with the attachments if that may include any.
    fn canonical(&self) -> Result<(String, Option<&'v StoredAttachments>), Error> {
        let max = usize::try_from(self.max_canonical_bytes).unwrap_or(usize::MAX);
        let xml = self.stored.bindings.to_xml(self.content, self.max_canonical_bytes)?;
        let xml = xml.ok_or(ErrorKind::LimitExceeded { limit: "max_canonical_bytes", max })?;
        let attachments = self.attachments.filter(|_| xml.contains(wss_mtom::NAMESPACE));
        Ok((xml, attachments))
    }
}

impl fmt::Debug for SignedPart<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SignedPart").field("part", self.part()).finish_non_exhaustive()
    }
}
