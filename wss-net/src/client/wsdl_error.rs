//! Why a WSDL cannot be followed.

use wss_policy::{Need, Unmet};

/// Why a WSDL cannot be followed. Quoted text is the WSDL's, shortened and escaped.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message describes its fields")]
pub enum WsdlError {
    /// A document is malformed, or passes a limit.
    #[error("cannot read the description {location:?}: {source}")]
    #[non_exhaustive]
    Unreadable { location: String, source: wss_policy::Error },
    /// A document is needed from a place that is not allowed.
    #[error("the document {0:?} is needed, and is neither beside the WSDL nor at an allowed STS")]
    ImportNotAllowed(String),
    /// A WSDL or an import would come over a connection that is not private.
    #[error(
        "anyone on the path could alter {0:?}, since it is not https; save a copy, read it and use that, or allow a WSDL over http"
    )]
    HttpWsdl(String),
    /// The same for an STS's description.
    #[error(
        "anyone on the path could alter the STS's description {0:?}, since it is not https; get the token beforehand, or allow a WSDL over http"
    )]
    HttpStsMetadata(String),
    /// The caller gave the peer's certificate, and the operation asks for no security.
    #[error(
        "the operation has no security policy, although a certificate is given for its peer; leave that out if none is expected"
    )]
    NoPolicy,
    /// No operation, or more than one of a binding, takes the request.
    #[error("no SOAP binding has exactly one operation for {0}")]
    NoOperation(String),
    /// No binding or port has the chosen name.
    #[error("there is no port or binding {0:?}")]
    NoPort(String),
    /// The port has no HTTP address.
    #[error("the binding {0:?} has no port with an http or https address")]
    NoAddress(String),
    /// The policy has no alternative at all.
    #[error("no message can satisfy the policy of the operation {0:?}")]
    Unsatisfiable(String),
    /// The policy is unsupported, or needs what the client lacks or does not allow.
    #[error(transparent)]
    Policy(#[from] Unmet),
    /// The policy names an STS that the caller has not allowed.
    #[error("the policy asks for a token from the STS {0:?}, which is not allowed to get credentials")]
    StsNotAllowed(String),
    /// The policy names no STS, and the caller has not allowed exactly one.
    #[error("the policy asks for an issued token and names no STS, so exactly one must be allowed")]
    NoSts,
    /// Each STS wants a token from another.
    #[error("more than {0} STSs in a row each ask for a token from another")]
    TooManyIssuers(usize),
    /// Something would travel unprotected.
    #[error("{what} would travel unprotected, since {address:?} is not https")]
    #[non_exhaustive]
    PlainHttp { what: &'static str, address: String },
    /// A WSDL from one host would have credentials sent to another.
    #[error(
        "the WSDL sends credentials to {0:?}, which is not on its own host; give that address to confirm it"
    )]
    OtherHost(String),
    /// The policy asks for a TLS client certificate.
    #[error("the policy needs a TLS client certificate")]
    NoTlsIdentity,
}

impl WsdlError {
    /// The method of [`WsdlClientBuilder`](crate::WsdlClientBuilder), [`ClientBuilder`](crate::ClientBuilder) or
    /// [`Call`](crate::Call) that may help. For an STS's policy, `service_certificate` means `sts_certificate`.
    pub fn option(&self) -> Option<&'static str> {
        Some(match self {
            Self::StsNotAllowed(_) | Self::NoSts => "allow_sts",
            Self::HttpWsdl(_) | Self::HttpStsMetadata(_) => "allow_http_wsdl",
            Self::NoOperation(_) => "action",
            Self::NoPort(_) => "port",
            Self::NoAddress(_) | Self::OtherHost(_) | Self::PlainHttp { .. } => "address",
            Self::NoTlsIdentity => "client_identity",
            Self::Policy(Unmet::Legacy(_)) => "legacy",
            Self::Policy(Unmet::Missing(Need::Password)) => "user",
            Self::Policy(Unmet::Missing(Need::Key | Need::Certificate)) => "key",
            Self::Policy(Unmet::Missing(Need::Assertion | Need::IssuedToken)) => "token",
            Self::Policy(Unmet::Missing(Need::ServiceCertificate)) | Self::NoPolicy => "service_certificate",
            _ => return None,
        })
    }
}
