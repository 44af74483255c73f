//! Reading an HTTP body of XML: what its headers may say, and how large it may be.

use std::pin::pin;

use bytes::{Buf, BufMut, Bytes};
use http::HeaderMap;
use http::header::{CONTENT_ENCODING, CONTENT_TYPE};
use http_body::Body;
use http_body_util::BodyExt;
use mime::Mime;
use wss_profile::xml::Encoding;

use crate::BoxError;

/// Why an HTTP body was not read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BodyError {
    /// It has a `Content-Encoding`. Put a decompressing layer, with its own limit, outside this one.
    #[error("a Content-Encoding is not supported; send the message uncompressed")]
    ContentEncoding,
    /// It is multipart, and either no MTOM package or sent where only XML is read.
    #[error("this kind of multipart message is not supported; send binary content inline")]
    Multipart,
    /// It is a malformed MTOM package, or one that passes a limit.
    #[error("the MTOM package is refused: {0}")]
    Package(BoxError),
    /// Its temporary file failed.
    #[error("the temporary file failed: {0}")]
    Spool(std::io::Error),
    /// Its `Content-Type` is missing, malformed, repeated or not that of SOAP.
    #[error(
        "expected one well-formed Content-Type: text/xml for SOAP 1.1, application/soap+xml for SOAP 1.2"
    )]
    ContentType,
    /// Its `charset` is unknown or repeated.
    #[error("expected at most one charset: UTF-8, UTF-16, ISO-8859-1, windows-1252 or US-ASCII")]
    Charset,
    /// It passes the size limit.
    #[error("the body is larger than {max} bytes")]
    #[non_exhaustive]
    TooLarge {
        /// The limit.
        max: usize,
    },
    /// It did not arrive within the time limit.
    #[error("the body did not arrive in time")]
    TooSlow,
    /// The transport failed.
    #[error("the body could not be read")]
    Broken(#[source] BoxError),
}

/// The headers of a body that can be read as XML.
#[derive(Clone, Debug)]
pub(crate) struct Content {
    #[cfg_attr(not(feature = "tower"), allow(dead_code, reason = "only the layers judge the media type"))]
    pub(crate) media_type: Option<Mime>,
    pub(crate) charset: Option<Encoding>,
}

impl Content {
    pub(crate) fn of(headers: &HeaderMap) -> Result<Self, BodyError> {
        if headers.get_all(CONTENT_ENCODING).iter().any(|to| !to.as_bytes().eq_ignore_ascii_case(b"identity"))
        {
            return Err(BodyError::ContentEncoding);
        }
        let mut values = headers.get_all(CONTENT_TYPE).iter();
        let text = match (values.next(), values.next()) {
            (None, _) => return Ok(Self { media_type: None, charset: None }),
            (Some(only), None) => only.to_str().map_err(|_| BodyError::ContentType)?,
            _ => return Err(BodyError::ContentType),
        };
        // Before parsing, since MTOM stacks write parameters that no strict parser takes.
        if text.trim_start().get(..10).is_some_and(|start| start.eq_ignore_ascii_case("multipart/")) {
            return Err(BodyError::Multipart);
        }
        let media_type = parse_media_type(text).ok_or(BodyError::ContentType)?;
        let labels: Vec<_> = media_type.params().filter(|(name, _)| *name == mime::CHARSET).collect();
        let charset = match labels[..] {
            [] => None,
            [(_, label)] => Some(Encoding::from_label(label.as_str()).ok_or(BodyError::Charset)?),
            _ => return Err(BodyError::Charset),
        };
        Ok(Self { media_type: Some(media_type), charset })
    }
}

/// `mime` refuses two things that RFC 9110 (section 5.6.6) allows and SOAP stacks send: space around a
/// semicolon, and `action=""`.
fn parse_media_type(text: &str) -> Option<Mime> {
    let mut is_quoted = false;
    let pieces = text.split(|character| {
        is_quoted ^= character == '"';
        character == ';' && !is_quoted
    });
    let pieces: Vec<_> =
        pieces.map(str::trim).filter(|piece| !matches!(*piece, "" | r#"action="""#)).collect();
    pieces.join(";").parse().ok()
}

/// Memory grows with what arrives, never with what the peer announces or with the number of its chunks.
pub(crate) async fn read<B>(body: B, max: usize) -> Result<Bytes, BodyError>
where
    B: Body<Error: Into<BoxError>>,
{
    if body.size_hint().lower() > max as u64 {
        return Err(BodyError::TooLarge { max });
    }
    let (mut body, mut all) = (pin!(body), Vec::new());
    while let Some(frame) = body.frame().await {
        if let Ok(data) = frame.map_err(|error| BodyError::Broken(error.into()))?.into_data() {
            if data.remaining() > max - all.len() {
                return Err(BodyError::TooLarge { max });
            }
            all.put(data);
        }
    }
    Ok(all.into())
}
