//! Reading an XOP package (XOP 1.0, section 4.1; RFC 2387).

use std::fmt;

use base64::{Engine, engine::general_purpose::STANDARD};
use bytes::Bytes;
use wss_xml::excerpt;

use crate::delimiters::{find_boundary, split};
use crate::headers::Headers;
use crate::media_type::{MULTIPART, MediaType, OCTET_STREAM, XOP};
use crate::{Content, Error, Limits, Part, Parts};

/// A package that has been read. Its binary parts stay in their source.
#[derive(Clone)]
pub struct Package {
    root: Bytes,
    charset: Option<String>,
    media_type: Option<String>,
    action: Option<String>,
    parts: Parts,
}

impl Package {
    /// Finds the parts of `content` in one pass. Without a `content_type`, the first line that starts with
    /// `--` gives the boundary and the first part is the root.
    ///
    /// # Errors
    /// If it is no XOP package, is malformed or cut off, uses a Content-ID twice, or is past a limit.
    pub fn read(content: Content, content_type: Option<&str>, limits: &Limits) -> Result<Self, Error> {
        Error::check_limit(content.len(), "max_package_bytes", limits.max_package_bytes)?;
        let outer = content_type.map(MediaType::parse).transpose()?.unwrap_or_default();
        if content_type.is_some() && outer.essence != MULTIPART {
            return Err(Error::NotAPackage(format!("its content type is {:?}", excerpt(&outer.essence))));
        }
        let boundary = match content_type {
            Some(_) => outer.get("boundary").map(str::to_owned),
            None => find_boundary(&content.head(limits.max_header_bytes)?).map(str::to_owned),
        };
        let boundary = boundary.ok_or_else(|| Error::NotAPackage("it has no boundary".into()))?;
        let start = outer.get("start").map(unbracket);

        let (mut root, mut parts, mut base64_bytes) = (None, Parts::new(), 0);
        for entity in split(&content, &boundary, limits)? {
            let (headers, body) = Headers::split(&entity, limits)?;
            let id = headers.get("Content-ID")?.map(unbracket).filter(|id| !id.is_empty());
            let content_type =
                headers.get("Content-Type")?.filter(|text| !text.is_empty()).unwrap_or(OCTET_STREAM);
            let is_base64 = is_base64(&headers)?;
            if root.is_none() && (start.is_none() || start == id) {
                Error::check_limit(body.len(), "max_root_bytes", limits.max_root_bytes)?;
                let body = if is_base64 { decode(&body)? } else { body };
                root = Some((body.to_bytes(u64::MAX)?, MediaType::parse(content_type)?));
                parts.root_id = id.map(str::to_owned);
            } else if let Some(id) = id {
                base64_bytes += if is_base64 { body.len() } else { 0 };
                Error::check_limit(base64_bytes, "max_base64_bytes", limits.max_base64_bytes)?;
                let content = if is_base64 { decode(&body)? } else { body };
                parts.insert(Part { id: id.to_owned(), content_type: content_type.to_owned(), content })?;
            }
        }
        let (root, root_type) = root.ok_or_else(|| match start {
            Some(id) => Error::MissingPart(excerpt(id)),
            None => Error::NotAPackage("it has no parts".into()),
        })?;
        Self::describe(root, &root_type, &outer, parts)
    }

    /// XOP 1.0, section 4.1, puts the XML's own content type in two places, and senders differ on which
    /// content type carries the action.
    fn describe(root: Bytes, root_type: &MediaType, outer: &MediaType, parts: Parts) -> Result<Self, Error> {
        let is_xop = root_type.essence == XOP;
        if !is_xop && !outer.get("type").is_some_and(|kind| kind.eq_ignore_ascii_case(XOP)) {
            let found = excerpt(&root_type.essence);
            return Err(Error::NotAPackage(format!("its root part is {found:?}, not {XOP}")));
        }
        let inner = [root_type.get("type"), outer.get("start-info").or(outer.get("startinfo"))];
        let inner = inner.into_iter().flatten().map(MediaType::parse).collect::<Result<Vec<_>, _>>()?;
        let mut actions = inner.iter().chain([root_type, outer]).filter_map(|each| each.get("action"));
        let action = actions.next();
        if actions.any(|other| Some(other) != action) {
            return Err(Error::Malformed("the content types name two different actions".into()));
        }
        let media_type = inner.first().or((!is_xop).then_some(root_type)).map(|each| each.essence.clone());
        let charset = root_type.get("charset").map(str::to_owned);
        Ok(Self { root, charset, media_type, action: action.map(str::to_owned), parts })
    }

    /// The XML of the root part, in the encoding that [`charset`](Self::charset) names.
    pub fn root(&self) -> &Bytes {
        &self.root
    }

    /// The root part's `charset` parameter, for [`wss_xml::Encoding::from_label`].
    pub fn charset(&self) -> Option<&str> {
        self.charset.as_deref()
    }

    /// The XML's own media type in lower case: `text/xml` for SOAP 1.1, `application/soap+xml` for SOAP 1.2.
    pub fn media_type(&self) -> Option<&str> {
        self.media_type.as_deref()
    }

    /// The `action` parameter of SOAP 1.2.
    pub fn action(&self) -> Option<&str> {
        self.action.as_deref()
    }

    /// The other parts, less any without a Content-ID, to which nothing can refer.
    pub fn parts(&self) -> &Parts {
        &self.parts
    }
}

/// Shows no content, which may be confidential.
impl fmt::Debug for Package {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Package")
            .field("media_type", &self.media_type)
            .field("parts", &self.parts)
            .finish_non_exhaustive()
    }
}

fn unbracket(id: &str) -> &str {
    id.strip_prefix('<').and_then(|id| id.strip_suffix('>')).unwrap_or(id)
}

fn is_base64(headers: &Headers) -> Result<bool, Error> {
    match &*headers.get("Content-Transfer-Encoding")?.unwrap_or_default().to_ascii_lowercase() {
        "" | "binary" | "8bit" | "7bit" => Ok(false),
        "base64" => Ok(true),
        other => Err(Error::UnsupportedEncoding(excerpt(other))),
    }
}

fn decode(body: &Content) -> Result<Content, Error> {
    let mut text = Vec::from(body.to_bytes(u64::MAX)?);
    text.retain(|byte| !byte.is_ascii_whitespace());
    let bytes =
        STANDARD.decode(text).map_err(|_| Error::Malformed("a part sent as base64 is not base64".into()))?;
    Ok(bytes.into())
}
