//! The receiver. A message passes through `decrypt`, `selection`, `confirmation_keys`, `evidence` and
//! `confirm`, in that order; `judge` runs them and builds the result.

mod confirm;
mod confirmation_keys;
mod coverage;
mod decrypt;
mod evidence;
mod header;
pub(crate) mod incoming;
mod judge;
pub(crate) mod message;
mod recent_keys;
mod secrets;
mod selection;
pub(crate) mod subject;
pub(crate) mod verified;
mod wrapper;

use std::fmt;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use wss_dsig::Random;
use wss_saml::{Timestamp, Validator, Validity};
use wss_xenc::DecryptionKey;
use wss_xml::{Bytes, Document, Encoding, ParseOptions, Subtree};

use self::recent_keys::RecentKeys;
use crate::wire::dialect::Dialects;
use crate::{Dialect, Error, Incoming, Limits, MemoryReplayStore, Part, ReplayStore, Trust, Verified};

/// Checks incoming messages. Build it once; clones share their trust and replay store.
#[derive(Clone)]
pub struct Receiver(Arc<Shared>);

struct Shared {
    settings: Settings,
    trust: RwLock<Arc<Trust>>,
}

pub(crate) struct Settings {
    limits: Limits,
    signature_policy: wss_dsig::Policy,
    encryption_policy: wss_xenc::Policy,
    validator: Validator,
    dialects: Dialects,
    role: Option<String>,
    understood: Vec<(String, String)>,
    usage: Vec<String>,
    required: Vec<Part>,
    recipients: Vec<String>,
    check_address: bool,
    allow_bearer: bool,
    allow_x509_only: bool,
    allow_tls_proof: bool,
    allow_encrypted_parts: bool,
    skew: Duration,
    max_age: Duration,
    decryption_keys: Vec<DecryptionKey>,
    random: Option<Random>,
    replay_store: Option<Box<dyn ReplayStore>>,
    recent_keys: RecentKeys,
}

