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
    STANDARD.decode(text).ok().or_else(|| {
        let mut joined = zeroize::Zeroizing::new(String::with_capacity(text.len()));
        text.lines().for_each(|line| joined.push_str(wss_xml::trim_whitespace(line)));
        STANDARD.decode(joined.as_bytes()).ok().or_else(|| {
            joined.retain(|c| !matches!(c, ' ' | '\t' | '\r'));
            STANDARD.decode(joined.as_bytes()).ok()
        })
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
