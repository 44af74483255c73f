use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::{Instant, timeout};
use wss_profile::{Credentials, Timestamp};

use super::{BoxFuture, Clock};
use crate::BoxError;

/// The caller's source of credentials, and what it gave last.
pub(super) struct Source {
    fetch: Box<dyn Fn() -> BoxFuture<Result<Credentials, BoxError>> + Send + Sync>,
    last: Mutex<Last>,
    fetching: tokio::sync::Mutex<()>,
}

#[derive(Clone)]
enum Last {
    Nothing,
    SingleUse,
    Kept { credentials: Box<Credentials>, since: Timestamp },
}

impl Last {
    /// The credentials, if more than `margin` of their life is left. For short-lived ones half is enough.
    fn usable(&self, now: Timestamp, margin: Duration) -> Option<Credentials> {
        let Self::Kept { credentials, since } = self else { return None };
        let until = |end: Timestamp, from| Duration::try_from(end.duration_since(from)).unwrap_or_default();
        let lasts = |end| until(end, now) > margin.min(until(end, *since) / 2);
        credentials.expires().is_none_or(lasts).then(|| Credentials::clone(credentials))
    }
}

impl Source {
    pub(super) fn new(
        fetch: impl Fn() -> BoxFuture<Result<Credentials, BoxError>> + Send + Sync + 'static,
    ) -> Self {
        Self {
            fetch: Box::new(fetch),
            last: Mutex::new(Last::Nothing),
            fetching: tokio::sync::Mutex::default(),
        }
    }

    pub(super) async fn get(
        &self,
        clock: &Clock,
        margin: Duration,
        limit: Duration,
    ) -> Result<Credentials, BoxError> {
        let usable = |margin| self.last().usable(clock(), margin);
        if let Some(fresh) = usable(margin) {
            return Ok(fresh);
        }
        let (start, too_slow) = (Instant::now(), |_| format!("it did not answer within {limit:?}"));
        let turn = match (self.fetching.try_lock(), usable(Duration::ZERO)) {
            (Ok(turn), _) => turn,
            // Another request is renewing them.
            (Err(_), Some(ageing)) => return Ok(ageing),
            (Err(_), None) => timeout(limit, self.fetching.lock()).await.map_err(too_slow)?,
        };
        if let Some(fetched_meanwhile) = usable(margin) {
            return Ok(fetched_meanwhile);
        }
        // Nobody can share credentials for one use, so nobody waits for them.
        let _turn = Some(turn).filter(|_| !matches!(*self.last(), Last::SingleUse));
        let fetched = match timeout(limit.saturating_sub(start.elapsed()), (self.fetch)()).await {
            Ok(fetched) => fetched.and_then(|credentials| self.keep(credentials, clock())),
            Err(elapsed) => Err(too_slow(elapsed).into()),
        };
        fetched.or_else(|error| {
            tracing::warn!(cause = error.to_string(), "could not get fresh credentials");
            usable(Duration::ZERO).ok_or(error)
        })
    }

    fn keep(&self, credentials: Credentials, now: Timestamp) -> Result<Credentials, BoxError> {
        if let Some(end) = credentials.expires().filter(|end| *end <= now) {
            return Err(format!("it gave an assertion that expired at {end}").into());
        }
        *self.last() = if credentials.is_reusable() {
            Last::Kept { credentials: credentials.clone().into(), since: now }
        } else {
            Last::SingleUse
        };
        Ok(credentials)
    }

    fn last(&self) -> MutexGuard<'_, Last> {
        self.last.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
