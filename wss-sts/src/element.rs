//! XML that a message carries without interpreting it.

use std::fmt;
use std::sync::Arc;

use wss_profile::IssuedAssertion;
use wss_profile::xml::{Document, Encoding, Node, ParseOptions, Writer};

use crate::Error;

/// Messages put WS-Trust into the default namespace, the only binding that XML can take back. So no declaration of
/// ours reaches a token, whose signature may cover every one in scope.
const NO_DEFAULT: &str = " xmlns=\"\"";

/// One element as standalone XML, spelt as it came, so that a signature in it stays intact: a token, a
/// reference, a claim, or an element of the caller's own.
#[derive(Clone, PartialEq, Eq)]
pub struct Element {
    xml: Arc<str>,
    namespace: String,
    local_name: String,
    /// Where the name in its start tag ends, unless it declares the default namespace itself.
    undeclare_at: Option<usize>,
}

impl Element {
    /// Takes one element that declares every prefix it uses.
    ///
    /// # Errors
    /// If `xml` is not well-formed.
    pub fn parse(xml: &str) -> Result<Self, Error> {
        let options = ParseOptions::new().charset(Encoding::Utf8);
        Ok(Self::copy(Document::parse_with(xml.as_bytes(), &options)?.root_element()))
    }

    /// An element that holds only text, such as WS-Trust's `SignatureAlgorithm`.
    ///
    /// # Errors
    /// If `local_name` is no name, or XML cannot carry the text.
    pub fn with_text(namespace: &str, local_name: &str, text: &str) -> Result<Self, Error> {
        Self::parse(&Writer::new().start(local_name).namespace("", namespace).text(text).end().finish()?)
    }

    /// The element, ready for `Document::parse`.
    pub fn xml(&self) -> &str {
        &self.xml
    }

    /// Its namespace URI, or `""` for none.
    pub fn namespace(&self) -> &str {
        &self.namespace
    }

    /// Its name without the prefix.
    pub fn local_name(&self) -> &str {
        &self.local_name
    }

    /// Whether it has this name.
    pub fn is(&self, namespace: &str, local_name: &str) -> bool {
        self.namespace == namespace && self.local_name == local_name
    }

    pub(crate) fn copy(node: Node<'_>) -> Self {
        let mut xml = node.to_standalone_xml();
        let name_end = 1 + node.qualified_name().len();
        let was_undeclared = xml[name_end..].starts_with(NO_DEFAULT);
        if was_undeclared {
            xml.replace_range(name_end..name_end + NO_DEFAULT.len(), "");
        }
        let declares_default = node.namespace_declarations().any(|(prefix, _)| prefix.is_empty())
            || node.lookup_namespace("").is_some_and(|uri| !uri.is_empty());
        Self {
            xml: xml.into(),
            namespace: node.namespace().to_owned(),
            local_name: node.local_name().to_owned(),
            undeclare_at: (was_undeclared || !declares_default).then_some(name_end),
        }
    }

    /// The one child of a wrapper that a layer below has written.
    pub(crate) fn inside(wrapper: &str) -> Result<Self, Error> {
        let document = Document::parse(wrapper.as_bytes())?;
        let root = document.root_element();
        root.elements().next().map(Self::copy).ok_or_else(|| Error::malformed(root.into(), "it is empty"))
    }

    pub(crate) fn document(&self) -> Result<Document<'_>, Error> {
        Ok(Document::parse(self.xml.as_bytes())?)
    }

    pub(crate) fn write<'w>(&self, xml: &'w mut Writer) -> &'w mut Writer {
        match self.undeclare_at {
            Some(at) => xml.raw(&self.xml[..at]).raw(NO_DEFAULT).raw(&self.xml[at..]),
            None => xml.raw(&self.xml),
        }
    }
}

impl TryFrom<&IssuedAssertion> for Element {
    type Error = Error;

    fn try_from(assertion: &IssuedAssertion) -> Result<Self, Error> {
        Self::parse(assertion.xml())
    }
}

/// Shows no content, which may be a credential.
impl fmt::Debug for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Element({:?}, {} bytes)", self.local_name, self.xml.len())
    }
}
