//! The namespaces in scope at a node.

use std::collections::HashSet;

use crate::{
    Document, Node, NodeKind,
    chars::{XML_NAMESPACE, escape_attribute, split_qname},
    raw::Binding,
    trim_whitespace,
};

impl<'d> Node<'d> {
    fn bindings(&self) -> &'d [Binding] {
        if self.kind() == NodeKind::Element { self.document().tree.bindings_of(self.index) } else { &[] }
    }

    fn spell(&self, binding: &Binding) -> (&'d str, &'d str) {
        let tree = &self.document().tree;
        (tree.prefixes.get(binding.prefix), tree.uris.get(binding.uri))
    }

    /// The declarations on this element as `(prefix, uri)`, in source order. The default namespace has
    /// the prefix `""`, and `xmlns=""` is `("", "")`.
    pub fn namespace_declarations(
        &self,
    ) -> impl ExactSizeIterator<Item = (&'d str, &'d str)> + Clone + use<'d> {
        let node = *self;
        self.bindings().iter().map(move |binding| node.spell(binding))
    }

    /// The `(prefix, uri)` pairs in force here, innermost first. `xml` and an undeclared default are left out.
    pub fn namespaces_in_scope(&self) -> Vec<(&'d str, &'d str)> {
        let mut seen = HashSet::new();
        let bindings = std::iter::once(*self).chain(self.ancestors()).flat_map(|node| node.bindings());
        let innermost =
            bindings.filter(|binding| seen.insert(binding.prefix)).map(|binding| self.spell(binding));
        innermost.filter(|&(prefix, uri)| prefix != "xml" && !uri.is_empty()).collect()
    }

    /// The URI that `prefix` is bound to here; `""` asks for the default namespace.
    pub fn lookup_namespace(&self, prefix: &str) -> Option<&'d str> {
        if prefix == "xml" {
            return Some(XML_NAMESPACE);
        }
        let tree = &self.document().tree;
        let uri = std::iter::once(*self).chain(self.ancestors()).find_map(|node| {
            let bindings = node.bindings();
            let at = bindings.binary_search_by(|binding| tree.prefix_of(binding.sorted).cmp(prefix)).ok()?;
            Some(tree.uri_of(bindings[at].sorted))
        });
        uri.filter(|uri| !uri.is_empty())
    }

    /// Resolves an `xs:QName` value to `(namespace, local name)`, ignoring whitespace around it. A name
    /// without a prefix is in the default namespace. `None` if it is malformed or its prefix is unbound.
    pub fn resolve_qname<'q>(&self, qname: &'q str) -> Option<(&'d str, &'q str)> {
        let (prefix, local_name) = split_qname(trim_whitespace(qname))?;
        Some((self.lookup_namespace(prefix).or(prefix.is_empty().then_some(""))?, local_name))
    }

    /// The source of this element with the declarations that it inherits added to its start tag, so that
    /// it means the same outside this document. Nothing else changes. Other nodes give their source.
    pub fn to_standalone_xml(&self) -> String {
        if self.kind() != NodeKind::Element {
            return self.source().to_owned();
        }
        let own: HashSet<&str> = self.namespace_declarations().map(|(prefix, _)| prefix).collect();
        let (name, rest) = self.source().split_at(1 + self.qualified_name().len());
        let mut xml = name.to_owned();
        for (prefix, uri) in
            self.namespaces_in_scope().into_iter().filter(|(prefix, _)| !own.contains(prefix))
        {
            xml.extend([if prefix.is_empty() { " xmlns" } else { " xmlns:" }, prefix, "=\""]);
            escape_attribute(&mut xml, uri);
            xml.push('"');
        }
        xml + rest
    }
}

impl Document<'_> {
    /// Whether any declaration names `uri`. If none does, a search for its elements can be spared.
    pub fn declares_namespace(&self, uri: &str) -> bool {
        let uris = &self.tree.uris;
        (0..uris.count() as u32).any(|index| uris.get(index) == uri)
    }
}
