use std::fmt;
use std::sync::Arc;

use super::result::replay_entries::Remembered;
use super::settings::Shared;
use crate::error::Peer;
use crate::{Error, ErrorKind, ReplayError, Verified};

/// A message that has passed every check but the one for replay.
#[must_use]
pub struct PendingReplayCheck<'m> {
    pub(super) verified: Verified<'m>,
    pub(super) receiver: Arc<Shared>,
    pub(super) remembered: Vec<Remembered>,
    pub(super) peer: Peer,
}

impl<'m> PendingReplayCheck<'m> {
    /// Asks the replay store, blocking if that store does.
    ///
    /// # Errors
    /// If the message is a replay, or the store cannot tell.
    pub fn finish(self) -> Result<Verified<'m>, Error> {
        if let Some(store) = &self.receiver.settings.replay_store {
            for Remembered { what, entry } in &self.remembered {
                self.admit(what, store.insert(entry))?;
            }
        }
        Ok(self.verified)
    }

    /// Asks the replay store without blocking.
    ///
    /// # Errors
    /// If the message is a replay, or the store cannot tell.
    pub async fn finish_async(self) -> Result<Verified<'m>, Error> {
        if let Some(store) = &self.receiver.settings.replay_store {
            for Remembered { what, entry } in &self.remembered {
                self.admit(what, store.insert_async(entry).await)?;
            }
        }
        Ok(self.verified)
    }

    fn admit(&self, what: &'static str, is_new: Result<bool, ReplayError>) -> Result<(), Error> {
        let kind = match is_new {
            Ok(true) => return Ok(()),
            Ok(false) => ErrorKind::Replayed { what },
            Err(error) => ErrorKind::ReplayStore(error),
        };
        Err(Error::from(kind).addressed_to(self.peer))
    }
}

impl fmt::Debug for PendingReplayCheck<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PendingReplayCheck").finish_non_exhaustive()
    }
}
