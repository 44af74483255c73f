//! The supplied documents: what they define, and what they refer to.

use std::collections::{HashMap, HashSet};

use wss_profile::SoapVersion;
use wss_profile::xml::{Document, Node, excerpt, trim_whitespace};

use super::budget::Budget;
use super::location::resolve;
use super::ns::{self, MEX, POLICY, WSDL, name_in};
use crate::error::{Error, Result, within};
use crate::limits::Limits;
use crate::model::description::{Missing, MissingKind};

#[derive(Debug)]
pub(super) struct Source {
    pub(super) location: String,
    pub(super) document: Document<'static>,
}

/// The `wsdl:definitions`, policies and MEX pointers at the top of a document.
pub(super) fn sections<'d>(document: &'d Document<'d>) -> Result<Vec<Node<'d>>> {
    let mut top = document.root_element();
    if SoapVersion::of(document).is_some() {
        top = top.child(top.namespace(), "Body").and_then(|body| body.elements().next()).unwrap_or(top);
    }
    if matches!(name_in(top, MEX), "GetMetadataResponse") {
        top = top.elements().next().unwrap_or(top);
    }
    if top.is(WSDL, "definitions") || name_in(top, POLICY) == "Policy" {
        return Ok(vec![top]);
    } else if name_in(top, MEX) != "Metadata" {
        return Err(Error::NotADescription(excerpt(top.qualified_name())));
    }
    let is_schema =
        |section: &Node<'_>| section.attribute("Dialect").is_some_and(|it| it.contains("XMLSchema"));
    Ok(top.elements().filter(|section| !is_schema(section)).flat_map(|section| section.elements()).collect())
}

pub(super) fn target_namespace(definitions: Node<'_>) -> &str {
    definitions.attribute("targetNamespace").unwrap_or_default()
}

pub(super) fn policy_id(policy: Node<'_>) -> Option<&str> {
    ns::attribute_in(policy, &[ns::WSU, ns::XML, ""], "Id").or(policy.attribute_ns(ns::XML, "id"))
}

pub(super) fn policy_uris(node: Node<'_>) -> impl Iterator<Item = &str> {
    ns::attribute_in(node, POLICY, "PolicyURIs").unwrap_or_default().split_ascii_whitespace()
}

#[derive(PartialEq, Eq, Hash)]
enum Key<'d> {
    PolicyName(&'d str),
    /// In the document with this number, or in any.
    PolicyId(Option<usize>, &'d str),
    /// The kind, the number of the namespace, and the local name.
    Component(&'d str, usize, &'d str),
}

pub(super) struct Documents<'d> {
    sources: &'d [Source],
    pub(super) limits: &'d Limits,
    pub(super) budget: Budget,
    pub(super) sections: Vec<Node<'d>>,
    namespaces: HashMap<&'d str, usize>,
    index: HashMap<Key<'d>, Vec<Node<'d>>>,
}

impl<'d> Documents<'d> {
    pub(super) fn new(sources: &'d [Source], limits: &'d Limits) -> Result<Self> {
        let (mut all, mut namespaces, mut index) = (Vec::new(), HashMap::new(), HashMap::<_, Vec<_>>::new());
        let mut add = |key, node| index.entry(key).or_default().push(node);
        for (number, source) in sources.iter().enumerate() {
            // One document may be reached by two locations, such as `?wsdl` and `?wsdl=wsdl0`.
            let same = |other: &Source| other.document.source() == source.document.source();
            let is_repeat = sources[..number].iter().any(same);
            for section in sections(&source.document)? {
                for policy in section.descendants().filter(|node| name_in(*node, POLICY) == "Policy") {
                    let id = policy_id(policy);
                    id.into_iter().for_each(|id| add(Key::PolicyId(Some(number), id), policy));
                    let keys =
                        [id.map(|id| Key::PolicyId(None, id)), policy.attribute("Name").map(Key::PolicyName)];
                    keys.into_iter().flatten().filter(|_| !is_repeat).for_each(|key| add(key, policy));
                }
                if is_repeat {
                    continue;
                }
                all.push(section);
                if section.is(WSDL, "definitions") {
                    let next = namespaces.len();
                    let namespace = *namespaces.entry(target_namespace(section)).or_insert(next);
                    for child in section.elements() {
                        let name = child.attribute("name").unwrap_or_default();
                        add(Key::Component(name_in(child, &[WSDL]), namespace, name), child);
                    }
                }
            }
        }
        let budget = Budget::new(limits.max_expanded_bytes);
        Ok(Self { sources, limits, budget, sections: all, namespaces, index })
    }

