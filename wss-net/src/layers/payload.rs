//! An HTTP body that is a SOAP envelope or an MTOM package.

use bytes::Bytes;
use http::HeaderMap;
use http::header::CONTENT_TYPE;
use http_body::Body;
use wss_mtom::Package;
use wss_profile::xml::Encoding;

use crate::body::{self, BodyError, Content};
use crate::{BoxError, Spool};

/// A body that has arrived whole, and may lie in a file.
#[derive(Clone, Debug)]
pub(crate) struct Payload {
    pub(crate) content: wss_mtom::Content,
    form: Form,
    max_xml_bytes: usize,
}

#[derive(Clone, Debug)]
enum Form {
    Envelope(Content),
    /// With its `Content-Type`.
    Package(String),
}

/// A payload whose XML is in memory.
#[derive(Clone, Debug)]
pub(crate) enum Loaded {
    Envelope(Bytes, Content),
    Package(Package),
}

impl Payload {
    /// `max_bytes` limits all that is held in memory: the XML, and without a `spool` the whole package.
    pub(crate) async fn read(
        headers: &HeaderMap,
        body: impl Body<Error: Into<BoxError>>,
        max_bytes: usize,
        spool: Option<&Spool>,
    ) -> Result<Self, BodyError> {
        let form = match Content::of(headers) {
            Ok(content) if content.soap_version().is_some() => Form::Envelope(content),
            Ok(_) => return Err(BodyError::ContentType),
            Err(BodyError::Multipart) => {
                let text = headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
                let has_boundary = |text: &&str| text.to_ascii_lowercase().contains("boundary");
                let package = text.filter(has_boundary).filter(|text| wss_mtom::is_package(text));
                Form::Package(package.ok_or(BodyError::Multipart)?.into())
            }
            Err(error) => return Err(error),
        };
        let content = match (spool, &form) {
            (None, _) => body::read(body, max_bytes).await?.into(),
            (Some(spool), Form::Package(_)) => spool.read_body(body).await?,
            (Some(spool), Form::Envelope(_)) => {
                spool.clone().max_bytes(max_bytes as u64).read_body(body).await?
            }
        };
        Ok(Self { content, form, max_xml_bytes: max_bytes })
    }

    pub(crate) fn is_package(&self) -> bool {
        matches!(self.form, Form::Package(_))
    }

    /// It blocks.
    pub(crate) fn load(self, limits: &wss_mtom::Limits) -> Result<Loaded, BodyError> {
        let (mut limits, max) = (*limits, self.max_xml_bytes as u64);
        limits.max_root_bytes = limits.max_root_bytes.min(max);
        limits.max_base64_bytes = limits.max_base64_bytes.min(max);
        let loaded = match self.form {
            Form::Envelope(content) => self.content.to_bytes(max).map(|xml| Loaded::Envelope(xml, content)),
            Form::Package(kind) => Package::read(self.content, Some(&kind), &limits).map(Loaded::Package),
        };
        loaded.map_err(|error| match error {
            wss_mtom::Error::Io(error) => BodyError::Spool(error),
            error => BodyError::Package(error.into()),
        })
    }
}

impl Loaded {
    /// The envelope, or the package's root, and its charset.
    pub(crate) fn xml(&self) -> Result<(&Bytes, Option<Encoding>), BodyError> {
        match self {
            Self::Envelope(xml, content) => Ok((xml, content.charset)),
            Self::Package(package) => {
                let charset =
                    package.charset().map(|label| Encoding::from_label(label).ok_or(BodyError::Charset));
                Ok((package.root(), charset.transpose()?))
            }
        }
    }

    /// The `action` parameter, unless it could break out of quotation marks.
    pub(crate) fn action(&self) -> Option<&str> {
        match self {
            Self::Envelope(_, content) => content.action(),
            Self::Package(package) => package.action().filter(|action| !action.contains(['"', '\\'])),
        }
    }
}
