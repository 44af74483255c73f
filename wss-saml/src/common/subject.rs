use std::fmt;

use wss_xml::{Node, trim_whitespace};

use crate::output::{Kind, Output};
use crate::read;
use crate::reader::Reader;
use crate::{Result, Version};

/// The name of a subject or issuer: `NameIdentifier`, or in SAML 2.0 `NameID`. Strings convert into it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NameId {
    value: String,
    format: Option<String>,
    qualifier: Option<String>,
    sp_qualifier: Option<String>,
    sp_provided_id: Option<String>,
}

impl NameId {
    /// A name of unspecified format.
    pub fn new(value: impl Into<String>) -> Self {
        Self { value: value.into(), format: None, qualifier: None, sp_qualifier: None, sp_provided_id: None }
    }

    properties! {
        /// The name, whole and untrimmed.
        value: Text;
        /// The URI of its format.
        format: OptionalText => with_format;
        /// `NameQualifier`: the domain in which the name is unique.
        qualifier: OptionalText => with_qualifier;
        /// `SPNameQualifier`, which only SAML 2.0 has.
        sp_qualifier: OptionalText => with_sp_qualifier;
        /// `SPProvidedID`, which only SAML 2.0 has.
        sp_provided_id: OptionalText => with_sp_provided_id;
    }

    pub(crate) fn read(element: Node<'_>, _: &mut Reader) -> Result<Self> {
        Ok(Self::of(element))
    }

    pub(crate) fn of(element: Node<'_>) -> Self {
        Self {
            value: element.text().into_owned(),
            format: read::optional_trimmed(element, "Format"),
            qualifier: read::optional(element, "NameQualifier"),
            sp_qualifier: read::optional(element, "SPNameQualifier"),
            sp_provided_id: read::optional(element, "SPProvidedID"),
        }
    }

    pub(crate) fn write(&self, out: &mut Output) {
        self.write_as(out.version.pick("saml:NameIdentifier", "saml:NameID"), out);
    }

    pub(crate) fn write_as(&self, name: &'static str, out: &mut Output) {
        let fits = out.version == Version::V2_0 || self.sp_qualifier().or(self.sp_provided_id()).is_none();
        out.start(name).require(fits, "SAML 1.x has no SPNameQualifier or SPProvidedID");
        out.optional("Format", Kind::Uri, self.format());
        out.optional("NameQualifier", Kind::String, self.qualifier());
        out.optional("SPNameQualifier", Kind::String, self.sp_qualifier());
        out.optional("SPProvidedID", Kind::String, self.sp_provided_id());
        out.text(Kind::String, &self.value).end();
    }
}

impl From<&str> for NameId {
    fn from(value: &str) -> Self {
        Self::new(value)
    }
}

impl From<String> for NameId {
    fn from(value: String) -> Self {
        Self::new(value)
    }
}

/// How a relying party confirms that a message comes from, or on behalf of, the subject.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The sender proves that it holds the confirmation key.
    HolderOfKey,
    /// A trusted sender vouches for the subject.
    SenderVouches,
    /// Whoever has the assertion counts as the subject.
    Bearer,
    /// Any other URI, among them those of another SAML version than the assertion's.
    Other(String),
}

impl Method {
    /// Its URI in an assertion of `version`.
    pub fn uri(&self, version: Version) -> &str {
        match (self, version == Version::V2_0) {
            (Self::HolderOfKey, false) => "urn:oasis:names:tc:SAML:1.0:cm:holder-of-key",
            (Self::HolderOfKey, true) => "urn:oasis:names:tc:SAML:2.0:cm:holder-of-key",
            (Self::SenderVouches, false) => "urn:oasis:names:tc:SAML:1.0:cm:sender-vouches",
            (Self::SenderVouches, true) => "urn:oasis:names:tc:SAML:2.0:cm:sender-vouches",
            (Self::Bearer, false) => "urn:oasis:names:tc:SAML:1.0:cm:bearer",
            (Self::Bearer, true) => "urn:oasis:names:tc:SAML:2.0:cm:bearer",
            (Self::Other(uri), _) => uri,
        }
    }

    pub(crate) fn from_uri(uri: &str, version: Version) -> Self {
        let uri = trim_whitespace(uri);
        let known = [Self::HolderOfKey, Self::SenderVouches, Self::Bearer];
        known
            .into_iter()
            .find(|known| known.uri(version) == uri)
            .unwrap_or_else(|| Self::Other(uri.to_owned()))
    }
}

/// `holder-of-key`, `sender-vouches`, `bearer`, or another URI with its control characters escaped.
impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::HolderOfKey => f.pad("holder-of-key"),
            Self::SenderVouches => f.pad("sender-vouches"),
            Self::Bearer => f.pad("bearer"),
            Self::Other(uri) => uri.escape_debug().fmt(f),
        }
    }
}

/// Where the subject was when it authenticated.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SubjectLocality {
    address: Option<String>,
    dns_name: Option<String>,
}

impl SubjectLocality {
    /// Neither an address nor a name.
    pub fn new() -> Self {
        Self::default()
    }

    properties! {
        /// `IPAddress`, or in SAML 2.0 `Address`.
        address: OptionalText => with_address;
        /// `DNSAddress`, or in SAML 2.0 `DNSName`.
        dns_name: OptionalText => with_dns_name;
    }

    fn names(version: Version) -> (&'static str, &'static str) {
        version.pick(("IPAddress", "DNSAddress"), ("Address", "DNSName"))
    }

    pub(crate) fn read(element: Node<'_>, reader: &mut Reader) -> Result<Self> {
        let (address, dns_name) = Self::names(reader.version);
        Ok(Self { address: read::optional(element, address), dns_name: read::optional(element, dns_name) })
    }

    pub(crate) fn write(&self, out: &mut Output) {
        let (address, dns_name) = Self::names(out.version);
        out.start("saml:SubjectLocality").optional(address, Kind::String, self.address());
        out.optional(dns_name, Kind::String, self.dns_name()).end();
    }
}
