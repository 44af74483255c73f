use std::{collections::HashSet, fmt};

use wss_xml::{Document, Node, is_ncname};

use super::soap::{self, SOAP};
use super::{Request, Response, Status, StatusCode};
use crate::{Error, ErrorKind, IssuedAssertion, PROTOCOL_NAMESPACE, Result, Timestamp, Version, read};

/// What an authority sends back, as `text/xml; charset=utf-8`.
#[derive(Clone)]
pub struct Reply {
    envelope: String,
    http_status: u16,
}

impl Reply {
    properties! {
        /// The SOAP 1.1 envelope.
        envelope: Text;
        /// 200 for any SAML response, 500 for a SOAP fault (SAML 1.1 bindings, section 3.1.3.6).
        http_status: Copied<u16>;
    }

    fn fault(code: &str, reason: &str) -> Result<Self> {
        Ok(Self { envelope: soap::fault(code, reason)?, http_status: 500 })
    }
}

/// Shows no content, which may be a credential.
impl fmt::Debug for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reply").field("http_status", &self.http_status).finish_non_exhaustive()
    }
}

/// Answers the envelope `request` with the assertions that `lookup` finds, asking once for each ID.
///
/// An unknown ID is left out of a successful response (SAML 1.1 core, section 3.4.4). A bad SAML request
/// gets an error status, and anything else a SOAP fault. Deciding who may ask is up to the caller.
///
/// # Errors
/// Only if `response_id` is not an XML name, or `lookup` gives what [`Response::to_xml`] refuses.
pub fn answer(
    request: &[u8],
    response_id: &str,
    now: Timestamp,
    mut lookup: impl FnMut(&str) -> Option<IssuedAssertion>,
) -> Result<Reply> {
    let Ok(document) = Document::parse(request) else {
        return Reply::fault("soap:Client", "The request is not acceptable XML");
    };
    let root = document.root_element();
    let element = match soap::payload(&document) {
        Ok(element) if element.is(PROTOCOL_NAMESPACE, "Request") => element,
        _ if root.local_name() == "Envelope" && root.namespace() != SOAP => {
            return Reply::fault("soap:VersionMismatch", "The SAML binding uses SOAP 1.1");
        }
        _ if soap::mandatory_header(root).is_some() => {
            return Reply::fault("soap:MustUnderstand", "A mandatory header is not understood");
        }
        _ => return Reply::fault("soap:Client", "The Body must hold exactly one SAML 1.x Request"),
    };
    let mut response = match Request::read(element) {
        Ok(request) => {
            let mut seen = HashSet::new();
            let found =
                request.assertion_ids().iter().filter(|&id| seen.insert(id)).filter_map(|id| lookup(id));
            found.fold(
                Response::new(response_id, now, Status::new(StatusCode::Success)),
                Response::with_assertion,
            )
        }
        Err(error) => Response::new(response_id, now, status_for(&error, element)),
    };
    if let Ok(version) = Version::read(element) {
        response = response.with_version(version);
    }
    if let Some(id) = read::optional_trimmed(element, "RequestID").filter(|id| is_ncname(id)) {
        response = response.with_in_response_to(id);
    }
    Ok(Reply { envelope: response.to_envelope()?, http_status: 200 })
}

fn status_for(error: &Error, request: Node<'_>) -> Status {
    let status = match error.kind() {
        ErrorKind::UnsupportedVersion { .. } => {
            let too_low = Version::numbers(request).is_ok_and(|version| version < (1, 0));
            let detail =
                if too_low { StatusCode::RequestVersionTooLow } else { StatusCode::RequestVersionTooHigh };
            Status::new(StatusCode::VersionMismatch).with_code(detail)
        }
        ErrorKind::UnknownExtension { .. } => {
            Status::new(StatusCode::Responder).with_code(StatusCode::RequestDenied)
        }
        _ => Status::new(StatusCode::Requester),
    };
    status.with_message(error.to_string())
}
