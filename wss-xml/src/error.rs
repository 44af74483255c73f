//! Errors and source positions.

use std::fmt;

/// A place in the source. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    line: usize,
    column: usize,
}

impl Position {
    /// The position just after `before`, which is UTF-8.
    pub(crate) fn after(before: &[u8]) -> Self {
        Self { line: 1, column: 1 }
            .then(before.strip_prefix(crate::encoding::BOM.as_bytes()).unwrap_or(before))
    }

    /// The position after `before`, which starts at this one and does not end between CR and LF.
    pub(crate) fn then(self, before: &[u8]) -> Self {
        let count = |byte| memchr::memchr_iter(byte, before).count();
        // Counting pairs is the slower scan, and most documents have no CR.
        let pairs = || {
            before.iter().zip(&before[1..]).filter(|(one, next)| (**one == b'\r') & (**next == b'\n')).count()
        };
        let lone_returns = match count(b'\r') {
            0 => 0,
            returns => returns - pairs(),
        };
        let line = self.line + count(b'\n') + lone_returns;
        let last_line = &before[memchr::memrchr2(b'\n', b'\r', before).map_or(0, |at| at + 1)..];
        let characters = std::str::from_utf8(last_line).map_or(last_line.len(), |text| text.chars().count());
        Self { line, column: if line == self.line { self.column } else { 1 } + characters }
    }

    /// The line.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column.
    pub fn column(&self) -> usize {
        self.column
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.line, self.column)
    }
}

/// The class of an [`Error`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is empty or has no element.
    Empty,
    /// The input ends inside markup or with an element open.
    Truncated,
    /// The input passes one of the [`Limits`](crate::Limits).
    LimitExceeded {
        /// The name of the field.
        limit: &'static str,
        /// Its value.
        max: usize,
    },
    /// The input has a document type declaration.
    Doctype,
    /// Two elements carry the ID that was looked up.
    DuplicateId,
    /// The encoding is none of [`Encoding`](crate::Encoding).
    UnsupportedEncoding,
    /// The bytes contradict the declaration, the byte order mark or the transport charset.
    EncodingMismatch,
    /// The XML version is not 1.0.
    UnsupportedVersion,
    /// The XML declaration is not the first thing in the input.
    MisplacedDeclaration,
    /// Markup breaks the XML grammar.
    Syntax,
    /// An end tag does not match the open element.
    MismatchedTag,
    /// A name is not a valid qualified name.
    InvalidName,
    /// XML, or the encoding, cannot carry a character.
    InvalidCharacter,
    /// A reference is malformed or names an entity other than the five predefined ones.
    InvalidReference,
    /// An element has the same attribute or namespace declaration twice.
    DuplicateAttribute,
    /// A prefix is used without a declaration.
    UnboundPrefix,
    /// A namespace declaration is one that Namespaces in XML 1.0 forbids.
    InvalidNamespace,
    /// Calls to a [`Writer`](crate::Writer) or [`Splice`](crate::Splice) do not make sense together.
    Misuse,
}

/// Why XML could not be read, written or edited. Input quoted in the message is shortened and escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
    position: Option<Position>,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), position: None }))
    }

    #[cold]
    pub(crate) fn limit(limit: &'static str, max: usize) -> Self {
        Self::new(
            ErrorKind::LimitExceeded { limit, max },
            format!("the XML exceeds the limit {limit} = {max}"),
        )
    }

    #[cold]
    pub(crate) fn character(character: char) -> Self {
        let message = format!("XML cannot carry the character U+{:04X}", u32::from(character));
        Self::new(ErrorKind::InvalidCharacter, message)
    }

    #[cold]
    pub(crate) fn name(name: &str) -> Self {
        Self::new(ErrorKind::InvalidName, format!("{} is not a valid XML name", quote(name)))
    }

    /// Places the error at `offset`, unless it has a place already.
    #[cold]
    pub(crate) fn at(mut self, source: impl AsRef<[u8]>, offset: usize) -> Self {
        let source = source.as_ref();
        self.0.position.get_or_insert_with(|| Position::after(source.get(..offset).unwrap_or(source)));
        self
    }

    pub(crate) fn at_position(mut self, position: Position) -> Self {
        self.0.position = Some(position);
        self
    }

    /// The class of the error.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// Where in the source the error is, if it has a place.
    pub fn position(&self) -> Option<Position> {
        self.0.position
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)?;
        self.0.position.map_or(Ok(()), |position| write!(f, " ({position})"))
    }
}

impl std::error::Error for Error {}

/// Quotes input so that it can neither flood a log nor drive a terminal.
pub(crate) fn quote(input: &str) -> String {
    const SHOWN: usize = 64;
    match input.char_indices().nth(SHOWN) {
        Some((cut, _)) => format!("{:?}...", &input[..cut]),
        None => format!("{input:?}"),
    }
}

/// The first 200 characters of `text`, so that an error which quotes a stranger cannot flood a log.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(200) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
