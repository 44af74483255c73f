//! Reads `wsse:SecurityTokenReference` (SAML Token Profile, section 3.3).

use wss_dsig::{KeyInfo, base64};
use wss_xml::{Node, trim_whitespace};

use super::dialect::{
    BASE64_BINARY, Dialects, ENCRYPTED_KEY_SHA1, SAML_1_TOKEN, SAML_2_ID, SAML_2_TOKEN, WSSE11,
};
use super::read::at_most_one;
use super::reference_writer::split_qname_label;
use super::x509;
use crate::error::excerpt;
use crate::limits::within;
use crate::{Dialect, Error, Limits};

/// An assertion that a message refers to and does not carry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RemoteAssertion {
    id: String,
    source: Option<(String, Binding)>,
}

/// How the authority of a [`RemoteAssertion`] is to be asked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Binding {
    /// A `samlp:Request` over the SAML 1.x SOAP binding.
    Soap,
    /// An HTTP GET of the location with the query `ID=` (the SAML 2.0 URI binding).
    Uri,
    /// A binding with this identifier.
    Other(String),
}

impl RemoteAssertion {
    /// The assertion's ID.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Where the sender says that it is, less the part that names the assertion. A stranger wrote
    /// this: use it only to choose among authorities that you have configured.
    pub fn unverified_location(&self) -> Option<&str> {
        self.source.as_ref().map(|(location, _)| location.as_str())
    }

    /// How to ask for it, if the reference says.
    pub fn binding(&self) -> Option<&Binding> {
        self.source.as_ref().map(|(_, binding)| binding)
    }

    /// Takes the ID from the query `ID=`, the fragment, or else the last segment of the path.
    fn from_uri(uri: &str) -> Option<Self> {
        let split = uri.split_once("?ID=").or_else(|| uri.split_once('#')).or_else(|| uri.rsplit_once('/'));
        let (location, id) = split.filter(|(_, id)| !id.is_empty())?;
        Some(Self { id: id.to_owned(), source: Some((location.to_owned(), Binding::Uri)) })
    }
}

/// The generations of SAML, which have value types of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Generation {
    Saml1,
    Saml2,
}

impl Generation {
    pub(crate) fn of(assertion: Node<'_>) -> Self {
        if assertion.namespace() == wss_saml::NAMESPACE { Self::Saml1 } else { Self::Saml2 }
    }
}

