//! The namespace declarations that a signed part is handed on with.
//!
//! The canonical form always has those that names use. One that only a value uses, as in `xsi:type="t:Order"`, is
//! signed if a `PrefixList` names its prefix, if the canonicalization is inclusive, or if it was inside signed
//! ciphertext.

use std::collections::{BTreeSet, HashMap, HashSet};

use wss_c14n::Canonicalizer;
use wss_xml::{Document, Encoding, Limits, Node, ParseOptions, Splice, Subtree};

use crate::Error;
use crate::ranges::encloses;
use crate::receive::proofs::sealed::Sealed;
use crate::receive::proofs::span::Span;
use crate::wire::prefixes::{
    declaration_of, elements_from, for_prefixes_in_values, prefix_list, visibly_utilized,
};

/// The declarations of one part that some references signed.
#[derive(Clone, Debug)]
pub(super) struct Bindings {
    canonicalizer: Canonicalizer,
    sealed: Vec<Sealed>,
}

/// A prefix whose declaration `all` signs and `fewer` does not, though one of `uses` in `part` needs it.
pub(super) fn unsigned_by<'d>(
    fewer: &Bindings,
    all: &Bindings,
    part: Node<'_>,
    uses: &[Use<'d>],
) -> Option<&'d str> {
    // Inclusive canonicalization also hands on an `xml:base` or `xml:lang` from around the part.
    let inherits =
        || part.ancestors().flat_map(|each| each.attributes()).any(|attribute| attribute.prefix() == "xml");
    if fewer.canonicalizer.is_exclusive() && !all.canonicalizer.is_exclusive() && inherits() {
        return Some("xml");
    }
    uses.iter().find(|used| all.signs(used) && !fewer.signs(used)).map(|used| used.prefix)
}

/// A declaration that a value uses.
#[derive(Clone, Copy, Debug)]
pub(super) struct Use<'d> {
    prefix: &'d str,
    declared_by: Node<'d>,
}

impl Bindings {
    pub(super) fn of(span: &Span<'_>) -> Self {
        Self { canonicalizer: span.canonicalizer.clone().with_comments(false), sealed: span.sealed.clone() }
    }

    /// Whatever any of `all` signed.
    pub(super) fn union(mut all: impl Iterator<Item = Self>) -> Option<Self> {
        let (mut union, mut other_lists) = (all.next()?, Vec::new());
        for Self { canonicalizer, sealed } in all {
            let new: Vec<_> = sealed.into_iter().filter(|each| !union.sealed.contains(each)).collect();
            union.sealed.extend(new);
            if !canonicalizer.is_exclusive() {
                union.canonicalizer = canonicalizer;
            } else if canonicalizer != union.canonicalizer {
                other_lists.push(canonicalizer);
            }
        }
        if union.canonicalizer.is_exclusive() && !other_lists.is_empty() {
            let lists = other_lists.iter().chain([&union.canonicalizer]);
            let listed: BTreeSet<_> = lists.flat_map(Canonicalizer::prefix_list).collect();
            union.canonicalizer = Canonicalizer::exclusive().with_prefix_list(&prefix_list(listed));
        }
        Some(union)
    }

    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.canonicalizer == other.canonicalizer && self.sealed == other.sealed
    }

    fn signs(&self, used: &Use<'_>) -> bool {
        self.canonicalizer.is_inclusive_for(used.prefix) || self.seals(used)
    }

    fn seals(&self, used: &Use<'_>) -> bool {
        let range = used.declared_by.range();
        self.sealed.iter().any(|sealed| {
            let is_from_wrapper = range.start == sealed.plaintext.start
                && sealed.unsigned_prefixes.iter().any(|each| each == used.prefix);
            encloses(&sealed.plaintext, &range) && !is_from_wrapper
        })
    }

    /// `content` in canonical form, with the signed declarations. `None` if that passes `max_bytes`.
    pub(super) fn to_xml(&self, content: Subtree<'_>, max_bytes: u64) -> Result<Option<String>, Error> {
        let Ok(xml) = self.canonicalizer.clone().with_max_output(max_bytes).to_string(content) else {
            return Ok(None);
        };
        let root = content.unverified_node();
        let uses = if self.sealed.is_empty() { Vec::new() } else { uses_in(root) };
        let sealed: Vec<_> = uses
            .iter()
            .filter(|used| self.seals(used) && !self.canonicalizer.is_inclusive_for(used.prefix))
            .collect();
        if sealed.is_empty() {
            return Ok(Some(xml));
        }
        // A PrefixList would also render unsigned declarations of these prefixes, so they are put back one by one.
        let options = ParseOptions::new().limits(unlimited()).charset(Encoding::Utf8);
        let canonical = Document::parse_with(xml.as_bytes(), &options)?;
        let (mut splice, mut pending) = (Splice::new(&canonical), sealed.iter().peekable());
        for (original, copy) in elements_from(root).zip(elements_from(canonical.root_element())) {
            while let Some(used) = pending.next_if(|used| used.declared_by == original) {
                if copy.namespace_declarations().all(|(prefix, _)| prefix != used.prefix) {
                    let namespace = original.lookup_namespace(used.prefix).unwrap_or_default();
                    splice.add_attribute(copy, &declaration_of(used.prefix), namespace);
                }
            }
        }
        let restored = splice.finish()?;
        let prefixes = sealed.iter().map(|used| used.prefix).chain(self.canonicalizer.prefix_list());
        let canonicalizer =
            Canonicalizer::exclusive().with_prefix_list(&prefix_list(prefixes.collect::<BTreeSet<_>>()));
        Ok(canonicalizer
            .with_max_output(max_bytes)
            .to_string(Document::parse_with(restored.as_bytes(), &options)?.root_element())
            .ok())
    }
}

