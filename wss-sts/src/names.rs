//! The URIs of both editions of WS-Trust.

use wss_profile::saml::{self, Version, saml2};

/// The `TokenType` of a SAML 1.1 assertion. The assertion's namespace is taken to mean the same.
pub const SAML_1_1_TOKEN: &str = "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV1.1";
/// The `TokenType` of a SAML 2.0 assertion. The assertion's namespace is taken to mean the same.
pub const SAML_2_0_TOKEN: &str = "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV2.0";

pub(crate) const TRUST_1_4: &str = "http://docs.oasis-open.org/ws-sx/ws-trust/200802";
pub(crate) const WSU: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd";
pub(crate) const ADDRESSING: &str = "http://www.w3.org/2005/08/addressing";
/// The first is written, since both editions cite it.
pub(crate) const POLICY: [&str; 3] = [
    "http://schemas.xmlsoap.org/ws/2004/09/policy",
    "http://www.w3.org/ns/ws-policy",
    "http://schemas.xmlsoap.org/ws/2002/12/policy",
];
/// February 2005 has no bearer key type, so WCF and AD FS use this one.
const NO_PROOF_KEY: &str = "http://schemas.xmlsoap.org/ws/2005/05/identity/NoProofKey";

/// An edition of WS-Trust.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TrustVersion {
    /// OASIS WS-Trust 1.3, with the `ActAs` of 1.4.
    #[default]
    V1_3,
    /// The draft of February 2005.
    February2005,
}

impl TrustVersion {
    const ALL: [Self; 2] = [Self::V1_3, Self::February2005];

    /// The namespace of its elements.
    pub fn namespace(self) -> &'static str {
        match self {
            Self::V1_3 => "http://docs.oasis-open.org/ws-sx/ws-trust/200512",
            Self::February2005 => "http://schemas.xmlsoap.org/ws/2005/02/trust",
        }
    }

    /// The edition that has this namespace.
    pub fn from_namespace(namespace: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|version| version.namespace() == namespace)
    }

    pub(crate) fn uri(self, path: &str) -> String {
        format!("{}/{path}", self.namespace())
    }
}

/// What follows the namespace in a URI of either edition.
pub(crate) fn path_of(uri: &str) -> Option<&str> {
    TrustVersion::ALL.into_iter().find_map(|version| uri.strip_prefix(version.namespace())?.strip_prefix('/'))
}

/// The version of SAML that a `TokenType` asks for.
pub(crate) fn saml_version(token_type: &str) -> Option<Version> {
    match token_type {
        SAML_1_1_TOKEN | saml::NAMESPACE => Some(Version::V1_1),
        SAML_2_0_TOKEN | saml2::NAMESPACE => Some(Version::V2_0),
        _ => None,
    }
}

/// What a request asks for (WS-Trust 1.3, sections 4 to 7).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RequestType {
    /// A new token.
    Issue,
    /// A token like an earlier one, with a new lifetime.
    Renew,
    /// The status of a token.
    Validate,
    /// The end of a token.
    Cancel,
}

impl RequestType {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Issue => "Issue",
            Self::Renew => "Renew",
            Self::Validate => "Validate",
            Self::Cancel => "Cancel",
        }
    }

    pub(crate) fn from_uri(uri: &str) -> Option<Self> {
        let all = [Self::Issue, Self::Renew, Self::Validate, Self::Cancel];
        all.into_iter().find(|each| Some(each.name()) == path_of(uri))
    }

    /// The `wsa:Action` of such a request.
    pub fn request_action(self, version: TrustVersion) -> String {
        version.uri(&format!("RST/{}", self.name()))
    }

    /// The `wsa:Action` of the response that ends the exchange.
    pub fn response_action(self, version: TrustVersion) -> String {
        version.uri(&match (version, self) {
            (TrustVersion::V1_3, Self::Issue) => "RSTRC/IssueFinal".to_owned(),
            (TrustVersion::V1_3, _) => format!("RSTR/{}Final", self.name()),
            (TrustVersion::February2005, _) => format!("RSTR/{}", self.name()),
        })
    }
}

/// The kind of key that a token is bound to (WS-Trust 1.3, section 9.2).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeyType {
    /// None: whoever has the token may use it.
    Bearer,
    /// The requestor's own key pair.
    Public,
    /// A secret that the requestor and the service share.
    Symmetric,
    /// Any other URI.
    Other(String),
}

impl KeyType {
    /// Its URI in `version`.
    pub fn uri(&self, version: TrustVersion) -> String {
        match self {
            Self::Bearer if version == TrustVersion::February2005 => NO_PROOF_KEY.to_owned(),
            Self::Bearer => version.uri("Bearer"),
            Self::Public => version.uri("PublicKey"),
            Self::Symmetric => version.uri("SymmetricKey"),
            Self::Other(uri) => uri.clone(),
        }
    }

    /// The key type with this URI in either edition.
    pub fn from_uri(uri: &str) -> Self {
        match path_of(uri) {
            Some("Bearer") => Self::Bearer,
            Some("PublicKey") => Self::Public,
            Some("SymmetricKey") => Self::Symmetric,
            _ if uri == NO_PROOF_KEY => Self::Bearer,
            _ => Self::Other(uri.to_owned()),
        }
    }
}
