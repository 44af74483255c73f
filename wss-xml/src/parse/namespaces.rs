//! Namespace scopes during parsing. Prefixes and URIs are numbered, so a lookup costs the length of the
//! prefix, however many declarations are in scope and however long their URIs are.

use std::{borrow::Cow, collections::HashMap};

use super::{Parser, element::Name};
use crate::{
    Error, ErrorKind,
    chars::{XML_NAMESPACE, check_binding},
    error::quote,
    raw::{Binding, NONE, Span, Strings, Tree},
    scan::repeats,
};

const UNBOUND: u32 = u32::MAX;

/// The first strings are found by scanning, which beats hashing for the few that most documents have.
const SCANNED: usize = 24;

/// Gives equal strings equal numbers.
#[derive(Default)]
struct Numbering<'s> {
    hashed: HashMap<Cow<'s, str>, u32>,
}

impl<'s> Numbering<'s> {
    #[inline]
    fn get(&self, strings: &Strings, wanted: &str) -> Option<u32> {
        let text = strings.text.as_bytes();
        let scanned =
            strings.spans.iter().take(SCANNED).position(|span| text[span.range()] == *wanted.as_bytes());
        scanned.map(|index| index as u32).or_else(|| self.hashed.get(wanted).copied())
    }

    fn get_or_add(&mut self, strings: &mut Strings, string: Cow<'s, str>) -> u32 {
        self.get(strings, &string).unwrap_or_else(|| {
            let (index, start) = (strings.count(), strings.text.len());
            strings.text.push_str(&string);
            strings.spans.push(Span::new(start..strings.text.len()));
            if index >= SCANNED {
                self.hashed.insert(string, index as u32);
            }
            index as u32
        })
    }
}

/// What to restore when `element` ends.
struct Shadowed {
    element: u32,
    prefix: u32,
    binding: u32,
}

pub(super) struct Namespaces<'s> {
    prefixes: Numbering<'s>,
    uris: Numbering<'s>,
    /// The binding in force for each prefix.
    current: Vec<u32>,
    /// The element that last declared each prefix.
    declared_on: Vec<u32>,
    shadowed: Vec<Shadowed>,
    /// The offset and number of the prefix last resolved, which the next name most likely has too.
    recent: Option<(u32, u32)>,
}

impl<'s> Namespaces<'s> {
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
            namespaces.bind(tree, prefix, uri.into());
        }
        namespaces
    }

    /// Returns the number of the prefix and the binding that it had before.
    fn bind(&mut self, tree: &mut Tree, prefix: &'s str, uri: Cow<'s, str>) -> (u32, u32) {
        let prefix = self.prefixes.get_or_add(&mut tree.prefixes, prefix.into());
        let uri = self.uris.get_or_add(&mut tree.uris, uri);
        let binding = tree.bindings.len() as u32;
        tree.bindings.push(Binding { prefix, uri, sorted: binding });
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

impl<'s> Parser<'s> {
    pub(super) fn declare(&mut self, element: u32, prefix: &'s str, value: Span) -> Result<(), Error> {
        let uri = match self.source.get(value.range()) {
            Some(uri) => Cow::Borrowed(uri),
            None => Cow::Owned(self.tree.value(self.source, value).to_owned()),
        };
        check_binding(prefix, &uri)?;
        let in_scope = self.namespaces.shadowed.len();
        let (number, binding) = self.namespaces.bind(&mut self.tree, prefix, uri);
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
        match prefix.map(|prefix| self.namespaces.current[prefix as usize]) {
            None | Some(UNBOUND) => self.resolve_in_context(name),
            Some(binding) => Ok(binding),
        }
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
        let Some(uri) = self.context.and_then(|context| context.lookup_namespace(prefix)) else {
            let message = format!("the namespace prefix {} is not declared", quote(prefix));
            return Err(self.error(ErrorKind::UnboundPrefix, message, name.start as usize));
        };
        // Nothing in the content binds the prefix here, so this binding is outermost and is never undone.
        let (number, _) = self.namespaces.bind(&mut self.tree, prefix, uri.into());
        Ok(self.namespaces.current[number as usize])
    }
}
