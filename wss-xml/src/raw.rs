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
/// The end tag is `</name>` without whitespace, and the name is not long.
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

/// The stored length of a name or value that is too long for its record. A table of the tree then has it.
pub(crate) const LONG: u16 = u16::MAX;

/// The document (at index 0), an element, a comment or a processing instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    pub start: u32,
    pub content_start: u32,
    pub content_end: u32,
    /// The length of the qualified name or target, or [`LONG`].
    pub(crate) name_length: u16,
    pub parent: u32,
    /// The first record that is not a descendant.
    pub next: u32,
    pub binding: u32,
    pub first_attribute: u32,
    pub kind: NodeKind,
    pub flags: u8,
}

impl Record {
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

/// An attribute that is not a namespace declaration. Its value starts two bytes after its name. If that is not so in
/// the source, or the value is normalised, both are in the rewritten text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AttributeRecord {
    /// The offset of the name. If the lengths are [`LONG`], an index of the long attributes.
    pub(crate) start: u32,
    pub(crate) name_length: u16,
    pub(crate) value_length: u16,
    pub binding: u32,
}

/// A namespace declaration. Equal strings have equal indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binding {
    pub prefix: u32,
    pub uri: u32,
    /// In the nth binding of an element, the index of its nth binding in order of prefix.
    pub(crate) sorted: u32,
    /// The record of the element that has it.
    pub(crate) element: u32,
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
    /// Offsets past the end of the source continue here.
    pub(crate) rewritten: String,
    /// The long names of records, in order.
    pub(crate) long_names: Vec<Span>,
    /// Names and values, of which one is long.
    pub(crate) long_attributes: Vec<[Span; 2]>,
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
        if self.records[index as usize].flags & MORE_NAMESPACES == 0 {
            return &[];
        }
        &self.bindings[self.bindings_before(index)..self.bindings_before(index + 1)]
    }

    #[inline]
    pub(crate) fn bindings_before(&self, index: u32) -> usize {
        self.bindings.partition_point(|binding| binding.element < index)
    }

    /// Where the qualified name of an element, or the target of a processing instruction, is in the source.
    #[inline]
    pub fn name_of(&self, record: &Record) -> Range<usize> {
        let start = record.start as usize + if record.kind == NodeKind::Element { 1 } else { 2 };
        match record.name_length {
            0 => 0..0,
            LONG => self.long_name_at(start),
            length => start..start + usize::from(length),
        }
    }

    #[cold]
    fn long_name_at(&self, start: usize) -> Range<usize> {
        self.long_names[self.long_names.partition_point(|name| (name.start as usize) < start)].range()
    }

    /// Where an attribute's name and value are, for [`text`](Self::text).
    #[inline]
    pub fn name_and_value(&self, attribute: &AttributeRecord) -> [Range<usize>; 2] {
        let start = attribute.start as usize;
        if attribute.name_length == LONG {
            return self.long_attributes[start].map(Span::range);
        }
        let name_end = start + usize::from(attribute.name_length);
        [start..name_end, name_end + 2..name_end + 2 + usize::from(attribute.value_length)]
    }

    /// Part of the source, or of the rewritten text that follows it.
    #[inline]
    pub fn text<'d>(&'d self, source: &'d str, Range { start, end }: Range<usize>) -> &'d str {
        match start.checked_sub(source.len()) {
            Some(start) => &self.rewritten[start..end - source.len()],
            None => &source[start..end],
        }
    }

    /// Where the local part is of a qualified name whose prefix `binding` declares.
    #[inline]
    pub fn local_part(&self, name: Range<usize>, binding: u32) -> Range<usize> {
        let prefix = self.prefixes.spans[self.bindings[binding as usize].prefix as usize].range().len();
        name.start + prefix + usize::from(prefix > 0)..name.end
    }

    /// An attribute's name without its prefix.
    #[inline]
    pub fn local_name<'d>(&'d self, source: &'d str, attribute: &AttributeRecord) -> &'d str {
        let [name, _] = self.name_and_value(attribute);
        self.text(source, self.local_part(name, attribute.binding))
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
