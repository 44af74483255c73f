use std::{fmt, iter::successors};

use wss_xml::Node;

use super::soap::only;
use crate::error::excerpt;
use crate::output::{Kind, Output};
use crate::read::{self, Budget};
use crate::{Error, ErrorKind, PROTOCOL_NAMESPACE, QName, Result};

const SAML2_PROTOCOL: &str = "urn:oasis:names:tc:SAML:2.0:protocol";
const SAML2_SUCCESS: &str = "urn:oasis:names:tc:SAML:2.0:status:Success";

/// A status code (SAML 1.1 core, section 3.4.3.1). Only the first four may stand at the top level.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StatusCode {
    /// The request was processed, even if no assertion matched.
    Success,
    /// The request's version is not supported.
    VersionMismatch,
    /// The requester made an error.
    Requester,
    /// The authority made an error.
    Responder,
    /// The request's version is too high.
    RequestVersionTooHigh,
    /// The request's version is too low.
    RequestVersionTooLow,
    /// The request's version is no longer served.
    RequestVersionDeprecated,
    /// The response would be too large.
    TooManyResponses,
    /// The authority chose not to answer.
    RequestDenied,
    /// The authority does not know the resource.
    ResourceNotRecognized,
    /// A code that the standard does not define.
    Other(QName),
}

impl StatusCode {
    const STANDARD: [(Self, &'static str); 10] = [
        (Self::Success, "Success"),
        (Self::VersionMismatch, "VersionMismatch"),
        (Self::Requester, "Requester"),
        (Self::Responder, "Responder"),
        (Self::RequestVersionTooHigh, "RequestVersionTooHigh"),
        (Self::RequestVersionTooLow, "RequestVersionTooLow"),
        (Self::RequestVersionDeprecated, "RequestVersionDeprecated"),
        (Self::TooManyResponses, "TooManyResponses"),
        (Self::RequestDenied, "RequestDenied"),
        (Self::ResourceNotRecognized, "ResourceNotRecognized"),
    ];

    fn from_name(name: QName) -> Self {
        let mut standard = Self::STANDARD.into_iter();
        let found =
            standard.find(|(_, known)| (name.namespace(), name.local_name()) == (PROTOCOL_NAMESPACE, known));
        found.map_or(Self::Other(name), |(code, _)| code)
    }

    fn name(&self) -> QName {
        if let Self::Other(name) = self {
            return name.clone();
        }
        let found = Self::STANDARD.into_iter().find(|(code, _)| code == self);
        QName::new(PROTOCOL_NAMESPACE, found.map_or("", |(_, name)| name))
    }
}

/// The standard's name, or `{namespace}name`.
impl fmt::Display for StatusCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Other(name) => name.fmt(f),
            standard => f.pad(standard.name().local_name()),
        }
    }
}

/// How a request fared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Status {
    codes: Vec<StatusCode>,
    message: Option<String>,
}

impl Status {
    /// A status with a top-level code.
    pub fn new(code: StatusCode) -> Self {
        Self { codes: vec![code], message: None }
    }

    properties! {
        /// The top-level code, then those nested in it.
        codes: List<StatusCode> => with_code;
        /// A message for the operator.
        message: OptionalText => with_message;
    }

    /// Whether the top-level code is [`StatusCode::Success`].
    pub fn is_success(&self) -> bool {
        self.codes.first() == Some(&StatusCode::Success)
    }

    pub(super) fn to_error(&self) -> Error {
        failure(self.codes.iter(), self.message().unwrap_or_default()).into()
    }

    pub(super) fn read(element: Node<'_>, budget: &mut Budget) -> Result<Self> {
        let top = only(element, element.children_named(PROTOCOL_NAMESPACE, "StatusCode"), "StatusCode")?;
        let codes = successors(Some(top), |code| code.child(PROTOCOL_NAMESPACE, "StatusCode")).map(|code| {
            let value = read::required(code, "Value")?;
            let name = QName::read(code, value, budget)?.map(StatusCode::from_name);
            name.ok_or_else(|| read::bad_value(code, "Value", value, "a name with a declared prefix"))
        });
        let message = element.child(PROTOCOL_NAMESPACE, "StatusMessage").map(|node| node.text().into_owned());
        Ok(Self { codes: codes.collect::<Result<_>>()?, message })
    }

    pub(super) fn write(&self, out: &mut Output) {
        use StatusCode::{Requester, Responder, Success, VersionMismatch};
        let allowed = matches!(self.codes[..], [Success | VersionMismatch | Requester | Responder, ..]);
        out.start("samlp:Status");
        out.require(allowed, "its first code must be Success, VersionMismatch, Requester or Responder");
        out.each(&self.codes, |code, out| _ = out.start("samlp:StatusCode").qname("Value", &code.name()));
        out.each(&self.codes, |_, out| _ = out.end());
        out.elements("samlp:StatusMessage", Kind::String, &self.message).end();
    }
}

fn failure(codes: impl Iterator<Item = impl ToString>, message: &str) -> ErrorKind {
    let codes = codes.take(8).map(|code| excerpt(&code.to_string())).collect();
    ErrorKind::Status { codes, message: excerpt(message) }
}

/// Whether `node` must have a status: a `Response`, or another of SAML 2.0's responses, such as the
/// `ArtifactResponse` that wraps one (SAML 2.0 core, sections 3.2.2 and 3.5.2).
pub(crate) fn is_response(node: Node<'_>) -> bool {
    matches!(node.namespace(), PROTOCOL_NAMESPACE | SAML2_PROTOCOL) && node.local_name().ends_with("Response")
}

/// Only the top-level code says how a request fared (SAML 1.1 core, section 3.4.3.1; SAML 2.0 core, section
/// 3.2.2.2).
pub(crate) fn require_success(response: Node<'_>, budget: &mut Budget) -> Result<()> {
    let namespace = response.namespace();
    let element = only(response, response.children_named(namespace, "Status"), "Status")?;
    if namespace == PROTOCOL_NAMESPACE {
        let status = Status::read(element, budget)?;
        return if status.is_success() { Ok(()) } else { Err(status.to_error()) };
    }
    let top = only(element, element.children_named(namespace, "StatusCode"), "StatusCode")?;
    if read::trimmed(top, "Value")? == SAML2_SUCCESS {
        return Ok(());
    }
    let codes = successors(Some(top), |code| code.child(namespace, "StatusCode"));
    let message = element.child(namespace, "StatusMessage").map(|node| node.text()).unwrap_or_default();
    Err(failure(codes.filter_map(|code| read::optional_trimmed(code, "Value")), &message).into())
}
