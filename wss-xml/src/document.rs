//! A parsed document.

use std::fmt;

use bytes::Bytes;
use bytestring::ByteString;

use crate::{
    Encoding, Error, Node, NodeId, ParseOptions, declaration::Prolog, encoding::Decoded, ids::IdIndexes,
    parse, raw::Tree,
};

#[derive(Clone)]
enum Source<'a> {
    Borrowed(&'a str),
    Shared(ByteString),
}

impl Source<'_> {
    #[inline]
    fn as_str(&self) -> &str {
        match self {
            Self::Borrowed(text) => text,
            Self::Shared(text) => text,
        }
    }
}

/// A well-formed, namespace-well-formed XML 1.0 document. UTF-8 input is not copied.
#[derive(Clone)]
pub struct Document<'a> {
    source: Source<'a>,
    encoding: Encoding,
    pub(crate) prolog: Prolog,
    pub(crate) tree: Tree,
    pub(crate) ids: IdIndexes,
}

impl<'a> Document<'a> {
    /// Parses `input` under the default limits.
    ///
    /// # Errors
    /// If the input is not well-formed, has a DOCTYPE, is in an unsupported encoding or passes a limit.
    pub fn parse(input: &'a [u8]) -> Result<Self, Error> {
        Self::parse_with(input, &ParseOptions::new())
    }

    /// Parses `input` with the given limits and transport charset.
    ///
    /// # Errors
    /// As [`Document::parse`].
    pub fn parse_with(input: &'a [u8], options: &ParseOptions) -> Result<Self, Error> {
        Self::build(input, options, || std::str::from_utf8(input).ok().map(Source::Borrowed))
    }

    fn build(
        input: &[u8],
        options: &ParseOptions,
        as_utf8: impl FnOnce() -> Option<Source<'a>>,
    ) -> Result<Self, Error> {
        let mut decoded = Decoded::new(input, options)?;
        let source = match decoded.converted.take() {
            Some(text) => Source::Shared(text.into()),
            None => as_utf8().ok_or_else(|| decoded.not_utf8(input))?,
        };
        let tree = parse::document(source.as_str(), decoded.prolog.end, options)?;
        Ok(Self {
            source,
            encoding: decoded.encoding,
            prolog: decoded.prolog,
            tree,
            ids: IdIndexes::default(),
        })
    }

    /// The document node, which is the parent of the root element.
    pub fn root(&self) -> Node<'_> {
        Node::record(self, 0)
    }

    /// The outermost element.
    pub fn root_element(&self) -> Node<'_> {
        Node::record(self, self.tree.root_element)
    }

    /// The decoded text that all ranges index. A byte order mark is kept, as U+FEFF.
    #[inline]
    pub fn source(&self) -> &str {
        self.source.as_str()
    }

    /// The encoding that the input was read in.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The node with this identifier. One taken from another document gives `None` or an unrelated node.
    pub fn node(&self, id: NodeId) -> Option<Node<'_>> {
        Node::find(self, id)
    }

    /// The outermost elements in `range` of the [source](Self::source), which is that of some element
    /// content, such as the new range of a [`Splice`](crate::Splice) edit.
    pub fn elements_in(&self, range: std::ops::Range<usize>) -> impl Iterator<Item = Node<'_>> + Clone {
        Node::outermost_in(self, range)
    }
}

impl Document<'static> {
    /// Parses `input` into a document that shares the buffer, so it can be kept and sent between threads.
    ///
    /// # Errors
    /// As [`Document::parse`].
    pub fn from_bytes(input: Bytes) -> Result<Self, Error> {
        Self::from_bytes_with(input, &ParseOptions::new())
    }

    /// [`Document::from_bytes`] with the given limits and transport charset.
    ///
    /// # Errors
    /// As [`Document::parse`].
    pub fn from_bytes_with(input: Bytes, options: &ParseOptions) -> Result<Self, Error> {
        Self::build(&input, options, || ByteString::try_from(input.clone()).ok().map(Source::Shared))
    }
}

/// Shows no content, which may be large or confidential.
impl fmt::Debug for Document<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Document")
            .field("root_element", &self.root_element())
            .field("encoding", &self.encoding)
            .finish_non_exhaustive()
    }
}
