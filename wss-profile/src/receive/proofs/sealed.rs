//! The namespaces of plaintext that was signed as ciphertext.
//!
//! Such a signature fixes the plaintext's bytes, and so the declarations among them. But the plaintext also
//! inherits declarations from around it, and whoever can rebind one of those changes what it means.

use std::collections::BTreeMap;
use std::ops::Range;

use wss_c14n::Canonicalizer;
use wss_xml::Node;

use crate::error::excerpt;
use crate::receive::open::forms::{Decrypted, RoundId};
use crate::receive::open::message::Message;
use crate::wire::prefixes::{InheritedPrefixes, prefix_list, visibly_utilized};
use crate::{Error, ErrorKind};

/// How many names around a plaintext are searched for a prefix. Each item pays that anew.
const MAX_NAMES_AROUND: usize = 4096;

/// Plaintext whose names mean what they meant to the signer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Sealed {
    pub(super) round: RoundId,
    pub(crate) plaintext: Range<usize>,
    /// Prefixes that its outermost element declares only since a wrapper did, unsigned.
    pub(crate) unsigned_prefixes: Vec<String>,
}

/// What each plaintext inherits, which is found once however many references cover it.
#[derive(Default)]
pub(super) struct Inheritance<'d>(BTreeMap<(RoundId, usize), Plaintext<'d>>);

impl<'d> Inheritance<'d> {
    pub(super) fn of(&mut self, item: &'d Decrypted, message: Message<'d>) -> &Plaintext<'d> {
        self.0.entry((item.round, item.data.start)).or_insert_with(|| Plaintext::read(item, message))
    }
}

pub(super) struct Plaintext<'d> {
    item: &'d Decrypted,
    /// The element that it stands in, if it has elements of its own.
    parent: Option<Node<'d>>,
    wrapper: Option<Node<'d>>,
    inherited: BTreeMap<&'d str, Inherited<'d>>,
}

/// The use of a prefix that the plaintext does not declare.
struct Inherited<'d> {
    /// An outermost element that uses it.
    by: Node<'d>,
    is_in_a_name: bool,
    /// The nearest element around the plaintext whose own name or attributes use it.
    utilized_by: Option<Node<'d>>,
}

fn namespace_at<'d>(element: Node<'d>, prefix: &str) -> &'d str {
    element.lookup_namespace(prefix).unwrap_or_default()
}

impl<'d> Plaintext<'d> {
    fn read(item: &'d Decrypted, message: Message<'d>) -> Self {
        let in_scope = message.data_of(item).into_iter().flat_map(|data| data.namespaces_in_scope());
        let candidates = in_scope.map(|(prefix, _)| prefix).chain([""]).collect();
        let (mut inherited, mut parent) = (BTreeMap::new(), None);
        for by in message.plaintext_of(item) {
            let InheritedPrefixes { in_names, in_values } =
                InheritedPrefixes::of(by, &candidates, &item.moved_prefixes);
            for &prefix in in_names.union(&in_values) {
                let entry = inherited.entry(prefix).or_insert(Inherited {
                    by,
                    is_in_a_name: false,
                    utilized_by: None,
                });
                entry.is_in_a_name |= in_names.contains(prefix);
            }
            parent = by.parent();
        }
        let wrapper = message.replaced_by(item).filter(|_| item.replaced != item.data);
        let around = wrapper.into_iter().chain(std::iter::successors(parent, Node::parent));
        let names = around.flat_map(|element| visibly_utilized(element).map(move |prefix| (element, prefix)));
        for (element, prefix) in names.take(MAX_NAMES_AROUND) {
            inherited.entry(prefix).and_modify(|entry| _ = entry.utilized_by.get_or_insert(element));
        }
        Self { item, parent, wrapper, inherited }
    }

    /// For ciphertext inside `root`, which was digested under `method`.
    pub(super) fn inside(&self, root: Node<'d>, method: &Canonicalizer) -> Result<Sealed, Error> {
        self.checked(|prefix| {
            let is_digested = |element: &Node<'_>| Some(*element) == self.wrapper || root.contains(*element);
            let rendered_at = match method.is_inclusive_for(prefix) {
                true => self.wrapper.or(self.parent),
                false => self.inherited.get(prefix)?.utilized_by.filter(is_digested),
            };
            Some(namespace_at(rendered_at?, prefix))
        })
    }

    /// For ciphertext that is itself `digested`, or whose wrapper is.
    pub(super) fn alone(&self, digested: Node<'d>, method: &Canonicalizer) -> Result<Sealed, Error> {
        self.checked(|prefix| self.signed_on(digested, method, prefix))
    }

    fn signed_on(&self, digested: Node<'d>, method: &Canonicalizer, prefix: &str) -> Option<&'d str> {
        let is_utilized = Some(digested) == self.wrapper
            && self.inherited.get(prefix).is_some_and(|inherited| inherited.utilized_by == self.wrapper);
        // An `EncryptedData` declares its own namespace for itself, and not for its plaintext.
        Some(namespace_at(digested, prefix)).filter(|namespace| {
            (is_utilized || method.is_inclusive_for(prefix)) && *namespace != wss_xenc::NAMESPACE
        })
    }

    /// `method`, but only for the declarations that the plaintext shares with `digested`, whose place it took.
    pub(super) fn canonicalizer_for(&self, digested: Node<'d>, method: &Canonicalizer) -> Canonicalizer {
        let in_scope = self.parent.into_iter().flat_map(|parent| parent.namespaces_in_scope());
        let shared = in_scope.filter(|(prefix, namespace)| {
            method.is_inclusive_for(prefix) && self.signed_on(digested, method, prefix) == Some(namespace)
        });
        Canonicalizer::exclusive().with_prefix_list(&prefix_list(shared.map(|(prefix, _)| prefix)))
    }

    /// `signed` gives the namespace that the signer saw for a prefix, if the signature fixes it.
    fn checked(&self, signed: impl Fn(&str) -> Option<&'d str>) -> Result<Sealed, Error> {
        let moved = &self.item.moved_prefixes;
        for (&prefix, &Inherited { by, is_in_a_name, .. }) in &self.inherited {
            let namespace = namespace_at(by, prefix);
            // An assertion can have no other namespace, and an unsigned prefix of a value is never handed on.
            let is_own = wss_saml::is_assertion(by)
                && by.prefix() == prefix
                && moved.iter().any(|each| each == prefix);
            let is_sound = signed(prefix)
                .map_or(!is_in_a_name || namespace.is_empty() || is_own, |signed| signed == namespace);
            if !is_sound {
                return Err(Error::at(by, ErrorKind::UnsignedNamespace { prefix: excerpt(prefix) }));
            }
        }
        let unsigned_prefixes = moved.iter().filter(|prefix| signed(prefix).is_none()).cloned().collect();
        Ok(Sealed { round: self.item.round, plaintext: self.item.plaintext.clone(), unsigned_prefixes })
    }
}
