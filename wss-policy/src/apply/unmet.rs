//! Why an alternative cannot be carried out.

use std::fmt;

use crate::model::alternative::Alternative;

/// Something that a [`Party`](crate::Party) must have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Need {
    /// A user's name and password.
    Password,
    /// Its private key.
    Key,
    /// The certificate of that key.
    Certificate,
    /// An assertion of its own.
    Assertion,
    /// A token from an STS.
    IssuedToken,
    /// The service's certificate.
    ServiceCertificate,
}

impl fmt::Display for Need {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Password => "a user's name and password",
            Self::Key => "a private key",
            Self::Certificate => "the certificate of the private key",
            Self::Assertion => "a SAML assertion",
            Self::IssuedToken => "a token from an STS",
            Self::ServiceCertificate => "the service's certificate",
        })
    }
}

/// Why an alternative cannot be carried out.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Unmet {
    /// Holds the alternative's [`unsupported`](Alternative::unsupported).
    #[error("the policy asks for what is not supported: {}", .0.join(", ").escape_debug())]
    Unsupported(Vec<String>),
    /// The party lacks this.
    #[error("the policy needs {0}")]
    Missing(Need),
    /// The message would use this algorithm, and the party does not [allow it](crate::Party::allow_legacy).
    #[error("the policy uses {0}, which is a legacy algorithm and not allowed")]
    Legacy(&'static str),
    /// The alternative has neither a binding nor a token.
    #[error("the policy asks for no security, so a service under it would accept anybody")]
    NoSecurity,
    /// A supporting token's symmetric key signs nothing, or only another subject's secret signs for a bearer token.
    #[error(
        "the policy asks for a supporting token that no signature binds to the message, so it confirms nobody"
    )]
    KeyNotProven,
    /// The response must be encrypted, and the request gives no key for that.
    #[error("the response must be encrypted, and the request is not signed by exactly one RSA key")]
    NoRequesterKey,
    /// The party's keys and tokens do not fit each other, or the request.
    #[error(transparent)]
    Credentials(#[from] wss_profile::Error),
    /// The template for a token request holds this element, which only the requester may choose.
    #[error("the policy's RequestSecurityTokenTemplate holds {0:?}, which is not passed on to an STS")]
    TemplateElement(String),
    /// No request for a token can be made from the policy's template.
    #[error(transparent)]
    TokenRequest(#[from] wss_sts::Error),
}

pub(super) fn check_supported(alternative: &Alternative) -> Result<(), Unmet> {
    if alternative.is_supported() { Ok(()) } else { Err(Unmet::Unsupported(alternative.unsupported.clone())) }
}
