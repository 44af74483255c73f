//! Declaring prefixes and resolving names.

use std::borrow::Cow;

use super::{
    scopes::{Shadowed, UNBOUND},
    state::Parser,
    tag::Name,
};
use crate::{
    Error, ErrorKind,
    chars::check_binding,
    error::quote,
    raw::{NONE, Span},
    scan::repeats,
};

impl<'s> Parser<'s> {
    pub(super) fn declare(&mut self, element: u32, prefix: &'s str, value: Span) -> Result<(), Error> {
        let uri = match self.source.get(value.range()) {
            Some(uri) => Cow::Borrowed(uri),
            None => Cow::Owned(self.tree.text(self.source, value.range()).to_owned()),
        };
        check_binding(prefix, &uri)?;
        let in_scope = self.namespaces.shadowed.len();
        let (number, binding) = self.namespaces.bind(&mut self.tree, element, prefix, &uri);
        self.namespaces.shadowed.push(Shadowed { element, prefix: number, binding });
        self.namespaces.declared_on.resize(self.tree.prefixes.count(), 0);
        if std::mem::replace(&mut self.namespaces.declared_on[number as usize], element) == element {
            let message = format!("duplicate declaration of the namespace prefix {}", quote(prefix));
            return Err(Error::new(ErrorKind::DuplicateAttribute, message));
        }
        // Every table starts with the entries for no namespace and for `xml`.
        let (limits, tree) = (self.limits, &self.tree);
        if in_scope >= limits.max_namespaces {
            Err(Error::limit("max_namespaces", limits.max_namespaces))
        } else if tree.bindings.len() - 2 > limits.max_total_namespaces {
            Err(Error::limit("max_total_namespaces", limits.max_total_namespaces))
        } else if tree.prefixes.count().max(tree.uris.count()) - 2 > limits.max_distinct_namespaces {
            Err(Error::limit("max_distinct_namespaces", limits.max_distinct_namespaces))
        } else {
            Ok(())
        }
    }

    /// Records the order by prefix of the bindings from `first` on, and returns whether they are in it.
    pub(super) fn order_declarations(&mut self, first: usize) -> bool {
        let tree = &mut self.tree;
        if tree.bindings[first..].is_sorted_by_key(|binding| tree.prefixes.get(binding.prefix)) {
            return true;
        }
        let mut order: Vec<u32> = (first as u32..tree.bindings.len() as u32).collect();
        order.sort_unstable_by_key(|&binding| tree.prefix_of(binding));
        for (binding, sorted) in tree.bindings[first..].iter_mut().zip(order) {
            binding.sorted = sorted;
        }
        false
    }

    /// The binding for the prefix of `name`, or the default one if it has none.
    #[inline(always)]
    pub(super) fn resolve(&mut self, name: Name) -> Result<u32, Error> {
        match self.binding_in_source(name) {
            UNBOUND => self.resolve_in_context(name),
            binding => Ok(binding),
        }
    }

    /// As [`resolve`](Self::resolve), but [`UNBOUND`] where that turns to the context.
    #[inline(always)]
    pub(super) fn binding_in_source(&mut self, name: Name) -> u32 {
        // The colon is compared too, so equal bytes mean equal prefixes.
        let has_prefix_at = |offset: u32| {
            repeats(
                self.source.as_bytes(),
                offset as usize,
                name.start as usize,
                (name.local - name.start) as usize,
            )
        };
        let prefix = match self.namespaces.recent {
            _ if !name.has_prefix() => Some(NONE),
            Some((offset, prefix)) if has_prefix_at(offset) => Some(prefix),
            _ => self.number_of_prefix(name),
        };
        prefix.map_or(UNBOUND, |prefix| self.namespaces.current[prefix as usize])
    }

    #[inline(never)]
    fn number_of_prefix(&mut self, name: Name) -> Option<u32> {
        let number = self.namespaces.prefixes.get(&self.tree.prefixes, name.prefix(self.source))?;
        self.namespaces.recent = Some((name.start, number));
        Some(number)
    }

    #[cold]
    fn resolve_in_context(&mut self, name: Name) -> Result<u32, Error> {
        let prefix = name.prefix(self.source);
        let Some(uri) = self.context.and_then(|context| context(prefix)) else {
            let message = format!("the namespace prefix {} is not declared", quote(prefix));
            return Err(self.error(ErrorKind::UnboundPrefix, message, name.start as usize));
        };
        // Nothing in the content binds the prefix here, so this binding is outermost and is never undone.
        // It breaks the order of the bindings, but the tree of content is thrown away.
        let (number, _) = self.namespaces.bind(&mut self.tree, 0, prefix, uri);
        Ok(self.namespaces.current[number as usize])
    }
}