    fn get(&self, key: &Key<'d>, name: &str) -> Result<Option<Node<'d>>> {
        match self.index.get(key).map(Vec::as_slice) {
            Some([one]) => Ok(Some(*one)),
            Some(_) => Err(Error::Ambiguous(excerpt(name))),
            None => Ok(None),
        }
    }

    /// The WSDL component of this kind that an attribute of `from` names.
    pub(super) fn component(
        &self,
        kind: &'d str,
        from: Node<'d>,
        attribute: &str,
    ) -> Result<Option<Node<'d>>> {
        let name = from.attribute(attribute).and_then(|name| from.resolve_qname(trim_whitespace(name)));
        let Some((namespace, name)) = name else { return Ok(None) };
        self.budget.spend(namespace.len())?;
        let Some(namespace) = self.namespaces.get(namespace) else { return Ok(None) };
        let found = self.get(&Key::Component(kind, *namespace, name), name)?;
        self.budget.spend(found.map_or(0, |node| node.range().len())).map(|()| found)
    }

    fn locate(&self, from: Node<'_>, reference: &str) -> Result<String> {
        let source = self.sources.iter().find(|source| source.document.root().contains(from));
        let base = source.map_or("", |source| &source.location);
        self.budget.spend(base.len() + reference.len())?;
        Ok(resolve(base, reference.split('#').next().unwrap_or_default()))
    }

    fn number_of(&self, location: &str) -> Option<usize> {
        self.sources.iter().position(|source| source.location == location)
    }

    /// The policy that `uri` names, by its Name, by ID, or as a whole document.
    pub(super) fn policy(&self, from: Node<'d>, uri: &'d str) -> Result<Option<Node<'d>>> {
        if let Some(policy) = self.get(&Key::PolicyName(uri), uri)? {
            return Ok(Some(policy));
        }
        let Some(number) = self.number_of(&self.locate(from, uri)?) else { return Ok(None) };
        let Some((path, id)) = uri.split_once('#') else {
            let root = self.sources[number].document.root_element();
            return Ok(Some(root).filter(|root| name_in(*root, POLICY) == "Policy"));
        };
        match self.get(&Key::PolicyId(Some(number), id), uri)? {
            // Java stacks look for `#id` in all the documents of a WSDL.
            None if path.is_empty() => self.get(&Key::PolicyId(None, id), uri),
            found => Ok(found),
        }
    }

    pub(super) fn missing(&self) -> Result<Vec<Missing>> {
        let mut missing = Vec::<Missing>::new();
        let mut need = |from, reference: &str, kind| {
            let location = self.locate(from, reference)?;
            if self.number_of(&location).is_none() && missing.iter().all(|each| each.location != location) {
                missing.push(Missing { location, kind });
            }
            within(self.sources.len() + missing.len(), "max_documents", self.limits.max_documents)
        };
        // The sections of a MEX document import each other by namespace.
        let in_mex = |section: &&Node<'_>| {
            section.is(WSDL, "definitions") && **section != section.document().root_element()
        };
        let inline: HashSet<_> =
            self.sections.iter().filter(in_mex).map(|it| target_namespace(*it)).collect();
        for &section in &self.sections {
            match name_in(section, MEX) {
                "Location" | "MetadataLocation" => need(section, &ns::text(section), MissingKind::Import)?,
                "MetadataReference" => {
                    need(section, &ns::address(section).unwrap_or_default(), MissingKind::Mex)?
                }
                _ => {}
            }
            for import in section.children_named(WSDL, "import") {
                let namespace = import.attribute("namespace").unwrap_or_default();
                if !inline.contains(namespace) || namespace == target_namespace(section) {
                    let location = import.attribute("location").unwrap_or_default();
                    need(import, trim_whitespace(location), MissingKind::Import)?;
                }
            }
            for node in section.descendants() {
                let own = node.attribute("URI").filter(|_| name_in(node, POLICY) == "PolicyReference");
                for uri in policy_uris(node).chain(own.map(trim_whitespace)) {
                    if !self.index.contains_key(&Key::PolicyName(uri)) {
                        need(node, uri, MissingKind::Policy)?;
                    }
                }
            }
        }
        Ok(missing)
    }
}
