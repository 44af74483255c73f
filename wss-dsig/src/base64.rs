//! `xs:base64Binary`: standard base64 that may be broken by whitespace.

use ::base64::Engine;
use ::base64::engine::general_purpose::STANDARD;
use wss_xml::Node;

use crate::Error;

/// Encodes without line breaks.
pub fn encode(bytes: &[u8]) -> String {
    STANDARD.encode(bytes)
}

/// Decodes, skipping XML whitespace. `None` if the rest is not base64.
pub fn decode(text: &str) -> Option<Vec<u8>> {
    if memchr::memchr3(b'\n', b'\r', b' ', text.as_bytes()).is_none() && !text.contains('\t') {
        return STANDARD.decode(text).ok();
    }
    // The text may be a private key.
    let mut joined = zeroize::Zeroizing::new(Vec::with_capacity(text.len()));
    let mut start = 0;
    for end in memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]) {
        joined.extend_from_slice(wss_xml::trim_whitespace(&text[start..end]).as_bytes());
        start = end;
    }
    STANDARD.decode(&*joined).ok().or_else(|| {
        joined.retain(|byte| !matches!(byte, b' ' | b'\t' | b'\r'));
        STANDARD.decode(&*joined).ok()
    })
}

/// Decodes the whole text of `element`.
///
/// # Errors
/// If the element has child elements or its text is not base64.
pub fn decode_element(element: Node<'_>) -> Result<Vec<u8>, Error> {
    let decoded = if element.elements().next().is_none() { decode(&element.text()) } else { None };
    decoded.ok_or_else(|| Error::malformed(element, "its content is not base64"))
}
