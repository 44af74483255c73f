//! Reading the children of an element by their standard names.

use wss_xml::Node;

use crate::read::{Budget, missing_child, trimmed_text};
use crate::schema::name_of;
use crate::{Result, Version};

/// The state of reading one assertion into owned values.
pub(crate) struct Reader {
    pub(crate) version: Version,
    pub(crate) budget: Budget,
}

impl Reader {
    pub(crate) fn children<'d>(
        &self,
        parent: Node<'d>,
        name: &'static str,
    ) -> impl Iterator<Item = Node<'d>> + use<'d> {
        let version = self.version;
        parent.elements().filter(move |&child| name_of(child, version) == name)
    }

    pub(crate) fn child<'d>(&self, parent: Node<'d>, name: &'static str) -> Option<Node<'d>> {
        self.children(parent, name).next()
    }

    pub(crate) fn optional<T>(
        &mut self,
        parent: Node<'_>,
        name: &'static str,
        read: impl FnOnce(Node<'_>, &mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.child(parent, name).map(|child| read(child, self)).transpose()
    }

    pub(crate) fn required<T>(
        &mut self,
        parent: Node<'_>,
        name: &'static str,
        read: impl FnOnce(Node<'_>, &mut Self) -> Result<T>,
    ) -> Result<T> {
        self.optional(parent, name, read)?.ok_or_else(|| missing_child(parent, name))
    }

    pub(crate) fn all<T>(
        &mut self,
        parent: Node<'_>,
        name: &'static str,
        mut read: impl FnMut(Node<'_>, &mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.children(parent, name).map(|child| read(child, self)).collect()
    }

    pub(crate) fn uris(&self, parent: Node<'_>, name: &'static str) -> Vec<String> {
        self.children(parent, name).map(trimmed_text).collect()
    }
}
