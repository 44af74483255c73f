//! The parameters of an issued token (section 5.4.2).

use wss_profile::saml::Version;
use wss_profile::xml::Node;

use super::assertion::Walk;
use super::ns::{self, MEX, name_in};
use crate::error::Result;
use crate::model::token::{Issuer, KeyType, Template};

pub(super) fn issuer(walk: &Walk<'_>, node: Node<'_>) -> Result<Issuer> {
    let address = ns::address(node).filter(|address| !address.is_empty() && !address.ends_with("/anonymous"));
    let mut issuer = Issuer { address, xml: walk.budget.standalone(node)?, ..Issuer::default() };
    for inner in node.descendants() {
        // The attribute holds pairs of namespace and location, or in practice a location alone.
        let pairs = inner.attribute_ns("http://www.w3.org/ns/wsdl-instance", "wsdlLocation");
        let mut wsdl =
            pairs.and_then(|pairs| pairs.split_ascii_whitespace().take(2).last()).map(str::to_owned);
        match name_in(inner, MEX) {
            "MetadataReference" => issuer.mex = issuer.mex.or_else(|| ns::address(inner)),
            "Location" => wsdl = Some(ns::text(inner)),
            _ => {}
        }
        issuer.wsdl = issuer.wsdl.or(wsdl);
        if name_in(inner, &[ns::WSAM, ns::WSAW]) == "ServiceName" {
            issuer.port = inner.attribute("EndpointName").map(str::to_owned);
        }
    }
    Ok(issuer)
}

pub(super) fn template<'a>(walk: &mut Walk<'a>, node: Node<'a>) -> Result<Template> {
    let children = node.elements().map(|child| walk.budget.standalone(child)).collect::<Result<_>>()?;
    // WS-Trust 1.3, section 3.1: these count where the request itself is silent.
    let secondary = node.elements().filter(|child| name_in(*child, ns::TRUST) == "SecondaryParameters");
    let defaults = parameters(walk, secondary.flat_map(|child| child.elements()));
    let own = parameters(walk, node.elements());
    Ok(Template {
        children,
        has_claims: own.has_claims || defaults.has_claims,
        token_type: own.token_type.or(defaults.token_type),
        key_type: own.key_type.or(defaults.key_type),
        key_bits: own.key_bits.or(defaults.key_bits),
    })
}

fn parameters<'a>(walk: &mut Walk<'a>, elements: impl Iterator<Item = Node<'a>>) -> Template {
    let mut template = Template::default();
    for child in elements {
        template.has_claims |= name_in(child, ns::TRUST) == "Claims";
        let text = ns::text(child);
        let understood = match name_in(child, ns::TRUST) {
            "TokenType" => template.token_type.replace(text.clone()).is_none_or(|old| old == text),
            "KeyType" => key_type(&text).is_some_and(|new| *template.key_type.get_or_insert(new) == new),
            "KeySize" => text.parse().is_ok_and(|new: u32| *template.key_bits.get_or_insert(new) == new),
            _ => true,
        };
        if !understood {
            walk.unsupported.insert(child.local_name());
        }
    }
    template
}

fn key_type(uri: &str) -> Option<KeyType> {
    match uri.rsplit_once('/')? {
        ("http://schemas.xmlsoap.org/ws/2005/05/identity", "NoProofKey") => Some(KeyType::Bearer),
        (namespace, _) if !ns::TRUST.contains(&namespace) => None,
        (_, "Bearer") => Some(KeyType::Bearer),
        (_, "PublicKey") => Some(KeyType::Public),
        (_, "SymmetricKey") => Some(KeyType::Symmetric),
        _ => None,
    }
}

pub(super) fn saml_version(token_type: &str) -> Option<Version> {
    match token_type {
        "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV1.1"
        | "urn:oasis:names:tc:SAML:1.0:assertion" => Some(Version::V1_1),
        "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV2.0"
        | "urn:oasis:names:tc:SAML:2.0:assertion" => Some(Version::V2_0),
        _ => None,
    }
}
