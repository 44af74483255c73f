use std::fmt;
use std::sync::Arc;

use wss_mtom::Package;
use wss_saml::Timestamp;
use wss_xml::{Bytes, Document, Encoding, ParseOptions};

use super::open::package::{Attachments, unpack};
use super::settings::Shared;
use crate::{Error, Exchange, Incoming, Limits, Requirements, Trust, Verified};

/// Checks incoming messages. Build it once; clones share their trust and replay store.
#[derive(Clone)]
pub struct Receiver {
    pub(super) shared: Arc<Shared>,
    pub(super) requirements: Arc<Requirements>,
    /// The request that its messages answer.
    pub(super) request: Option<Arc<Exchange>>,
}

impl Receiver {
    /// Checks `message` as of `now`, and returns its confirmed subjects and signed content.
    ///
    /// For remote assertions, a TLS client certificate or an async replay store, use [`open`](Self::open).
    ///
    /// # Errors
    /// If the message is refused; [`Error::fault`] is the answer for the peer.
    pub fn verify<'m>(&self, message: &'m [u8], now: Timestamp) -> Result<Verified<'m>, Error> {
        self.open(message, now)?.verify()
    }

    /// Parses and decrypts `message`, which is to be judged as of `now`. Nothing is trusted yet.
    ///
    /// # Errors
    /// If it is not a SOAP message with a Security header for this node, or decryption fails.
    pub fn open<'m>(&self, message: &'m [u8], now: Timestamp) -> Result<Incoming<'m>, Error> {
        let document = Document::parse_with(message, &self.shared.settings.parse_options())?;
        self.incoming(document, message.len(), None, now)
    }

    /// As [`open`](Self::open), but the result owns the message and can move between threads and tasks.
    /// `charset` is that of the transport's Content-Type, if it has one.
    ///
    /// # Errors
    /// As [`open`](Self::open).
    pub fn open_bytes(
        &self,
        message: Bytes,
        charset: Option<Encoding>,
        now: Timestamp,
    ) -> Result<Incoming<'static>, Error> {
        let options = charset.into_iter().fold(self.shared.settings.parse_options(), ParseOptions::charset);
        let size = message.len();
        self.incoming(Document::from_bytes_with(message, &options)?, size, None, now)
    }

    /// As [`open_bytes`](Self::open_bytes), for an MTOM package. Read it with the `mtom` of these
    /// [`limits`](Self::limits).
    ///
    /// Attachments in the Body of more than 64 KiB are streamed from the package's source, and stay `xop:Include`
    /// elements in the tree; see [`Verified::attachments`]. All others, and ciphertext, become base64 text.
    ///
    /// # Errors
    /// As [`open`](Self::open), or if an `xop:Include` cannot be followed.
    pub fn open_package(&self, package: &Package, now: Timestamp) -> Result<Incoming<'static>, Error> {
        let (document, attachments) = unpack(package, &self.shared.settings)?;
        let size = document.source().len();
        self.incoming(document, size, Some(attachments), now)
    }

    fn incoming<'m>(
        &self,
        document: Document<'m>,
        size: usize,
        attachments: Option<Attachments>,
        now: Timestamp,
    ) -> Result<Incoming<'m>, Error> {
        let Self { shared, requirements, request } = self.clone();
        Incoming::new(shared, requirements, request, document, size, attachments, now)
    }

    /// A clone that takes only the answer to `request`.
    ///
    /// Its `wsa:RelatesTo` must be the request's message ID and be signed; under TLS protection it may be unsigned or
    /// absent. Any `SignatureConfirmation` must confirm exactly the request's signatures, and be protected too. If a
    /// symmetric key signed the request, that key may sign and encrypt the answer.
    #[must_use]
    pub fn for_response_to(&self, request: Exchange) -> Self {
        Self { request: Some(request.into()), ..self.clone() }
    }

    /// A clone with other requirements, such as those of one operation.
    #[must_use]
    pub fn with_requirements(&self, requirements: impl Into<Arc<Requirements>>) -> Self {
        Self { requirements: requirements.into(), ..self.clone() }
    }

    /// The requirements in force.
    pub fn requirements(&self) -> &Requirements {
        &self.requirements
    }

    /// Replaces the trust for every message judged from now on, in every clone.
    pub fn replace_trust(&self, trust: Trust) {
        self.shared.replace_trust(trust);
    }

    /// The limits in force.
    pub fn limits(&self) -> &Limits {
        &self.shared.settings.limits
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").field("trust", &self.shared.trust()).finish_non_exhaustive()
    }
}