/// The canonical form repeats declarations, so it can pass limits that its source met.
pub(super) fn unlimited() -> Limits {
    let mut limits = Limits::default();
    (limits.max_bytes, limits.max_depth, limits.max_nodes, limits.max_attributes) =
        (usize::MAX, usize::MAX, usize::MAX >> 1, usize::MAX);
    (limits.max_total_attributes, limits.max_namespaces) = (usize::MAX, usize::MAX);
    (limits.max_total_namespaces, limits.max_distinct_namespaces) = (usize::MAX, usize::MAX);
    limits
}

/// The distinct declarations that values in `root` may use and that no name has put into its canonical form there,
/// in document order.
pub(super) fn uses_in(root: Node<'_>) -> Vec<Use<'_>> {
    let mut scope = Scope::default();
    root.ancestors().collect::<Vec<_>>().into_iter().rev().for_each(|ancestor| scope.enter(ancestor));
    let (mut uses, mut seen) = (Vec::new(), HashSet::new());
    for element in elements_from(root) {
        let end = element.range().end;
        scope.enter(element);
        for prefix in visibly_utilized(element) {
            if let Some(declaration) = scope.declaration_at(element, prefix) {
                declaration.rendered_until = declaration.rendered_until.max(end);
            }
        }
        for_prefixes_in_values(element, |word| {
            let unrendered =
                scope.declaration_at(element, word).filter(|declaration| declaration.rendered_until < end);
            uses.extend(
                unrendered
                    .map(|declaration| declaration.used)
                    .filter(|used| seen.insert((used.declared_by, used.prefix))),
            );
        });
    }
    uses.sort_by_key(|used| used.declared_by.id());
    uses
}

/// The declarations of each prefix, outermost first. Those that have ended are dropped when it is looked up.
#[derive(Default)]
struct Scope<'d>(HashMap<&'d str, Vec<Declaration<'d>>>);

struct Declaration<'d> {
    used: Use<'d>,
    /// The end of the outermost open element whose name or attributes use it.
    rendered_until: usize,
}

impl<'d> Scope<'d> {
    fn enter(&mut self, declared_by: Node<'d>) {
        for (prefix, _) in declared_by.namespace_declarations() {
            self.declaration_at(declared_by, prefix);
            self.0
                .entry(prefix)
                .or_default()
                .push(Declaration { used: Use { prefix, declared_by }, rendered_until: 0 });
        }
    }

    fn declaration_at(&mut self, element: Node<'_>, prefix: &str) -> Option<&mut Declaration<'d>> {
        let declarations = self.0.get_mut(prefix)?;
        while declarations.pop_if(|last| !last.used.declared_by.contains(element)).is_some() {}
        declarations.last_mut()
    }
}
