//! XML that the model keeps without interpreting it.

use std::{borrow::Cow, collections::BTreeMap, fmt};

use wss_c14n::Canonicalizer;
use wss_dsig::KeyInfo;
use wss_xml::{Document, Node, NodeKind, is_ncname, trim_whitespace};

use crate::read::Budget;
use crate::reader::Reader;
use crate::{Error, PROTOCOL_NAMESPACE, Result, XSD, XSI};

/// One element as standalone XML: an extension, a `ds:KeyInfo`, a nested assertion, a structured value.
///
/// It is held in exclusive canonical form, with the prefixes that its values use. So it has no comments,
/// which signatures do not cover, and two spellings of one element are equal.
#[derive(Clone, PartialEq, Eq)]
pub struct Fragment(String);

impl Fragment {
    /// Takes one element that declares every prefix it uses. The caller answers for its schema.
    ///
    /// # Errors
    /// If `xml` is not well-formed.
    pub fn parse(xml: &str) -> Result<Self> {
        let options = wss_xml::ParseOptions::new().charset(wss_xml::Encoding::Utf8);
        let document = Document::parse_with(xml.as_bytes(), &options)?;
        let root = document.root_element();
        Self::copy(root, &mut Budget::for_element(root))
    }

    /// The element, ready for [`Document::parse`].
    pub fn xml(&self) -> &str {
        &self.0
    }

    pub(crate) fn read(element: Node<'_>, reader: &mut Reader) -> Result<Self> {
        Self::copy(element, &mut reader.budget)
    }

    fn copy(element: Node<'_>, budget: &mut Budget) -> Result<Self> {
        // Starting a canonicalization takes time for each declaration in scope and each prefix in the document.
        let in_scope: usize = element.ancestors().map(|node| node.namespace_declarations().len()).sum();
        let in_document = wss_xml::raw::Tree::of(element.document()).prefixes.count();
        budget.spend(4 * in_scope + in_document / 16, element)?;
        let mut prefixes = Vec::from_iter(prefixes_in_values(element).into_keys());
        for inner in elements_from(element) {
            // A signature in the fragment needs the declarations that its PrefixList names.
            if inner.local_name() == "InclusiveNamespaces" {
                prefixes.extend(inner.attribute("PrefixList"));
            }
            if inner.attribute_ns(XSI, "type").is_some_and(|name| !name.contains(':')) {
                prefixes.push("#default");
            }
        }
        let method = Canonicalizer::exclusive().with_prefix_list(&prefixes.join(" "));
        let xml = method.with_max_output(budget.left() as u64).to_string(element);
        let xml = xml.map_err(|_| budget.exceeded(element))?;
        budget.spend(xml.len(), element)?;
        Ok(Self(xml))
    }
}

fn elements_from(top: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    top.descendants().filter(|node| node.kind() == NodeKind::Element)
}

/// The bound prefixes of values that look like a `QName`, each with the first URI found for it.
pub(crate) fn prefixes_in_values(top: Node<'_>) -> BTreeMap<&str, &str> {
    let mut found = BTreeMap::new();
    for element in elements_from(top) {
        let text = match element.text() {
            Cow::Borrowed(text) => text,
            // A comment or reference lies in the text, so the prefix is borrowed from its declaration.
            Cow::Owned(text) => {
                if let Some(prefix) = prefix_of(&text).filter(|p| element.lookup_namespace(p).is_some())
                    && !found.contains_key(prefix)
                {
                    let scope = std::iter::once(element).chain(element.ancestors());
                    found.extend(scope.flat_map(|n| n.namespace_declarations()).find(|d| d.0 == prefix));
                }
                ""
            }
        };
        let values = element.attributes().map(|attribute| attribute.value()).chain([text]);
        for prefix in values.filter_map(prefix_of) {
            if let Some(uri) = element.lookup_namespace(prefix) {
                found.entry(prefix).or_insert(uri);
            }
        }
    }
    found
}

fn prefix_of(value: &str) -> Option<&str> {
    let (prefix, local_name) = trim_whitespace(value).split_once(':')?;
    (prefix != "xml" && is_ncname(prefix) && is_ncname(local_name)).then_some(prefix)
}

impl TryFrom<&KeyInfo> for Fragment {
    type Error = Error;

    fn try_from(key_info: &KeyInfo) -> Result<Self> {
        if *key_info == KeyInfo::new() {
            return Err(Error::unwritable("ds:KeyInfo", "it names no key"));
        }
        Self::parse(&key_info.to_xml()?)
    }
}

/// Shows no content, which may be a secret key or a bearer token.
impl fmt::Debug for Fragment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Fragment({} bytes)", self.0.len())
    }
}

/// A name in a namespace: the value of an `xs:QName`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct QName {
    namespace: Cow<'static, str>,
    local_name: Cow<'static, str>,
}

impl QName {
    /// The name `local_name` in `namespace`.
    pub fn new(namespace: impl Into<Cow<'static, str>>, local_name: impl Into<Cow<'static, str>>) -> Self {
        Self { namespace: namespace.into(), local_name: local_name.into() }
    }

    /// A built-in type of XML Schema, such as `string`.
    pub fn xsd(local_name: &'static str) -> Self {
        Self::new(XSD, local_name)
    }

    properties! {
        /// The namespace URI.
        namespace: Text;
        /// The name within it.
        local_name: Text;
    }

    /// `None` if `value` is malformed or its prefix is unbound.
    pub(crate) fn read(element: Node<'_>, value: &str, budget: &mut Budget) -> Result<Option<Self>> {
        Ok(match element.resolve_qname(value) {
            None => None,
            Some((XSD, "string")) => Some(Self::xsd("string")),
            Some((namespace, local_name)) => {
                budget.spend(namespace.len(), element)?;
                Some(Self::new(namespace.to_owned(), local_name.to_owned()))
            }
        })
    }

    pub(crate) fn prefix(&self) -> &'static str {
        match self.namespace() {
            XSD => "xsd",
            PROTOCOL_NAMESPACE => "samlp",
            _ => "ext",
        }
    }
}

/// `{namespace}name`.
impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{}}}{}", self.namespace, self.local_name)
    }
}
