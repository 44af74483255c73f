use std::sync::{Arc, PoisonError, RwLock};

use wss_dsig::Random;
use wss_xenc::DecryptionKey;
use wss_xml::{Node, ParseOptions};

use super::recent_keys::RecentKeys;
use super::requirements::Requirements;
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

/// The requirements, with what this node reads and what it works with.
pub(crate) struct Settings {
    pub(crate) requirements: Requirements,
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
            requirements: Requirements::default(),
            limits: Limits::default(),
            dialects: Dialects::ALL,
            role: None,
            understood: Vec::new(),
            usage: Vec::new(),
            decryption_keys: Vec::new(),
            random: None,
            replay_store: Some(Box::new(MemoryReplayStore::default())),
            recent_keys: RecentKeys::new(1024),
        }
    }
}
