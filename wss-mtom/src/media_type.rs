//! `Content-Type` values (RFC 2045, section 5.1), as senders really write them.

use std::collections::BTreeMap;

use wss_xml::excerpt;

use crate::Error;

pub(crate) const MULTIPART: &str = "multipart/related";
pub(crate) const XOP: &str = "application/xop+xml";
pub(crate) const OCTET_STREAM: &str = "application/octet-stream";

/// Whether a `Content-Type` is `multipart/related`, so that its body is for [`Package::read`](crate::Package::read).
pub fn is_package(content_type: &str) -> bool {
    content_type.split(';').next().is_some_and(|essence| essence.trim().eq_ignore_ascii_case(MULTIPART))
}

#[derive(Default)]
pub(crate) struct MediaType {
    /// The type and subtype, in lower case.
    pub(crate) essence: String,
    parameters: BTreeMap<String, String>,
}

impl MediaType {
    pub(crate) fn parse(text: &str) -> Result<Self, Error> {
        let malformed = |problem| Error::Malformed(format!("the content type {:?} {problem}", excerpt(text)));
        let (essence, mut rest) = text.split_once(';').unwrap_or((text, ""));
        let essence = essence.trim().to_ascii_lowercase();
        if !essence.split_once('/').is_some_and(|(kind, subtype)| is_token(kind) && is_token(subtype)) {
            return Err(malformed("does not start with type/subtype"));
        }
        let mut parameters = BTreeMap::new();
        loop {
            rest = rest.trim_start_matches([';', ' ', '\t', '\r', '\n']);
            if rest.is_empty() {
                return Ok(Self { essence, parameters });
            }
            let named = rest.split_once('=').filter(|(name, _)| is_token(name.trim_end()));
            let (name, after) = named.ok_or_else(|| malformed("has a parameter that is not name=value"))?;
            let (value, after) =
                value(after.trim_start()).ok_or_else(|| malformed("has unbalanced quotes"))?;
            if value.contains(char::is_control) {
                return Err(malformed("has a control character"));
            }
            if parameters
                .insert(name.trim_end().to_ascii_lowercase(), value.clone())
                .is_some_and(|old| old != value)
            {
                return Err(malformed("repeats a parameter"));
            }
            rest = after;
        }
    }

    /// The parameter `name`, which is in lower case, unless it is absent or empty.
    pub(crate) fn get(&self, name: &str) -> Option<&str> {
        self.parameters.get(name).map(String::as_str).filter(|value| !value.is_empty())
    }
}

/// A parameter's value, and the text after it. Senders leave `/`, `:`, `=` and `<` unquoted.
fn value(text: &str) -> Option<(String, &str)> {
    let Some(quoted) = text.strip_prefix('"') else {
        let (value, rest) = text.split_once(';').unwrap_or((text, ""));
        return Some((value.trim_end().to_owned(), rest));
    };
    let (mut value, mut characters) = (String::new(), quoted.chars());
    loop {
        match characters.next()? {
            '"' => break,
            '\\' => value.push(characters.next()?),
            other => value.push(other),
        }
    }
    let rest = characters.as_str().trim_start();
    (rest.is_empty() || rest.starts_with(';')).then_some((value, rest))
}

fn is_token(text: &str) -> bool {
    !text.is_empty()
        && text.bytes().all(|byte| byte.is_ascii_graphic() && !b"()<>@,;:\\\"/[]?=".contains(&byte))
}

/// Refuses a caller's content type unless it is one, and fits on one header line.
pub(crate) fn check_writable(text: &str) -> Result<(), Error> {
    let fits = text.len() <= 900 && text.bytes().all(|byte| (b' '..=b'~').contains(&byte));
    if fits && MediaType::parse(text).is_ok() {
        Ok(())
    } else {
        Err(Error::invalid_value("a content type", text))
    }
}

/// `text` as a quoted string.
pub(crate) fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
