use std::fmt;

pub(crate) use wss_xml::excerpt;
use wss_xml::{Node, Position};

/// Why something could not be encrypted or decrypted, and where.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    position: Option<Position>,
}

/// The cause of an [`Error`].
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message describes its fields")]
pub enum ErrorKind {
    /// The XML layer refused the input or output.
    #[error(transparent)]
    Xml(wss_xml::Error),
    /// A key or the random source failed.
    #[error(transparent)]
    Key(wss_dsig::Error),
    /// An element departs from the XML Encryption schema, or points outside the document.
    #[error("<{element}> is malformed: {problem}")]
    #[non_exhaustive]
    Malformed { element: String, problem: String },
    /// An algorithm that is never accepted.
    #[error("the algorithm {uri:?} is not supported")]
    #[non_exhaustive]
    UnsupportedAlgorithm { uri: String },
    /// An algorithm or key size that only [`Policy::legacy`](crate::Policy::legacy) accepts.
    #[error("{what} is too weak for the algorithm policy; the legacy policy accepts it")]
    #[non_exhaustive]
    Legacy { what: String },
    /// A field of [`Limits`](crate::Limits) was exceeded.
    #[error("the limit {limit} ({max}) is exceeded")]
    LimitExceeded { limit: &'static str, max: u64 },
    /// No key of the kind that the algorithm takes was given.
    #[error("{needed} is needed, and none was given")]
    #[non_exhaustive]
    NoKey { needed: String },
    /// The key is wrong or the ciphertext was changed. Which check failed is withheld, since an attacker
    /// who learns it can decrypt (CVE-2011-1096).
    #[error("decryption failed: the data was encrypted for another key, or was changed")]
    DecryptionFailed,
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

    /// Places the error, unless it has a place. This scans the source, so only do it on the way out.
    pub(crate) fn at(mut self, node: Node<'_>) -> Self {
        if !matches!(self.0.kind, ErrorKind::Xml(_)) {
            self.0.position.get_or_insert_with(|| node.position());
        }
        self
    }

    pub(crate) fn malformed(element: Node<'_>, problem: impl Into<String>) -> Self {
        let name = excerpt(element.qualified_name());
        Self::from(ErrorKind::Malformed { element: name, problem: problem.into() }).at(element)
    }

    pub(crate) fn unsupported(uri: &str) -> Self {
        ErrorKind::UnsupportedAlgorithm { uri: excerpt(uri) }.into()
    }

    pub(crate) fn no_key(needed: impl Into<String>) -> Self {
        ErrorKind::NoKey { needed: needed.into() }.into()
    }

    pub(crate) fn failed(element: Node<'_>) -> Self {
        Self::from(ErrorKind::DecryptionFailed).at(element)
    }

    pub(crate) fn check_limit(count: usize, limit: &'static str, max: usize) -> Result<(), Self> {
        if count > max { Err(ErrorKind::LimitExceeded { limit, max: max as u64 }.into()) } else { Ok(()) }
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self(Box::new(Details { kind, position: None }))
    }
}

impl From<wss_xml::Error> for Error {
    fn from(error: wss_xml::Error) -> Self {
        ErrorKind::Xml(error).into()
    }
}

impl From<wss_dsig::Error> for Error {
    fn from(error: wss_dsig::Error) -> Self {
        ErrorKind::Key(error).into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.kind.fmt(f)?;
        self.0.position.map_or(Ok(()), |position| write!(f, " ({position})"))
    }
}

impl std::error::Error for Error {}