impl Receiver {
    /// Starts a receiver that takes the word of those in `trust`.
    pub fn builder(trust: Trust) -> ReceiverBuilder {
        let settings = Settings {
            limits: Limits::default(),
            signature_policy: wss_dsig::Policy::default(),
            encryption_policy: wss_xenc::Policy::default(),
            validator: Validator::default(),
            dialects: Dialects::ALL,
            role: None,
            understood: Vec::new(),
            usage: Vec::new(),
            required: vec![Part::Body, Part::Timestamp],
            recipients: Vec::new(),
            check_address: true,
            allow_bearer: false,
            allow_x509_only: false,
            allow_tls_proof: false,
            allow_encrypted_parts: false,
            skew: Duration::from_secs(60),
            max_age: Duration::from_secs(300),
            decryption_keys: Vec::new(),
            random: None,
            replay_store: Some(Box::new(MemoryReplayStore::default())),
            recent_keys: RecentKeys::new(1024),
        };
        ReceiverBuilder { settings, trust }
    }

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
        Incoming::new(self.clone(), Document::parse_with(message, &self.settings().parse_options())?, now)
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
        let options = charset.into_iter().fold(self.settings().parse_options(), ParseOptions::charset);
        Incoming::new(self.clone(), Document::from_bytes_with(message, &options)?, now)
    }

    /// Replaces the trust for every message judged from now on, in every clone.
    pub fn replace_trust(&self, trust: Trust) {
        *self.0.trust.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(trust);
    }

    /// The limits in force.
    pub fn limits(&self) -> &Limits {
        &self.settings().limits
    }

    fn settings(&self) -> &Settings {
        &self.0.settings
    }

    fn trust(&self) -> Arc<Trust> {
        self.0.trust.read().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Settings {
    fn parse_options(&self) -> ParseOptions {
        ParseOptions::new().limits(self.limits.xml.clone())
    }
}

/// The policy of a [`Receiver`].
#[must_use]
pub struct ReceiverBuilder {
    settings: Settings,
    trust: Trust,
}

impl ReceiverBuilder {
    /// A name by which issuers know this service. Every audience restriction must name one. Repeatable.
    pub fn audience(mut self, uri: impl Into<String>) -> Self {
        self.settings.validator = self.settings.validator.audience(uri.into());
        self
    }

    /// An address of this service, for the `Recipient` of a SAML 2.0 confirmation. Repeatable.
    pub fn recipient(mut self, uri: impl Into<String>) -> Self {
        self.settings.recipients.push(uri.into());
        self
    }

    /// Whether the `Address` of a SAML 2.0 confirmation must equal [`Incoming::peer_address`]. On by
    /// default; turn it off where address translation hides the peer.
    pub fn check_confirmation_address(mut self, check: bool) -> Self {
        self.settings.check_address = check;
        self
    }

    /// The parts that the confirming key must cover, all in one signature, so that parts of two messages
    /// cannot be combined. The default is the Body and the Timestamp.
    ///
    /// Without the Timestamp, a replay is noticed only for [`max_age`](Self::max_age).
    pub fn require(mut self, parts: impl IntoIterator<Item = Part>) -> Self {
        self.settings.required = parts.into_iter().collect();
        self
    }

    /// Accepts bearer assertions, which anyone who has seen one can present. A bearer has no key, so any
    /// [required](Self::require) parts must be signed by a [`Trust::signer`].
    pub fn allow_bearer(mut self, allow: bool) -> Self {
        self.settings.allow_bearer = allow;
        self
    }

    /// Accepts a message without an assertion, such as a response, if a [`Trust::signer`] signed it.
    pub fn allow_x509_only(mut self, allow: bool) -> Self {
        self.settings.allow_x509_only = allow;
        self
    }

    /// Lets the key of [`Incoming::tls_client_certificate`] count as a signature over the whole message.
    /// It must still be the confirmation key, or that of a trusted attester or signer.
    pub fn allow_tls_proof(mut self, allow: bool) -> Self {
        self.settings.allow_tls_proof = allow;
        self
    }

    /// Accepts a Body or header block that was signed as ciphertext and stays encrypted, as an intermediary
    /// must when it is encrypted for a later node.
    pub fn allow_encrypted_parts(mut self, allow: bool) -> Self {
        self.settings.allow_encrypted_parts = allow;
        self
    }

    /// Also accepts SHA-1, RSA-1024 and AES-CBC.
    pub fn legacy(self) -> Self {
        self.algorithms(wss_dsig::Policy::legacy(), wss_xenc::Policy::legacy())
    }

    /// Sets the algorithm policies one by one. Their limits are taken from [`limits`](Self::limits).
    pub fn algorithms(mut self, signature: wss_dsig::Policy, encryption: wss_xenc::Policy) -> Self {
        self.settings.signature_policy = signature;
        self.settings.encryption_policy = encryption;
        self
    }

    /// A key that messages and proof keys are encrypted for. Repeatable. `random` blinds the operation
    /// and hides why it failed.
    pub fn decryption_key(mut self, key: impl Into<DecryptionKey>, random: Random) -> Self {
        self.settings.decryption_keys.push(key.into());
        self.settings.random = Some(random);
        self
    }

    /// How far clocks may differ, in every check of a time. The default is 60 s.
    pub fn skew(mut self, skew: Duration) -> Self {
        self.settings.skew = skew;
        self
    }

    /// How old a Timestamp may be, whatever its Expires says. The default is 300 s.
    pub fn max_age(mut self, max_age: Duration) -> Self {
        self.settings.max_age = max_age;
        self
    }

    /// Detects replays in `store`, in place of a default [`MemoryReplayStore`].
    pub fn replay_store(mut self, store: impl ReplayStore + 'static) -> Self {
        self.settings.replay_store = Some(Box::new(store));
        self
    }

    /// Accepts a message any number of times. Assertions for one use are then refused.
    pub fn without_replay_detection(mut self) -> Self {
        self.settings.replay_store = None;
        self
    }

    /// Processes the Security header for this actor or role, in place of the ultimate receiver's.
    pub fn role(mut self, uri: impl Into<String>) -> Self {
        self.settings.role = Some(uri.into());
        self
    }

    /// Reads one dialect, in place of both the draft and the final standards.
    pub fn only_dialect(mut self, dialect: Dialect) -> Self {
        self.settings.dialects = Dialects::only(dialect);
        self
    }

    /// Processes only the signatures whose key reference has this `wsse:Usage` label, and only the
    /// assertions that they refer to (SAML Token Profile, section 3.1). Repeatable.
    ///
    /// A label is a URI, or a QName written as `{namespace}name`. Labels are not signed: they select
    /// and prove nothing.
    pub fn select_usage(mut self, label: impl Into<String>) -> Self {
        self.settings.usage.push(label.into());
        self
    }

    /// Says that the application processes elements of this name. One may then be a child of the Security
    /// header, and assertions referenced from inside one, there or as a header block, are processed
    /// (SAML Token Profile, section 3.3.1). Repeatable.
    pub fn understand(mut self, namespace: impl Into<String>, name: impl Into<String>) -> Self {
        self.settings.understood.push((namespace.into(), name.into()));
        self
    }

    /// Evaluates conditions of this type, which are otherwise refused; see [`Validator::condition_handler`].
    pub fn condition_handler(
        mut self,
        namespace: &str,
        name: &str,
        handler: impl Fn(Subtree<'_>, Timestamp) -> Validity + Send + Sync + 'static,
    ) -> Self {
        self.settings.validator = self.settings.validator.condition_handler(namespace, name, handler);
        self
    }

    /// Judges statements of this type, which are otherwise refused; see [`Validator::statement_handler`].
    pub fn statement_handler(
        mut self,
        namespace: &str,
        name: &str,
        handler: impl Fn(Subtree<'_>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.settings.validator = self.settings.validator.statement_handler(namespace, name, handler);
        self
    }

    /// How many holders' public keys stay ready for use between messages. It changes speed, and no verdict.
    /// The default is 1,024.
    pub fn recent_holder_keys(mut self, capacity: usize) -> Self {
        self.settings.recent_keys = RecentKeys::new(capacity);
        self
    }

    /// Replaces the limits.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.settings.limits = limits;
        self
    }

    /// Finishes the receiver.
    pub fn build(self) -> Receiver {
        let Self { mut settings, trust } = self;
        settings.signature_policy = settings.signature_policy.with_limits(settings.limits.signature.clone());
        settings.encryption_policy =
            settings.encryption_policy.with_limits(settings.limits.encryption.clone());
        settings.validator = settings.validator.skew(settings.skew);
        Receiver(Arc::new(Shared { settings, trust: RwLock::new(Arc::new(trust)) }))
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").field("trust", &self.trust()).finish_non_exhaustive()
    }
}

impl fmt::Debug for ReceiverBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReceiverBuilder").field("trust", &self.trust).finish_non_exhaustive()
    }
}
