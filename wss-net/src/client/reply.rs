//! What a successful call returns.

use http::StatusCode;
use wss_profile::xml::{Subtree, trim_whitespace};
use wss_profile::{AddressingVersion, ProtectedPart};

use crate::{ClientError, VerifiedMessage};

const WSSE_1_1: &str = "http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd";

/// A verified response that is no fault, or the empty answer to a one-way call.
#[derive(Clone, Debug)]
pub struct Reply {
    pub(super) status: StatusCode,
    pub(super) message: Option<VerifiedMessage>,
    pub(super) is_bound: bool,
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

    /// Whether it is known to answer this very request: by TLS, a signed `wsa:RelatesTo` or `SignatureConfirmation`, or a
    /// key that a WSDL's policy had made up for the request. If not, it may be the service's recent answer to another.
    ///
    /// A `wsa:MessageID` that came with the call's envelope may have been used before, so it binds nothing. Nor does
    /// one that the request left unsigned: a service that takes it would take it in another's request too.
    pub fn is_bound_to_request(&self) -> bool {
        self.is_bound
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

/// Whether a signed part names the request. The receiver has compared the signature values.
pub(super) fn names_request(response: &VerifiedMessage, message_id: Option<&str>) -> bool {
    let mut confirmations = response.signed_elements().filter(|it| it.is(WSSE_1_1, "SignatureConfirmation"));
    let is_reply = |header: &Subtree<'_>| {
        let is_relation = AddressingVersion::all().any(|wsa| header.is(wsa.namespace(), "RelatesTo"));
        is_relation
            && header.attribute("RelationshipType").is_none_or(|kind| is_reply_type(trim_whitespace(kind)))
    };
    let mut relations = response.parts().map(|it| it.content()).filter(is_reply);
    confirmations.any(|it| it.attribute("Value").is_some())
        || relations.any(|it| message_id == Some(trim_whitespace(&it.text())))
}

/// WS-Addressing 1.0 has a URI for it, and the submission a QName.
fn is_reply_type(kind: &str) -> bool {
    kind == "http://www.w3.org/2005/08/addressing/reply" || kind.rsplit(':').next() == Some("Reply")
}
