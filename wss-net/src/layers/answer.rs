//! Reads and verifies the answer to a request.

use http::{HeaderMap, StatusCode};
use http_body::Body;
use wss_profile::xml::{Document, ParseOptions};
use wss_profile::{ErrorKind, PendingReplayCheck, Receiver, SoapFault, Timestamp, Verified};

use super::payload::{Loaded, Payload};
use super::{VerifiedMessage, offload};
use crate::body::{self, Content};
use crate::{BodyError, BoxError, ClientError, Spool};

/// The body of an HTTP response.
pub(crate) enum Answer {
    Empty,
    Soap(Payload),
    /// It is left unread, for this reason.
    Other(BodyError),
}

impl Answer {
    pub(crate) async fn read(
        headers: &HeaderMap,
        content: impl Body<Error: Into<BoxError>>,
        max_bytes: usize,
        spool: Option<&Spool>,
    ) -> Result<Self, ClientError> {
        let why_not = match Content::of(headers) {
            Ok(content) => content.soap_version().is_none().then_some(BodyError::ContentType),
            Err(BodyError::Multipart) => None,
            Err(error) => Some(error),
        };
        match why_not {
            Some(reason) => match body::read(content, 0).await {
                Err(BodyError::TooLarge { .. }) => Ok(Self::Other(reason)),
                outcome => outcome.map(|_| Self::Empty),
            },
            None => Payload::read(headers, content, max_bytes, spool)
                .await
                .map(|payload| if payload.content.is_empty() { Self::Empty } else { Self::Soap(payload) }),
        }
        .map_err(ClientError::ResponseBody)
    }
}

pub(crate) async fn load(payload: Payload, receiver: &Receiver) -> Result<Loaded, ClientError> {
    let limits = receiver.limits().mtom;
    compute(move || payload.load(&limits).map_err(ClientError::ResponseBody)).await
}

pub(crate) async fn verify(
    message: Loaded,
    status: StatusCode,
    receiver: Receiver,
    is_tls: bool,
    now: Timestamp,
) -> Result<VerifiedMessage, ClientError> {
    let pending = compute(move || check(&message, status, &receiver, is_tls, now)).await?;
    pending.finish_async().await.map(VerifiedMessage::new).map_err(ClientError::Refused)
}

fn check(
    message: &Loaded,
    status: StatusCode,
    receiver: &Receiver,
    is_tls: bool,
    now: Timestamp,
) -> Result<PendingReplayCheck<'static>, ClientError> {
    let (xml, charset) = message.xml().map_err(ClientError::ResponseBody)?;
    let opened = match message {
        Loaded::Envelope(..) => receiver.open_bytes(xml.clone(), charset, now),
        Loaded::Package(package) => receiver.open_package(package, now),
    };
    let checked = opened.and_then(|mut incoming| {
        incoming.over_tls(is_tls);
        incoming.check()
    });
    checked.map_err(|error| {
        if error.soap_version().is_some() && !matches!(error.kind(), ErrorKind::NoSecurityHeader { .. }) {
            return ClientError::Refused(error);
        }
        let options = ParseOptions::new().limits(receiver.limits().xml.clone());
        let document = Document::parse_with(xml, &charset.into_iter().fold(options, ParseOptions::charset));
        match document.ok().and_then(|document| SoapFault::read_unverified(&document)) {
            Some(fault) => ClientError::unverified_fault(status, fault),
            None if status.is_success() => ClientError::Refused(error),
            None => ClientError::UnverifiedStatus(status),
        }
    })
}

pub(crate) fn fault_in(message: &Verified<'_>) -> Option<SoapFault> {
    SoapFault::from_body(message.protected_body()?.content())
}

/// A clone that needs no signature on a message that came over TLS.
pub(crate) fn trusting_tls(receiver: &Receiver) -> Receiver {
    let mut requirements = receiver.requirements().clone();
    (requirements.allow_tls_only, requirements.allow_tls_protection) = (true, true);
    requirements.signed_parts.clear();
    receiver.with_requirements(requirements)
}

pub(crate) async fn compute<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, ClientError> + Send + 'static,
) -> Result<T, ClientError> {
    offload(work).await.map_err(|error| ClientError::Interrupted(error.into()))?
}
