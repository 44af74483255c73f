use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::fmt;
use std::sync::{Mutex, PoisonError};

use wss_saml::Timestamp;

use super::{ReplayEntry, ReplayError, ReplayStore};

/// The default replay store: in this process, and bounded. When it is full it refuses new messages
/// and forgets nothing live.
///
/// It needs a capacity of the peak message rate times the window, which is 360 s by default.
pub struct MemoryReplayStore {
    capacity: usize,
    state: Mutex<State>,
}

/// Half of a SHA-256 hash: a collision only refuses a good message, and takes 2^64 of them.
type Key = [u8; 16];

#[derive(Default)]
struct State {
    /// A tree grows without the pause of rehashing under the lock.
    live: BTreeSet<Key>,
    by_expiry: BinaryHeap<Reverse<(Timestamp, Key)>>,
    forgotten_up_to: Option<Timestamp>,
}

impl MemoryReplayStore {
    /// Holds up to `capacity` live entries, of about 60 bytes each.
    pub fn new(capacity: usize) -> Self {
        Self { capacity, state: Mutex::default() }
    }
}

/// Holds two million entries: 5,500 messages a second under the default window.
impl Default for MemoryReplayStore {
    fn default() -> Self {
        Self::new(2_000_000)
    }
}

impl ReplayStore for MemoryReplayStore {
    fn insert(&self, entry: &ReplayEntry) -> Result<bool, ReplayError> {
        let key: Key = std::array::from_fn(|index| entry.key()[index]);
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        while let Some(&Reverse((expires, expired))) = state.by_expiry.peek()
            && expires < entry.now()
        {
            state.by_expiry.pop();
            state.live.remove(&expired);
            state.forgotten_up_to = Some(expires);
        }
        // A thread that read the clock earlier may bring a copy of what was just forgotten.
        if state.live.contains(&key) || Some(entry.expires()) <= state.forgotten_up_to {
            return Ok(false);
        }
        if state.live.len() >= self.capacity {
            return Err(ReplayError::full(self.capacity));
        }
        state.live.insert(key);
        state.by_expiry.push(Reverse((entry.expires(), key)));
        Ok(true)
    }
}

impl fmt::Debug for MemoryReplayStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MemoryReplayStore").field("capacity", &self.capacity).finish_non_exhaustive()
    }
}
