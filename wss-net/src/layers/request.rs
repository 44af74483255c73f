//! Secures a request, and gives it the form that it has in HTTP.

use bytes::Bytes;
use http::HeaderValue;
use wss_mtom::{Content, Part};
use wss_profile::xml::Encoding;
use wss_profile::{Addressing, Credentials, Exchange, Sender, SoapVersion, Timestamp};

use super::payload::{Loaded, Payload};
use crate::{BodyError, ClientError};

/// A request before it is secured.
#[derive(Clone)]
pub(crate) struct Plain {
    pub(crate) envelope: Bytes,
    pub(crate) charset: Option<Encoding>,
    pub(crate) version: SoapVersion,
    /// For the `action` parameter. It has no quotation mark or backslash.
    pub(crate) action: Option<String>,
    pub(crate) parts: Vec<Part>,
    pub(crate) is_package: bool,
}

/// A request that is ready to send.
pub(crate) struct Ready {
    pub(crate) content_type: HeaderValue,
    pub(crate) content: Content,
    /// The XML alone, for an observer.
    #[cfg(feature = "client")]
    pub(crate) envelope: Bytes,
    pub(crate) exchange: Exchange,
}

impl Plain {
    pub(super) fn of(payload: Payload) -> Result<Self, BodyError> {
        let loaded = payload.load(&wss_mtom::Limits::default())?;
        let (version, parts) = match &loaded {
            Loaded::Envelope(_, content) => (content.soap_version(), Vec::new()),
            Loaded::Package(package) => {
                let mut versions = [SoapVersion::V1_1, SoapVersion::V1_2].into_iter();
                let version = versions.find(|version| package.media_type() == Some(version.media_type()));
                (version, package.parts().iter().cloned().collect())
            }
        };
        let (envelope, charset) = loaded.xml()?;
        Ok(Self {
            envelope: envelope.clone(),
            charset,
            version: version.ok_or(BodyError::ContentType)?,
            action: loaded.action().map(str::to_owned),
            parts,
            is_package: matches!(loaded, Loaded::Package(_)),
        })
    }

    /// It blocks.
    pub(crate) fn secure(
        &self,
        sender: &Sender,
        credentials: &Credentials,
        addressing: Option<Addressing>,
        is_tls: bool,
        now: Timestamp,
    ) -> Result<Ready, ClientError> {
        let outgoing = sender.outgoing(&self.envelope).charset(self.charset).over_tls(is_tls);
        let outgoing =
            addressing.into_iter().fold(outgoing, |outgoing, headers| outgoing.addressing(headers));
        let outgoing = self.parts.iter().cloned().fold(outgoing, |outgoing, part| outgoing.attach(part));
        let secured = outgoing.secure(credentials, now).map_err(ClientError::Secure)?;
        let (exchange, action) = (secured.exchange().clone(), self.action.as_deref());
        let envelope = Bytes::copy_from_slice(secured.xml().as_bytes());
        let (content_type, content) = if self.is_package {
            let package = secured.into_package(action).map_err(ClientError::Secure)?;
            (package.content_type().to_owned(), package.content().clone())
        } else {
            let action = action.map(|action| format!("; action=\"{action}\"")).unwrap_or_default();
            let content_type = format!("{}; charset=utf-8{action}", self.version.media_type());
            (content_type, envelope.clone().into())
        };
        let content_type =
            content_type.try_into().map_err(|_| ClientError::RequestBody(BodyError::ContentType))?;
        Ok(Ready {
            content_type,
            content,
            #[cfg(feature = "client")]
            envelope,
            exchange,
        })
    }
}
