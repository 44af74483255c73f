//! From a document to its nodes, and from both to the tables behind them.

use std::fmt;

use crate::{Document, Node, NodeId, raw::Tree};

impl Document<'_> {
    /// The document node, which is the parent of the root element.
    pub fn root(&self) -> Node<'_> {
        Node::record(self, 0)
    }

    /// The outermost element.
    pub fn root_element(&self) -> Node<'_> {
        Node::record(self, self.tree.root_element)
    }

    /// The node with this identifier. One taken from another document gives `None` or an unrelated node.
    pub fn node(&self, id: NodeId) -> Option<Node<'_>> {
        Node::find(self, id)
    }

    /// The outermost elements in `range` of the [source](Self::source), which is that of some element
    /// content, such as the new range of a [`Splice`](crate::Splice) edit.
    pub fn elements_in(&self, range: std::ops::Range<usize>) -> impl Iterator<Item = Node<'_>> + Clone {
        Node::outermost_in(self, range)
    }
}

/// Shows no content, which may be large or confidential.
impl fmt::Debug for Document<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Document")
            .field("root_element", &self.root_element())
            .field("encoding", &self.encoding())
            .finish_non_exhaustive()
    }
}

#[doc(hidden)]
impl Tree {
    #[inline]
    pub fn of<'d>(document: &'d Document<'_>) -> &'d Self {
        &document.tree
    }

    /// The record of `node`; for text, the record whose head or tail it is.
    #[inline]
    pub fn index_of(node: Node<'_>) -> u32 {
        node.index
    }
}
