//! Why a package is refused.

use std::io;

/// Why a package cannot be read or written. Text from the input is shortened, and shown escaped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The source or the destination failed.
    #[error("{0}")]
    Io(#[from] io::Error),
    /// The input is past a limit.
    #[error("the input exceeds the limit {limit} of {max}")]
    LimitExceeded {
        /// The field of [`Limits`](crate::Limits), or the parameter.
        limit: &'static str,
        /// Its value.
        max: u64,
    },
    /// The input is something other than an XOP package.
    #[error("not an XOP package: {0}")]
    NotAPackage(String),
    /// The input ends too early.
    #[error("the message is cut off: {0}")]
    CutOff(&'static str),
    /// A header, a parameter or an encoding breaks its rules.
    #[error("malformed message: {0}")]
    Malformed(String),
    /// A transfer or content encoding that is not supported.
    #[error("the encoding {0:?} is not supported")]
    UnsupportedEncoding(String),
    /// Two parts have this Content-ID.
    #[error("the Content-ID {0:?} is used twice")]
    DuplicateId(String),
    /// No part has this Content-ID, which an `xop:Include` or the `start` parameter names.
    #[error("the part {0:?} is missing from the package")]
    MissingPart(String),
    /// An `xop:Include` has this `href`, which is not a `cid:` URL. It has not been opened.
    #[error("the xop:Include refers to {0:?}, which is not a cid: URL")]
    NotCid(String),
    /// An `xop:Include` lacks its `href`, has content, or is not alone in an element.
    #[error("the xop:Include {0}")]
    InvalidInclude(&'static str),
    /// An `xop:Include` names the root part.
    #[error("an xop:Include refers to the root part")]
    RootIncluded,
    /// More `xop:Include` elements name one part than the limit allows.
    #[error("the part {id:?} is included more often than the limit max_includes_per_part of {max}")]
    IncludedTooOften {
        /// Its Content-ID.
        id: String,
        /// The limit.
        max: usize,
    },
    /// The caller's text cannot go into a MIME header.
    #[error("{value:?} cannot be written as {what}")]
    InvalidHeaderValue {
        /// What it was given as.
        what: &'static str,
        /// The text.
        value: String,
    },
    /// A document cannot be edited.
    #[error(transparent)]
    Xml(#[from] wss_xml::Error),
}

impl Error {
    pub(crate) fn check_limit(count: u64, limit: &'static str, max: u64) -> Result<(), Self> {
        if count > max { Err(Self::LimitExceeded { limit, max }) } else { Ok(()) }
    }

    pub(crate) fn invalid_value(what: &'static str, value: &str) -> Self {
        Self::InvalidHeaderValue { what, value: wss_xml::excerpt(value) }
    }
}
