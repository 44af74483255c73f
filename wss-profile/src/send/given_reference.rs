//! A `wsse:SecurityTokenReference` that an STS has written for its token (WS-Trust 1.3, section 4.4.2).

use std::fmt;
use std::sync::Arc;

use wss_xml::{Document, Encoding, ParseOptions, Writer};

use crate::Error;
use crate::wire::dialect::Dialects;
use crate::wire::reference_writer::ReferenceTag;

#[derive(Clone)]
pub(super) struct GivenReference(Arc<str>);

impl GivenReference {
    pub(super) fn parse(xml: &str) -> Result<Self, Error> {
        let document = Document::parse_with(xml.as_bytes(), &ParseOptions::new().charset(Encoding::Utf8))?;
        let root = document.root_element();
        if !Dialects::ALL.is_token_reference(root) || root.elements().next().is_none() {
            return Err(Error::malformed(root, "expected a SecurityTokenReference that points at a token"));
        }
        Ok(Self(root.source().into()))
    }

    /// The reference with the ID and the usage of `tag`. Its own ID goes, since a message may hold it twice.
    pub(super) fn to_xml(&self, tag: ReferenceTag<'_>) -> Result<String, Error> {
        let document = Document::parse(self.0.as_bytes())?;
        let root = document.root_element();
        let mut xml = Writer::new();
        xml.start(root.qualified_name());
        for (prefix, uri) in root.namespace_declarations() {
            xml.namespace(prefix, uri);
        }
        for attribute in root.attributes() {
            let name = attribute.local_name();
            if !(name.eq_ignore_ascii_case("id") || (name == "Usage" && !tag.usage.is_empty())) {
                xml.attribute(attribute.qualified_name(), attribute.value());
            }
        }
        let qualify = |xml: &mut Writer, prefix: &str, uri: &str, name: &str| {
            let mut prefix = prefix.to_owned();
            while root.lookup_namespace(&prefix).is_some_and(|bound| bound != uri) {
                prefix.push('_');
            }
            if root.lookup_namespace(&prefix).is_none() {
                xml.namespace(&prefix, uri);
            }
            format!("{prefix}:{name}")
        };
        if let Some(id) = tag.id {
            let names = tag.dialect.names();
            let name = qualify(&mut xml, "wsu", names.wsu, names.id);
            xml.attribute(&name, id);
        }
        let mut labels = Vec::new();
        for (index, label) in tag.usage.iter().enumerate() {
            labels.push(match label.strip_prefix('{').and_then(|rest| rest.split_once('}')) {
                Some((namespace, name)) => qualify(&mut xml, &format!("usage{index}"), namespace, name),
                None => label.clone(),
            });
        }
        if !labels.is_empty() {
            let name = qualify(&mut xml, "wsse", root.namespace(), "Usage");
            xml.attribute(&name, &labels.join(" "));
        }
        Ok(xml.raw(&document.source()[root.content_range()]).end().finish()?)
    }
}

/// Shows no content, which may embed the token.
impl fmt::Debug for GivenReference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "GivenReference({} bytes)", self.0.len())
    }
}
