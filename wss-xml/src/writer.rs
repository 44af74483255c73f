//! Writing XML.

use std::{fmt, ops::Range};

use crate::{
    Error, ErrorKind,
    chars::{check_characters, escape_text, push_attribute, split_qname},
    error::quote,
};

/// Writes elements, escaping text and attribute values so that they read back unchanged.
///
/// Calls chain; the first error is kept for [`Writer::finish`]. The output may have several top-level
/// elements and may use prefixes that its eventual context declares.
///
/// ```
/// let mut writer = wss_xml::Writer::new();
/// writer.start("p:a").namespace("p", "urn:p").element("p:b", "1 < 2").end();
/// assert_eq!(writer.finish()?, r#"<p:a xmlns:p="urn:p"><p:b>1 &lt; 2</p:b></p:a>"#);
/// # Ok::<(), wss_xml::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Writer {
    out: String,
    /// Where in `out` the names of the open elements are.
    open: Vec<Range<usize>>,
    /// Where in `out` the attribute names of the unfinished start tag are.
    attributes: Vec<Range<usize>>,
    in_start_tag: bool,
    error: Option<Error>,
}

impl Writer {
    /// An empty writer.
    pub fn new() -> Self {
        Self::default()
    }

    /// Opens an element.
    pub fn start(&mut self, qname: &str) -> &mut Self {
        self.step(|writer| {
            split_qname(qname).filter(|&(prefix, _)| prefix != "xmlns").ok_or_else(|| Error::name(qname))?;
            writer.close_start_tag(">")?;
            writer.out.extend(["<", qname]);
            writer.open.push(writer.out.len() - qname.len()..writer.out.len());
            writer.in_start_tag = true;
            Ok(())
        })
    }

    /// Adds an attribute to the element just opened.
    pub fn attribute(&mut self, qname: &str, value: &str) -> &mut Self {
        self.step(|writer| {
            if !writer.in_start_tag {
                return Err(misuse(format!("the attribute {} does not follow a start tag", quote(qname))));
            }
            let name = writer.out.len() + 1;
            writer.attributes.push(name..name + qname.len());
            push_attribute(&mut writer.out, qname, value)
        })
    }

    /// Adds an attribute if there is a value.
    pub fn optional_attribute(&mut self, qname: &str, value: Option<&str>) -> &mut Self {
        match value {
            Some(value) => self.attribute(qname, value),
            None => self,
        }
    }

    /// Declares a namespace on the element just opened; the prefix `""` declares the default.
    pub fn namespace(&mut self, prefix: &str, uri: &str) -> &mut Self {
        if prefix.is_empty() {
            self.attribute("xmlns", uri)
        } else {
            self.attribute(&["xmlns:", prefix].concat(), uri)
        }
    }

    /// Adds text.
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.step(|writer| {
            check_characters(text)?;
            writer.close_start_tag(">")?;
            escape_text(&mut writer.out, text);
            Ok(())
        })
    }

    /// Adds an element that holds only text.
    pub fn element(&mut self, qname: &str, text: &str) -> &mut Self {
        self.start(qname).text(text).end()
    }

    /// Adds `xml` unchecked and unescaped. It must be trusted, well-formed content.
    pub fn raw(&mut self, xml: &str) -> &mut Self {
        self.step(|writer| writer.close_start_tag(">").map(|()| writer.out.push_str(xml)))
    }

    /// Closes the innermost open element.
    pub fn end(&mut self) -> &mut Self {
        self.step(|writer| {
            let name = writer.open.pop().ok_or_else(|| misuse("end() without an open element".into()))?;
            if writer.in_start_tag {
                return writer.close_start_tag("/>");
            }
            writer.out.push_str("</");
            writer.out.extend_from_within(name);
            writer.out.push('>');
            Ok(())
        })
    }

    /// Takes the XML, leaving the writer empty.
    ///
    /// # Errors
    /// The first bad name, character that XML cannot carry, repeated attribute or misplaced call; or an
    /// element left open.
    pub fn finish(&mut self) -> Result<String, Error> {
        let Self { out, mut open, error, .. } = std::mem::take(self);
        match (error, open.pop()) {
            (Some(error), _) => Err(error),
            (None, Some(name)) => Err(misuse(format!("the element {} was never closed", quote(&out[name])))),
            (None, None) => Ok(out),
        }
    }

    fn step(&mut self, step: impl FnOnce(&mut Self) -> Result<(), Error>) -> &mut Self {
        if self.error.is_none() {
            self.error = step(self).err();
        }
        self
    }

    fn close_start_tag(&mut self, delimiter: &str) -> Result<(), Error> {
        if !std::mem::take(&mut self.in_start_tag) {
            return Ok(());
        }
        let name = |range: &Range<usize>| &self.out[range.clone()];
        self.attributes.sort_unstable_by_key(name);
        if let Some(pair) = self.attributes.windows(2).find(|pair| name(&pair[0]) == name(&pair[1])) {
            let message = format!("the attribute {} is written twice", quote(name(&pair[0])));
            return Err(Error::new(ErrorKind::DuplicateAttribute, message));
        }
        self.attributes.clear();
        self.out.push_str(delimiter);
        Ok(())
    }
}

/// Shows no content, which may be confidential.
impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("bytes", &self.out.len())
            .field("error", &self.error)
            .finish_non_exhaustive()
    }
}

fn misuse(message: String) -> Error {
    Error::new(ErrorKind::Misuse, message)
}
