//! Writes `wsse:SecurityTokenReference` (SAML Token Profile, section 3.3).

use wss_xml::Writer;

use super::dialect::WSSE11;
use crate::{Dialect, Error};

/// The namespace and name of a `wsse:Usage` label that is written `{namespace}name`.
pub(super) fn split_qname_label(label: &str) -> Option<(&str, &str)> {
    label.strip_prefix('{')?.split_once('}')
}

/// The start tag of a reference; the caller writes its child and ends it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ReferenceTag<'a> {
    pub(crate) dialect: Dialect,
    pub(crate) id: Option<&'a str>,
    pub(crate) usage: &'a [String],
}

impl ReferenceTag<'_> {
    pub(crate) fn plain(dialect: Dialect) -> Self {
        Self { dialect, id: None, usage: &[] }
    }

    pub(crate) fn start(self, token_type: Option<&str>) -> Writer {
        let mut xml = Writer::new();
        xml.start("wsse:SecurityTokenReference").namespace("wsse", self.dialect.names().wsse);
        if let Some(id) = self.id {
            self.dialect.write_id(&mut xml, id);
        }
        if let Some(token_type) = token_type.filter(|_| self.dialect.has_wss11()) {
            xml.namespace("wsse11", WSSE11).attribute("wsse11:TokenType", token_type);
        }
        let mut labels = Vec::new();
        for (index, label) in self.usage.iter().enumerate() {
            labels.push(split_qname_label(label).map_or(label.clone(), |(namespace, name)| {
                xml.namespace(&format!("usage{index}"), namespace);
                format!("usage{index}:{name}")
            }));
        }
        if !labels.is_empty() {
            xml.attribute("wsse:Usage", &labels.join(" "));
        }
        xml
    }

    /// A whole reference to the token of this message that has the ID `id`.
    pub(crate) fn to_fragment(
        self,
        id: &str,
        value_type: &str,
        token_type: Option<&str>,
    ) -> Result<String, Error> {
        let mut xml = self.start(token_type);
        write_direct(&mut xml, self.dialect, &format!("#{id}"), Some(value_type));
        Ok(xml.end().finish()?)
    }
}

pub(crate) fn write_direct(xml: &mut Writer, dialect: Dialect, uri: &str, value_type: Option<&str>) {
    dialect.attribute(xml.start("wsse:Reference"), "wsse", "URI", uri);
    if let Some(value_type) = value_type {
        dialect.attribute(xml, "wsse", "ValueType", value_type);
    }
    xml.end();
}

pub(crate) fn write_key_identifier(
    xml: &mut Writer,
    dialect: Dialect,
    value_type: &str,
    encoding: Option<&str>,
    value: &str,
) {
    dialect.attribute(xml.start("wsse:KeyIdentifier"), "wsse", "ValueType", value_type);
    if let Some(encoding) = encoding {
        dialect.attribute(xml, "wsse", "EncodingType", encoding);
    }
    xml.text(value).end();
}

pub(crate) fn write_binding(xml: &mut Writer, dialect: Dialect, location: &str) {
    xml.start("saml:AuthorityBinding");
    xml.namespace("saml", wss_saml::NAMESPACE).namespace("samlp", wss_saml::PROTOCOL_NAMESPACE);
    dialect.attribute(xml, "saml", "AuthorityKind", "samlp:AssertionIdReference");
    dialect.attribute(xml, "saml", "Binding", wss_saml::SOAP_BINDING);
    dialect.attribute(xml, "saml", "Location", location);
    xml.end();
}

/// Wraps `content` in a `ds:KeyInfo`.
pub(crate) fn key_info_xml(content: &str) -> Result<String, Error> {
    Ok(Writer::new().start("ds:KeyInfo").namespace("ds", wss_dsig::NAMESPACE).raw(content).end().finish()?)
}
