//! The character encodings: their names, and their bytes for a character.

use std::fmt;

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

    pub(crate) fn is_utf16(self) -> bool {
        matches!(self, Self::Utf16Le | Self::Utf16Be)
    }

    pub(crate) fn decode_byte(self, byte: u8) -> Option<char> {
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
