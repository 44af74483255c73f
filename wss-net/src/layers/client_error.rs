use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use http::StatusCode;
use wss_profile::{Error, SoapFault};

use super::VerifiedMessage;
use crate::{BodyError, BoxError};

/// Why a call gave no verified response. It holds no secret.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ClientError {
    /// The source of credentials failed. Nothing was sent to the service.
    #[error("the source of credentials failed")]
    Credentials(#[source] BoxError),
    /// The request's body is unusable. Nothing was sent.
    #[error("the request cannot be sent")]
    RequestBody(#[source] BodyError),
    /// The request cannot be secured. Nothing was sent.
    #[error("the request cannot be secured")]
    Secure(#[source] Error),
    /// The connection or the service inside the layer failed. The request may have been carried out.
    #[error("the request failed")]
    Transport(#[source] BoxError),
    /// The response did not arrive in full within this time.
    #[error("no complete response within {0:?}")]
    Timeout(Duration),
    /// The response's body is unusable.
    #[error("the response cannot be read")]
    ResponseBody(#[source] BodyError),
    /// The receiver refuses the response.
    #[error("the response is refused")]
    Refused(#[source] Error),
    /// A SOAP fault that is not protected as the receiver requires. Anyone on the path could have written it.
    #[error(
        "unverified SOAP fault {unverified_code:?} (HTTP {status}): {unverified_reason:?}{}",
        if *.may_want_sha256 { "; if the peer refuses SHA-1, sign with SHA-256" } else { "" }
    )]
    #[non_exhaustive]
    UnverifiedFault {
        /// The HTTP status.
        status: StatusCode,
        /// The code as written, such as `wsse:FailedCheck`; in SOAP 1.2 the first Subcode, if any.
        unverified_code: String,
        /// The start of the fault's text.
        unverified_reason: String,
        /// The whole fault.
        unverified_fault: Box<SoapFault>,
        /// It may be the refusal of a SHA-1 signature. The request was not sent again with SHA-256, since it may have run.
        may_want_sha256: bool,
    },
    /// An HTTP error that is not a secured message, or an empty response where an answer is due. Anyone on the path
    /// could have written it.
    #[error("unverified response with HTTP status {0}")]
    UnverifiedStatus(StatusCode),
    /// Securing or verifying panicked, or the runtime is shutting down.
    #[error("securing or verifying was interrupted")]
    Interrupted(#[source] BoxError),
    /// A SOAP fault that the receiver accepts: a signature or TLS protects it.
    #[error("SOAP fault {fault} (HTTP {status})")]
    #[non_exhaustive]
    Fault {
        /// The HTTP status.
        status: StatusCode,
        /// The fault.
        fault: Box<SoapFault>,
        /// The message that holds it.
        message: VerifiedMessage,
    },
    /// A response that is neither SOAP nor empty, such as a login page.
    #[cfg(feature = "client")]
    #[error("the response (HTTP {status}) is not SOAP: its Content-Type is {content_type:?}")]
    #[non_exhaustive]
    NotSoap {
        /// The HTTP status.
        status: StatusCode,
        /// The start of its `Content-Type`.
        content_type: String,
    },
    /// No connection came about: the name is unknown, nothing listens, or TLS failed. Nothing was sent.
    #[cfg(feature = "client")]
    #[error("{url} could not be reached")]
    #[non_exhaustive]
    Unreachable {
        /// The address.
        url: String,
        /// The cause.
        source: BoxError,
    },
    /// A redirect, which is never followed.
    #[cfg(feature = "client")]
    #[error("the response (HTTP {status}) redirects to {location:?}, and no redirect is followed")]
    #[non_exhaustive]
    Redirect {
        /// The HTTP status.
        status: StatusCode,
        /// The start of its `Location`.
        location: String,
    },
    /// A setting, an address or the call cannot be used. Nothing was sent.
    #[cfg(feature = "client")]
    #[error(transparent)]
    Config(#[from] crate::ConfigError),
    /// The STS's answer is malformed, or is not what was asked for.
    #[cfg(feature = "client")]
    #[error("the STS's answer is refused")]
    Token(#[source] wss_sts::Error),
    /// The response lacks what is named here.
    #[cfg(feature = "client")]
    #[error("the response has no {0}")]
    Incomplete(&'static str),
    /// A WSDL or one of its imports could not be fetched.
    #[cfg(feature = "client")]
    #[error("cannot fetch {url}")]
    #[non_exhaustive]
    Metadata {
        /// The document's address.
        url: String,
        /// The cause.
        source: Box<ClientError>,
    },
    /// The WSDL cannot be followed. Nothing was sent to the service.
    #[cfg(feature = "client")]
    #[error(transparent)]
    Wsdl(#[from] crate::WsdlError),
}

impl ClientError {
    /// The failure of the exchange with an STS or a metadata server that is behind this one, or else this one.
    pub fn innermost(&self) -> &Self {
        std::iter::successors(Some(self), |error| error.inner()).last().unwrap_or(self)
    }

    fn inner(&self) -> Option<&Self> {
        match self {
            Self::Credentials(cause) => match cause.downcast_ref::<SharedError>() {
                Some(shared) => shared.0.downcast_ref(),
                None => cause.downcast_ref(),
            },
            #[cfg(feature = "client")]
            Self::Metadata { source, .. } => Some(source),
            _ => None,
        }
    }

    /// Whether the service or the STS gave no whole answer: it could not be reached, TLS failed, the connection broke,
    /// or the time ran out.
    pub fn is_unreachable(&self) -> bool {
        match self.innermost() {
            #[cfg(feature = "client")]
            Self::Unreachable { .. } => true,
            Self::Transport(_) | Self::Timeout(_) => true,
            Self::ResponseBody(error) => matches!(error, BodyError::Broken(_) | BodyError::TooSlow),
            _ => false,
        }
    }

    /// The fault that the service or the STS answered with, verified or not.
    pub fn fault(&self) -> Option<&SoapFault> {
        match self.innermost() {
            Self::Fault { fault, .. } | Self::UnverifiedFault { unverified_fault: fault, .. } => Some(fault),
            Self::Refused(error) => error.unverified_fault(),
            _ => None,
        }
    }

    /// Whether there is a [`fault`](Self::fault), and a signature or TLS protects it.
    pub fn is_verified_fault(&self) -> bool {
        matches!(self.innermost(), Self::Fault { .. })
    }

    pub(crate) fn unverified_fault(status: StatusCode, fault: SoapFault) -> Self {
        Self::UnverifiedFault {
            status,
            unverified_code: fault.subcodes().first().map_or(fault.code(), String::as_str).to_owned(),
            unverified_reason: fault.reason().to_owned(),
            unverified_fault: fault.into(),
            may_want_sha256: false,
        }
    }
}

/// The failure of one fetch of credentials, for each caller who waited.
#[derive(Clone, Debug)]
pub(super) struct SharedError(Arc<dyn std::error::Error + Send + Sync>);

impl SharedError {
    /// The error for the caller who fetched, and that for the others. The first can still downcast to its own type.
    pub(super) fn split(error: BoxError) -> (BoxError, Self) {
        if error.is::<ClientError>() {
            let shared = Self(error.into());
            return (shared.clone().into(), shared);
        }
        let text = BoxError::from(error.to_string());
        (error, Self(text.into()))
    }
}

impl fmt::Display for SharedError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for SharedError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source()
    }
}
