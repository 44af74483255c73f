//! Why a description cannot be read. What it asks and we cannot do is no error, but `unsupported`.

use wss_profile::xml;

/// Why a description cannot be read. Quoted text is shortened, and escaped when displayed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A document is not well-formed, or passes a limit of the parser.
    #[error(transparent)]
    Xml(#[from] xml::Error),
    /// A document is something else. Holds the name of its outermost element.
    #[error("expected a WSDL 1.1, a MEX document or a policy, found the element {0:?}")]
    NotADescription(String),
    /// A document that the description needs was not supplied. Holds its location.
    #[error("the description needs the document {0:?}, which was not supplied")]
    Missing(String),
    /// Two policies or WSDL components have this name.
    #[error("{0:?} is defined more than once")]
    Ambiguous(String),
    /// The policy with this URI includes itself (WS-Policy 1.5, section 4.3.5).
    #[error("the policy {0:?} refers to itself")]
    Loop(String),
    /// A field of [`Limits`](crate::Limits) was passed.
    #[error("the description passes the limit {name} of {limit}")]
    Limit {
        /// The field's name.
        name: &'static str,
        /// Its value.
        limit: usize,
    },
}

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

pub(crate) fn within(count: usize, name: &'static str, limit: usize) -> Result {
    if count > limit { Err(Error::Limit { name, limit }) } else { Ok(()) }
}
