//! What requests and responses have in common.

use std::collections::HashSet;

use wss_profile::xml::{Subtree, Writer, excerpt, trim_whitespace};

use crate::names::{ADDRESSING, POLICY};
use crate::reader::{Reader, name_of, set_once, text};
use crate::{Element, Error, KeyMaterial, KeyType, Lifetime, Renewing, RequestType, TrustVersion};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Parameters {
    pub(crate) version: TrustVersion,
    pub(crate) context: Option<String>,
    pub(crate) token_type: Option<String>,
    pub(crate) request_type: Option<RequestType>,
    pub(crate) applies_to: Option<String>,
    pub(crate) key_type: Option<KeyType>,
    pub(crate) key_size: Option<u32>,
    pub(crate) lifetime: Option<Lifetime>,
    pub(crate) renewing: Option<Renewing>,
    pub(crate) entropy: Option<KeyMaterial>,
    pub(crate) elements: Vec<Element>,
}

impl Parameters {
    /// What the start tag of `message` says.
    pub(crate) fn of(message: Subtree<'_>) -> Self {
        Self {
            version: TrustVersion::from_namespace(message.namespace()).unwrap_or_default(),
            context: message.attribute("Context").map(|uri| trim_whitespace(uri).to_owned()),
            ..Self::default()
        }
    }

    pub(crate) fn read_child(&mut self, child: Subtree<'_>, reader: &mut Reader) -> Result<(), Error> {
        match name_of(child) {
            "TokenType" => set_once(&mut self.token_type, child, text(child)),
            "RequestType" => {
                let uri = text(child);
                let unknown = || {
                    Error::malformed(
                        child,
                        format!("{:?} is not Issue, Renew, Validate or Cancel", excerpt(&uri)),
                    )
                };
                set_once(&mut self.request_type, child, RequestType::from_uri(&uri).ok_or_else(unknown)?)
            }
            "AppliesTo" => set_once(&mut self.applies_to, child, address(child)?),
            "KeyType" => set_once(&mut self.key_type, child, KeyType::from_uri(&text(child))),
            "KeySize" => {
                let bits = text(child).parse().map_err(|_| Error::malformed(child, "it is not a number"))?;
                set_once(&mut self.key_size, child, bits)
            }
            "Lifetime" => set_once(&mut self.lifetime, child, Lifetime::read(child)?),
            "Renewing" => set_once(&mut self.renewing, child, Renewing::read(child)?),
            "Entropy" => set_once(&mut self.entropy, child, KeyMaterial::read_entropy(child, reader)?),
            _ => reader.copy(child).map(|element| self.elements.push(element)),
        }
    }

    /// Takes from `defaults` what is not set here.
    pub(crate) fn or(mut self, mut defaults: Self) -> Self {
        let own: HashSet<_> = self.elements.iter().map(|own| (own.namespace(), own.local_name())).collect();
        defaults.elements.retain(|new| !own.contains(&(new.namespace(), new.local_name())));
        self.elements.append(&mut defaults.elements);
        Self {
            token_type: self.token_type.or(defaults.token_type),
            applies_to: self.applies_to.or(defaults.applies_to),
            key_type: self.key_type.or(defaults.key_type),
            key_size: self.key_size.or(defaults.key_size),
            lifetime: self.lifetime.or(defaults.lifetime),
            renewing: self.renewing.or(defaults.renewing),
            entropy: self.entropy.or(defaults.entropy),
            ..self
        }
    }

    /// Opens the message `name`, and writes its types.
    pub(crate) fn start(&self, name: &str) -> Writer {
        let mut xml = Writer::new();
        xml.start(name).namespace("", self.version.namespace());
        if let Some(context) = &self.context {
            xml.attribute("Context", context);
        }
        if let Some(token_type) = &self.token_type {
            xml.element("TokenType", token_type);
        }
        if let Some(request_type) = self.request_type {
            xml.element("RequestType", &self.version.uri(request_type.name()));
        }
        xml
    }

    pub(crate) fn write_rest(&self, xml: &mut Writer) {
        if let Some(address) = &self.applies_to {
            xml.start("wsp:AppliesTo").namespace("wsp", POLICY[0]);
            xml.start("wsa:EndpointReference").namespace("wsa", ADDRESSING);
            xml.element("wsa:Address", address).end().end();
        }
        if let Some(entropy) = &self.entropy {
            entropy.write(Some(&self.version.uri("Nonce")), xml.start("Entropy"));
            xml.end();
        }
        self.lifetime.iter().for_each(|lifetime| lifetime.write(xml));
        self.renewing.iter().for_each(|renewing| renewing.write(xml));
        if let Some(key_type) = &self.key_type {
            xml.element("KeyType", &key_type.uri(self.version));
        }
        if let Some(bits) = self.key_size {
            xml.element("KeySize", &bits.to_string());
        }
        self.elements.iter().fold(xml, |xml, element| element.write(xml));
    }
}

/// The address of an endpoint reference of any edition of WS-Addressing, or a `wsp:URI`, or plain text.
fn address(applies_to: Subtree<'_>) -> Result<String, Error> {
    let children = applies_to.elements().flat_map(|child| {
        let addresses = child.children_named(child.namespace(), "Address");
        addresses.chain(Some(child).filter(|child| child.local_name() == "URI"))
    });
    let mut addresses = children.chain(Some(applies_to).filter(Subtree::has_text));
    match (addresses.next(), addresses.next()) {
        (Some(address), None) => Ok(text(address)),
        _ => Err(Error::malformed(applies_to, "it must hold one address")),
    }
}

/// Writes `content`, if there is any, inside an element `name`.
pub(crate) fn write_wrapped(name: &str, content: Option<&Element>, xml: &mut Writer) {
    if let Some(content) = content {
        content.write(xml.start(name)).end();
    }
}
