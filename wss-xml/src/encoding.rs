//! Finding the encoding of the input, and converting from and to it.

use std::fmt;

use crate::{Error, ErrorKind, ParseOptions, declaration::Prolog, error::quote};

pub(crate) const BOM: &str = "\u{FEFF}";

/// Bytes 0x80 to 0x9F of windows-1252. NUL stands for the five that are unassigned.
const WINDOWS_1252: [char; 32] = [
    '€', '\0', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\0', 'Ž', '\0', //
    '\0', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\0', 'ž', 'Ÿ',
];

/// A character encoding that can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// UTF-8.
    Utf8,
    /// UTF-16, little-endian.
    Utf16Le,
    /// UTF-16, big-endian.
    Utf16Be,
    /// ISO-8859-1.
    Latin1,
    /// windows-1252.
    Windows1252,
    /// US-ASCII.
    Ascii,
}

impl Encoding {
    /// The encoding with this name or alias, in any case. Plain `utf-16` gives [`Encoding::Utf16Be`];
    /// the parser takes the real byte order from the input.
    pub fn from_label(label: &str) -> Option<Self> {
        const LABELS: [(Encoding, &[&str]); 6] = [
            (Encoding::Utf8, &["utf-8", "utf8"]),
            (Encoding::Utf16Le, &["utf-16le"]),
            (Encoding::Utf16Be, &["utf-16", "utf16", "utf-16be", "unicodefffe"]),
            (
                Encoding::Latin1,
                &["iso-8859-1", "iso_8859-1", "iso8859-1", "iso8859_1", "latin1", "latin-1", "l1"],
            ),
            (Encoding::Windows1252, &["windows-1252", "cp1252"]),
            (Encoding::Ascii, &["us-ascii", "ascii"]),
        ];
        let label = label.trim_ascii();
        let known =
            LABELS.iter().find(|(_, names)| names.iter().any(|name| name.eq_ignore_ascii_case(label)));
        known.map(|&(encoding, _)| encoding)
    }

    fn is_utf16(self) -> bool {
        matches!(self, Self::Utf16Le | Self::Utf16Be)
    }

    fn decode_byte(self, byte: u8) -> Option<char> {
        match (self, byte) {
            (Self::Ascii, 0x80..) => None,
            (Self::Windows1252, 0x80..0xA0) => {
                Some(WINDOWS_1252[usize::from(byte - 0x80)]).filter(|&c| c != '\0')
            }
            _ => Some(char::from(byte)),
        }
    }

    /// Appends `character`, or returns false if this encoding lacks it.
    pub(crate) fn encode(self, character: char, out: &mut Vec<u8>) -> bool {
        match self {
            Self::Utf8 => out.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            Self::Utf16Le => {
                out.extend(character.encode_utf16(&mut [0; 2]).iter().flat_map(|u| u.to_le_bytes()))
            }
            Self::Utf16Be => {
                out.extend(character.encode_utf16(&mut [0; 2]).iter().flat_map(|u| u.to_be_bytes()))
            }
            Self::Latin1 | Self::Windows1252 | Self::Ascii => {
                let mut candidates = u8::try_from(character).into_iter().chain(0x80..0xA0);
                match candidates.find(|&byte| self.decode_byte(byte) == Some(character)) {
                    Some(byte) => out.push(byte),
                    None => return false,
                }
            }
        }
        true
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Utf8 => "UTF-8",
            Self::Utf16Le => "UTF-16LE",
            Self::Utf16Be => "UTF-16BE",
            Self::Latin1 => "ISO-8859-1",
            Self::Windows1252 => "windows-1252",
            Self::Ascii => "US-ASCII",
        })
    }
}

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
