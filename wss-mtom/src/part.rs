//! The parts beside the root.

use std::collections::BTreeMap;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use wss_xml::excerpt;

use crate::{Content, Error, media_type::check_writable};

/// What a `cid:` URL escapes (RFC 2392, section 2). It leaves nothing that XML would escape.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'@').remove(b'.').remove(b'-').remove(b'_');

/// An attachment. No signature covers its ID or its content type.
#[derive(Clone, Debug)]
pub struct Part {
    pub(crate) id: String,
    pub(crate) content_type: String,
    pub(crate) content: Content,
}

impl Part {
    /// A part to send. `id` has no angle brackets, and should have the form `name@domain`.
    ///
    /// # Errors
    /// Unless `id` is 1 to 250 visible ASCII characters other than `<>"\`, and `content_type` is a media
    /// type in printable ASCII.
    pub fn new(id: &str, content_type: &str, content: impl Into<Content>) -> Result<Self, Error> {
        let is_plain = id.bytes().all(|byte| byte.is_ascii_graphic() && !b"<>\"\\".contains(&byte));
        if !is_plain || !(1..=250).contains(&id.len()) {
            return Err(Error::invalid_value("a Content-ID", id));
        }
        check_writable(content_type)?;
        Ok(Self { id: id.to_owned(), content_type: content_type.trim().to_owned(), content: content.into() })
    }

    /// The Content-ID, without angle brackets.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The `Content-Type` as it was sent, or `application/octet-stream` if none was.
    pub fn content_type(&self) -> &str {
        &self.content_type
    }

    /// The bytes, with any transfer encoding undone.
    pub fn content(&self) -> &Content {
        &self.content
    }

    /// The `cid:` URL that names this part.
    pub fn href(&self) -> String {
        format!("cid:{}", utf8_percent_encode(&self.id, ESCAPED))
    }

    /// An `xop:Include` element for this part, which declares its own prefix.
    pub fn include_xml(&self) -> String {
        format!(r#"<xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="{}"/>"#, self.href())
    }
}

/// Parts with distinct Content-IDs, in the order of their arrival.
#[derive(Clone, Debug, Default)]
pub struct Parts {
    parts: Vec<Part>,
    positions: BTreeMap<String, usize>,
    /// The Content-ID of the root, if these parts came from a package.
    pub(crate) root_id: Option<String>,
}

impl Parts {
    /// No parts yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a part.
    ///
    /// # Errors
    /// If its Content-ID is taken.
    pub fn insert(&mut self, part: Part) -> Result<(), Error> {
        if self.is_taken(&part.id) {
            return Err(Error::DuplicateId(excerpt(&part.id)));
        }
        self.positions.insert(part.id.clone(), self.parts.len());
        self.parts.push(part);
        Ok(())
    }

    pub(crate) fn is_taken(&self, id: &str) -> bool {
        self.positions.contains_key(id) || self.root_id.as_deref() == Some(id)
    }

    /// The part with this Content-ID, given without angle brackets.
    pub fn get(&self, id: &str) -> Option<&Part> {
        self.parts.get(*self.positions.get(id)?)
    }

    /// Every part.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Part> + Clone {
        self.parts.iter()
    }

    /// The number of parts.
    pub fn len(&self) -> usize {
        self.parts.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }
}
