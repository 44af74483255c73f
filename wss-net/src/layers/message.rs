//! A SOAP message in HTTP: its headers, and the form in which a verified one is passed on.

use std::io::Write;

use bytes::Bytes;
use http::header::{CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE, TRANSFER_ENCODING};
use http::{HeaderMap, HeaderValue};
use http_body_util::Full;
use wss_profile::{Part, ProtectedPart, SoapVersion, Verified};

use crate::BoxError;
use crate::body::Content;

const EMPTY_BODY: &str = "<soap:Body></soap:Body>";
const END: &str = "</soap:Envelope>";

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
    let content_type =
        HeaderValue::try_from(content_type).unwrap_or(HeaderValue::from_static(version.media_type()));
    replace_bytes(headers, envelope.into(), content_type)
}

/// The same for a body of any type.
pub(super) fn replace_bytes(headers: &mut HeaderMap, body: Bytes, content_type: HeaderValue) -> Full<Bytes> {
    headers.insert(CONTENT_TYPE, content_type);
    headers.insert(CONTENT_LENGTH, body.len().into());
    for stale in [CONTENT_ENCODING.as_str(), TRANSFER_ENCODING.as_str(), "content-digest", "content-md5"] {
        headers.remove(stale);
    }
    body.into()
}

/// Replaces every `SOAPAction`. SOAP 1.1 needs one, be it empty, and SOAP 1.2 has none.
pub(super) fn set_soap_action(headers: &mut HeaderMap, version: SoapVersion, action: Option<&str>) {
    headers.remove("soapaction");
    if version == SoapVersion::V1_1 {
        headers.extend(
            HeaderValue::try_from(format!("\"{}\"", action.unwrap_or_default()))
                .map(|value| (http::HeaderName::from_static("soapaction"), value)),
        );
    }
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
    rebuild(verified, max, |body| body.to_xml())
}

/// The same, but large attachments stay `xop:Include` elements.
pub(super) fn envelope_with_includes(verified: &Verified<'_>, max: usize) -> Result<String, RebuildError> {
    rebuild(verified, max, |body| body.to_xml_with_includes())
}

/// Writes the envelope that the layers pass on, with attachments of any size inline as base64. It blocks.
///
/// # Errors
/// If a part passes the receiver's limits, or reading an attachment or writing fails.
pub fn write_protected_envelope(verified: &Verified<'_>, mut out: impl Write) -> Result<(), BoxError> {
    write_head(verified, |xml| Ok::<_, BoxError>(out.write_all(xml.as_bytes())?))?;
    match verified.protected_body() {
        Some(body) => body.write_xml(&mut out)?,
        None => out.write_all(EMPTY_BODY.as_bytes())?,
    }
    Ok(out.write_all(END.as_bytes())?)
}

fn rebuild(
    verified: &Verified<'_>,
    max: usize,
    to_xml: fn(ProtectedPart<'_>) -> Result<String, wss_profile::Error>,
) -> Result<String, RebuildError> {
    let mut xml = String::new();
    write_head(verified, |piece| {
        xml.push_str(piece);
        // Each block repeats the declarations that it inherits.
        if xml.len() > max { Err(RebuildError::TooLarge(max)) } else { Ok(()) }
    })?;
    let body = verified.protected_body().map(to_xml).transpose()?;
    Ok([&xml, body.as_deref().unwrap_or(EMPTY_BODY), END].concat())
}

/// All that comes before the Body.
fn write_head<E: From<wss_profile::Error>>(
    verified: &Verified<'_>,
    mut write: impl FnMut(&str) -> Result<(), E>,
) -> Result<(), E> {
    write(&format!(r#"<soap:Envelope xmlns:soap="{}">"#, verified.soap_version().namespace()))?;
    let mut blocks =
        verified.protected_parts().filter(|part| matches!(part.part(), Part::Header { .. })).peekable();
    if blocks.peek().is_some() {
        write("<soap:Header>")?;
        blocks.try_for_each(|block| write(&block.to_xml()?))?;
        write("</soap:Header>")?;
    }
    Ok(())
}
