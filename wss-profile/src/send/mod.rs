//! The sender. Each step parses the message and splices into its source: `tokens`, then `sign` and
//! `encrypt` in the chosen order.

pub(crate) mod attachment;
pub(crate) mod credentials;
mod draft;
mod encrypt;
pub(crate) mod encrypted_assertion;
pub(crate) mod encryption;
mod sign;
mod tokens;

use std::time::Duration;

use wss_dsig::Random;
use wss_saml::Timestamp;
use wss_xml::{Document, Encoding, ParseOptions};

use crate::{Credentials, Dialect, Encryption, Error, Limits, Part, StrTransformForm};

/// Secures outgoing messages. It holds only options, so one serves any number of threads and credentials.
///
/// By default it adds a Timestamp of 300 s, signs that and the Body, and writes the final dialect.
#[derive(Clone, Debug)]
#[must_use]
pub struct Sender {
    random: Random,
    dialect: Dialect,
    role: Option<String>,
    must_understand: bool,
    lifetime: Option<Duration>,
    parts: Vec<Part>,
    sign_assertions: bool,
    str_transform: StrTransformForm,
    usage: Vec<String>,
    derive_keys: bool,
    encryption: Option<Encryption>,
    limits: Limits,
}

impl Sender {
    /// `random` supplies IDs, nonces and content keys.
    pub fn new(random: Random) -> Self {
        Self {
            random,
            dialect: Dialect::Final,
            role: None,
            must_understand: true,
            lifetime: Some(Duration::from_secs(300)),
            parts: vec![Part::Body, Part::Timestamp],
            sign_assertions: false,
            str_transform: StrTransformForm::Wss4j,
            usage: Vec::new(),
            derive_keys: false,
            encryption: None,
            limits: Limits::default(),
        }
    }

    /// Sets the dialect that is written.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.dialect = dialect;
        self
    }

    /// Addresses the Security header to this actor or role, in place of the ultimate receiver.
    pub fn role(mut self, uri: impl Into<String>) -> Self {
        self.role = Some(uri.into());
        self
    }

    /// Whether a new Security header has `mustUnderstand`. On by default.
    pub fn must_understand(mut self, must: bool) -> Self {
        self.must_understand = must;
        self
    }

    /// Sets how long after its creation the Timestamp expires.
    pub fn lifetime(mut self, lifetime: Duration) -> Self {
        self.lifetime = Some(lifetime);
        self
    }

    /// Adds no Timestamp, and so signs none.
    pub fn without_timestamp(mut self) -> Self {
        self.lifetime = None;
        self
    }

    /// Sets the parts that are signed.
    pub fn sign(mut self, parts: impl IntoIterator<Item = Part>) -> Self {
        self.parts = parts.into_iter().collect();
        self
    }

    /// Also signs the assertions that the confirmation method does not demand, so that nobody can swap one
    /// for another with the same key. Off by default, since not every stack has the STR Dereference transform.
    pub fn sign_assertions(mut self, sign: bool) -> Self {
        self.sign_assertions = sign;
        self
    }

    /// Sets the form of the STR Dereference transform.
    pub fn str_transform(mut self, form: StrTransformForm) -> Self {
        self.str_transform = form;
        self
    }

    /// Labels the signature's key reference with `wsse:Usage`: a URI, or a QName written as
    /// `{namespace}name`. Repeatable.
    pub fn usage(mut self, label: impl Into<String>) -> Self {
        self.usage.push(label.into());
        self
    }

    /// Signs with a fresh key derived from the symmetric proof key, as WCF expects by default.
    pub fn derive_keys(mut self, derive: bool) -> Self {
        self.derive_keys = derive;
        self
    }

    /// Also encrypts.
    pub fn encrypt(mut self, encryption: Encryption) -> Self {
        self.encryption = Some(encryption);
        self
    }

    /// Replaces the limits on the envelope that is read.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Secures `envelope` as of `now`. If it has a Security header for the same role, the new elements are
    /// prepended there.
    ///
    /// The result is UTF-8. Of a UTF-8 envelope, every byte that is not encrypted stays as it was.
    ///
    /// # Errors
    /// If `envelope` is not a SOAP message or lacks a part to sign or encrypt, or the options do not fit
    /// the credentials.
    pub fn secure(
        &self,
        envelope: &[u8],
        credentials: &Credentials,
        now: Timestamp,
    ) -> Result<String, Error> {
        self.secure_with_charset(envelope, None, credentials, now)
    }

    /// As [`secure`](Self::secure), for an envelope whose `charset` the transport states.
    ///
    /// # Errors
    /// As [`secure`](Self::secure).
    pub fn secure_with_charset(
        &self,
        envelope: &[u8],
        charset: Option<Encoding>,
        credentials: &Credentials,
        now: Timestamp,
    ) -> Result<String, Error> {
        let options = charset.into_iter().fold(self.parse_options(), ParseOptions::charset);
        let mut draft = tokens::add(self, credentials, &Document::parse_with(envelope, &options)?, now)?;
        let (before, after) = self.encryption.as_ref().map_or((None, None), Encryption::steps);
        if let Some(step) = before {
            encrypt::apply(&mut draft, &step)?;
        }
        sign::apply(&mut draft)?;
        draft.check_assertions_survived()?;
        if let Some(step) = after {
            encrypt::apply(&mut draft, &step)?;
        }
        Ok(draft.xml)
    }

    fn parse_options(&self) -> ParseOptions {
        ParseOptions::new().limits(self.limits.xml.clone())
    }
}
