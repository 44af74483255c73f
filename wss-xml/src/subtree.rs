//! A view that leads only downwards.

use std::borrow::Cow;

use crate::{
    Attribute, Node, NodeId, NodeKind,
    node::{any_text, join_text},
};

/// A node and what is below it, less at most one omitted descendant: the shape of what an XML
/// signature covers. Nothing outside it can be reached except through [`Subtree::unverified_node`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subtree<'d> {
    node: Node<'d>,
    omitted: Option<Node<'d>>,
}

impl<'d> Subtree<'d> {
    /// The whole of `node`.
    pub fn new(node: Node<'d>) -> Self {
        Self { node, omitted: None }
    }

    /// Omits `descendant` and all below it, in place of any earlier omission. A node that is not
    /// strictly below the top of this subtree changes nothing.
    #[must_use]
    pub fn without(self, descendant: Node<'d>) -> Self {
        let below = self.node != descendant && self.node.contains(descendant);
        if below { Self { omitted: Some(descendant), ..self } } else { self }
    }

    /// The top node, from which the omitted part and the rest of the document can be reached.
    pub fn unverified_node(&self) -> Node<'d> {
        self.node
    }

    /// The omitted descendant, if there is one.
    pub fn omitted_id(&self) -> Option<NodeId> {
        self.omitted.map(|node| node.id())
    }

    /// See [`Node::namespace`].
    pub fn namespace(&self) -> &'d str {
        self.node.namespace()
    }

    /// See [`Node::local_name`].
    pub fn local_name(&self) -> &'d str {
        self.node.local_name()
    }

    /// See [`Node::prefix`].
    pub fn prefix(&self) -> &'d str {
        self.node.prefix()
    }

    /// See [`Node::qualified_name`].
    pub fn qualified_name(&self) -> &'d str {
        self.node.qualified_name()
    }

    /// See [`Node::is`].
    pub fn is(&self, namespace: &str, local_name: &str) -> bool {
        self.node.is(namespace, local_name)
    }

    /// See [`Node::attribute`].
    pub fn attribute(&self, local_name: &str) -> Option<&'d str> {
        self.node.attribute(local_name)
    }

    /// See [`Node::attribute_ns`].
    pub fn attribute_ns(&self, namespace: &str, local_name: &str) -> Option<&'d str> {
        self.node.attribute_ns(namespace, local_name)
    }

    /// See [`Node::attributes`].
    pub fn attributes(&self) -> impl ExactSizeIterator<Item = Attribute<'d>> + Clone + use<'d> {
        self.node.attributes()
    }

    /// See [`Node::text`].
    pub fn text(&self) -> Cow<'d, str> {
        if self.node.kind() == NodeKind::Element { join_text(self.text_nodes()) } else { self.node.text() }
    }

    /// See [`Node::has_text`].
    pub fn has_text(&self) -> bool {
        any_text(self.text_nodes())
    }

    fn text_nodes(&self) -> impl Iterator<Item = Node<'d>> {
        self.node.text_nodes().filter(|&text| Some(text) != self.omitted)
    }

    /// The child elements, less the omitted one.
    pub fn elements(&self) -> impl Iterator<Item = Subtree<'d>> + Clone + use<'d> {
        let omitted = self.omitted;
        let kept = self.node.elements().filter(move |&child| Some(child) != omitted);
        kept.map(move |node| Self { node, omitted: omitted.filter(|&omitted| node.contains(omitted)) })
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
    ) -> impl Iterator<Item = Subtree<'d>> + Clone + use<'d, 'n> {
        self.elements().filter(move |child| child.is(namespace, local_name))
    }
}

impl<'d> From<Node<'d>> for Subtree<'d> {
    fn from(node: Node<'d>) -> Self {
        Self::new(node)
    }
}
