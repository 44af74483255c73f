//! Writing an XOP package (XOP 1.0, section 4.1; MTOM, section 3.2).

use std::io;

use crate::media_type::{MULTIPART, XOP, check_writable, quote};
use crate::{Content, Error, Parts, Reader, source::Source};

/// A package to send. Its parts are read only as it is read.
#[derive(Clone, Debug)]
pub struct Outgoing {
    content_type: String,
    content: Content,
}

impl Outgoing {
    /// A package of the XML `root` and all of `parts`. `media_type` is the XML's own: `text/xml` for SOAP 1.1,
    /// or `application/soap+xml` for SOAP 1.2, which may have an `action`.
    ///
    /// The boundary is made from `random`. The parts are not searched for it, so `random` must be fresh
    /// from a secure generator.
    ///
    /// # Errors
    /// If `media_type` or `action` cannot go into a header.
    pub fn new(
        root: impl Into<String>,
        media_type: &str,
        action: Option<&str>,
        parts: &Parts,
        random: [u8; 16],
    ) -> Result<Self, Error> {
        check_writable(media_type)?;
        let action = action.map(|action| format!("; action={}", quote(action))).unwrap_or_default();
        let own_type = format!("{media_type}{action}");
        check_writable(&own_type)?;
        let (own_type, unique) = (quote(&own_type), u128::from_be_bytes(random));
        let (boundary, root_id) =
            (format!("MIMEBoundary_{unique:032x}"), format!("root.{unique:032x}@wss.invalid"));
        if parts.get(&root_id).is_some() {
            return Err(Error::DuplicateId(root_id));
        }
        let head = |content_type: &str, id: &str| {
            format!(
                "--{boundary}\r\nContent-Type: {content_type}\r\n\
                 Content-Transfer-Encoding: binary\r\nContent-ID: <{id}>\r\n\r\n"
            )
        };
        let mut chain = Chain::default();
        chain.push(Content::from_bytes(head(&format!("{XOP}; charset=UTF-8; type={own_type}"), &root_id)));
        chain.push(Content::from_bytes(root.into()));
        for part in parts.iter() {
            chain.push(Content::from_bytes(format!("\r\n{}", head(part.content_type(), part.id()))));
            chain.push(part.content().clone());
        }
        chain.push(Content::from_bytes(format!("\r\n--{boundary}--\r\n")));
        // Receivers differ on where they look for the action, so it is in the outer content type too.
        let content_type = format!(
            "{MULTIPART}; type=\"{XOP}\"; boundary=\"{boundary}\"; start=\"<{root_id}>\"; start-info={own_type}{action}"
        );
        let length = chain.length;
        Ok(Self { content_type, content: Content::from_source(chain, length) })
    }

    /// The value of the `Content-Type` header.
    pub fn content_type(&self) -> &str {
        &self.content_type
    }

    /// The exact size, for the `Content-Length` header.
    #[expect(clippy::len_without_is_empty, reason = "a package is never empty")]
    pub fn len(&self) -> u64 {
        self.content.len()
    }

    /// Reads the package from its start.
    pub fn reader(&self) -> Reader {
        self.content.reader()
    }

    /// The package's bytes.
    pub fn content(&self) -> &Content {
        &self.content
    }
}

/// Contents end to end, each with its offset.
#[derive(Default)]
struct Chain {
    pieces: Vec<(u64, Content)>,
    length: u64,
}

impl Chain {
    fn push(&mut self, content: Content) {
        let start = self.length;
        self.length = start.saturating_add(content.len());
        self.pieces.push((start, content));
    }
}

impl Source for Chain {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let (start, content) = &self.pieces[self.pieces.partition_point(|(start, _)| *start <= offset) - 1];
        content.read_at(buffer, offset - start)
    }
}
