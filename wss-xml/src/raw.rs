//! The tables behind a document, shared with `wss-c14n`. Not part of the stable API.
//!
//! Elements, comments and processing instructions are records in document order. Text has no record:
//! it is the source between a start tag and the next markup (the *head* of that element), or between
//! the end of a record and the next markup (its *tail*).

use std::{ops::Range, sync::OnceLock};

use crate::NodeKind;
pub use crate::{
    scan::find,
    text::{decode_line_ends, decode_unit},
};

/// The index of the empty prefix, of the empty URI, and of the binding of one to the other.
pub const NONE: u32 = 0;
/// The index of the `xml` prefix, of its URI, and of the binding of one to the other.
pub const XML: u32 = 1;

/// The start tag, up to `>` or `/>`, is canonical if exactly its own declarations are rendered.
pub const CANONICAL_START: u8 = 1;
/// The end tag is `</name>` without whitespace.
pub const CANONICAL_END: u8 = 1 << 1;
/// The element is written as an empty-element tag.
pub const EMPTY_TAG: u8 = 1 << 2;
/// The head may differ from its canonical form.
pub const REWRITE_HEAD: u8 = 1 << 3;
/// The tail may differ from its canonical form.
pub const REWRITE_TAIL: u8 = 1 << 4;
/// The start tag has a namespace declaration or a prefixed attribute.
pub const MORE_NAMESPACES: u8 = 1 << 5;
/// The content is its own canonical form: text that needs no rewriting, and elements that have this element's
/// binding, canonical tags and no other namespace.
pub const VERBATIM_CONTENT: u8 = 1 << 6;

/// The document (at index 0), an element, a comment or a processing instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    pub start: u32,
    pub content_start: u32,
    pub content_end: u32,
    /// The length of the qualified name or target.
    pub name_length: u32,
    pub parent: u32,
    /// The first record that is not a descendant.
    pub next: u32,
    pub binding: u32,
    pub first_attribute: u32,
    pub first_binding: u32,
    pub kind: NodeKind,
    pub flags: u8,
}

impl Record {
    #[inline]
    pub fn name(&self) -> Range<usize> {
        let start = self.start as usize + if self.kind == NodeKind::Element { 1 } else { 2 };
        if self.name_length == 0 { 0..0 } else { start..start + self.name_length as usize }
    }

    #[inline]
    pub fn content(&self) -> Range<usize> {
        self.content_start as usize..self.content_end as usize
    }

    #[inline]
    pub fn end(&self, source: &str) -> usize {
        let content_end = self.content_end as usize;
        content_end
            + match self.kind {
                NodeKind::Element if self.flags & CANONICAL_END != 0 => self.name_length as usize + 3,
                NodeKind::Element if self.flags & EMPTY_TAG == 0 => {
                    memchr::memchr(b'>', &source.as_bytes()[content_end..]).map_or(0, |at| at + 1)
                }
                NodeKind::Comment => "-->".len(),
                NodeKind::ProcessingInstruction => "?>".len(),
                _ => 0,
            }
    }
}

/// Part of a string.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    #[inline]
    pub(crate) fn new(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32 }
    }

    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// An attribute that is not a namespace declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AttributeRecord {
    pub name: Span,
    /// Offsets past the end of the source continue into the rewritten values.
    pub value: Span,
    pub binding: u32,
}

/// A namespace declaration. Equal strings have equal indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binding {
    pub prefix: u32,
    pub uri: u32,
    /// In the nth binding of an element, the index of its nth binding in order of prefix.
    pub(crate) sorted: u32,
}

/// Distinct strings, by index.
#[derive(Clone, Debug, Default)]
pub struct Strings {
    pub(crate) text: String,
    pub(crate) spans: Vec<Span>,
}

impl Strings {
    #[inline]
    pub fn get(&self, index: u32) -> &str {
        &self.text[self.spans[index as usize].range()]
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.spans.len()
    }
}

/// Everything that parsing finds out about a source. [`Tree::of`] gives that of a document.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    pub records: Vec<Record>,
    pub attributes: Vec<AttributeRecord>,
    pub bindings: Vec<Binding>,
    pub prefixes: Strings,
    pub uris: Strings,
    pub(crate) rewritten: String,
    /// The attributes that may be IDs, going by their names.
    pub(crate) id_candidates: Vec<u32>,
    pub(crate) root_element: u32,
    pub(crate) uri_ranks: OnceLock<Vec<u32>>,
}

impl Tree {
    #[inline]
    pub fn attributes_of(&self, index: u32) -> &[AttributeRecord] {
        let index = index as usize;
        let end =
            self.records.get(index + 1).map_or(self.attributes.len(), |next| next.first_attribute as usize);
        &self.attributes[self.records[index].first_attribute as usize..end]
    }

    #[inline]
    pub fn bindings_of(&self, index: u32) -> &[Binding] {
        let index = index as usize;
        let end = self.records.get(index + 1).map_or(self.bindings.len(), |next| next.first_binding as usize);
        &self.bindings[self.records[index].first_binding as usize..end]
    }

    #[inline]
    pub fn value<'d>(&'d self, source: &'d str, value: Span) -> &'d str {
        let Range { start, end } = value.range();
        match start.checked_sub(source.len()) {
            Some(start) => &self.rewritten[start..end - source.len()],
            None => &source[start..end],
        }
    }

    /// The local part of a qualified name whose prefix `binding` declares.
    #[inline]
    pub fn local_name<'d>(&self, source: &'d str, name: Range<usize>, binding: u32) -> &'d str {
        let prefix = self.prefixes.spans[self.bindings[binding as usize].prefix as usize].range().len();
        &source[name.start + prefix + usize::from(prefix > 0)..name.end]
    }

    #[inline]
    pub fn uri_of(&self, binding: u32) -> &str {
        self.uris.get(self.bindings[binding as usize].uri)
    }

    #[inline]
    pub fn prefix_of(&self, binding: u32) -> &str {
        self.prefixes.get(self.bindings[binding as usize].prefix)
    }

    /// Each URI's place in lexicographic order, so that ordering two does not depend on their length.
    pub fn uri_ranks(&self) -> &[u32] {
        self.uri_ranks.get_or_init(|| {
            let mut order: Vec<u32> = (0..self.uris.count() as u32).collect();
            order.sort_unstable_by_key(|&uri| self.uris.get(uri));
            let mut ranks = vec![0; order.len()];
            for (rank, uri) in (0..).zip(order) {
                ranks[uri as usize] = rank;
            }
            ranks
        })
    }
}
