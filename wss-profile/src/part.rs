use std::fmt;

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
}

/// `body`, `timestamp` or `{namespace}name`.
impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Body => f.write_str("body"),
            Self::Timestamp => f.write_str("timestamp"),
            Self::Header { namespace, name, .. } => write!(f, "{{{}}}{name}", namespace.escape_debug()),
        }
    }
}
