/// Evidence that XML was pretty-printed after signing, the commonest cause of a broken signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reformatting {
    /// The check passes once the whitespace between tags is removed.
    Proven,
    /// The XML is indented.
    Possible,
}

impl Reformatting {
    /// Looks at the `canonical` bytes that failed the check `passes`.
    pub(crate) fn detect(canonical: &[u8], passes: impl FnOnce(&[u8]) -> bool) -> Option<Self> {
        let mut compact = Vec::with_capacity(canonical.len());
        let mut indented = false;
        // In canonical XML a `<` always starts markup.
        for piece in canonical.split_inclusive(|&byte| byte == b'<') {
            match piece.strip_suffix(b"<").map(<[u8]>::trim_ascii_end) {
                Some(tag) if tag.ends_with(b">") => {
                    indented |= matches!(piece[tag.len()..], [b'\n', .., b' ' | b'\t', b'<']);
                    compact.extend_from_slice(tag);
                    compact.push(b'<');
                }
                _ => compact.extend_from_slice(piece),
            }
        }
        if compact != canonical && passes(&compact) {
            Some(Self::Proven)
        } else {
            indented.then_some(Self::Possible)
        }
    }
}
