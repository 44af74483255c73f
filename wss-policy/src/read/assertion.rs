//! An assertion in normal form, and the assertions that both bindings and supporting tokens hold.

use std::collections::BTreeSet;

use wss_profile::dsig::DigestAlgorithm;
use wss_profile::xml::Node;

use super::budget::Budget;
use super::normal::{AssertionId, Normaliser};
use super::ns;
use crate::error::Result;
use crate::model::parts::{Header, Parts};
use crate::model::suite::{Algorithms, Suite};

#[derive(Clone, Copy)]
pub(super) struct Assertion<'a> {
    pub(super) node: Node<'a>,
    /// `None` for a parameter of an assertion, which is not normalised.
    nested: Option<&'a [AssertionId]>,
}

impl<'a> Assertion<'a> {
    /// Its local name if it is of WS-SecurityPolicy, and otherwise `""`.
    pub(super) fn name(&self) -> &'a str {
        ns::name_in(self.node, ns::SECURITY_POLICY)
    }
}

/// Walks one alternative, and keeps the names of what cannot be met.
pub(super) struct Walk<'a> {
    policies: &'a Normaliser<'a>,
    pub(super) budget: &'a Budget,
    pub(super) unsupported: BTreeSet<&'a str>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(policies: &'a Normaliser<'a>) -> Self {
        Self { policies, budget: &policies.documents.budget, unsupported: BTreeSet::new() }
    }

    pub(super) fn assertions(&mut self, ids: &[AssertionId]) -> Vec<Assertion<'a>> {
        let mut found = Vec::new();
        for entry in ids.iter().map(|id| self.policies.entry(*id)) {
            match entry.node {
                Some(node) => found.push(Assertion { node, nested: Some(&entry.nested) }),
                None => _ = self.unsupported.insert("PolicyReference"),
            }
        }
        found
    }

    /// Parameters and nested assertions alike, since deployed policies mix the two up.
    pub(super) fn children(&mut self, of: Assertion<'a>) -> Vec<Assertion<'a>> {
        let parameters =
            of.node.elements().filter(|child| of.nested.is_none() || !ns::is_policy_or_reference(*child));
        let parameters = parameters.map(|node| Assertion { node, nested: None });
        parameters.chain(self.assertions(of.nested.unwrap_or_default())).collect()
    }

    pub(super) fn refuse(&mut self, Assertion { node, .. }: Assertion<'a>) {
        let ignorable = ns::is_true(ns::attribute_in(node, ns::POLICY, "Ignorable"));
        if !ignorable && !ns::VENDOR_CONFIGURATION.contains(&node.namespace()) {
            self.unsupported.insert(node.local_name());
        }
    }

    /// For an assertion that should hold nothing.
    pub(super) fn refuse_children(&mut self, of: Assertion<'a>) {
        self.children(of).into_iter().for_each(|child| self.refuse(child));
    }

    /// Two assertions that give one property different values cannot both be met.
    pub(super) fn set<T: PartialEq>(&mut self, property: &mut Option<T>, value: T, by: Assertion<'a>) {
        match property {
            Some(old) if *old != value => self.refuse(by),
            _ => *property = Some(value),
        }
    }

    /// `SignedParts`, `EncryptedParts` or `RequiredParts`; several add up (section 4).
    pub(super) fn parts(&mut self, assertion: Assertion<'a>, parts: &mut Parts) {
        let children = self.children(assertion);
        if children.is_empty() {
            parts.body |= assertion.name() != "RequiredParts";
            parts.all_headers |= assertion.name() == "SignedParts";
        }
        for child in children {
            match (child.name(), child.node.attribute("Namespace")) {
                ("Body", _) => parts.body = true,
                ("Header", Some(namespace)) => {
                    let name =
                        child.node.attribute("Name").filter(|name| !name.is_empty()).map(str::to_owned);
                    parts.headers.push(Header { namespace: namespace.to_owned(), name });
                }
                _ => self.refuse(child),
            }
        }
    }

    pub(super) fn suite(&mut self, assertion: Assertion<'a>, property: &mut Option<Suite>) -> Result {
        let (mut name, mut str_transform) = (None, false);
        let mut algorithms = None;
        for child in self.children(assertion) {
            let local_name = child.node.local_name();
            if child.name() == "STRTransform10" {
                str_transform = true;
            } else if local_name.starts_with("Basic") || local_name.starts_with("TripleDes") {
                self.set(&mut name, local_name, child);
                let is_ours = if local_name.ends_with("GCM") {
                    child.node.namespace() == ns::CXF
                } else {
                    !child.name().is_empty()
                };
                match Algorithms::named(local_name).filter(|_| is_ours) {
                    Some(found) => algorithms = algorithms.or(Some(found)),
                    // Even if it is ignorable: no other algorithms are named.
                    None => _ = self.unsupported.insert(local_name),
                }
                self.refuse_children(child);
            } else {
                self.refuse(child);
            }
        }
        let hash = match assertion.node.attribute("signatureAlgorithm") {
            None | Some("SHA1withRSA") => Some(DigestAlgorithm::Sha1),
            Some("SHA256withRSA") => Some(DigestAlgorithm::Sha256),
            Some("SHA384withRSA") => Some(DigestAlgorithm::Sha384),
            Some("SHA512withRSA") => Some(DigestAlgorithm::Sha512),
            Some(_) => None,
        };
        if let (Some(name), Some(signature_hash)) = (name, hash) {
            let algorithms = algorithms.map(|all| Algorithms { signature_hash, ..all });
            self.set(property, Suite { name: self.budget.copy(name)?, algorithms, str_transform }, assertion);
        } else {
            self.refuse(assertion);
        }
        Ok(())
    }
}
