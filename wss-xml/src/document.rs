//! A parsed document.

use bytes::Bytes;
use bytestring::ByteString;

use crate::{
    Encoding, Error, ParseOptions, declaration::Prolog, decode::Decoded, id_index::IdIndexes,
    milestones::Milestones, parse, raw::Tree,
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
    pub(crate) milestones: Milestones,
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
        Self::build(input, options, || simdutf8::basic::from_utf8(input).ok().map(Source::Borrowed))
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
            milestones: Milestones::default(),
        })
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
