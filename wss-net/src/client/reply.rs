//! What a successful call returns.

use http::StatusCode;
use wss_profile::ProtectedPart;

use crate::{ClientError, VerifiedMessage};

/// A verified response that is no fault, or the empty answer to a one-way call.
#[derive(Clone, Debug)]
pub struct Reply {
    pub(super) status: StatusCode,
    pub(super) message: Option<VerifiedMessage>,
}

impl Reply {
    /// The HTTP status, which no signature covers.
    pub fn status(&self) -> StatusCode {
        self.status
    }

    /// The message, with its signers, headers and attachments. `None` only after a one-way call.
    pub fn message(&self) -> Option<&VerifiedMessage> {
        self.message.as_ref()
    }

    /// The Body, if there is one and a signature or TLS protects it.
    pub fn body(&self) -> Option<ProtectedPart<'_>> {
        self.message.as_ref()?.protected_body()
    }

    /// The Body element in canonical form, with any attachments as base64.
    ///
    /// # Errors
    /// If there is no [`body`](Self::body), or it passes the receiver's limits.
    pub fn body_xml(&self) -> Result<String, ClientError> {
        self.body().ok_or(ClientError::Incomplete("protected Body"))?.to_xml().map_err(ClientError::Refused)
    }

    pub(super) fn attachment_bytes(&self) -> u64 {
        self.message.iter().flat_map(|message| message.attachments()).map(|part| part.content().len()).sum()
    }
}
