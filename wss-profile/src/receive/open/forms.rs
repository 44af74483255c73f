//! The message as it was before each round of decryption, since a signature may cover ciphertext.

use std::ops::Range;

use wss_dsig::{SecretKey, Target};
use wss_xenc::DataAlgorithm;
use wss_xml::{Document, Node};

use crate::ranges::{Change, forward, moved};
use crate::table::id;

id!(
    /// A round of decryption, and the form of the message that it started from.
    RoundId
);

/// The message before one round. Ranges are those of its whole source, though less of that may be kept.
#[derive(Debug)]
pub(crate) struct EarlierForm<'m> {
    pub(super) document: Document<'m>,
    /// From the whole source to `document`, which may lack a Body or header block that the round left alone.
    pub(super) left_out: Vec<Change>,
    /// From the whole source to that of the next form.
    pub(super) changes: Vec<Change>,
}

impl<'m> EarlierForm<'m> {
    /// Never the Envelope or the Header: they may lack children here, and each holds the signature anyway.
    pub(crate) fn find(&self, target: Target<'_>) -> Option<Node<'_>> {
        let (element, envelope) = (target.find(&self.document).ok()?, self.document.root_element());
        let is_header = element.parent() == Some(envelope) && element.local_name() == "Header";
        (!element.contains(envelope) && !is_header).then_some(element)
    }

    /// The range of `element`, if it is of this form.
    pub(crate) fn range_of(&self, element: Node<'_>) -> Option<Range<usize>> {
        let range = element.range();
        let start = moved(self.left_out.iter().map(|(whole, kept)| (kept, whole)), range.start);
        self.document.root().contains(element).then_some(start..start + range.len())
    }

    pub(super) fn element_at(&self, range: &Range<usize>) -> Option<Node<'_>> {
        let start = moved(self.left_out.iter().map(|(whole, kept)| (whole, kept)), range.start);
        self.document.elements_in(start..start + range.len()).next()
    }

    /// Where a range that no edit cuts through stands in the next form.
    pub(crate) fn forward(&self, range: &Range<usize>) -> Range<usize> {
        forward(&self.changes, range)
    }
}

/// Plaintext that took the place of an `EncryptedData`.
#[derive(Debug)]
pub(crate) struct Decrypted {
    pub(crate) round: RoundId,
    /// The `EncryptedData`, in the form before that round.
    pub(crate) data: Range<usize>,
    /// The same, or the EncryptedHeader or EncryptedAssertion around it.
    pub(crate) replaced: Range<usize>,
    /// In the decrypted message.
    pub(crate) plaintext: Range<usize>,
    /// The prefixes whose declarations moved onto the plaintext from its wrapper.
    pub(crate) moved_prefixes: Vec<String>,
    pub(crate) algorithm: DataAlgorithm,
    /// Its key, or the one that this is derived from.
    pub(crate) base_key: SecretKey,
}
