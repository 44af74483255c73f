use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use wss_dsig::Random;
use wss_saml::{NameId, Timestamp, Validity};
use wss_xenc::DecryptionKey;
use wss_xml::Subtree;

use super::receiver::Receiver;
use super::recent_keys::RecentKeys;
use super::settings::{Settings, Shared};
use crate::wire::dialect::Dialects;
use crate::{Dialect, Limits, Part, PresentedPassword, ReplayStore, Requirements, Trust};

impl Receiver {
    /// Starts a receiver that takes the word of those in `trust`.
    pub fn builder(trust: Trust) -> ReceiverBuilder {
        ReceiverBuilder { settings: Settings::default(), requirements: Requirements::default(), trust }
    }
}

/// The policy of a [`Receiver`].
#[must_use]
pub struct ReceiverBuilder {
    settings: Settings,
    requirements: Requirements,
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

    /// Whether the `Address` of a SAML 2.0 confirmation must equal [`Incoming::peer_address`](crate::Incoming::peer_address). On by
    /// default; turn it off where address translation hides the peer.
    pub fn check_confirmation_address(mut self, check: bool) -> Self {
        self.settings.check_address = check;
        self
    }

    /// Adds `part` to those that the confirming key must cover, which at first are the Body and the
    /// Timestamp. One signature must cover them all, so that parts of two messages cannot be combined.
    pub fn also_require(mut self, part: Part) -> Self {
        self.requirements.signed_parts.push(part);
        self
    }

    /// Replaces the required parts: **the Body and the Timestamp are no longer required unless `parts` names
    /// them.** To add a header, use [`also_require`](Self::also_require).
    ///
    /// Without the Timestamp, a replay is noticed only for [`max_age`](Self::max_age).
    pub fn require(mut self, parts: impl IntoIterator<Item = Part>) -> Self {
        self.requirements.signed_parts = parts.into_iter().collect();
        self
    }

    /// Accepts bearer assertions, which anyone who has seen one can present. A bearer has no key, so any
    /// [required](Self::require) parts must be signed by a [`Trust::signer`].
    pub fn allow_bearer(mut self, allow: bool) -> Self {
        self.requirements.allow_bearer = allow;
        self
    }

    /// Accepts a message without an assertion, such as a response, if a [`Trust::signer`] signed it.
    pub fn allow_x509_only(mut self, allow: bool) -> Self {
        self.requirements.allow_x509_only = allow;
        self
    }

    /// Lets the key of [`Incoming::tls_client_certificate`](crate::Incoming::tls_client_certificate) count as a signature over the whole message.
    /// It must still be the confirmation key, or that of a trusted attester or signer.
    pub fn allow_tls_proof(mut self, allow: bool) -> Self {
        self.requirements.allow_tls_proof = allow;
        self
    }

    /// Hands on what no signature covers if the message came [over TLS](crate::Incoming::over_tls), through
    /// [`Verified::protected_body`](crate::Verified::protected_body) and never as signed. TLS proves no key this way,
    /// and the [required](Self::require) parts must still be signed: usually that leaves the Timestamp.
    ///
    /// Whoever sees such a message, at either end or at a proxy, can send its signature again with another Body. Keep
    /// replay detection on, and have `wsa:To` signed.
    pub fn allow_tls_protection(mut self, allow: bool) -> Self {
        self.requirements.allow_tls_protection = allow;
        self
    }

    /// Accepts a message that names no sender, or has no Security header at all, if it came
    /// [over TLS](crate::Incoming::over_tls). **Only for responses**, since TLS tells a client who answers and tells
    /// a service nothing. Turning it on also [allows TLS protection](Self::allow_tls_protection) and
    /// [requires](Self::require) no signed part.
    pub fn allow_tls_only(mut self, allow: bool) -> Self {
        self.requirements.allow_tls_only = allow;
        if allow { self.allow_tls_protection(true).require([]) } else { self }
    }

    /// An address of this service. The message's one `wsa:To` must be one of them, and be signed or protected by TLS.
    /// Repeatable.
    pub fn destination(mut self, uri: impl Into<String>) -> Self {
        self.settings.destinations.push(uri.into());
        self
    }

