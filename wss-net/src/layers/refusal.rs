//! The answers that the server layer gives itself. Each logs its cause and tells the peer less.

use std::fmt::Display;

use bytes::Bytes;
use http::header::ALLOW;
use http::{HeaderValue, Response, StatusCode};
use http_body_util::Full;
use wss_profile::xml::{self, Writer};
use wss_profile::{ErrorKind, Fault, FaultCode, SoapVersion, dsig, saml, xenc};

use super::message::replace_body;
use crate::BodyError;

/// In the extensions of each fault that the [`ServerLayer`](crate::ServerLayer) makes itself, for an access log.
#[derive(Clone, Debug)]
pub struct Refused {
    fault: Option<FaultCode>,
    cause: String,
}

impl Refused {
    /// The code, unless the mistake lies in the use of HTTP.
    pub fn fault(&self) -> Option<FaultCode> {
        self.fault
    }

    /// Why. It may quote the message: escape it, and keep it from the peer.
    pub fn cause(&self) -> &str {
        &self.cause
    }
}

fn xml_error_in(error: &wss_profile::Error) -> Option<&xml::Error> {
    match error.kind() {
        ErrorKind::Xml(error) => Some(error),
        ErrorKind::Signature(error) => match error.kind() {
            dsig::ErrorKind::Xml(error) => Some(error),
            _ => None,
        },
        ErrorKind::Assertion(error) => match error.kind() {
            saml::ErrorKind::Xml(error) => Some(error),
            _ => None,
        },
        ErrorKind::Encryption(error) => match error.kind() {
            xenc::ErrorKind::Xml(error) => Some(error),
            _ => None,
        },
        ErrorKind::Package(error) => match &**error {
            wss_mtom::Error::Xml(error) => Some(error),
            _ => None,
        },
        _ => None,
    }
}

/// The text of `whole`, unless its cause `error` may quote content, such as a password with an unescaped `&` or `<`.
fn without_excerpt(error: &xml::Error, whole: &wss_profile::Error) -> String {
    use xml::ErrorKind as Kind;
    match error.kind() {
        Kind::Empty
        | Kind::LimitExceeded { .. }
        | Kind::Doctype
        | Kind::DuplicateId
        | Kind::UnsupportedEncoding
        | Kind::EncodingMismatch
        | Kind::UnsupportedVersion
        | Kind::MisplacedDeclaration => whole.to_string(),
        kind => {
            let position = error.position().map(|position| format!(" ({position})"));
            format!("the XML is not well-formed: {kind:?}{}", position.unwrap_or_default())
        }
    }
}

pub(super) struct Refusal {
    pub(super) why: Refused,
    status: StatusCode,
    envelope: String,
    version: SoapVersion,
}

impl Refusal {
    pub(super) fn new(fault: Fault, version: SoapVersion, cause: impl Display) -> Self {
        // As a string, which subscribers escape: a cause may quote the message.
        let cause = cause.to_string();
        match fault.code() {
            FaultCode::Server => tracing::error!(cause, "could not serve a SOAP request"),
            code => tracing::warn!(fault = %code, cause, "refused a SOAP request"),
        }
        let status = StatusCode::from_u16(fault.http_status(version));
        Self {
            why: Refused { fault: Some(fault.code()), cause },
            status: status.unwrap_or(StatusCode::INTERNAL_SERVER_ERROR),
            envelope: fault.to_xml(version),
            version,
        }
    }

    /// `assumed` serves if the message was not read as far as its version.
    pub(super) fn of_message(error: &wss_profile::Error, assumed: SoapVersion) -> Self {
        let cause = xml_error_in(error).map_or_else(|| error.to_string(), |xml| without_excerpt(xml, error));
        Self::new(error.fault(), error.soap_version().unwrap_or(assumed), cause)
    }

    pub(super) fn server(version: SoapVersion, cause: impl Display) -> Self {
        Self::new(Fault::new(FaultCode::Server), version, cause)
    }

    pub(super) fn busy(version: SoapVersion) -> Self {
        let refusal =
            Self::server(version, "too many requests are in work, and its turn did not come in time");
        Self { status: StatusCode::SERVICE_UNAVAILABLE, ..refusal }
    }

    pub(super) fn of_body(error: &BodyError, version: SoapVersion) -> Self {
        let status = match error {
            BodyError::TooLarge { .. } => StatusCode::PAYLOAD_TOO_LARGE,
            BodyError::TooSlow => StatusCode::REQUEST_TIMEOUT,
            BodyError::Broken(_) | BodyError::Package(_) => StatusCode::BAD_REQUEST,
            BodyError::Spool(_) => return Self::server(version, error),
            BodyError::ContentEncoding
            | BodyError::Multipart
            | BodyError::ContentType
            | BodyError::Charset => StatusCode::UNSUPPORTED_MEDIA_TYPE,
        };
        Self::of_transport(status, &error.to_string(), version)
    }

    /// A mistake in the use of HTTP. Its `reason` is no secret, so the peer gets it.
    pub(super) fn of_transport(status: StatusCode, reason: &str, version: SoapVersion) -> Self {
        tracing::warn!(status = status.as_u16(), cause = reason, "refused a SOAP request");
        let mut xml = Writer::new();
        xml.start("soap:Envelope")
            .namespace("soap", version.namespace())
            .start("soap:Body")
            .start("soap:Fault");
        if version == SoapVersion::V1_1 {
            xml.element("faultcode", "soap:Client").element("faultstring", reason);
        } else {
            xml.start("soap:Code").element("soap:Value", "soap:Sender").end();
            xml.start("soap:Reason").start("soap:Text").attribute("xml:lang", "en").text(reason).end().end();
        }
        match xml.end().end().end().finish() {
            Ok(envelope) => {
                Self { why: Refused { fault: None, cause: reason.into() }, status, envelope, version }
            }
            Err(error) => Self::server(version, error),
        }
    }

    pub(super) fn into_response(self) -> Response<Full<Bytes>> {
        let mut response = Response::new(Full::default());
        *response.status_mut() = self.status;
        *response.body_mut() = replace_body(response.headers_mut(), self.envelope, self.version, None);
        if self.status == StatusCode::METHOD_NOT_ALLOWED {
            response.headers_mut().insert(ALLOW, HeaderValue::from_static("POST"));
        }
        response.extensions_mut().insert(self.why);
        response
    }
}
