//! Text as editors save it.

use zeroize::Zeroizing;

/// Takes UTF-8, or the UTF-16 that Windows PowerShell and Notepad write. `None` if it is neither.
pub(crate) fn decode(file: &[u8]) -> Option<Zeroizing<String>> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        char::decode_utf16(file[2..].as_chunks().0.iter().map(|pair| unit(*pair)))
            .collect::<Result<_, _>>()
            .ok()
    };
    let text = match file {
        [0xff, 0xfe, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(u16::from_be_bytes),
        _ => str::from_utf8(file).ok().map(|text| text.trim_start_matches('\u{feff}').to_owned()),
    };
    text.map(Zeroizing::new)
}