/// What a reference says, before it is looked up.
#[derive(Debug)]
pub(crate) enum Pointer<'d> {
    /// By key identifier or full URI; the assertion may yet be in the message.
    Assertion(RemoteAssertion),
    Fragment(&'d str),
    Embedded(Node<'d>),
    X509(KeyInfo),
    EncryptedKeySha1(Vec<u8>),
}

impl Pointer<'_> {
    /// The ID that it names, if it names one.
    pub(crate) fn id(&self) -> Option<&str> {
        match self {
            Self::Assertion(wanted) => Some(wanted.id()),
            Self::Fragment(id) => Some(trim_whitespace(id)),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub(crate) struct TokenReference<'d> {
    pub(crate) pointer: Pointer<'d>,
    /// The kind of assertion that ValueType or TokenType announces. The draft's own examples confuse
    /// SAML 1.0 with 1.1, so those are not told apart.
    pub(crate) announces: Option<Generation>,
    /// False if the ValueType is another token's, or is missing where the draft demands it.
    pub(crate) may_be_assertion: bool,
}

impl<'d> TokenReference<'d> {
    pub(crate) fn read(element: Node<'d>, dialects: Dialects, limits: &Limits) -> Result<Self, Error> {
        let is_binding = |child: &Node<'_>| child.is(wss_saml::NAMESPACE, "AuthorityBinding");
        let binding = at_most_one(element.elements().filter(is_binding))?;
        let child = at_most_one(element.elements().filter(|child| !is_binding(child)))?
            .ok_or_else(|| Error::malformed(element, "it holds no reference"))?;
        let embedded =
            dialects.is_wsse(child, "Embedded").then(|| at_most_one(child.elements())).transpose()?;
        let embedded_size = embedded.flatten().map_or(0, |token| token.range().len());
        within!(element.range().len() - embedded_size, limits, max_token_bytes)?;
        let value_type = dialects.attribute(child, &["ValueType"])?.unwrap_or_default();
        let by_value_type = generation_of(value_type, dialects);
        let by_token_type =
            element.attribute_ns(WSSE11, "TokenType").and_then(|uri| generation_of(uri, dialects));
        if by_value_type.zip(by_token_type).is_some_and(|(one, other)| one != other) {
            return Err(Error::malformed(
                element,
                "its TokenType and ValueType name different versions of SAML",
            ));
        }
        let is_identifier = dialects.is_wsse(child, "KeyIdentifier")
            || (dialects.reads_draft() && dialects.is_wsse(child, "keyIdentifier"));
        let pointer = if is_identifier && by_value_type.is_some() {
            let source = binding.map(|binding| read_binding(binding, dialects)).transpose()?;
            Pointer::Assertion(RemoteAssertion { id: read_assertion_id(child, dialects)?, source })
        } else if is_identifier && value_type == ENCRYPTED_KEY_SHA1 {
            Pointer::EncryptedKeySha1(base64::decode_element(child)?)
        } else if is_identifier {
            Pointer::X509(x509::read(child, dialects, limits)?)
        } else if dialects.is_wsse(child, "Reference") {
            read_direct(child, dialects)?
        } else if let Some(token) = embedded {
            Pointer::Embedded(token.ok_or_else(|| Error::malformed(child, "it is empty"))?)
        } else if child.is(wss_dsig::NAMESPACE, "X509Data") {
            Pointer::X509(KeyInfo::read(element, &limits.signature)?)
        } else {
            return Err(Error::unsupported(
                child,
                format!("a token reference by <{}>", excerpt(child.qualified_name())),
            ));
        };
        let may_be_untyped = embedded.is_some() || dialects.of(child) != Some(Dialect::Draft09);
        let may_be_assertion = by_value_type.is_some() || (value_type.is_empty() && may_be_untyped);
        Ok(Self { pointer, announces: by_value_type.or(by_token_type), may_be_assertion })
    }
}

fn generation_of(uri: &str, dialects: Dialects) -> Option<Generation> {
    match uri {
        SAML_2_ID | SAML_2_TOKEN => Some(Generation::Saml2),
        SAML_1_TOKEN => Some(Generation::Saml1),
        _ => (dialects.names().any(|names| names.assertion_id == uri || names.direct.contains(&uri)))
            .then_some(Generation::Saml1),
    }
}

/// The draft lets an EncodingType apply to the ID; the final profile bans it.
fn read_assertion_id(identifier: Node<'_>, dialects: Dialects) -> Result<String, Error> {
    let text = identifier.text();
    let id = match (dialects.attribute(identifier, &["EncodingType"])?, dialects.of(identifier)) {
        (None, _) => Some(trim_whitespace(&text).to_owned()),
        (Some(BASE64_BINARY), Some(Dialect::Draft09)) => {
            base64::decode(&text).and_then(|id| String::from_utf8(id).ok())
        }
        (Some(_), _) => None,
    };
    id.ok_or_else(|| Error::malformed(identifier, "an assertion's ID is plain text, without an EncodingType"))
}

fn read_direct<'d>(reference: Node<'d>, dialects: Dialects) -> Result<Pointer<'d>, Error> {
    let uri = dialects
        .attribute(reference, &["URI"])?
        .ok_or_else(|| Error::malformed(reference, "it has no URI"))?;
    match uri.strip_prefix('#') {
        Some(id) => Ok(Pointer::Fragment(id)),
        None => RemoteAssertion::from_uri(uri).map(Pointer::Assertion).ok_or_else(|| Error::unavailable(uri)),
    }
}

fn read_binding(element: Node<'_>, dialects: Dialects) -> Result<(String, Binding), Error> {
    let required = |spellings: &[&str]| {
        let missing = || Error::malformed(element, format!("it has no {}", spellings[0]));
        dialects.attribute(element, spellings)?.ok_or_else(missing)
    };
    // The draft misspells the attribute, and the profiles disagree on the QName's case and namespace.
    let kind = required(&["AuthorityKind", "AuthortyKind"])?;
    if !kind.rsplit(':').next().is_some_and(|local| local.eq_ignore_ascii_case("AssertionIdReference")) {
        let problem =
            format!("expected the AuthorityKind samlp:AssertionIdReference, found {:?}", excerpt(kind));
        return Err(Error::malformed(element, problem));
    }
    let binding = match required(&["Binding"])? {
        wss_saml::SOAP_BINDING => Binding::Soap,
        other => Binding::Other(other.to_owned()),
    };
    Ok((required(&["Location"])?.to_owned(), binding))
}

/// Whether the reference has the `wsse:Usage` label `wanted`: a URI, or a QName as `{namespace}name`.
pub(crate) fn has_usage(reference: Node<'_>, wanted: &str) -> bool {
    let labels =
        reference.attribute_ns(reference.namespace(), "Usage").or_else(|| reference.attribute("Usage"));
    (labels.unwrap_or_default().split_ascii_whitespace()).any(|label| match split_qname_label(wanted) {
        Some(name) => reference.resolve_qname(label) == Some(name),
        None => label == wanted,
    })
}
