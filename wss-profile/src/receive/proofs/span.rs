//! The range of the decrypted message that one reference covers.

use std::ops::Range;

use wss_c14n::Canonicalizer;
use wss_xml::{Document, Node, Subtree};

use super::sealed::{Inheritance, Sealed};
use crate::Error;
use crate::ranges::encloses;
use crate::receive::open::forms::{Decrypted, RoundId};
use crate::receive::open::message::Message;
use crate::wire::dialect::WSSE11;

/// Covering a range is not vouching for a token inside it.
#[derive(Clone, Debug)]
pub(crate) struct Span<'d> {
    /// The decrypted message, or a fetched assertion.
    document: &'d Document<'d>,
    range: Range<usize>,
    /// The outermost elements in the range, or the document node.
    pub(crate) roots: Vec<Node<'d>>,
    /// An enveloped signature, which does not cover itself.
    pub(crate) hole: Option<Node<'d>>,
    /// Renders the namespace declarations that the reference signed, and no others.
    pub(crate) canonicalizer: Canonicalizer,
    /// The plaintext of whatever it signed as ciphertext.
    pub(crate) sealed: Vec<Sealed>,
    pub(super) seen_as: SeenAs,
}

/// What the signer could tell about the element that a reference names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SeenAs {
    /// It was readable, an `EncryptedAssertion`, or behind the STR Dereference transform.
    WhatItIs,
    /// A header block, whatever it hides.
    EncryptedHeader,
    /// A token or a header block.
    EncryptedData,
}

impl SeenAs {
    fn of(digested: Node<'_>) -> Self {
        match digested {
            _ if digested.is(WSSE11, "EncryptedHeader") => Self::EncryptedHeader,
            _ if digested.is(wss_xenc::NAMESPACE, "EncryptedData") => Self::EncryptedData,
            _ => Self::WhatItIs,
        }
    }
}

impl<'d> Span<'d> {
    /// All of `node`, which is in the decrypted message or a fetched assertion.
    pub(crate) fn of(node: Node<'d>, canonicalizer: Canonicalizer) -> Self {
        let (document, range) = (node.document(), node.range());
        Self {
            document,
            range,
            roots: vec![node],
            hole: None,
            canonicalizer,
            sealed: Vec::new(),
            seen_as: SeenAs::WhatItIs,
        }
    }

    /// The span of digested `content`. What was signed as ciphertext covers its plaintext.
    pub(super) fn digested(
        content: Subtree<'d>,
        method: &Canonicalizer,
        message: Message<'d>,
        inheritance: &mut Inheritance<'d>,
    ) -> Result<Self, Error> {
        let digested = content.unverified_node();
        let earlier =
            message.earlier.iter().find_map(|(round, form)| Some((round, form.range_of(digested)?)));
        let Some((first_round, range)) = earlier else {
            let hole = content.omitted_id().and_then(|id| digested.document().node(id));
            return Ok(Self { hole, ..Self::of(digested, method.clone()) });
        };
        let (range, items) = follow_through_rounds(range, first_round, message)?;
        let roots = message.document.elements_in(range.clone());
        // One more than is allowed shows the caller that there are too many.
        let roots = roots.take(message.limits.max_signed_elements.saturating_add(1)).collect();
        let mut span = Self {
            range,
            roots,
            seen_as: SeenAs::of(digested),
            ..Self::of(message.document.root(), method.clone())
        };
        for item in items {
            let plaintext = inheritance.of(item, message);
            let sealed = match span.roots[..] {
                [root] if span.range != item.plaintext => plaintext.inside(root, method)?,
                _ => {
                    let sealed = plaintext.alone(digested, method)?;
                    span.canonicalizer = plaintext.canonicalizer_for(digested, method);
                    sealed
                }
            };
            span.sealed.push(sealed);
        }
        Ok(span)
    }

    /// If it signed `node` as ciphertext, the round that decrypted that.
    pub(super) fn sealing(&self, node: Node<'_>) -> Option<RoundId> {
        let around = |sealed: &&Sealed| self.covers(node) && encloses(&sealed.plaintext, &node.range());
        self.sealed.iter().find(around).map(|sealed| sealed.round)
    }

    /// The size of the prefixes that each part in it is handed on with.
    pub(super) fn prefix_bytes(&self) -> usize {
        let unsigned = self.sealed.iter().flat_map(|sealed| &sealed.unsigned_prefixes).map(String::as_str);
        self.canonicalizer.prefix_list().chain(unsigned).map(|prefix| prefix.len() + 1).sum()
    }

    pub(crate) fn covers(&self, node: Node<'_>) -> bool {
        std::ptr::addr_eq(node.document(), self.document)
            && encloses(&self.range, &node.range())
            && self.hole.is_none_or(|hole| !hole.contains(node))
    }
}

/// Where `range` of the form before `first_round` ends up, and the items whose ciphertext it held then.
fn follow_through_rounds<'d>(
    mut range: Range<usize>,
    first_round: RoundId,
    message: Message<'d>,
) -> Result<(Range<usize>, Vec<&'d Decrypted>), Error> {
    let mut items: Vec<&Decrypted> = Vec::new();
    for (round, form) in message.earlier.iter().filter(|(round, _)| *round >= first_round) {
        let earlier_items = items.len();
        for item in message.decrypted.iter().filter(|item| item.round == round) {
            if encloses(&range, &item.data) {
                // An `EncryptedData` stands for its wrapper too.
                range = range.start.min(item.replaced.start)..range.end.max(item.replaced.end);
                if !items[..earlier_items].iter().any(|outer| encloses(&outer.plaintext, &item.plaintext)) {
                    items.push(item);
                }
            } else if let Some(replaced) =
                message.replaced_by(item).filter(|_| encloses(&item.replaced, &range))
            {
                return Err(Error::malformed(replaced, "a signature covers only a part of it"));
            }
        }
        range = form.forward(&range);
    }
    Ok((range, items))
}
