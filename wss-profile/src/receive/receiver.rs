use std::fmt;
use std::sync::Arc;

use wss_saml::Timestamp;
use wss_xml::{Bytes, Document, Encoding, ParseOptions};

use super::settings::Shared;
use crate::{Error, Incoming, Limits, Trust, Verified};

/// Checks incoming messages. Build it once; clones share their trust and replay store.
#[derive(Clone)]
pub struct Receiver(pub(super) Arc<Shared>);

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
        let document = Document::parse_with(message, &self.0.settings.parse_options())?;
        Incoming::new(self.0.clone(), document, message.len(), now)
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
        let options = charset.into_iter().fold(self.0.settings.parse_options(), ParseOptions::charset);
        let size = message.len();
        Incoming::new(self.0.clone(), Document::from_bytes_with(message, &options)?, size, now)
    }

    /// Replaces the trust for every message judged from now on, in every clone.
    pub fn replace_trust(&self, trust: Trust) {
        self.0.replace_trust(trust);
    }

    /// The limits in force.
    pub fn limits(&self) -> &Limits {
        &self.0.settings.limits
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").field("trust", &self.0.trust()).finish_non_exhaustive()
    }
}
