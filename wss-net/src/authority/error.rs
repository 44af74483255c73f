use std::iter::successors;
use std::time::Duration;

pub(super) use wss_profile::xml::excerpt;
use wss_profile::{Fault, FaultCode};

use crate::BodyError;

/// Why a remote assertion was not fetched. The text is for the operator.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message describes its fields")]
pub enum AuthorityError {
    /// The reference does not say where the assertion is.
    #[error("the assertion {id:?} is not in the message, and its reference has no Location")]
    #[non_exhaustive]
    NoLocation { id: String },
    /// The reference names an authority that the operator did not list. Nothing was contacted.
    #[error("the assertion {id:?} is said to be at {location:?}, which is not a listed authority")]
    #[non_exhaustive]
    NotListed { id: String, location: String },
    /// The reference names a binding other than SOAP and URI.
    #[error("the assertion {id:?} is offered by the binding {binding:?}, which is not supported")]
    #[non_exhaustive]
    UnsupportedBinding { id: String, binding: String },
    /// No request can carry the ID.
    #[error("the assertion {id:?} cannot be asked for: {cause}")]
    #[non_exhaustive]
    BadRequest { id: String, cause: String },
    /// Connecting, TLS or HTTP failed.
    #[error("the exchange with {authority} failed: {cause}")]
    #[non_exhaustive]
    Transport { authority: String, cause: String },
    /// The exchange passed the time limit.
    #[error("{authority} did not answer in full within {timeout:?}")]
    #[non_exhaustive]
    Timeout { authority: String, timeout: Duration },
    /// The HTTP status is not 200. A redirect ends here too.
    #[error("{authority} answered with HTTP status {status}, not 200")]
    #[non_exhaustive]
    HttpStatus { authority: String, status: u16 },
    /// The answer is too large, or not plain XML.
    #[error("the answer of {authority} is refused: {cause}")]
    #[non_exhaustive]
    Body { authority: String, cause: BodyError },
    /// The answer is malformed, reports a failure, or belongs to another request.
    #[error("the answer of {authority} is refused: {cause}")]
    #[non_exhaustive]
    BadAnswer { authority: String, cause: wss_profile::saml::Error },
    /// The answer does not hold the assertion.
    #[error("{authority} did not send the assertion {id:?}")]
    #[non_exhaustive]
    NotFound { authority: String, id: String },
    /// The receiver refuses the message's references, or the fetched XML.
    #[error(transparent)]
    Refused(#[from] wss_profile::Error),
}

impl AuthorityError {
    /// What to tell the peer.
    ///
    /// A server should rather go on to [`Incoming::check`](wss_profile::Incoming::check) and send the fault
    /// of that error, which is in the peer's dialect and reveals nothing about a decryption.
    pub fn fault(&self) -> Fault {
        match self {
            Self::Refused(error) => error.fault(),
            _ => Fault::new(FaultCode::SecurityTokenUnavailable),
        }
    }

    /// HTTP libraries keep the useful words at the end of the chain of sources.
    pub(super) fn transport(authority: impl ToString, error: &(dyn std::error::Error + 'static)) -> Self {
        let causes: Vec<_> =
            successors(Some(error), |error| error.source()).map(ToString::to_string).collect();
        Self::Transport { authority: authority.to_string(), cause: causes.join(": ") }
    }
}
