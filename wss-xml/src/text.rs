//! References, line ends and attribute-value normalisation (XML 1.0, sections 4.1, 2.11 and 3.3.3).

use std::borrow::Cow;

use xmlparser::XmlCharExt;

use crate::{Error, ErrorKind, error::quote};

const CDATA_START: &str = "<![CDATA[";
const CDATA_END: &str = "]]>";

/// Reads the reference that `text` starts with, giving its character and its length.
pub(crate) fn reference(text: &str) -> Result<(char, usize), Error> {
    match text.as_bytes() {
        [b'&', b'a', b'm', b'p', b';', ..] => Ok(('&', 5)),
        [b'&', b'l', b't', b';', ..] => Ok(('<', 4)),
        [b'&', b'g', b't', b';', ..] => Ok(('>', 4)),
        [b'&', b'q', b'u', b'o', b't', b';', ..] => Ok(('"', 6)),
        [b'&', b'a', b'p', b'o', b's', b';', ..] => Ok(('\'', 6)),
        [b'&', b'#', b'x', ..] => numeric_reference(text, 3, 16),
        [b'&', b'#', ..] => numeric_reference(text, 2, 10),
        _ => Err(bad_reference(text, "is not one of the five predefined entities; write & as &amp;")),
    }
}

fn numeric_reference(text: &str, first: usize, radix: u32) -> Result<(char, usize), Error> {
    let end = first + text.bytes().skip(first).take_while(|&byte| char::from(byte).is_digit(radix)).count();
    if end == first || text.as_bytes().get(end) != Some(&b';') {
        return Err(bad_reference(text, "is a malformed character reference"));
    }
    match u32::from_str_radix(&text[first..end], radix).ok().and_then(char::from_u32) {
        Some(character) if character.is_xml_char() => Ok((character, end + 1)),
        _ => Err(bad_reference(text, "refers to a character that XML 1.0 cannot carry")),
    }
}

#[cold]
fn bad_reference(text: &str, problem: &str) -> Error {
    let name = text.get(1..).unwrap_or_default();
    let length = name.find(|c: char| c != '#' && !c.is_xml_name()).unwrap_or(name.len());
    let shown = text.get(..1 + length + usize::from(name[length..].starts_with(';'))).unwrap_or(text);
    Error::new(ErrorKind::InvalidReference, format!("{} {problem}", quote(shown)))
}

/// Appends the normalised form of an attribute value, and says whether canonical XML spells it the same.
/// An error comes with its offset in `raw`.
pub(crate) fn normalise_attribute(raw: &str, out: &mut String) -> Result<bool, (Error, usize)> {
    let bytes = raw.as_bytes();
    let (mut at, mut canonical) = (0, true);
    while let Some(plain) = bytes[at..].iter().position(|&byte| byte == b'&' || byte < 0x20) {
        out.push_str(&raw[at..at + plain]);
        at += plain;
        let (character, length) = match bytes[at..] {
            [b'&', ..] => reference(&raw[at..]).map_err(|error| (error, at))?,
            [b'\r', b'\n', ..] => (' ', 2),
            _ => (' ', 1),
        };
        canonical &=
            matches!(&raw[at..at + length], "&amp;" | "&lt;" | "&quot;" | "&#x9;" | "&#xA;" | "&#xD;");
        out.push(character);
        at += length;
    }
    out.push_str(&raw[at..]);
    Ok(canonical)
}

/// Passes the value of well-formed character data, CDATA sections included, to `emit` in pieces.
pub(crate) fn decode_text(mut raw: &str, mut emit: impl FnMut(&str)) {
    while let Some(plain) = memchr::memchr3(b'&', b'\r', b'<', raw.as_bytes()) {
        emit(&raw[..plain]);
        raw = &raw[plain..];
        raw = &raw[decode_unit(raw, &mut emit)..];
    }
    emit(raw);
}

/// Passes the value of the reference, CR or CDATA section that `raw` starts with to `emit`, and returns
/// its length. Any other ASCII character stands for itself.
#[inline]
pub fn decode_unit(raw: &str, mut emit: impl FnMut(&str)) -> usize {
    match raw.as_bytes() {
        [b'\r', b'\n', ..] => return 1,
        [b'\r', ..] => emit("\n"),
        [b'&', ..] => {
            let (character, length) = reference(raw).unwrap_or(('&', 1));
            emit(character.encode_utf8(&mut [0; 4]));
            return length;
        }
        [b'<', ..] => {
            let rest = raw.strip_prefix(CDATA_START).unwrap_or(raw);
            let (section, rest) = rest.split_once(CDATA_END).unwrap_or((rest, ""));
            decode_line_ends(section, emit);
            return raw.len() - rest.len();
        }
        _ => emit(&raw[..1]),
    }
    1
}

/// Passes `raw` to `emit` in pieces, with CRLF and CR turned into LF.
pub fn decode_line_ends(mut raw: &str, mut emit: impl FnMut(&str)) {
    while let Some((line, rest)) = raw.split_once('\r') {
        emit(line);
        if !rest.starts_with('\n') {
            emit("\n");
        }
        raw = rest;
    }
    emit(raw);
}

/// Adds the value of character data to `value`, borrowing when it is the only piece and needs no rewriting.
pub(crate) fn append_text<'d>(value: &mut Cow<'d, str>, raw: &'d str) {
    if value.is_empty() && memchr::memchr3(b'&', b'\r', b'<', raw.as_bytes()).is_none() {
        *value = Cow::Borrowed(raw);
    } else {
        let value = value.to_mut();
        value.reserve(raw.len());
        decode_text(raw, |piece| value.push_str(piece));
    }
}

pub(crate) fn with_line_feeds(raw: &str) -> Cow<'_, str> {
    if !raw.contains('\r') {
        return Cow::Borrowed(raw);
    }
    let mut value = String::with_capacity(raw.len());
    decode_line_ends(raw, |piece| value.push_str(piece));
    Cow::Owned(value)
}
