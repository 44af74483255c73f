//! Character classes and escaping.

use xmlparser::XmlCharExt;

use crate::{Error, ErrorKind, error::quote};

pub(crate) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";

/// Whether `name` is an XML name without a colon, as prefixes, local names and IDs must be.
pub fn is_ncname(name: &str) -> bool {
    let mut characters = name.chars();
    characters.next().is_some_and(|c| c != ':' && c.is_xml_name_start())
        && characters.all(|c| c != ':' && c.is_xml_name())
}

/// Removes leading and trailing space, tab, CR and LF, and no other Unicode whitespace.
#[inline]
pub fn trim_whitespace(text: &str) -> &str {
    let start = text.bytes().take_while(|&byte| is_space(byte)).count();
    let end = text.bytes().rposition(|byte| !is_space(byte)).map_or(start, |last| last + 1);
    &text[start..end]
}

#[inline]
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n')
}

/// Splits a valid qualified name into its prefix, which may be empty, and its local name.
pub(crate) fn split_qname(name: &str) -> Option<(&str, &str)> {
    match name.split_once(':') {
        Some((prefix, local)) => (is_ncname(prefix) && is_ncname(local)).then_some((prefix, local)),
        None => is_ncname(name).then_some(("", name)),
    }
}

/// Applies the constraints of Namespaces in XML 1.0, section 3.
pub(crate) fn check_binding(prefix: &str, uri: &str) -> Result<(), Error> {
    let reason = if prefix == "xmlns" || uri == XMLNS_NAMESPACE {
        "the xmlns prefix and its namespace are reserved"
    } else if (prefix == "xml") != (uri == XML_NAMESPACE) {
        "the xml prefix and its namespace belong only to each other"
    } else if uri.is_empty() && !prefix.is_empty() {
        "XML 1.0 cannot undeclare a prefix"
    } else {
        return Ok(());
    };
    let message = format!("cannot bind the prefix {} to {}: {reason}", quote(prefix), quote(uri));
    Err(Error::new(ErrorKind::InvalidNamespace, message))
}

/// Appends ` name="value"`, having checked both.
pub(crate) fn push_attribute(out: &mut String, name: &str, value: &str) -> Result<(), Error> {
    match split_qname(name).ok_or_else(|| Error::name(name))? {
        ("", "xmlns") => check_binding("", value)?,
        ("xmlns", prefix) => check_binding(prefix, value)?,
        _ => {}
    }
    check_characters(value)?;
    out.extend([" ", name, "=\""]);
    escape_attribute(out, value);
    out.push('"');
    Ok(())
}

pub(crate) fn check_characters(text: &str) -> Result<(), Error> {
    // Only control characters, U+FFFE and U+FFFF are barred, and the last two start with 0xEF.
    let suspect = text.bytes().fold(false, |found, byte| found | (byte < 0x20) | (byte == 0xEF));
    match suspect.then(|| text.chars().find(|c| !c.is_xml_char())).flatten() {
        Some(character) => Err(Error::character(character)),
        None => Ok(()),
    }
}

pub(crate) fn escape_text(out: &mut String, text: &str) {
    escape(out, text, |byte| match byte {
        b'&' => Some("&amp;"),
        b'<' => Some("&lt;"),
        b'>' => Some("&gt;"),
        b'\r' => Some("&#xD;"),
        _ => None,
    });
}

pub(crate) fn escape_attribute(out: &mut String, value: &str) {
    escape(out, value, |byte| match byte {
        b'&' => Some("&amp;"),
        b'<' => Some("&lt;"),
        b'"' => Some("&quot;"),
        b'\t' => Some("&#x9;"),
        b'\n' => Some("&#xA;"),
        b'\r' => Some("&#xD;"),
        _ => None,
    });
}

fn escape(out: &mut String, text: &str, reference_for: impl Fn(u8) -> Option<&'static str>) {
    let mut copied = 0;
    for (at, byte) in text.bytes().enumerate() {
        if let Some(reference) = reference_for(byte) {
            out.extend([&text[copied..at], reference]);
            copied = at + 1;
        }
    }
    out.push_str(&text[copied..]);
}
