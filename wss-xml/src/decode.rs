//! Finding the encoding of the input, and converting from it.

use crate::{Encoding, Error, ErrorKind, ParseOptions, declaration::Prolog, encoding::BOM, error::quote};

/// The outcome of looking at the input's encoding.
pub(crate) struct Decoded {
    pub(crate) encoding: Encoding,
    pub(crate) prolog: Prolog,
    /// `None` when the input should be UTF-8 as it is, which the caller has yet to check.
    pub(crate) converted: Option<String>,
    /// What chose the encoding, to complete "... says UTF-8".
    authority: &'static str,
}

impl Decoded {
    pub(crate) fn new(input: &[u8], options: &ParseOptions) -> Result<Self, Error> {
        let max = options.limits.effective_max_bytes();
        if input.len() > max {
            return Err(Error::limit("max_bytes", max));
        }
        match input {
            [0, 0, 0xFE, 0xFF, ..] | [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0, b'<', ..] | [b'<', 0, 0, 0, ..] => {
                Err(unsupported("UTF-32"))
            }
            [0x4C, 0x6F, 0xA7, 0x94, ..] => Err(unsupported("EBCDIC")),
            [0xFF, 0xFE, ..] | [b'<' | b' ' | b'\t' | b'\r' | b'\n', 0, ..] => {
                Self::utf16(input, Encoding::Utf16Le, options)
            }
            [0xFE, 0xFF, ..] | [0, b'<' | b' ' | b'\t' | b'\r' | b'\n', ..] => {
                Self::utf16(input, Encoding::Utf16Be, options)
            }
            _ => Self::eight_bit(input, options),
        }
    }

    fn utf16(input: &[u8], encoding: Encoding, options: &ParseOptions) -> Result<Self, Error> {
        let max = options.limits.effective_max_bytes();
        let (pairs, odd_byte) = input.as_chunks::<2>();
        let unit = |&pair| match encoding {
            Encoding::Utf16Le => u16::from_le_bytes(pair),
            _ => u16::from_be_bytes(pair),
        };
        let mut text = String::with_capacity(pairs.len());
        for character in char::decode_utf16(pairs.iter().map(unit)) {
            let unpaired =
                |_| mismatch("the UTF-16 input has an unpaired surrogate".into()).at(&text, text.len());
            text.push(character.map_err(unpaired)?);
            if text.len() > max {
                return Err(Error::limit("max_bytes", max));
            }
        }
        if !odd_byte.is_empty() {
            let message = "the input is truncated inside a UTF-16 character";
            return Err(Error::new(ErrorKind::Truncated, message).at(&text, text.len()));
        }
        let prolog = Prolog::read(text.as_bytes())?;
        match (options.charset, prolog.label_in(text.as_bytes())) {
            (Some(charset), _) if !charset.is_utf16() && !text.starts_with(BOM) => {
                Err(mismatch(format!("the transport charset says {charset}, but the bytes are {encoding}")))
            }
            (None, Some(label)) if !names_utf16(label, encoding) => Err(mismatch(format!(
                "the XML declaration says {}, but the bytes are {encoding}",
                quote(label)
            ))),
            _ => Ok(Self { encoding, prolog, converted: Some(text), authority: "the byte order mark" }),
        }
    }

    fn eight_bit(input: &[u8], options: &ParseOptions) -> Result<Self, Error> {
        let prolog = Prolog::read(input)?;
        let label = prolog.label_in(input);
        let (encoding, authority) = match (input.starts_with(BOM.as_bytes()), options.charset, label) {
            (true, None, Some(label)) if Encoding::from_label(label) != Some(Encoding::Utf8) => {
                let label = quote(label);
                return Err(mismatch(format!(
                    "the XML declaration says {label}, but the input starts with a UTF-8 byte order mark"
                )));
            }
            (true, ..) => (Encoding::Utf8, "the byte order mark"),
            (_, Some(charset), _) => (charset, "the transport charset"),
            (_, _, Some(label)) => (
                Encoding::from_label(label).ok_or_else(|| unsupported(&quote(label)))?,
                "the XML declaration",
            ),
            _ => (Encoding::Utf8, "the lack of an encoding declaration"),
        };
        if encoding.is_utf16() && !input.is_empty() {
            return Err(mismatch(format!("{authority} says UTF-16, but the bytes are in an 8-bit encoding")));
        }
        let mut decoded = Self { encoding, prolog, converted: None, authority };
        if encoding != Encoding::Utf8 && !input.is_ascii() {
            decoded.converted = Some(decoded.widen(input, options.limits.effective_max_bytes())?);
        }
        Ok(decoded)
    }

    fn widen(&self, input: &[u8], max: usize) -> Result<String, Error> {
        let mut text = String::with_capacity(input.len() + input.len() / 16);
        for &byte in input {
            text.push(
                self.encoding.decode_byte(byte).ok_or_else(|| self.bad_byte(byte).at(&text, text.len()))?,
            );
            if text.len() > max {
                return Err(Error::limit("max_bytes", max));
            }
        }
        Ok(text)
    }

    fn bad_byte(&self, byte: u8) -> Error {
        let Self { authority, encoding, .. } = self;
        mismatch(format!(
            "{authority} says {encoding}, but the byte 0x{byte:02X} is not valid {encoding} here"
        ))
    }

    /// Explains why `input` is not UTF-8.
    pub(crate) fn not_utf8(&self, input: &[u8]) -> Error {
        let failure = std::str::from_utf8(input).err();
        let at = failure.map_or(input.len(), |failure| failure.valid_up_to());
        match (failure.and_then(|failure| failure.error_len()), input.get(at)) {
            (Some(_), Some(&byte)) => self.bad_byte(byte),
            _ => Error::new(ErrorKind::Truncated, "the input is truncated inside a UTF-8 character"),
        }
        .at(input, at)
    }
}

fn names_utf16(label: &str, actual: Encoding) -> bool {
    Encoding::from_label(label) == Some(actual)
        || ["utf-16", "utf16"].iter().any(|l| l.eq_ignore_ascii_case(label))
}

fn mismatch(message: String) -> Error {
    Error::new(ErrorKind::EncodingMismatch, message)
}

fn unsupported(name: &str) -> Error {
    let message =
        format!("unsupported encoding {name}; use UTF-8, UTF-16, ISO-8859-1, windows-1252 or US-ASCII");
    Error::new(ErrorKind::UnsupportedEncoding, message)
}
