//! Which namespace declarations each element renders.

use wss_xml::raw::{Binding, NONE, Tree, XML};

use crate::Canonicalizer;

/// What to restore when `element` ends.
struct Shadowed {
    element: u32,
    prefix: u32,
    uri: u32,
}

/// The declarations in force in the output so far.
pub(crate) struct Rendered<'a> {
    tree: &'a Tree,
    method: &'a Canonicalizer,
    /// The URI for each prefix.
    uris: Vec<u32>,
    shadowed: Vec<Shadowed>,
    /// The declarations that the element just entered must render, ordered by prefix.
    pub(crate) new: Vec<Binding>,
}

impl<'a> Rendered<'a> {
    pub(crate) fn new(tree: &'a Tree, method: &'a Canonicalizer) -> Self {
        let mut uris = vec![NONE; tree.prefixes.count()];
        uris[XML as usize] = XML;
        Self { tree, method, uris, shadowed: Vec::with_capacity(8), new: Vec::new() }
    }

    #[inline]
    pub(crate) fn has(&self, binding: Binding) -> bool {
        self.uris[binding.prefix as usize] == binding.uri
    }

    /// Works out `new` for `element`.
    pub(crate) fn enter(&mut self, element: u32, is_apex: bool) {
        let tree = self.tree;
        self.new.clear();
        if self.method.has_inclusive_prefixes() {
            // Below the apex, an inclusive prefix can change only where it is declared.
            if is_apex {
                self.require_inclusive(element, &in_scope(tree, element));
            } else {
                self.require_inclusive(element, tree.bindings_of(element));
            }
        }
        // Exclusive XML Canonicalization 1.0, section 3: the prefixes that are visibly utilized.
        self.require(element, tree.bindings[tree.records[element as usize].binding as usize]);
        for attribute in tree.attributes_of(element).iter().filter(|attribute| attribute.binding != NONE) {
            self.require(element, tree.bindings[attribute.binding as usize]);
        }
        self.new.sort_unstable_by_key(|binding| tree.prefixes.get(binding.prefix));
    }

    fn require_inclusive(&mut self, element: u32, bindings: &[Binding]) {
        for &binding in bindings {
            if !self.has(binding) && self.method.is_inclusive_for(self.tree.prefixes.get(binding.prefix)) {
                self.require(element, binding);
            }
        }
    }

    #[inline]
    fn require(&mut self, element: u32, binding: Binding) {
        if !self.has(binding) {
            let uri = std::mem::replace(&mut self.uris[binding.prefix as usize], binding.uri);
            self.shadowed.push(Shadowed { element, prefix: binding.prefix, uri });
            self.new.push(binding);
        }
    }

    #[inline]
    pub(crate) fn leave(&mut self, element: u32) {
        while let Some(shadowed) = self.shadowed.pop_if(|shadowed| shadowed.element == element) {
            self.uris[shadowed.prefix as usize] = shadowed.uri;
        }
    }
}

/// `element` and the elements around it, innermost first.
pub(crate) fn lineage(tree: &Tree, element: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(element), |&index| Some(tree.records[index as usize].parent))
        .take_while(|&index| index != 0)
}

fn in_scope(tree: &Tree, element: u32) -> Vec<Binding> {
    let mut bindings: Vec<Binding> =
        lineage(tree, element).flat_map(|index| tree.bindings_of(index)).copied().collect();
    // The sort is stable, so the innermost declaration of each prefix stays.
    bindings.sort_by_key(|binding| binding.prefix);
    bindings.dedup_by_key(|binding| binding.prefix);
    bindings
}
