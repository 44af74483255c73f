//! A message as it travels: XML alone, or an MTOM package.

use std::sync::Arc;

use wss_profile::dsig::base64;
use wss_profile::mtom::{self, Package};
use wss_profile::xml::{Node, Splice};

use super::xml::{elements, parse};

/// What a receiver is given.
#[derive(Clone, Debug)]
pub struct Message {
    pub(super) xml: String,
    /// `None` unless it is a package.
    pub(super) parts: Option<Vec<MimePart>>,
}

#[derive(Clone)]
pub(super) struct MimePart {
    pub(super) id: String,
    pub(super) bytes: Arc<[u8]>,
}

impl Message {
    /// The XML, or the package that has it as its first part.
    pub fn to_bytes(&self) -> Vec<u8> {
        let Some(parts) = &self.parts else { return self.xml.clone().into() };
        let head = "--boundary\r\nContent-Type: application/xop+xml; type=\"text/xml\"\r\n\r\n";
        let mut bytes = [head, &self.xml].concat().into_bytes();
        for part in parts {
            bytes.extend(format!("\r\n--boundary\r\nContent-ID: <{}>\r\n\r\n", part.id).bytes());
            bytes.extend_from_slice(&part.bytes);
        }
        bytes.extend(b"\r\n--boundary--\r\n");
        bytes
    }

    pub(super) fn package(&self) -> Option<Result<Package, mtom::Error>> {
        self.parts.as_ref().map(|_| Package::read(self.to_bytes().into(), None, &mtom::Limits::default()))
    }

    /// The XML with base64 in place of each include that has a part.
    pub(super) fn inlined(&self) -> String {
        let document = parse(&self.xml).expect("only XML is kept");
        let mut splice = Splice::new(&document);
        for include in elements(&document) {
            if let Some(part) = self.parts.iter().flatten().find(|part| part.is_named_by(include)) {
                splice.replace(include, base64::encode(&part.bytes));
            }
        }
        splice.finish().unwrap_or_else(|_| self.xml.clone())
    }
}

impl MimePart {
    pub(super) fn include_xml(&self) -> String {
        format!(r#"<xop:Include xmlns:xop="{}" href="cid:{}"/>"#, mtom::NAMESPACE, self.id)
    }

    pub(super) fn is_named_by(&self, include: Node<'_>) -> bool {
        mtom::is_include(include)
            && include.attribute("href").and_then(|href| href.strip_prefix("cid:")) == Some(&self.id)
    }
}

impl std::fmt::Debug for MimePart {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} of {} bytes", self.id, self.bytes.len())
    }
}
