//! How many requests are in work, and on which threads.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::JoinError;

use super::offload;

/// The XML that one place stands for, so that the limit bounds memory too.
const BYTES_PER_PLACE: u64 = 256 << 10;

#[derive(Clone, Default)]
pub(super) struct Capacity {
    places: Option<(Arc<Semaphore>, u16)>,
    pub(super) inline_bytes: u64,
}

/// One request's share of the capacity.
pub(super) struct Turn {
    places: Option<Arc<Mutex<OwnedSemaphorePermit>>>,
    inline_bytes: u64,
}

fn places_for(bytes: u64) -> u16 {
    bytes.div_ceil(BYTES_PER_PLACE).max(1).try_into().unwrap_or(u16::MAX)
}

impl Capacity {
    pub(super) fn limit(&mut self, max: u16) {
        self.places = Some((Semaphore::new(max.max(1).into()).into(), max.max(1)));
    }

    /// `None` if `patience` runs out first.
    pub(super) async fn turn(&self, bytes: u64, patience: Duration) -> Option<Turn> {
        let mut turn = Turn { places: None, inline_bytes: self.inline_bytes };
        if let Some((places, max)) = &self.places {
            let waiting = places.clone().acquire_many_owned(places_for(bytes).min(*max).into());
            turn.places = Some(Mutex::new(tokio::time::timeout(patience, waiting).await.ok()?.ok()?).into());
        }
        Some(turn)
    }
}

impl Turn {
    /// Gives back what was taken for XML and turned out to be attachments.
    pub(super) fn shrink_to(&self, bytes: u64) {
        if let Some(Ok(mut places)) = self.places.as_ref().map(|places| places.lock()) {
            let spare = places.num_permits().saturating_sub(places_for(bytes).into());
            drop(places.split(spare));
        }
    }

    /// Runs `work` on a message of so many `bytes`.
    pub(super) async fn run<T: Send + 'static>(
        &self,
        bytes: u64,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, JoinError> {
        if bytes <= self.inline_bytes {
            return Ok(work());
        }
        // The work goes on if the client hangs up, and must count until it ends.
        let places = self.places.clone();
        offload(move || (work(), drop(places)).0).await
    }
}
