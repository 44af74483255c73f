//! What a caller can set about parsing.

use crate::Encoding;

/// Bounds on the input. Passing one gives [`ErrorKind::LimitExceeded`](crate::ErrorKind::LimitExceeded)
/// with the name of the field.
///
/// ```
/// let mut limits = wss_xml::Limits::default();
/// limits.max_depth = 1;
/// let options = wss_xml::ParseOptions::new().limits(limits);
/// assert!(wss_xml::Document::parse_with(b"<a><b/></a>", &options).is_err());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Size of the input, and of its UTF-8 form. Default 64 MiB; a value over 2 GiB acts as 2 GiB.
    pub max_bytes: usize,
    /// Nesting of elements. Default 256.
    pub max_depth: usize,
    /// Elements, comments and processing instructions. Text takes no memory and is not counted.
    /// Default 2,500,000.
    pub max_nodes: usize,
    /// Attributes on one element, namespace declarations aside. Default 1,024.
    pub max_attributes: usize,
    /// Attributes in the document. Default 3,000,000.
    pub max_total_attributes: usize,
    /// Namespace declarations on an element and its ancestors together. Default 4,096.
    pub max_namespaces: usize,
    /// Namespace declarations in the document. Default 2,000,000.
    pub max_total_namespaces: usize,
    /// Different prefixes, and different namespace URIs, in the document. Default 100,000 of each.
    pub max_distinct_namespaces: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_bytes: 64 << 20,
            max_depth: 256,
            max_nodes: 2_500_000,
            max_attributes: 1024,
            max_total_attributes: 3_000_000,
            max_namespaces: 4096,
            max_total_namespaces: 2_000_000,
            max_distinct_namespaces: 100_000,
        }
    }
}

impl Limits {
    /// Offsets are 32 bits wide and address the source followed by the rewritten attributes.
    pub(crate) fn effective_max_bytes(&self) -> usize {
        self.max_bytes.min(i32::MAX as usize)
    }
}

/// Options for [`Document::parse_with`](crate::Document::parse_with).
#[derive(Clone, Debug, Default)]
pub struct ParseOptions {
    pub(crate) limits: Limits,
    pub(crate) charset: Option<Encoding>,
    pub(crate) plain: bool,
}

impl ParseOptions {
    /// Default limits and no transport charset.
    pub fn new() -> Self {
        Self::default()
    }

    /// Replaces the limits.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Sets the charset that the transport announced. A byte order mark overrides it, and it overrides
    /// the XML declaration (RFC 7303, section 3.2). The byte order of UTF-16 is taken from the input.
    #[must_use]
    pub fn charset(mut self, charset: Encoding) -> Self {
        self.charset = Some(charset);
        self
    }

    /// Sends every token through `xmlparser` and marks nothing as canonical, to test the fast paths against.
    #[cfg(feature = "proptest")]
    #[doc(hidden)]
    #[must_use]
    pub fn without_fast_paths(mut self) -> Self {
        self.plain = true;
        self
    }
}
