use wss_profile::dsig::{self, KeyInfo, Limits, base64};
use wss_profile::xml::{Document, Node, Subtree, Writer, trim_whitespace};
use wss_profile::{Certificate, PublicKey};

use crate::reader::Reader;
use crate::{Element, Error};

const X509_V3: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3";

/// The requestor's own key, which the token is to be bound to (WS-Trust 1.3, section 9.2).
///
/// An STS must see that the requestor holds that key, by a signature or by TLS; this element proves nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UseKey {
    element: Option<Element>,
    signature: Option<String>,
    key_info: KeyInfo,
}

impl UseKey {
    /// A certificate, in a `ds:KeyInfo`.
    ///
    /// # Errors
    /// If it cannot be written.
    pub fn certificate(certificate: Certificate) -> Result<Self, Error> {
        Self::from_element(Element::parse(&KeyInfo::from(certificate).to_xml()?)?)
    }

    /// A bare key, as a `ds:KeyValue` in a `ds:KeyInfo`.
    ///
    /// # Errors
    /// If it cannot be written.
    pub fn key_value(key: PublicKey) -> Result<Self, Error> {
        Self::from_element(Element::parse(&KeyInfo::from(key).to_xml()?)?)
    }

    /// The key of the request's signature with the ID `id`, which VMware's STS wants: `Sig="id"`. `key` is not
    /// written; the token is checked against it.
    pub fn signature(id: impl Into<String>, key: PublicKey) -> Self {
        Self { element: None, signature: Some(id.into()), key_info: key.into() }
    }

    /// Any token or reference, such as a `wsse:BinarySecurityToken`.
    ///
    /// # Errors
    /// If it carries a certificate that cannot be read, or too many keys.
    pub fn from_element(element: Element) -> Result<Self, Error> {
        let wrapped = format!("<UseKey>{}</UseKey>", element.xml());
        let key_info = read_key(Document::parse(wrapped.as_bytes())?.root_element())?;
        Ok(Self { element: Some(element), signature: None, key_info })
    }

    accessors! {
        /// `Sig`, as written: it names the signature that proves the key.
        sig, with_sig(impl Into<String>): signature => as_deref -> &str;
    }

    /// Its child.
    pub fn element(&self) -> Option<&Element> {
        self.element.as_ref()
    }

    /// The certificate or key that it carries. It is empty if the request only points at one.
    pub fn key_info(&self) -> &KeyInfo {
        &self.key_info
    }

    pub(crate) fn read(element: Subtree<'_>, reader: &mut Reader) -> Result<Self, Error> {
        let signature = element.attribute("Sig").map(|id| trim_whitespace(id).to_owned());
        if signature.is_some() && element.elements().next().is_none() {
            return Ok(Self { element: None, signature, key_info: KeyInfo::new() });
        }
        Ok(Self { signature, ..Self::from_element(reader.copy_child(element)?)? })
    }

    pub(crate) fn write(&self, xml: &mut Writer) {
        xml.start("UseKey");
        if let Some(id) = &self.signature {
            xml.attribute("Sig", id);
        }
        self.element.iter().fold(xml, |xml, element| element.write(xml)).end();
    }
}

/// The key below `top`, through any `ds:KeyInfo` and `wsse:SecurityTokenReference` around it.
pub(crate) fn read_key(top: Node<'_>) -> Result<KeyInfo, Error> {
    let is_wrapper = |node: &Node<'_>| {
        node.is(dsig::NAMESPACE, "KeyInfo") || node.local_name() == "SecurityTokenReference"
    };
    let mut info = KeyInfo::new();
    for wrapper in std::iter::successors(Some(top), |outer| outer.elements().find(is_wrapper)) {
        info = KeyInfo::read(wrapper, &Limits::default())?;
        if let Some(token) = wrapper.elements().find(|child| child.attribute("ValueType") == Some(X509_V3))
            && token.local_name() != "Reference"
        {
            info = info.with_certificate(Certificate::from_der(base64::decode_element(token)?)?);
        }
        if info != KeyInfo::new() {
            break;
        }
    }
    Ok(info)
}