    /// Accepts a UsernameToken if `check` does, which gets the user's name and the password. The user then stands in
    /// for an assertion, so any [required](Self::require) parts must be signed by a [`Trust::signer`].
    ///
    /// ```
    /// # use std::collections::HashMap;
    /// # use wss_profile::{Receiver, Trust};
    /// # let passwords: HashMap<String, String> = HashMap::new();
    /// let receiver = Receiver::builder(Trust::new())
    ///     .password_check(move |name, presented| presented.matches(passwords.get(name).map(String::as_str)))
    ///     .allow_tls_protection(true)
    ///     .require([])
    ///     .build();
    /// ```
    pub fn password_check(
        mut self,
        check: impl Fn(&str, &PresentedPassword<'_>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.settings.password_check = Some(Box::new(check));
        self
    }

    /// Replaces all that the `require` and `allow_` methods have set, as with what a policy asks.
    pub fn requirements(mut self, requirements: Requirements) -> Self {
        self.requirements = requirements;
        self
    }

    /// Accepts a Body or header block that was signed as ciphertext and stays encrypted, as an intermediary
    /// must when it is encrypted for a later node.
    pub fn allow_encrypted_parts(mut self, allow: bool) -> Self {
        self.requirements.allow_encrypted_parts = allow;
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

    /// Detects replays in `store`, in place of a default [`MemoryReplayStore`](crate::MemoryReplayStore).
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

    /// A party that a SAML 2.0 delegation condition may name; see [`Validator::delegate`](wss_saml::Validator::delegate).
    /// Without one, that condition is refused. Repeatable.
    pub fn delegate(mut self, name: impl Into<String>) -> Self {
        self.settings.validator = self.settings.validator.delegate(name);
        self
    }

    /// As [`delegate`](Self::delegate), for a name with qualifiers.
    pub fn delegate_name_id(mut self, name: NameId) -> Self {
        self.settings.validator = self.settings.validator.delegate_name_id(name);
        self
    }

    /// Evaluates conditions of this type, which are otherwise refused; see [`Validator::condition_handler`](wss_saml::Validator::condition_handler).
    pub fn condition_handler(
        mut self,
        namespace: &str,
        name: &str,
        handler: impl Fn(Subtree<'_>, Timestamp) -> Validity + Send + Sync + 'static,
    ) -> Self {
        self.settings.validator = self.settings.validator.condition_handler(namespace, name, handler);
        self
    }

    /// Judges statements of this type, which are otherwise refused; see [`Validator::statement_handler`](wss_saml::Validator::statement_handler).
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

    /// How many issuers' signatures are remembered as good, so that a token which comes again costs no public-key
    /// operation. It changes speed, and no verdict: the assertion is digested, and trust, times, audience and
    /// confirmation are checked, each time. The default is 16,384, at about 60 bytes each; 0 turns it off.
    pub fn recent_issuer_signatures(mut self, capacity: usize) -> Self {
        self.settings.issuer_signatures = wss_dsig::SignatureCache::new(capacity);
        self
    }

    /// Lets a signed part of 512 KiB or more, or with attachments, be hashed on a second thread while the caller's
    /// canonicalizes, reads and encodes it. That shortens the wait on a machine with an idle core, and changes no
    /// verdict. Off by default.
    pub fn hash_on_second_thread(mut self, allow: bool) -> Self {
        self.settings.hash_on_second_thread = allow;
        self
    }

    /// Replaces the limits.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.settings.limits = limits;
        self
    }

    /// Finishes the receiver.
    pub fn build(self) -> Receiver {
        let Self { mut settings, requirements, trust } = self;
        settings.signature_policy = settings.signature_policy.with_limits(settings.limits.signature.clone());
        settings.encryption_policy =
            settings.encryption_policy.with_limits(settings.limits.encryption.clone());
        settings.validator = settings.validator.skew(settings.skew);
        Receiver {
            shared: Arc::new(Shared::new(settings, trust)),
            requirements: requirements.into(),
            request: None,
        }
    }
}

impl fmt::Debug for ReceiverBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReceiverBuilder").field("trust", &self.trust).finish_non_exhaustive()
    }
}
