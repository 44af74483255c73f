//! What to ask an STS for (sections 5.4.2 and 10).

use wss_profile::saml::Version;
use wss_profile::xml::{Document, Node, Writer, excerpt};
use wss_sts::{Element, SAML_1_1_TOKEN, SAML_2_0_TOKEN, TokenRequest, UseKey};

use super::party::Party;
use super::unmet::{Need, Unmet, check_supported};
use crate::model::alternative::{Alternative, TrustVersion};
use crate::model::token::{KeyType, Token};

/// What a template may say beside its claims: the kind of token and key, and algorithms (WS-Trust 1.3, section 9.2).
/// Whom a token is for or about, how long it lasts and what its key is are for the requester to say.
const TEMPLATE_VALUES: [&str; 10] = [
    "TokenType",
    "KeyType",
    "KeySize",
    "CanonicalizationAlgorithm",
    "ComputedKeyAlgorithm",
    "EncryptionAlgorithm",
    "EncryptWith",
    "KeyWrapAlgorithm",
    "SignatureAlgorithm",
    "SignWith",
];

impl Alternative {
    /// The request for `token`, which is one of its [`issued_tokens`](Self::issued_tokens), for the service at
    /// `applies_to`. It may hold fresh entropy, so make one for each time that it is sent.
    ///
    /// If the template names no key type, a token that signs nothing is asked for as a bearer token, an initiator's
    /// with `client`'s public key, and any other with a symmetric key.
    ///
    /// # Errors
    /// If the alternative is unsupported, its template is malformed or holds more than types, a key size, algorithms and
    /// claims, or `client` lacks the key to be bound.
    pub fn token_request(
        &self,
        token: &Token,
        applies_to: &str,
        client: &Party,
    ) -> Result<TokenRequest, Unmet> {
        check_supported(self)?;
        let trust = self.trust.as_ref();
        let is_2005 = trust.map_or(self.security_policy_1_1, |trust| trust.version == TrustVersion::Feb2005);
        let version = if is_2005 { wss_sts::TrustVersion::February2005 } else { wss_sts::TrustVersion::V1_3 };
        let request = TokenRequest::issue().with_version(version);
        let request = match trust.is_some_and(|trust| trust.scope_policy_1_5) {
            true => request.with_element(scope_in_policy_1_5(applies_to)?),
            false => request.with_applies_to(applies_to),
        };
        let children = token.template.iter().flat_map(|template| &template.children).chain(&token.claims);
        let children = children.map(|xml| template_child(xml)).collect::<Result<Vec<_>, _>>()?;
        let mut request = request.with_template(children)?;
        if let (None, Some(version)) = (request.token_type(), token.saml_version) {
            request = request.with_token_type(if version == Version::V2_0 {
                SAML_2_0_TOKEN
            } else {
                SAML_1_1_TOKEN
            });
        }
        Ok(match token.key_type() {
            Some(KeyType::Public) => {
                request.with_key_type(wss_sts::KeyType::Public).with_use_key(use_key(client)?)
            }
            Some(KeyType::Symmetric) => {
                if let (None, Some(suite)) = (request.key_size(), self.algorithms()) {
                    request = request.with_key_size(suite.min_symmetric_key_bytes as u32 * 8);
                }
                match trust.is_some_and(|trust| trust.server_entropy && !trust.client_entropy) {
                    true => request.with_key_type(wss_sts::KeyType::Symmetric),
                    false => request.with_symmetric_key(&client.random)?,
                }
            }
            Some(KeyType::Bearer) | None => request.with_key_type(wss_sts::KeyType::Bearer),
        })
    }
}

fn template_child(xml: &str) -> Result<Element, Unmet> {
    let document = Document::parse(xml.as_bytes()).map_err(wss_profile::Error::from)?;
    let child = document.root_element();
    let refused = match trust_name(child) {
        "SecondaryParameters" => child.elements().find_map(refused_in),
        _ => refused_in(child),
    };
    match refused {
        Some(element) => Err(Unmet::TemplateElement(excerpt(element.local_name()))),
        None => Ok(Element::parse(xml)?),
    }
}

fn refused_in(parameter: Node<'_>) -> Option<Node<'_>> {
    match trust_name(parameter) {
        "Claims" => None,
        name if TEMPLATE_VALUES.contains(&name) => parameter.elements().next(),
        _ => Some(parameter),
    }
}

/// The local name of an element of WS-Trust, and otherwise `""`.
fn trust_name(element: Node<'_>) -> &str {
    let versions = [wss_sts::TrustVersion::V1_3, wss_sts::TrustVersion::February2005];
    if versions.iter().any(|it| it.namespace() == element.namespace()) { element.local_name() } else { "" }
}

fn use_key(client: &Party) -> Result<UseKey, Unmet> {
    let key = client.own_key()?.verifying_key().as_public().cloned().ok_or(Unmet::Missing(Need::Key))?;
    Ok(match client.chain.first() {
        Some(certificate) => UseKey::certificate(certificate.clone()),
        None => UseKey::key_value(key),
    }?)
}

fn scope_in_policy_1_5(address: &str) -> Result<Element, Unmet> {
    let mut xml = Writer::new();
    xml.start("wsp:AppliesTo").namespace("wsp", "http://www.w3.org/ns/ws-policy");
    xml.start("wsa:EndpointReference").namespace("wsa", wss_profile::AddressingVersion::V1_0.namespace());
    let xml = xml.element("wsa:Address", address).end().end().finish().map_err(wss_profile::Error::from)?;
    Ok(Element::parse(&xml)?)
}
