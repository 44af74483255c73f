//! Finding the body in a saved message.

use wss_xml::excerpt;

use crate::{Content, Error, Limits, chunked, delimiters::find_boundary, headers::Headers, is_package};

/// How many responses without a body, such as `100 Continue`, may come before the real one.
const MAX_INTERIM: usize = 8;

/// The body of a saved message.
#[derive(Clone, Debug)]
pub struct Saved {
    body: Content,
    content_type: Option<String>,
    is_package: bool,
}

impl Saved {
    /// Reads an HTTP request or response with its headers, chunked or not; a body after a block of headers
    /// that starts with `Content-…` or `MIME-Version`; a bare package; or plain XML. The body is not copied.
    ///
    /// # Errors
    /// If the headers or chunks are malformed or past a limit, the body is compressed, or its size is not
    /// its `Content-Length`.
    pub fn read(content: Content, limits: &Limits) -> Result<Self, Error> {
        let mut rest = content;
        for _ in 0..=MAX_INTERIM {
            let head = rest.head(limits.max_header_bytes)?;
            let line = head.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
            let words: Vec<_> = line.trim_ascii_end().splitn(4, |&byte| byte == b' ').collect();
            let (skipped, is_interim) = match words[..] {
                [version, status, ..] if version.starts_with(b"HTTP/") => {
                    (line.len(), status.starts_with(b"1"))
                }
                [method, _, version]
                    if version.starts_with(b"HTTP/") && method.iter().all(u8::is_ascii_uppercase) =>
                {
                    (line.len(), false)
                }
                _ if is_mime_header(line) => (0, false),
                _ => {
                    return Ok(Self {
                        is_package: find_boundary(&head).is_some(),
                        body: rest,
                        content_type: None,
                    });
                }
            };
            let (headers, body) = Headers::split(&rest.slice(skipped as u64..u64::MAX), limits)?;
            if !is_interim {
                return Self::after(&headers, body, limits);
            }
            rest = body;
        }
        Err(Error::Malformed(format!("it has more than {MAX_INTERIM} interim responses")))
    }

    fn after(headers: &Headers, body: Content, limits: &Limits) -> Result<Self, Error> {
        let coding =
            |name| headers.get(name).map(|value| value.filter(|text| !text.eq_ignore_ascii_case("identity")));
        let body = match (coding("Content-Encoding")?, coding("Transfer-Encoding")?) {
            (None, Some(coding)) if coding.eq_ignore_ascii_case("chunked") => chunked::decode(body, limits)?,
            (Some(coding), _) | (_, Some(coding)) => return Err(Error::UnsupportedEncoding(excerpt(coding))),
            (None, None) => match headers.get("Content-Length")? {
                Some(length) => cut_to(&body, length)?,
                None => body,
            },
        };
        let content_type = headers.get("Content-Type")?;
        let is_package = match content_type {
            Some(content_type) => is_package(content_type),
            None => find_boundary(&body.head(limits.max_header_bytes)?).is_some(),
        };
        Ok(Self { body, content_type: content_type.map(str::to_owned), is_package })
    }

    /// The body.
    pub fn body(&self) -> &Content {
        &self.body
    }

    /// The `Content-Type` header, if one was saved.
    pub fn content_type(&self) -> Option<&str> {
        self.content_type.as_deref()
    }

    /// Whether the body is for [`Package::read`](crate::Package::read), going by its content type or, without
    /// one, by its first lines.
    pub fn is_package(&self) -> bool {
        self.is_package
    }
}

fn is_mime_header(line: &[u8]) -> bool {
    let starts_with =
        |name: &[u8]| line.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name));
    (starts_with(b"Content-") || starts_with(b"MIME-Version")) && line.contains(&b':')
}

/// An editor may have added a line break, but anything more would be dropped unseen.
fn cut_to(body: &Content, length: &str) -> Result<Content, Error> {
    let length: u64 =
        length.parse().map_err(|_| Error::Malformed("its Content-Length is not a number".into()))?;
    let excess = body.slice(length..u64::MAX);
    if body.len() < length {
        Err(Error::CutOff("its body is shorter than its Content-Length"))
    } else if excess.len() > 16 || !excess.head(16)?.trim_ascii().is_empty() {
        Err(Error::Malformed("its body is longer than its Content-Length".into()))
    } else {
        Ok(body.slice(0..length))
    }
}
