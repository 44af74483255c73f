//! What a client tells its observer.

use std::fmt;

use bytes::Bytes;
use http::{HeaderMap, StatusCode};
use wss_profile::xml::{Document, Encoding, ParseOptions};

use super::address::Address;
use super::mask::masked;

/// A step of a [`Client`](crate::Client); see [`ClientBuilder::observe`](crate::ClientBuilder::observe).
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A request is about to go out.
    Sending(Traffic<'a>),
    /// A response has arrived. Nothing of it is verified yet.
    Received(Traffic<'a>),
    /// The peer at `url` has refused SHA-1 signatures, and the request goes out again with SHA-256.
    #[non_exhaustive]
    RetryingWithSha256 {
        /// The peer's address.
        url: &'a str,
    },
    /// The peer at `url` has signed a fault, but nothing shows that it is about this request; see
    /// [`Reply::is_bound_to_request`](crate::Reply::is_bound_to_request).
    #[non_exhaustive]
    UnboundFault {
        /// The peer's address.
        url: &'a str,
    },
}

/// One HTTP message. It gives its content only with the secrets masked.
pub struct Traffic<'a> {
    pub(super) url: &'a str,
    pub(super) status: Option<StatusCode>,
    pub(super) headers: &'a HeaderMap,
    pub(super) xml: Option<(&'a Bytes, Option<Encoding>)>,
}

impl<'a> Traffic<'a> {
    pub(super) fn of(address: &'a Address, headers: &'a HeaderMap) -> Self {
        Self { url: &address.text, status: None, headers, xml: None }
    }

    /// The peer's address.
    pub fn url(&self) -> &str {
        self.url
    }

    /// The status of a response.
    pub fn status(&self) -> Option<StatusCode> {
        self.status
    }

    /// The `Content-Type`, or `""`.
    pub fn content_type(&self) -> &str {
        self.header("content-type").unwrap_or_default()
    }

    /// The `SOAPAction` of a SOAP 1.1 request, with its quotation marks.
    pub fn soap_action(&self) -> Option<&str> {
        self.header("soapaction")
    }

    fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// The envelope, or a package's root, with `***` for passwords, `BinarySecret`s and every token that may be a
    /// bearer's. The rest is the peer's text: escape it for a terminal.
    ///
    /// `None` if there is no SOAP message or it is not well-formed, since its secrets cannot be found then.
    pub fn masked_xml(&self) -> Option<String> {
        let (xml, charset) = self.xml?;
        let options = charset.into_iter().fold(ParseOptions::new(), ParseOptions::charset);
        masked(&Document::parse_with(xml, &options).ok()?)
    }
}

impl fmt::Debug for Traffic<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Traffic")
            .field("url", &self.url)
            .field("status", &self.status)
            .finish_non_exhaustive()
    }
}
