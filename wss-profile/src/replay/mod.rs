//! What replay detection stores, and the interface to where it is stored.

pub(crate) mod memory;

use std::pin::Pin;
use std::sync::Arc;

use wss_saml::Timestamp;

/// One thing to remember: a signature, or the use of a OneTimeUse assertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReplayEntry {
    key: [u8; 32],
    expires: Timestamp,
    now: Timestamp,
}

impl ReplayEntry {
    /// An entry, as a receiver makes it; for testing a store.
    pub fn new(key: [u8; 32], expires: Timestamp, now: Timestamp) -> Self {
        Self { key, expires, now }
    }

    /// A hash that names it. Stores keep it, so every release derives it the same way.
    pub fn key(&self) -> &[u8; 32] {
        &self.key
    }

    /// The last moment at which a copy would pass the receiver's other checks.
    pub fn expires(&self) -> Timestamp {
        self.expires
    }

    /// The time at which the message was judged.
    pub fn now(&self) -> Timestamp {
        self.now
    }
}

/// Why a store could not answer. The message is then refused as a server error.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReplayError {
    /// Every entry is still live, and none may be forgotten.
    #[error("the replay store is full of live entries ({capacity})")]
    #[non_exhaustive]
    Full {
        /// How many it holds.
        capacity: usize,
    },
    /// The store cannot be reached or failed.
    #[error("the replay store is unavailable: {0}")]
    Unavailable(Arc<dyn std::error::Error + Send + Sync>),
}

impl ReplayError {
    /// [`Full`](Self::Full), for a store of one's own.
    pub fn full(capacity: usize) -> Self {
        Self::Full { capacity }
    }

    /// Wraps a store's own error.
    pub fn unavailable(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Unavailable(cause.into().into())
    }
}

/// The result of [`ReplayStore::insert_async`].
pub type ReplayFuture<'a> = Pin<Box<dyn Future<Output = Result<bool, ReplayError>> + Send + 'a>>;

/// Remembers accepted messages. The receiver asks it last, so only authentic messages fill it.
pub trait ReplayStore: Send + Sync {
    /// Stores `entry` until it expires and returns `true`, or returns `false` if its key is already
    /// there. The test and the write must be one atomic step.
    ///
    /// # Errors
    /// If the store cannot tell or cannot keep the entry.
    fn insert(&self, entry: &ReplayEntry) -> Result<bool, ReplayError>;

    /// [`insert`](Self::insert) for async callers. A store that does I/O overrides it.
    fn insert_async<'a>(&'a self, entry: &'a ReplayEntry) -> ReplayFuture<'a> {
        Box::pin(async move { self.insert(entry) })
    }
}

impl<S: ReplayStore + ?Sized> ReplayStore for Arc<S> {
    fn insert(&self, entry: &ReplayEntry) -> Result<bool, ReplayError> {
        (**self).insert(entry)
    }

    fn insert_async<'a>(&'a self, entry: &'a ReplayEntry) -> ReplayFuture<'a> {
        (**self).insert_async(entry)
    }
}
