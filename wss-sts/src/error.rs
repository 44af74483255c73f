use std::fmt;

use wss_profile::xml::{Subtree, excerpt};
use wss_profile::{SoapFault, Timestamp, dsig, saml, xenc, xml};

/// Why a message could not be read or written, or a token was refused. It holds no secret.
#[derive(Clone, Debug)]
pub struct Error(Box<ErrorKind>);

/// The cause of an [`Error`].
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message describes its fields")]
pub enum ErrorKind {
    /// The XML is not well-formed, passes a limit or cannot be written.
    #[error(transparent)]
    Xml(xml::Error),
    /// A key is unusable, or the random source failed.
    #[error(transparent)]
    Key(dsig::Error),
    /// An encrypted key or token is malformed or uses a refused algorithm.
    #[error(transparent)]
    Encryption(xenc::Error),
    /// The assertion is malformed.
    #[error(transparent)]
    Saml(saml::Error),
    /// The token cannot be attached to a message in this way.
    #[error(transparent)]
    Profile(wss_profile::Error),
    /// An element breaks WS-Trust.
    #[error("<{element}> is malformed: {problem}")]
    #[non_exhaustive]
    Malformed { element: String, problem: String },
    /// The elements of a message, each with the namespaces that it inherits, are many times its size.
    #[error("copying the message's elements with the namespaces that they inherit takes over {max} bytes")]
    #[non_exhaustive]
    TooLarge { max: usize },
    /// The Body holds a fault.
    #[error("the STS answered with the fault {0}")]
    Fault(SoapFault),
    /// The response has a `Status` other than valid.
    #[error("the STS answered with the status {code:?}: {reason:?}")]
    #[non_exhaustive]
    Status { code: String, reason: String },
    /// There is no token, or there are several.
    #[error("the response holds {found} tokens, and one is expected")]
    #[non_exhaustive]
    TokenCount { found: usize },
    /// The token is of another type or SAML version.
    #[error("the token's type is {found:?}, and the request's TokenType is {expected:?}")]
    #[non_exhaustive]
    WrongTokenType { expected: String, found: String },
    /// The token has another kind of key.
    #[error("the token's key type is {found:?}, and the request's KeyType is {expected:?}")]
    #[non_exhaustive]
    WrongKeyType { expected: String, found: String },
    /// The token names another public key.
    #[error("the token is bound to another key than the request's UseKey")]
    WrongKey,
    /// The token is for another service.
    #[error("the response's AppliesTo is {found:?}, and the request's is {expected:?}")]
    #[non_exhaustive]
    WrongAppliesTo { expected: String, found: String },
    /// The response answers another request.
    #[error("the response's Context is {found:?}, and the request's is {expected:?}")]
    #[non_exhaustive]
    WrongContext { expected: String, found: String },
    /// The token has ended.
    #[error("the token expired at {expires}, and it is {now}; check both clocks")]
    #[non_exhaustive]
    Expired { expires: Timestamp, now: Timestamp },
    /// The token's key is missing, or cannot be decrypted or computed.
    #[error("there is no proof key: {problem}")]
    #[non_exhaustive]
    NoProofKey { problem: String },
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.0
    }

    pub(crate) fn malformed(element: Subtree<'_>, problem: impl Into<String>) -> Self {
        ErrorKind::Malformed { element: excerpt(element.qualified_name()), problem: problem.into() }.into()
    }

    pub(crate) fn no_proof_key(problem: impl Into<String>) -> Self {
        ErrorKind::NoProofKey { problem: problem.into() }.into()
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self(Box::new(kind))
    }
}

macro_rules! from_layers {
    ($($variant:ident: $source:ty),+) => {$(
        impl From<$source> for Error {
            fn from(error: $source) -> Self {
                ErrorKind::$variant(error).into()
            }
        }
    )+};
}

from_layers!(Xml: xml::Error, Key: dsig::Error, Encryption: xenc::Error, Saml: saml::Error, Profile: wss_profile::Error);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}
