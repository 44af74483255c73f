use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use wss_dsig::{Random, SignatureCache};
use wss_saml::Validator;
use wss_xenc::DecryptionKey;
use wss_xml::{Node, ParseOptions};

use super::password::PasswordCheck;
use super::recent_keys::RecentKeys;
use crate::time::DEFAULT_SKEW;
use crate::wire::dialect::Dialects;
use crate::{Limits, MemoryReplayStore, ReplayStore, Trust};

/// What the clones of a receiver, and the messages that it has opened, have in common.
pub(crate) struct Shared {
    pub(crate) settings: Settings,
    trust: RwLock<Arc<Trust>>,
}

impl Shared {
    pub(crate) fn new(settings: Settings, trust: Trust) -> Self {
        Self { settings, trust: RwLock::new(Arc::new(trust)) }
    }

    pub(crate) fn trust(&self) -> Arc<Trust> {
        self.trust.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn replace_trust(&self, trust: Trust) {
        *self.trust.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(trust);
    }
}

/// What this node is, what it reads and what it works with.
pub(crate) struct Settings {
    pub(crate) signature_policy: wss_dsig::Policy,
    pub(crate) encryption_policy: wss_xenc::Policy,
    /// The conditions and statements of assertions.
    pub(crate) validator: Validator,
    /// Our addresses, for the `Recipient` of a SAML 2.0 confirmation.
    pub(crate) recipients: Vec<String>,
    /// Our addresses, for `wsa:To`.
    pub(crate) destinations: Vec<String>,
    pub(crate) check_address: bool,
    pub(crate) skew: Duration,
    pub(crate) max_age: Duration,
    pub(crate) password_check: Option<PasswordCheck>,
    pub(crate) limits: Limits,
    pub(crate) dialects: Dialects,
    pub(crate) role: Option<String>,
    /// The namespace and name of each element that the application processes.
    pub(crate) understood: Vec<(String, String)>,
    pub(crate) usage: Vec<String>,
    pub(crate) decryption_keys: Vec<DecryptionKey>,
    pub(crate) random: Option<Random>,
    pub(crate) replay_store: Option<Box<dyn ReplayStore>>,
    pub(crate) recent_keys: RecentKeys,
    pub(crate) issuer_signatures: SignatureCache,
    pub(crate) hash_on_second_thread: bool,
}

impl Settings {
    pub(crate) fn parse_options(&self) -> ParseOptions {
        ParseOptions::new().limits(self.limits.xml.clone())
    }

    pub(crate) fn understands(&self, element: Node<'_>) -> bool {
        self.understood.iter().any(|(namespace, name)| element.is(namespace, name))
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            signature_policy: wss_dsig::Policy::default(),
            encryption_policy: wss_xenc::Policy::default(),
            validator: Validator::default(),
            recipients: Vec::new(),
            destinations: Vec::new(),
            check_address: true,
            skew: DEFAULT_SKEW,
            max_age: Duration::from_secs(300),
            password_check: None,
            limits: Limits::default(),
            dialects: Dialects::ALL,
            role: None,
            understood: Vec::new(),
            usage: Vec::new(),
            decryption_keys: Vec::new(),
            random: None,
            replay_store: Some(Box::new(MemoryReplayStore::default())),
            recent_keys: RecentKeys::new(1024),
            issuer_signatures: SignatureCache::new(16_384),
            hash_on_second_thread: false,
        }
    }
}
