use std::fmt;

pub(crate) use wss_xml::excerpt;
use wss_xml::{Node, Position};

use crate::{KeyType, Reformatting};

/// Why a signature, key or certificate was refused, and where.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    position: Option<Position>,
    digested: Option<Vec<u8>>,
}

/// The cause of an [`Error`].
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message describes its fields")]
pub enum ErrorKind {
    /// The XML layer refused the input or output.
    #[error(transparent)]
    Xml(wss_xml::Error),
    /// An element departs from the XML Signature schema.
    #[error("<{element}> is malformed: {problem}")]
    #[non_exhaustive]
    Malformed { element: String, problem: String },
    /// An algorithm or transform that is never accepted.
    #[error("the algorithm {uri:?} is not supported")]
    #[non_exhaustive]
    UnsupportedAlgorithm { uri: String },
    /// An algorithm or key size that only [`Policy::legacy`](crate::Policy::legacy) accepts.
    #[error("{what} is too weak for the algorithm policy; the legacy policy accepts it")]
    #[non_exhaustive]
    Legacy { what: String },
    /// The signature uses another algorithm family than the keys offered.
    #[error("the signature needs an {needed} key, and none of the keys that may have made it is one")]
    #[non_exhaustive]
    WrongKeyType { needed: KeyType },
    /// `HMACOutputLength` shortens the MAC (CVE-2009-0217).
    #[error("the MAC is truncated by HMACOutputLength, which is never accepted")]
    TruncatedMac,
    /// No key verifies `SignatureValue`.
    #[error("the signature value does not verify: another key made it, or SignedInfo was changed{}", hint(.reformatting))]
    #[non_exhaustive]
    BadSignature { reformatting: Option<Reformatting> },
    /// Referenced content is not what was signed.
    #[error(
        "the content of reference {uri:?} changed after signing: its digest is {found}, the signed digest is {expected}{}",
        hint(.reformatting)
    )]
    #[non_exhaustive]
    DigestMismatch { uri: String, expected: String, found: String, reformatting: Option<Reformatting> },
    /// No element has the referenced ID.
    #[error("no element has the ID {id:?}")]
    #[non_exhaustive]
    MissingTarget { id: String },
    /// A reference that leaves the document or needs XPath.
    #[error("the reference {uri:?} is not to this document or to an ID in it; others are never followed")]
    #[non_exhaustive]
    ExternalReference { uri: String },
    /// A field of [`Limits`](crate::Limits) was exceeded.
    #[error("the limit {limit} ({max}) is exceeded")]
    #[non_exhaustive]
    LimitExceeded { limit: &'static str, max: u64 },
    /// A key, certificate, name or key file cannot be used.
    #[error("{problem}")]
    #[non_exhaustive]
    Key { problem: String },
    /// A key file needs a password, or another one.
    #[error("the key is protected, and the password is missing or wrong")]
    Password,
    /// Path validation refused a certificate.
    #[error("the certificate of {subject:?} is not trusted: {problem}")]
    #[non_exhaustive]
    UntrustedCertificate { subject: String, problem: String },
    /// The signer or the random source failed.
    #[error("{problem}")]
    #[non_exhaustive]
    Provider { problem: String },
}

fn hint(reformatting: &Option<Reformatting>) -> &'static str {
    match reformatting {
        Some(Reformatting::Proven) => {
            "; the document was pretty-printed after signing (it matches without the added whitespace)"
        }
        Some(Reformatting::Possible) => {
            "; the XML is indented, so check whether it was pretty-printed after signing"
        }
        None => "",
    }
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// Where in the document, if the cause has a place.
    pub fn position(&self) -> Option<Position> {
        match &self.0.kind {
            ErrorKind::Xml(cause) => cause.position(),
            _ => self.0.position,
        }
    }

    /// After a digest mismatch, the exact bytes that were digested, to compare with the signer's log.
    ///
    /// Kept up to [`Limits::max_evidence_bytes`](crate::Limits::max_evidence_bytes); beyond that use
    /// [`Input::to_bytes`](crate::Input::to_bytes).
    pub fn digested_bytes(&self) -> Option<&[u8]> {
        self.0.digested.as_deref()
    }

    pub(crate) fn at(node: Node<'_>, kind: ErrorKind) -> Self {
        Self(Box::new(Details { kind, position: Some(node.position()), digested: None }))
    }

    pub(crate) fn with_digested(mut self, bytes: Option<Vec<u8>>) -> Self {
        self.0.digested = bytes;
        self
    }

    pub(crate) fn malformed(element: Node<'_>, problem: impl Into<String>) -> Self {
        let name = excerpt(element.qualified_name());
        Self::at(element, ErrorKind::Malformed { element: name, problem: problem.into() })
    }

    pub(crate) fn unsupported(element: Node<'_>, uri: &str) -> Self {
        Self::at(element, ErrorKind::UnsupportedAlgorithm { uri: excerpt(uri) })
    }

    pub(crate) fn key(problem: impl Into<String>) -> Self {
        ErrorKind::Key { problem: problem.into() }.into()
    }

    pub(crate) fn provider(problem: impl Into<String>) -> Self {
        ErrorKind::Provider { problem: problem.into() }.into()
    }

    pub(crate) fn check_limit(count: usize, limit: &'static str, max: usize) -> Result<(), Self> {
        if count > max { Err(ErrorKind::LimitExceeded { limit, max: max as u64 }.into()) } else { Ok(()) }
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self(Box::new(Details { kind, position: None, digested: None }))
    }
}

impl From<wss_xml::Error> for Error {
    fn from(error: wss_xml::Error) -> Self {
        ErrorKind::Xml(error).into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.kind.fmt(f)?;
        self.0.position.map_or(Ok(()), |position| write!(f, " ({position})"))
    }
}

// The digested bytes may be decrypted content, so they stay out of logs.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Error").field("kind", &self.0.kind).field("position", &self.0.position).finish()
    }
}

impl std::error::Error for Error {}
