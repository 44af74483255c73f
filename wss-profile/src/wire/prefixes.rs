//! The namespace prefixes that content uses, in its names and in its values. `""` is the default namespace.

use std::collections::{BTreeSet, HashMap, HashSet};

use wss_xml::{Node, NodeKind, is_ncname, trim_whitespace};

/// Each word of `text` that a colon follows. A QName may stand anywhere in a value, as in a list or a path.
pub(crate) fn prefixes_in(text: &str) -> impl Iterator<Item = &str> {
    let ends_name = |c: char| c.is_ascii() && !c.is_ascii_alphanumeric() && !matches!(c, '_' | '-' | '.');
    let before_colons = text.split_inclusive(':').filter_map(|piece| piece.strip_suffix(':'));
    before_colons.filter_map(move |before| before.rsplit(ends_name).next()).filter(|word| !word.is_empty())
}

/// The prefixes of `element`'s name and of its attributes' names: those that exclusive C14N renders for it
/// (Exclusive XML Canonicalization 1.0, section 3).
pub(crate) fn visibly_utilized<'d>(element: Node<'d>) -> impl Iterator<Item = &'d str> {
    let of_attributes = element.attributes().map(|attribute| attribute.prefix());
    of_attributes.filter(|prefix| !matches!(*prefix, "" | "xml")).chain([element.prefix()])
}

/// Calls `note` with whatever may be a prefix in `element`'s own text and attribute values. A value that is one name
/// may be a QName in the default namespace.
pub(crate) fn for_prefixes_in_values(element: Node<'_>, mut note: impl FnMut(&str)) {
    let mut read = |value: &str| {
        prefixes_in(value).for_each(&mut note);
        if is_ncname(trim_whitespace(value)) {
            note("");
        }
    };
    element.attributes().for_each(|attribute| read(attribute.value()));
    read(&element.text());
    if element.elements().next().is_some() {
        // A child element ends a word. A comment does not, and anyone can insert one.
        let mut run = String::new();
        for child in element.children() {
            match child.kind() {
                NodeKind::Text => run.push_str(&child.text()),
                NodeKind::Element => read(&std::mem::take(&mut run)),
                _ => {}
            }
        }
        read(&run);
    }
}

pub(crate) fn elements_from<'d>(root: Node<'d>) -> impl Iterator<Item = Node<'d>> {
    root.descendants().filter(|node| node.kind() == NodeKind::Element)
}

/// The prefixes that an element and its descendants use and leave to others to declare.
#[derive(Debug, Default)]
pub(crate) struct InheritedPrefixes<'d> {
    pub(crate) in_names: BTreeSet<&'d str>,
    pub(crate) in_values: BTreeSet<&'d str>,
}

impl<'d> InheritedPrefixes<'d> {
    /// A word of a value counts only if it is one of `candidates`. `root`'s declarations of `foreign`
    /// prefixes count as inherited.
    pub(crate) fn of(root: Node<'d>, candidates: &HashSet<&'d str>, foreign: &[String]) -> Self {
        let mut inherited = Self::default();
        // The outermost declaration of a prefix so far reaches to this offset.
        let mut declared_until: HashMap<&str, usize> = HashMap::new();
        for element in elements_from(root) {
            let end = element.range().end;
            let is_own = |prefix: &&str| element != root || foreign.iter().all(|foreign| foreign != prefix);
            for prefix in element.namespace_declarations().map(|(prefix, _)| prefix).filter(is_own) {
                let until = declared_until.entry(prefix).or_default();
                *until = end.max(*until);
            }
            let is_inherited = |prefix: &&str| declared_until.get(prefix).is_none_or(|until| *until < end);
            inherited.in_names.extend(visibly_utilized(element).filter(is_inherited));
            if !candidates.is_empty() {
                for_prefixes_in_values(element, |word| {
                    inherited.in_values.extend(candidates.get(word).copied().filter(is_inherited));
                });
            }
        }
        inherited
    }

    pub(crate) fn contains(&self, prefix: &str) -> bool {
        self.in_names.contains(prefix) || self.in_values.contains(prefix)
    }
}

/// The name of the attribute that declares `prefix`.
pub(crate) fn declaration_of(prefix: &str) -> String {
    if prefix.is_empty() { "xmlns".into() } else { format!("xmlns:{prefix}") }
}

/// The `PrefixList` that names `prefixes`.
pub(crate) fn prefix_list<'p>(prefixes: impl IntoIterator<Item = &'p str>) -> String {
    let tokens = prefixes.into_iter().map(|prefix| if prefix.is_empty() { "#default" } else { prefix });
    tokens.collect::<Vec<_>>().join(" ")
}
