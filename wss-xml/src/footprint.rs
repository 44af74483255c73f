//! What a document costs, for the budgets of decryption and canonicalization. Not part of the stable API.

use crate::{
    Document, Node, NodeKind,
    raw::{AttributeRecord, Binding, Record},
};

/// An ID is listed as a candidate, then indexed.
const ID_BYTES: usize = 12;

/// How many nodes other than text, attributes and declarations `top` and its descendants are, in constant time.
pub fn markup_in(top: Node<'_>) -> usize {
    if top.kind() == NodeKind::Text {
        return 0;
    }
    let (tree, first) = (&top.document().tree, top.index as usize);
    let before = |index: usize| match tree.records.get(index) {
        Some(record) => index + record.first_attribute as usize + record.first_binding as usize,
        None => tree.records.len() + tree.attributes.len() + tree.bindings.len(),
    };
    before(tree.records[first].next as usize) - before(first)
}

/// The sizes of a document's tables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Footprint {
    pub source_bytes: usize,
    /// Namespace names and attribute values that the parser copies.
    pub copied_bytes: usize,
    pub nodes: usize,
    pub attributes: usize,
    pub declarations: usize,
    pub ids: usize,
}

impl Footprint {
    pub fn of(document: &Document<'_>) -> Self {
        let tree = &document.tree;
        Self {
            source_bytes: document.source().len(),
            copied_bytes: tree.rewritten.len() + tree.prefixes.text.len() + tree.uris.text.len(),
            nodes: tree.records.len(),
            attributes: tree.attributes.len(),
            declarations: tree.bindings.len(),
            ids: tree.id_candidates.len(),
        }
    }

    /// What parsing `xml` can add to an empty document at most, found without allocating. Text that looks
    /// like markup is counted as markup, and a declaration also as an attribute.
    pub fn at_most(xml: &str) -> Self {
        let bytes = xml.as_bytes();
        let mut found = Self { source_bytes: xml.len(), copied_bytes: xml.len(), ..Self::default() };
        for at in memchr::memchr2_iter(b'<', b'=', bytes) {
            match bytes[at..] {
                [b'<', b'/', ..] => {}
                [b'<', ..] => found.nodes += 1,
                [_, b'"' | b'\'' | ..=b' ', ..] => {
                    found.attributes += 1;
                    found.ids += usize::from(matches!(
                        bytes[..at],
                        [.., b'I', b'd' | b'D'] | [.., b':', b'i', b'd'] | [.., ..=b' ']
                    ));
                }
                _ => {}
            }
        }
        found.declarations = memchr::memmem::find_iter(bytes, b"xmlns").count().min(found.attributes);
        found
    }

    /// The memory that the tables take, beside the source.
    pub fn table_bytes(&self) -> usize {
        let sizes = [
            (self.nodes, size_of::<Record>()),
            (self.attributes, size_of::<AttributeRecord>()),
            (self.declarations, size_of::<Binding>()),
            (self.ids, ID_BYTES),
        ];
        sizes
            .iter()
            .fold(self.copied_bytes, |sum, (count, size)| sum.saturating_add(count.saturating_mul(*size)))
    }
}
