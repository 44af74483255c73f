//! Nodes and navigation.

use std::{borrow::Cow, fmt, hash, iter::successors, ops::Range};

use crate::{
    Attribute, Document, NodeKind, Position,
    raw::Record,
    scan::same,
    text::{append_text, decode_text, with_line_feeds},
    trim_whitespace,
};

/// Names a node without borrowing its document. Identifiers sort in document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId {
    offset: u32,
    index: u32,
    part: Part,
}

/// Which of the nodes that a record stands for is meant; see [`crate::raw`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Part {
    Own,
    Head,
    Tail,
}

/// A node of a [`Document`]. Two nodes are equal if they are the same node of the same document.
#[derive(Clone, Copy)]
pub struct Node<'d> {
    document: &'d Document<'d>,
    pub(crate) index: u32,
    part: Part,
}

impl<'d> Node<'d> {
    #[inline]
    pub(crate) fn record(document: &'d Document<'d>, index: u32) -> Self {
        Self { document, index, part: Part::Own }
    }

    pub(crate) fn find(document: &'d Document<'d>, id: NodeId) -> Option<Self> {
        document.tree.records.get(id.index as usize)?;
        let owner = Self::record(document, id.index);
        let node = if id.part == Part::Own { owner } else { owner.text_part(id.part)? };
        (node.id() == id).then_some(node)
    }

