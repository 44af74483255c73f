//! Names, look-ups and small pieces of XML.

use wss_profile::saml::time;
use wss_profile::xml::{Document, Node, NodeKind, Splice, is_ncname};
use wss_profile::{Timestamp, dsig, saml, xenc};

pub(super) const SOAP: &str = "http://schemas.xmlsoap.org/soap/envelope/";
pub(super) const WSSE: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";
pub(super) const WSSE11: &str = "http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd";
pub(super) const WSU: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd";
pub(super) const WSA: &str = "http://www.w3.org/2005/08/addressing";
/// The namespace of the application's header block, `Route`.
pub(super) const HEADERS: &str = "urn:example:headers";

pub(super) fn parse(xml: &str) -> Option<Document<'_>> {
    Document::parse(xml.as_bytes()).ok()
}

pub(super) fn elements<'d>(document: &'d Document<'d>) -> impl Iterator<Item = Node<'d>> + Clone {
    document.root().descendants().filter(|node| node.kind() == NodeKind::Element)
}

pub(super) fn child<'d>(parent: Node<'d>, local_name: &str) -> Option<Node<'d>> {
    parent.elements().find(|child| child.local_name() == local_name)
}

pub(super) fn body<'d>(document: &'d Document<'d>) -> Option<Node<'d>> {
    child(document.root_element(), "Body")
}

pub(super) fn header<'d>(document: &'d Document<'d>) -> Option<Node<'d>> {
    child(document.root_element(), "Header")
}

pub(super) fn security<'d>(document: &'d Document<'d>) -> Option<Node<'d>> {
    header(document)?.child(WSSE, "Security")
}

pub(super) fn addressing_headers<'d>(document: &'d Document<'d>) -> impl Iterator<Item = Node<'d>> {
    header(document).into_iter().flat_map(|header| header.elements()).filter(|block| block.namespace() == WSA)
}

/// The text of each `SignatureValue` in `xml`.
pub(super) fn signature_values(xml: &str) -> Vec<String> {
    let rests = xml.split("<ds:SignatureValue>").skip(1);
    rests.filter_map(|rest| Some(rest.split_once('<')?.0.into())).collect()
}

/// Whether `element` goes away with the ciphertext in it.
pub(super) fn is_wrapper(element: Node<'_>) -> bool {
    element.is(WSSE11, "EncryptedHeader") || element.is(saml::saml2::NAMESPACE, "EncryptedAssertion")
}

pub(super) fn cipher_value(encrypted: Node<'_>) -> Option<String> {
    Some(encrypted.child(xenc::NAMESPACE, "CipherData")?.child(xenc::NAMESPACE, "CipherValue")?.text().into())
}

/// The name and value of the ID attribute.
pub(super) fn id_attribute<'d>(element: Node<'d>) -> Option<(&'d str, &'d str)> {
    let id = element.attributes().find(|each| matches!(each.local_name(), "Id" | "ID" | "AssertionID"))?;
    Some((id.qualified_name(), id.value()))
}

pub(super) fn id_of<'d>(element: Node<'d>) -> Option<&'d str> {
    id_attribute(element).map(|(_, id)| id)
}

/// The prefix of a value that reads as a QName.
pub(super) fn qname_prefix(value: &str) -> Option<&str> {
    let (prefix, local_name) = value.trim().split_once(':')?;
    (is_ncname(prefix) && is_ncname(local_name)).then_some(prefix)
}

pub(super) fn replace(node: Node<'_>, xml: impl Into<String>) -> Option<String> {
    Splice::new(node.document()).replace(node, xml).finish().ok()
}

/// A token reference to `target`. `attributes` go into its start tag.
pub(super) fn token_reference(target: &str, attributes: &str) -> String {
    format!(
        r##"<wsse:SecurityTokenReference xmlns:wsse="{WSSE}"{attributes}><wsse:Reference URI="#{target}"/></wsse:SecurityTokenReference>"##
    )
}

pub(super) fn wsu_id(id: &str) -> String {
    format!(r#" xmlns:wsu="{WSU}" wsu:Id="{id}""#)
}

pub(super) fn key_info(content: &str) -> String {
    format!(r#"<ds:KeyInfo xmlns:ds="{}">{content}</ds:KeyInfo>"#, dsig::NAMESPACE)
}

pub(super) fn timestamp(created: Timestamp, expires: Timestamp) -> String {
    let (id, created, expires) = (wsu_id("timestamp"), time::format(created), time::format(expires));
    format!(
        "<wsu:Timestamp{id}><wsu:Created>{created}</wsu:Created><wsu:Expires>{expires}</wsu:Expires></wsu:Timestamp>"
    )
}

/// A request that `label` sets apart from all others. Only values use the prefix `x`, and `Memo` has no
/// namespace, so exclusive C14N alone would protect neither. The amount reads as base64.
pub(super) fn envelope(label: &str, header_blocks: &str) -> String {
    format!(
        r#"<s:Envelope xmlns:s="{SOAP}" xmlns:x="urn:example:accounts"><s:Header>{header_blocks}<h:Route xmlns:h="{HEADERS}" desk="x:Retail"><Memo>{label}</Memo></h:Route></s:Header><s:Body><p:Transfer xmlns:p="urn:example:bank"><p:From>x:Savings</p:From><p:Amount>1000</p:Amount><Memo>{label}</Memo></p:Transfer></s:Body></s:Envelope>"#
    )
}

pub(super) fn security_header(children: &str) -> String {
    format!(r#"<wsse:Security xmlns:wsse="{WSSE}">{children}</wsse:Security>"#)
}

/// An element's tags, to be changed and written again. Declarations count as attributes.
pub(super) struct Tag {
    pub(super) name: String,
    attributes: Vec<(String, String)>,
}

impl Tag {
    pub(super) fn named(name: &str) -> Self {
        Self { name: name.into(), attributes: Vec::new() }
    }

    pub(super) fn of(element: Node<'_>) -> Self {
        let mut tag = Self::named(element.qualified_name());
        for (prefix, uri) in element.namespace_declarations() {
            tag = tag.declare(prefix, Some(uri));
        }
        element.attributes().fold(tag, |tag, each| tag.set(each.qualified_name(), Some(each.value())))
    }

    /// `None` removes the attribute.
    pub(super) fn set(mut self, name: &str, value: Option<&str>) -> Self {
        self.attributes.retain(|(own, _)| own != name);
        self.attributes.extend(value.map(|value| (name.into(), value.into())));
        self
    }

    pub(super) fn declare(self, prefix: &str, uri: Option<&str>) -> Self {
        self.set(format!("xmlns:{prefix}").trim_end_matches(':'), uri)
    }

    /// Changes the ID attribute that `element` has, or adds a `wsu:Id`.
    pub(super) fn identify(self, element: Node<'_>, id: &str) -> Self {
        match id_attribute(element) {
            Some((name, _)) => self.set(name, Some(id)),
            None => self.declare("wsu", Some(WSU)).set("wsu:Id", Some(id)),
        }
    }

    pub(super) fn around(&self, content: &str) -> String {
        let mut xml = format!("<{}", self.name);
        for (name, value) in &self.attributes {
            let value = value.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
            xml.extend([" ", name, "=\"", &value, "\""]);
        }
        xml.extend([">", content, "</", &self.name, ">"]);
        xml
    }

    /// The document with these tags in place of those of `element`.
    pub(super) fn put_on(&self, element: Node<'_>) -> Option<String> {
        replace(element, self.around(content_of(element)))
    }
}

pub(super) fn content_of<'d>(element: Node<'d>) -> &'d str {
    &element.document().source()[element.content_range()]
}
