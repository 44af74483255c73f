//! The inputs.

use proptest::{prelude::*, sample::Index};
use wss_c14n::strategies::prefix_list;
use wss_xml::strategies::{document, element, mutated_document, spelling};

#[derive(Debug)]
pub(crate) struct Case {
    pub(crate) input: Vec<u8>,
    pub(crate) prefix_list: String,
    /// Chooses the element to canonicalize.
    pub(crate) apex: Index,
    /// Chooses what to omit from it, if anything.
    pub(crate) omitted: Index,
}

pub(crate) fn case() -> impl Strategy<Value = Case> {
    let input =
        prop_oneof![3 => document().prop_map(String::into_bytes), 1 => encoded(), 6 => mutated_document()];
    (input, prefix_list(), any::<(Index, Index)>()).prop_map(|(input, prefix_list, (apex, omitted))| Case {
        input,
        prefix_list,
        apex,
        omitted,
    })
}

/// Documents in the other encodings. Labelling UTF-8 bytes as an 8-bit encoding gives text that covers
/// its upper half, and names that may or may not be valid.
fn encoded() -> impl Strategy<Value = Vec<u8>> {
    (element(), spelling(), 0..6).prop_map(|(root, spelling, encoding)| {
        let declared = |label| format!("<?xml version='1.0' encoding='{label}'?>{}", root.spell(&spelling));
        let utf16 = |unit: fn(u16) -> [u8; 2]| {
            format!("\u{FEFF}{}", declared("UTF-16")).encode_utf16().flat_map(unit).collect()
        };
        let narrow =
            |label| declared(label).chars().map(|c| u8::try_from(c).unwrap_or(0xC0 | c as u8)).collect();
        match encoding {
            0 => utf16(u16::to_le_bytes),
            1 => utf16(u16::to_be_bytes),
            2 => narrow("ISO-8859-1"),
            3 => narrow("windows-1252"),
            4 => declared("windows-1252").into_bytes(),
            _ => declared("US-ASCII").into_bytes(),
        }
    })
}
