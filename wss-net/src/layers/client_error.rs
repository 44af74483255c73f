use std::time::Duration;

use http::StatusCode;
use wss_profile::xml::Document;
use wss_profile::{Error, SoapFault};

use crate::{BodyError, BoxError};

/// Why a call through a [`ClientLayer`](crate::ClientLayer) gave no verified response.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ClientError {
    /// The source of credentials failed. Nothing was sent.
    #[error("the source of credentials failed")]
    Credentials(#[source] BoxError),
    /// The request's body is unusable. Nothing was sent.
    #[error("the request cannot be sent")]
    RequestBody(#[source] BodyError),
    /// The request cannot be secured. Nothing was sent.
    #[error("the request cannot be secured")]
    Secure(#[source] Error),
    /// The service inside failed.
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
    /// A SOAP fault without a Security header. Anyone on the path could have written it.
    #[error("unverified SOAP fault {unverified_code:?} (HTTP {status}): {unverified_reason:?}")]
    #[non_exhaustive]
    UnverifiedFault {
        /// The HTTP status.
        status: StatusCode,
        /// The code as written, such as `wsse:FailedCheck`; in SOAP 1.2 the first Subcode, if any.
        unverified_code: String,
        /// The start of the fault's text.
        unverified_reason: String,
    },
    /// An HTTP error that is not a secured message, or an empty response such as `202 Accepted`. Anyone on
    /// the path could have written it.
    #[error("unverified response with HTTP status {0}")]
    UnverifiedStatus(StatusCode),
    /// Securing or verifying panicked, or the runtime is shutting down.
    #[error("securing or verifying was interrupted")]
    Interrupted(#[source] BoxError),
}

impl ClientError {
    /// Reads the fault in `document`, if it holds one.
    pub(super) fn unverified_fault(status: StatusCode, document: &Document<'_>) -> Option<Self> {
        let fault = SoapFault::read_unverified(document)?;
        let unverified_code = fault.subcodes().first().map_or(fault.code(), String::as_str).to_owned();
        Some(Self::UnverifiedFault { status, unverified_code, unverified_reason: fault.reason().to_owned() })
    }
}
