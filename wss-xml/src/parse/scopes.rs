//! Namespace scopes during parsing. Prefixes and URIs are numbered, so a lookup costs the length of the
//! prefix, however many declarations are in scope and however long their URIs are.

use super::numbering::{Numbering, SCANNED};
use crate::{
    chars::XML_NAMESPACE,
    raw::{Binding, Strings, Tree},
};

pub(super) const UNBOUND: u32 = u32::MAX;

/// What to restore when `element` ends.
pub(super) struct Shadowed {
    pub(super) element: u32,
    pub(super) prefix: u32,
    pub(super) binding: u32,
}

pub(super) struct Namespaces {
    pub(super) prefixes: Numbering,
    uris: Numbering,
    /// The binding in force for each prefix.
    pub(super) current: Vec<u32>,
    /// The element that last declared each prefix.
    pub(super) declared_on: Vec<u32>,
    pub(super) shadowed: Vec<Shadowed>,
    /// The offset and number of the prefix last resolved, which the next name most likely has too.
    pub(super) recent: Option<(u32, u32)>,
}

impl Namespaces {
    pub(super) fn new(tree: &mut Tree) -> Self {
        tree.prefixes = Strings { text: String::with_capacity(128), spans: Vec::with_capacity(SCANNED) };
        tree.uris = Strings { text: String::with_capacity(1024), spans: Vec::with_capacity(SCANNED) };
        tree.bindings.reserve(32);
        let mut namespaces = Self {
            prefixes: Numbering::default(),
            uris: Numbering::default(),
            current: Vec::with_capacity(SCANNED),
            declared_on: Vec::with_capacity(SCANNED),
            shadowed: Vec::with_capacity(16),
            recent: None,
        };
        for (prefix, uri) in [("", ""), ("xml", XML_NAMESPACE)] {
            namespaces.bind(tree, 0, prefix, uri);
        }
        namespaces
    }

    /// Returns the number of the prefix and the binding that it had before.
    pub(super) fn bind(&mut self, tree: &mut Tree, element: u32, prefix: &str, uri: &str) -> (u32, u32) {
        let prefix = self.prefixes.get_or_add(&mut tree.prefixes, prefix);
        let uri = self.uris.get_or_add(&mut tree.uris, uri);
        let binding = tree.bindings.len() as u32;
        tree.bindings.push(Binding { prefix, uri, sorted: binding, element });
        self.current.resize(tree.prefixes.count(), UNBOUND);
        (prefix, std::mem::replace(&mut self.current[prefix as usize], binding))
    }

    #[inline]
    pub(super) fn leave(&mut self, element: u32) {
        while let Some(shadowed) = self.shadowed.pop_if(|shadowed| shadowed.element == element) {
            self.current[shadowed.prefix as usize] = shadowed.binding;
        }
    }
}
