use std::fmt;

pub(crate) use wss_xml::excerpt;
use wss_xml::{Node, Position};

use crate::Timestamp;

/// The result of this crate's fallible functions.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an assertion, protocol message or metadata file was refused, and where.
#[derive(Clone, Debug)]
pub struct Error(Box<(ErrorKind, Option<Position>)>);

/// The cause of an [`Error`]. Text that came from the input is cut short.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message describes its fields")]
pub enum ErrorKind {
    /// The XML layer refused the input or output.
    #[error(transparent)]
    Xml(wss_xml::Error),
    /// A signature is malformed, too weak or wrong, or could not be made.
    #[error(transparent)]
    Signature(wss_dsig::Error),
    /// An element that was read, or was to be written, departs from the standard.
    #[error("<{element}> is malformed: {problem}")]
    #[non_exhaustive]
    Malformed { element: String, problem: String },
    /// The version is none of [`Version`](crate::Version), or not that of its namespace.
    #[error("SAML version {found:?} is not supported in this namespace; expected {expected}")]
    #[non_exhaustive]
    UnsupportedVersion { found: String, expected: &'static str },
    /// A condition has no handler, or its handler could not decide.
    #[error("the condition {name:?} is not understood; a condition handler must decide on it")]
    #[non_exhaustive]
    UnknownCondition { name: String },
    /// A delegation condition lists a party that the validator does not name. `name` is empty if it has no
    /// `NameID`.
    #[error("the delegate {name:?}{} is not among the accepted delegates", qualified(.qualifier))]
    #[non_exhaustive]
    UnknownDelegate { name: String, qualifier: Option<String> },
    /// A statement that no handler accepts, an `xsi:type` that extends a standard element, or SAML 2.0's
    /// `BaseID`, `EncryptedID` or `EncryptedAttribute`. Only a statement can be given a handler.
    #[error("{name:?} is not supported: {reason}")]
    #[non_exhaustive]
    UnknownExtension { name: String, reason: &'static str, is_statement: bool },
    /// There is no signature.
    #[error("{id:?} is not signed")]
    #[non_exhaustive]
    Unsigned { id: String },
    /// The signature is not of the shape that SAML prescribes.
    #[error("the signature breaks the SAML signature profile: {problem}")]
    #[non_exhaustive]
    SignatureProfile { problem: String },
    /// No key that is trusted for the issuer made the signature.
    #[error("the signer is not trusted for the issuer {issuer:?}: {problem}{}", presenting(.presented))]
    #[non_exhaustive]
    UntrustedIssuer { issuer: String, problem: String, presented: Option<String> },
    /// `NotBefore` or `IssueInstant` lies ahead by more than the skew.
    #[error(
        "the assertion is not valid before {not_before}, and it is {now}; check both clocks and the skew"
    )]
    #[non_exhaustive]
    NotYetValid { not_before: Timestamp, now: Timestamp },
    /// `NotOnOrAfter` lies behind by at least the skew, or metadata's `validUntil` has passed.
    #[error("<{element}> expired at {not_on_or_after}, and it is {now}")]
    #[non_exhaustive]
    Expired { element: String, not_on_or_after: Timestamp, now: Timestamp },
    /// An audience restriction names none of our audiences. `found` holds the first few that it names.
    #[error("the assertion is restricted to the audiences {found:?}, and ours are {expected:?}")]
    #[non_exhaustive]
    WrongAudience { found: Vec<String>, expected: Vec<String> },
    /// A handler found its condition invalid, or the validity period is empty.
    #[error("the condition {name:?} does not hold")]
    #[non_exhaustive]
    ConditionFailed { name: String },
    /// Inherited namespace declarations would make the copied XML far larger than its source.
    #[error(
        "copying this XML with the namespaces that it inherits passes the limit max_canonical_expansion ({max} bytes here)"
    )]
    #[non_exhaustive]
    TooLarge { max: usize },
    /// A response is not the answer to our request.
    #[error("the response's {field} is {found:?}, expected {expected:?}")]
    #[non_exhaustive]
    WrongResponse { field: &'static str, expected: String, found: String },
    /// The authority answered with a status other than success. `codes` runs from the outermost inwards.
    #[error("the authority answered with the status {codes:?} and the message {message:?}")]
    #[non_exhaustive]
    Status { codes: Vec<String>, message: String },
    /// The authority answered with a SOAP fault.
    #[error("the authority answered with the SOAP fault {code:?}: {reason:?}")]
    #[non_exhaustive]
    SoapFault { code: String, reason: String },
}

fn qualified(qualifier: &Option<String>) -> String {
    qualifier.as_ref().map_or_else(String::new, |qualifier| format!(" with the qualifier {qualifier:?}"))
}

fn presenting(presented: &Option<String>) -> String {
    presented.as_ref().map_or_else(String::new, |name| format!("; the signature presents {name:?}"))
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.0
    }

    /// Where in the document, if the cause has a place.
    pub fn position(&self) -> Option<Position> {
        match self.kind() {
            ErrorKind::Xml(error) => error.position(),
            ErrorKind::Signature(error) => error.position(),
            _ => self.0.1,
        }
    }

    pub(crate) fn at(node: Node<'_>, kind: ErrorKind) -> Self {
        Self(Box::new((kind, Some(node.position()))))
    }

    pub(crate) fn malformed(element: Node<'_>, problem: impl Into<String>) -> Self {
        let name = excerpt(element.qualified_name());
        Self::at(element, ErrorKind::Malformed { element: name, problem: problem.into() })
    }

    /// What a builder was given cannot be written.
    pub(crate) fn unwritable(element: &str, problem: impl Into<String>) -> Self {
        ErrorKind::Malformed { element: element.to_owned(), problem: problem.into() }.into()
    }

    /// For a position in XML that the caller never sees.
    pub(crate) fn without_position(mut self) -> Self {
        self.0.1 = None;
        self
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self(Box::new((kind, None)))
    }
}

impl From<wss_xml::Error> for Error {
    fn from(error: wss_xml::Error) -> Self {
        ErrorKind::Xml(error).into()
    }
}

impl From<wss_dsig::Error> for Error {
    fn from(error: wss_dsig::Error) -> Self {
        ErrorKind::Signature(error).into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.kind().fmt(f)?;
        self.0.1.map_or(Ok(()), |position| write!(f, " ({position})"))
    }
}

impl std::error::Error for Error {}
