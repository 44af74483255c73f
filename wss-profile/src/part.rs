use std::fmt;

use wss_xml::Node;

use crate::wire::addressing_version::AddressingVersion;
use crate::wire::dialect::{Dialect, Dialects, WSSE11};

/// A part of a SOAP message, found by its position and never by an ID.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Part {
    /// The Body.
    Body,
    /// The `wsu:Timestamp` of the Security header.
    Timestamp,
    /// Every header block of one name; see [`Part::header`].
    #[non_exhaustive]
    Header {
        /// The block's namespace.
        namespace: String,
        /// The block's local name.
        name: String,
        /// Whether a message may lack the block.
        optional: bool,
    },
    /// Every header block of a namespace, if there is any; see [`Part::headers_in`] and [`Part::all_headers`].
    #[non_exhaustive]
    Headers {
        /// `None` stands for every block but the Security headers.
        namespace: Option<String>,
    },
    /// Each WS-Addressing header that is present.
    Addressing,
    /// Every child of the Security header of one name; see [`Part::security_child`].
    #[non_exhaustive]
    SecurityChild {
        /// The child's namespace.
        namespace: String,
        /// The child's local name.
        name: String,
    },
    /// The token of the signing key: its certificate, its assertion or its `EncryptedKey`.
    SigningToken,
    /// Every assertion that presents a subject.
    Assertions,
    /// Every `wsse11:SignatureConfirmation` of a response.
    SignatureConfirmation,
}

impl Part {
    /// Every header block of this name. There must be at least one.
    pub fn header(namespace: impl Into<String>, name: impl Into<String>) -> Self {
        Self::Header { namespace: namespace.into(), name: name.into(), optional: false }
    }

    /// Every header block of this name, if there is any.
    pub fn header_if_present(namespace: impl Into<String>, name: impl Into<String>) -> Self {
        Self::Header { namespace: namespace.into(), name: name.into(), optional: true }
    }

    /// Every header block of this namespace, if there is any.
    pub fn headers_in(namespace: impl Into<String>) -> Self {
        Self::Headers { namespace: Some(namespace.into()) }
    }

    /// Every header block but the Security headers.
    pub fn all_headers() -> Self {
        Self::Headers { namespace: None }
    }

    /// Every child of the Security header of this name. There must be at least one. Header blocks of that name
    /// count too, and a sender that finds any takes only those.
    pub fn security_child(namespace: impl Into<String>, name: impl Into<String>) -> Self {
        Self::SecurityChild { namespace: namespace.into(), name: name.into() }
    }

    /// The `wsse:UsernameToken`.
    pub fn username_token() -> Self {
        Self::security_child(Dialect::Final.names().wsse, "UsernameToken")
    }

    pub(crate) fn may_be_absent(&self) -> bool {
        matches!(self, Self::Header { optional: true, .. } | Self::Headers { .. } | Self::Addressing)
    }

    pub(crate) fn names_block(&self, block: Node<'_>) -> bool {
        match self {
            Self::Header { namespace, name, .. } | Self::SecurityChild { namespace, name } => {
                block.is(namespace, name)
            }
            Self::Headers { namespace: Some(namespace) } => block.namespace() == namespace,
            Self::Headers { namespace: None } => !Dialects::ALL.is_wsse(block, "Security"),
            Self::Addressing => AddressingVersion::of(block).is_some(),
            _ => false,
        }
    }

    pub(crate) fn names_security_child(&self, child: Node<'_>) -> bool {
        match self {
            Self::SecurityChild { namespace, name } => child.is(namespace, name),
            Self::SignatureConfirmation => child.is(WSSE11, "SignatureConfirmation"),
            Self::Timestamp => Dialects::ALL.is_wsu(child, "Timestamp"),
            _ => false,
        }
    }
}

/// `body`, `timestamp`, `{namespace}name`, `{namespace}*`, `headers`, `addressing`, `token`, `assertion` or
/// `confirmation`.
impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Body => f.write_str("body"),
            Self::Timestamp => f.write_str("timestamp"),
            Self::Header { namespace, name, .. } | Self::SecurityChild { namespace, name } => {
                write!(f, "{{{}}}{name}", namespace.escape_debug())
            }
            Self::Headers { namespace: Some(namespace) } => write!(f, "{{{}}}*", namespace.escape_debug()),
            Self::Headers { namespace: None } => f.write_str("headers"),
            Self::Addressing => f.write_str("addressing"),
            Self::SigningToken => f.write_str("token"),
            Self::Assertions => f.write_str("assertion"),
            Self::SignatureConfirmation => f.write_str("confirmation"),
        }
    }
}