    pub(crate) fn outermost_in(
        document: &'d Document<'d>,
        range: Range<usize>,
    ) -> impl Iterator<Item = Self> + Clone + use<'d> {
        let records = &document.tree.records;
        let first = records.partition_point(|record| (record.start as usize) < range.start).max(1);
        let start = (first < records.len()).then(|| Self::record(document, first as u32));
        successors(start, |node| node.next_record_after(Part::Tail))
            .take_while(move |node| node.range().end <= range.end)
            .filter(|node| node.kind() == NodeKind::Element)
    }

    #[inline]
    fn data(&self) -> &'d Record {
        &self.document.tree.records[self.index as usize]
    }

    /// The head or tail of this record, if there is text in it.
    fn text_part(&self, part: Part) -> Option<Self> {
        let text = Self { part, ..*self };
        let inside_element = match part {
            Part::Head => self.data().kind == NodeKind::Element,
            _ => self.data().parent != 0,
        };
        (inside_element && !text.range().is_empty()).then_some(text)
    }

    /// The record at `index`, if it lies within `parent`.
    #[inline]
    fn within(&self, parent: u32, index: u32) -> Option<Self> {
        (index < self.document.tree.records[parent as usize].next).then(|| Self::record(self.document, index))
    }

    fn first_child(&self) -> Option<Self> {
        match self.part {
            Part::Own => self.text_part(Part::Head).or_else(|| self.next_record_after(Part::Head)),
            _ => None,
        }
    }

    fn next_sibling(&self) -> Option<Self> {
        match self.part {
            Part::Own => self.text_part(Part::Tail).or_else(|| self.next_record_after(Part::Tail)),
            text => self.next_record_after(text),
        }
    }

    #[inline]
    fn next_record_after(&self, part: Part) -> Option<Self> {
        match part {
            Part::Head => self.within(self.index, self.index + 1),
            _ => self.within(self.data().parent, self.data().next),
        }
    }

    /// An identifier that [`Document::node`] turns back into this node.
    pub fn id(&self) -> NodeId {
        let offset = if self.part == Part::Own { self.data().start } else { self.range().start as u32 };
        NodeId { offset, index: self.index, part: self.part }
    }

    /// The type of this node.
    #[inline]
    pub fn kind(&self) -> NodeKind {
        if self.part == Part::Own { self.data().kind } else { NodeKind::Text }
    }

    /// The document that this node belongs to.
    #[inline]
    pub fn document(&self) -> &'d Document<'d> {
        self.document
    }

    /// The parent, which only the document node lacks.
    #[inline]
    pub fn parent(&self) -> Option<Self> {
        match self.part {
            Part::Head => Some(Self::record(self.document, self.index)),
            _ => (self.index != 0).then(|| Self::record(self.document, self.data().parent)),
        }
    }

    /// The parent, its parent and so on, ending with the document node.
    pub fn ancestors(&self) -> impl Iterator<Item = Node<'d>> + Clone + use<'d> {
        successors(self.parent(), Self::parent)
    }

    /// The children of every kind.
    pub fn children(&self) -> impl Iterator<Item = Node<'d>> + Clone + use<'d> {
        successors(self.first_child(), Self::next_sibling)
    }

    /// The child elements.
    #[inline]
    pub fn elements(&self) -> impl Iterator<Item = Node<'d>> + Clone + use<'d> {
        let first = if self.part == Part::Own { self.next_record_after(Part::Head) } else { None };
        successors(first, |node| node.next_record_after(Part::Tail))
            .filter(|node| node.kind() == NodeKind::Element)
    }

    /// This node and all below it, of every kind, in document order.
    pub fn descendants(&self) -> impl Iterator<Item = Node<'d>> + Clone + use<'d> {
        let top = *self;
        successors(Some(top), move |node| {
            node.first_child().or_else(|| {
                successors(Some(*node), Self::parent)
                    .take_while(|&open| open != top)
                    .find_map(|open| open.next_sibling())
            })
        })
    }

    /// Whether this is an element with this namespace URI (`""` for none) and local name.
    #[inline]
    pub fn is(&self, namespace: &str, local_name: &str) -> bool {
        let (tree, data) = (&self.document.tree, self.data());
        if self.part != Part::Own || data.kind != NodeKind::Element {
            return false;
        }
        // Most names differ in their length, which is known before any byte is read.
        let own = tree.local_part(tree.name_of(data), data.binding);
        own.len() == local_name.len()
            && self.document.source().as_bytes()[own] == *local_name.as_bytes()
            && same(tree.uri_of(data.binding), namespace)
    }

    /// The first child element with this name.
    pub fn child(&self, namespace: &str, local_name: &str) -> Option<Self> {
        self.elements().find(|child| child.is(namespace, local_name))
    }

    /// The child elements with this name.
    pub fn children_named<'n>(
        &self,
        namespace: &'n str,
        local_name: &'n str,
    ) -> impl Iterator<Item = Node<'d>> + Clone + use<'d, 'n> {
        self.elements().filter(move |child| child.is(namespace, local_name))
    }

    /// The namespace URI of an element, or `""` for none.
    #[inline]
    pub fn namespace(&self) -> &'d str {
        if self.part == Part::Own { self.document.tree.uri_of(self.data().binding) } else { "" }
    }

    /// The name of an element without its prefix, or the target of a processing instruction; else `""`.
    #[inline]
    pub fn local_name(&self) -> &'d str {
        let (tree, data) = (&self.document.tree, self.data());
        match self.part {
            Part::Own => &self.document.source()[tree.local_part(tree.name_of(data), data.binding)],
            _ => "",
        }
    }

    /// The prefix of an element, or `""` for none.
    pub fn prefix(&self) -> &'d str {
        if self.part == Part::Own { self.document.tree.prefix_of(self.data().binding) } else { "" }
    }

    /// The name as written.
    pub fn qualified_name(&self) -> &'d str {
        if self.part == Part::Own {
            &self.document.source()[self.document.tree.name_of(self.data())]
        } else {
            ""
        }
    }

    /// The value of the attribute with this name and no namespace.
    pub fn attribute(&self, local_name: &str) -> Option<&'d str> {
        self.attribute_ns("", local_name)
    }

    /// The value of the attribute with this namespace URI and local name.
    pub fn attribute_ns(&self, namespace: &str, local_name: &str) -> Option<&'d str> {
        let found = self.attributes().find(|attribute| attribute.is(namespace, local_name));
        found.map(|attribute| attribute.value())
    }

    /// The attributes in source order, without namespace declarations.
    #[inline]
    pub fn attributes(&self) -> impl ExactSizeIterator<Item = Attribute<'d>> + Clone + use<'d> {
        let document = self.document;
        let records = if self.part == Part::Own { document.tree.attributes_of(self.index) } else { &[] };
        records.iter().map(move |record| Attribute::new(document, record))
    }

    /// All text directly inside an element, joined across comments, processing instructions, CDATA
    /// sections and child elements. For text, a comment or a processing instruction, its own content.
    pub fn text(&self) -> Cow<'d, str> {
        match self.kind() {
            NodeKind::Comment | NodeKind::ProcessingInstruction => {
                with_line_feeds(&self.document.source()[self.content_range()])
            }
            _ => join_text(self.text_nodes()),
        }
    }

    /// Whether anything but whitespace is directly inside as text.
    pub fn has_text(&self) -> bool {
        any_text(self.text_nodes())
    }

    pub(crate) fn text_nodes(&self) -> impl Iterator<Item = Node<'d>> + use<'d> {
        std::iter::once(*self).chain(self.children()).filter(|node| node.part != Part::Own)
    }

    /// Where this node is in [`Document::source`], tags included.
    pub fn range(&self) -> Range<usize> {
        let (data, source) = (self.data(), self.document.source());
        let (start, parent) = match self.part {
            Part::Own => return data.start as usize..data.end(source),
            Part::Head => (data.content_start as usize, data),
            Part::Tail => (data.end(source), &self.document.tree.records[data.parent as usize]),
        };
        start..self.next_record_after(self.part).map_or(parent.content_end, |next| next.data().start) as usize
    }

    /// The range between the tags or delimiters. For an empty-element tag it is empty and follows the tag.
    pub fn content_range(&self) -> Range<usize> {
        if self.part == Part::Own { self.data().content() } else { self.range() }
    }

    /// This node as written.
    pub fn source(&self) -> &'d str {
        &self.document.source()[self.range()]
    }

    /// Whether `other` is this node or one below it.
    pub fn contains(&self, other: Node<'_>) -> bool {
        let below = |index| self.part == Part::Own && (self.index..self.data().next).contains(&index);
        self.belongs_to(other.document)
            && (*self == other
                || below(if other.part == Part::Tail { other.data().parent } else { other.index }))
    }

    #[inline]
    pub(crate) fn belongs_to(&self, document: &Document<'_>) -> bool {
        std::ptr::addr_eq(self.document, document)
    }

    /// The line and column where this node starts. The first call may scan the whole source.
    pub fn position(&self) -> Position {
        self.document.milestones.position(self.document.source(), self.range().start)
    }
}

pub(crate) fn join_text<'d>(nodes: impl Iterator<Item = Node<'d>>) -> Cow<'d, str> {
    let mut value = Cow::Borrowed("");
    nodes.for_each(|node| append_text(&mut value, node.source()));
    value
}

pub(crate) fn any_text<'d>(mut nodes: impl Iterator<Item = Node<'d>>) -> bool {
    nodes.any(|node| {
        let mut found = false;
        decode_text(trim_whitespace(node.source()), |piece| found |= !trim_whitespace(piece).is_empty());
        found
    })
}

impl<'o> PartialEq<Node<'o>> for Node<'_> {
    #[inline]
    fn eq(&self, other: &Node<'o>) -> bool {
        self.index == other.index && self.part == other.part && self.belongs_to(other.document)
    }
}

impl Eq for Node<'_> {}

impl hash::Hash for Node<'_> {
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        (self.index, self.part).hash(state);
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            NodeKind::Element => write!(f, "<{}> at {:?}", self.qualified_name(), self.range()),
            kind => write!(f, "{kind:?} at {:?}", self.range()),
        }
    }
}
