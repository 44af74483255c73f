use wss_xml::Node;

use crate::output::{Kind, Output};
use crate::read;
use crate::reader::Reader;
use crate::{PROTOCOL_NAMESPACE, QName, Result, SOAP_BINDING};

/// Where and how to ask a SAML authority (SAML 1.1 core, section 2.4.3.2).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AuthorityBinding {
    location: String,
    binding: String,
    kind: QName,
}

impl AuthorityBinding {
    /// An authority at `location` that hands out assertions by ID over the SOAP binding.
    pub fn new(location: impl Into<String>) -> Self {
        let kind = QName::new(PROTOCOL_NAMESPACE, "AssertionIdReference");
        Self { location: location.into(), binding: SOAP_BINDING.to_owned(), kind }
    }

    properties! {
        /// The authority's address.
        location: Text;
        /// The URI of the protocol binding.
        binding: Text;
        /// `AuthorityKind`: the kind of request that it answers.
        kind: Required<QName>;
    }

    /// Sets [`binding`](Self::binding).
    #[must_use]
    pub fn with_binding(mut self, binding: impl Into<String>) -> Self {
        self.binding = binding.into();
        self
    }

    /// Sets [`kind`](Self::kind).
    #[must_use]
    pub fn with_kind(mut self, kind: QName) -> Self {
        self.kind = kind;
        self
    }

    pub(crate) fn read(element: Node<'_>, reader: &mut Reader) -> Result<Self> {
        let kind = read::required(element, "AuthorityKind")?;
        Ok(Self {
            location: read::trimmed(element, "Location")?.to_owned(),
            binding: read::trimmed(element, "Binding")?.to_owned(),
            kind: QName::read(element, kind, &mut reader.budget)?.ok_or_else(|| {
                read::bad_value(element, "AuthorityKind", kind, "a name with a declared prefix")
            })?,
        })
    }

    pub(crate) fn write(&self, out: &mut Output) {
        out.start("saml:AuthorityBinding").qname("AuthorityKind", &self.kind);
        out.attribute("Location", Kind::Uri, &self.location)
            .attribute("Binding", Kind::Uri, &self.binding)
            .end();
    }
}
