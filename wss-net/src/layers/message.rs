//! A SOAP message in HTTP: its headers, and the form in which a verified one is passed on.

use bytes::Bytes;
use http::header::{CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE, TRANSFER_ENCODING};
use http::{HeaderMap, HeaderValue};
use http_body_util::Full;
use wss_profile::{Part, SoapVersion, Verified};

use crate::body::Content;

impl Content {
    /// The version that the media type stands for.
    pub(crate) fn soap_version(&self) -> Option<SoapVersion> {
        let essence = self.media_type.as_ref()?.essence_str();
        [SoapVersion::V1_1, SoapVersion::V1_2].into_iter().find(|version| version.media_type() == essence)
    }

    /// The `action` parameter of SOAP 1.2 (RFC 3902), unless it could break out of its quotation marks.
    pub(crate) fn action(&self) -> Option<&str> {
        let action = self.media_type.as_ref()?.get_param("action")?.as_str();
        Some(action).filter(|action| !action.contains(['"', '\\']))
    }
}

/// Makes `headers` describe `envelope`, which replaces the body that they came with.
pub(super) fn replace_body(
    headers: &mut HeaderMap,
    envelope: String,
    version: SoapVersion,
    action: Option<&str>,
) -> Full<Bytes> {
    let mut content_type = format!("{}; charset=utf-8", version.media_type());
    content_type.extend(action.map(|action| format!("; action=\"{action}\"")));
    match HeaderValue::try_from(content_type) {
        Ok(value) => headers.insert(CONTENT_TYPE, value),
        Err(_) => headers.insert(CONTENT_TYPE, HeaderValue::from_static(version.media_type())),
    };
    headers.insert(CONTENT_LENGTH, envelope.len().into());
    for stale in [CONTENT_ENCODING.as_str(), TRANSFER_ENCODING.as_str(), "content-digest", "content-md5"] {
        headers.remove(stale);
    }
    envelope.into()
}

/// Why the protected parts do not make an envelope.
#[derive(Debug, thiserror::Error)]
pub(super) enum RebuildError {
    #[error(transparent)]
    Part(#[from] wss_profile::Error),
    #[error("the protected parts take more than {0} bytes in canonical form; see `ReceiverBuilder::limits`")]
    TooLarge(usize),
}

/// An envelope of nothing but the protected header blocks and Body, each in canonical form.
pub(super) fn signed_envelope(verified: &Verified<'_>, max: usize) -> Result<String, RebuildError> {
    let mut xml = format!(r#"<soap:Envelope xmlns:soap="{}">"#, verified.soap_version().namespace());
    let mut blocks =
        verified.protected_parts().filter(|part| matches!(part.part(), Part::Header { .. })).peekable();
    if blocks.peek().is_some() {
        xml.push_str("<soap:Header>");
        for block in blocks {
            xml.push_str(&block.to_xml()?);
            // Each block repeats the declarations that it inherits.
            if xml.len() > max {
                return Err(RebuildError::TooLarge(max));
            }
        }
        xml.push_str("</soap:Header>");
    }
    match verified.protected_body() {
        Some(body) => xml.push_str(&body.to_xml()?),
        None => xml.push_str("<soap:Body></soap:Body>"),
    }
    xml.push_str("</soap:Envelope>");
    Ok(xml)
}
