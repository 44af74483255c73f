//! The XML declaration.

use std::{borrow::Cow, ops::Range};

use xmlparser::{Token, Tokenizer};

use crate::{Error, ErrorKind, chars::is_space, encoding::BOM, error::quote};

/// What precedes the first node: a byte order mark, a declaration, both or neither.
#[derive(Clone, Debug)]
pub(crate) struct Prolog {
    pub(crate) end: usize,
    /// Where the declaration names its encoding.
    pub(crate) label: Option<Range<usize>>,
}

impl Prolog {
    /// Reads the start of `input`, which is in an encoding that extends ASCII.
    pub(crate) fn read(input: &[u8]) -> Result<Self, Error> {
        let start = if input.starts_with(BOM.as_bytes()) { BOM.len() } else { 0 };
        let rest = &input[start..];
        if !(rest.starts_with(b"<?xml") && rest.get(5).copied().is_some_and(is_space)) {
            return Ok(Self { end: start, label: None });
        }
        let fail = |kind, message: &str| Error::new(kind, message).at(input, start);
        let malformed = || {
            let message = "malformed XML declaration; expected <?xml version=\"1.0\" encoding=\"...\"?>";
            fail(ErrorKind::Syntax, message)
        };
        let length = 1 + memchr::memchr(b'>', rest)
            .ok_or_else(|| fail(ErrorKind::Truncated, "the input is truncated inside the XML declaration"))?;
        let mut text = Cow::Borrowed(std::str::from_utf8(&rest[..length]).map_err(|_| malformed())?);
        // xmlparser knows a declaration only by a space after its name.
        if rest[5] != b' ' {
            text.to_mut().replace_range(5..6, " ");
        }
        let Some(Ok(Token::Declaration { version, encoding, .. })) = Tokenizer::from(&*text).next() else {
            return Err(malformed());
        };
        if version.as_str() != "1.0" {
            let message = match version.as_str() {
                "1.1" => "XML 1.1 is not supported, only XML 1.0".into(),
                other => format!("XML version {} is not supported, only XML 1.0", quote(other)),
            };
            return Err(fail(ErrorKind::UnsupportedVersion, &message));
        }
        if encoding.is_some_and(|label| !label.starts_with(|c: char| c.is_ascii_alphabetic())) {
            return Err(malformed());
        }
        Ok(Self {
            end: start + length,
            label: encoding.map(|label| start + label.start()..start + label.end()),
        })
    }

    pub(crate) fn label_in<'s>(&self, input: &'s [u8]) -> Option<&'s str> {
        std::str::from_utf8(input.get(self.label.clone()?)?).ok()
    }
}
