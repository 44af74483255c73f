//! The parts of a start tag, as tokenized, and the classes of bytes that the fast lane knows.

use crate::raw::Span;

pub(super) static IN_NAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.');
        byte += 1;
    }
    table
};

/// The first byte of U+FFFE and U+FFFF, which XML excludes, and of other characters.
pub(super) const NONCHARACTER_LEAD: u8 = 0xEF;

/// Offsets of a qualified name and its local part.
#[derive(Clone, Copy)]
pub(super) struct Name {
    pub(super) start: u32,
    pub(super) local: u32,
    pub(super) end: u32,
}

impl Name {
    #[inline]
    pub(super) fn new(start: usize, local: usize, end: usize) -> Self {
        Self { start: start as u32, local: local as u32, end: end as u32 }
    }

    #[inline]
    pub(super) fn has_prefix(self) -> bool {
        self.local != self.start
    }

    #[inline]
    pub(super) fn prefix(self, source: &str) -> &str {
        if self.has_prefix() { &source[self.start as usize..self.local as usize - 1] } else { "" }
    }

    #[inline]
    pub(super) fn local(self, source: &str) -> &str {
        &source[self.local as usize..self.end as usize]
    }

    #[inline]
    pub(super) fn declares_namespace(self, source: &str) -> bool {
        matches!(
            source.as_bytes()[self.start as usize..self.end as usize],
            [b'x', b'm', b'l', b'n', b's'] | [b'x', b'm', b'l', b'n', b's', b':', ..]
        )
    }
}

/// An attribute or declaration as tokenized.
#[derive(Clone, Copy)]
pub(super) struct Pending {
    pub(super) name: Name,
    pub(super) value: Span,
    /// Whether the value may change, or does not directly follow `=` and the name.
    pub(super) normalise: bool,
    pub(super) declaration: bool,
}

#[derive(Clone, Copy)]
pub(super) struct StartTag {
    pub(super) name: Name,
    pub(super) end: usize,
    pub(super) empty: bool,
    /// Whether spacing and quotation marks are those of canonical XML.
    pub(super) tidy: bool,
}

#[inline(always)]
pub(super) fn starts_name(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_'
}
