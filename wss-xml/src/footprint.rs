//! What a document costs, for the budgets of decryption and canonicalization. Not part of the stable API.

use crate::{
    Document, Node, NodeKind,
    raw::{AttributeRecord, Binding, Record},
};

/// An ID is listed as a candidate, then indexed.
const ID_BYTES: usize = 12;

/// How many nodes other than text, attributes and declarations `top` and its descendants are, without a walk.
pub fn markup_in(top: Node<'_>) -> usize {
    if top.kind() == NodeKind::Text {
        return 0;
    }
    let (tree, first) = (&top.document().tree, top.index as usize);
    let before = |index: usize| match tree.records.get(index) {
        Some(record) => index + record.first_attribute as usize + tree.bindings_before(index as u32),
        None => tree.records.len() + tree.attributes.len() + tree.bindings.len(),
    };
    before(tree.records[first].next as usize) - before(first)
}

/// The sizes of a document's tables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Footprint {
    pub source_bytes: usize,
    /// Namespace names and attributes that the parser copies.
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

    /// What parsing `xml` can add to an empty document at most, found without parsing. Text that looks
    /// like markup is counted as markup, and a declaration also as an attribute.
    pub fn at_most(xml: &str) -> Self {
        let bytes = xml.as_bytes();
        let mut found = Self { source_bytes: xml.len(), copied_bytes: xml.len(), ..Self::default() };
        // Each byte is judged with the three before it and the one after, so the ends need padding.
        let (head, tail) = (&bytes[..bytes.len().min(4)], &bytes[bytes.len().saturating_sub(4)..]);
        found.count_in(&[b"xxx", head].concat());
        found.count_in(bytes);
        found.count_in(&[&b"xxxx"[tail.len()..], tail, b"x"].concat());
        found.declarations = memchr::memmem::find_iter(bytes, b"xmlns").count().min(found.attributes);
        found
    }

    /// Counts the markup at each byte that has three before it and one after. Without branches it compiles to
    /// vector instructions.
    fn count_in(&mut self, bytes: &[u8]) {
        const LANES: usize = 128;
        for start in (0..bytes.len().saturating_sub(4)).step_by(LANES) {
            let length = LANES.min(bytes.len() - 4 - start);
            let [third, second, last, own, next] =
                [0, 1, 2, 3, 4].map(|shift| &bytes[start + shift..][..length]);
            let (mut nodes, mut attributes, mut ids) = (0_u8, 0_u8, 0_u8);
            for at in 0..length {
                let (second, last, next) = (second[at], last[at], next[at]);
                let is_attribute = (own[at] == b'=') & ((next == b'"') | (next == b'\'') | (next <= b' '));
                let is_id = ((second == b'I') & ((last == b'd') | (last == b'D')))
                    | ((third[at] == b':') & (second == b'i') & (last == b'd'))
                    | (last <= b' ');
                nodes = nodes.wrapping_add(u8::from((own[at] == b'<') & (next != b'/')));
                attributes = attributes.wrapping_add(u8::from(is_attribute));
                ids = ids.wrapping_add(u8::from(is_attribute & is_id));
            }
            self.nodes += usize::from(nodes);
            self.attributes += usize::from(attributes);
            self.ids += usize::from(ids);
        }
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
