//! Keeps one token: one fetch for many callers, renewal before the end, and a pause after a failure.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::{Instant, timeout};
use wss_profile::Timestamp;

use super::Clock;
use super::client_error::SharedError;
use crate::{BoxError, ClientError};

pub(crate) trait Expiring: Clone {
    fn end(&self) -> Option<Timestamp>;
    /// Whether it may serve more than one request.
    fn may_be_kept(&self) -> bool;
}

#[derive(Clone)]
pub(crate) struct Timing {
    pub(crate) margin: Duration,
    pub(crate) timeout: Duration,
    pub(crate) first_pause: Duration,
    pub(crate) longest_pause: Duration,
    pub(crate) clock: Clock,
}

impl Default for Timing {
    fn default() -> Self {
        let minute = Duration::from_secs(60);
        Self {
            margin: minute,
            timeout: minute,
            first_pause: Duration::from_secs(1),
            longest_pause: minute,
            clock: Arc::new(Timestamp::now),
        }
    }
}

pub(crate) struct Cache<T> {
    state: Mutex<State<T>>,
    fetching: tokio::sync::Mutex<()>,
}

struct State<T> {
    /// With the time of its arrival.
    kept: Option<(T, Timestamp)>,
    is_single_use: bool,
    /// The number of fetches that have ended.
    fetches: u64,
    /// That of the last fetch.
    failure: Option<Failure>,
}

struct Failure {
    error: SharedError,
    at: Timestamp,
    pause: Duration,
}

fn between(start: Timestamp, end: Timestamp) -> Option<Duration> {
    end.duration_since(start).try_into().ok()
}

impl<T> Default for Cache<T> {
    fn default() -> Self {
        let state = State { kept: None, is_single_use: false, fetches: 0, failure: None };
        Self { state: state.into(), fetching: tokio::sync::Mutex::default() }
    }
}

impl<T: Expiring> State<T> {
    /// The token, if more than `margin` of its life is left. For a short-lived one half is enough.
    fn usable(&self, now: Timestamp, margin: Duration) -> Option<T> {
        let (token, since) = self.kept.as_ref()?;
        let left = |from, end| between(from, end).unwrap_or_default();
        let lasts = |end| left(now, end) > margin.min(left(*since, end) / 2);
        token.end().is_none_or(lasts).then(|| token.clone())
    }

    /// The outcome for a caller who arrived after `seen` fetches, unless it takes another.
    fn settled(&self, now: Timestamp, margin: Duration, seen: u64) -> Option<Result<T, BoxError>> {
        if let Some(fresh) = self.usable(now, margin) {
            return Some(Ok(fresh));
        }
        // A clock that was set back ends the pause.
        let is_pausing = |failure: &Failure| between(failure.at, now).is_some_and(|age| age < failure.pause);
        let failure = self.failure.as_ref().filter(|failure| self.fetches > seen || is_pausing(failure))?;
        Some(self.usable(now, Duration::ZERO).ok_or_else(|| failure.error.clone().into()))
    }

    fn record(&mut self, fetched: Result<T, BoxError>, timing: &Timing) -> Result<T, BoxError> {
        let now = (timing.clock)();
        self.fetches += 1;
        let fetched = fetched.and_then(|token| match token.end().filter(|end| *end <= now) {
            Some(end) => Err(format!("it gave an assertion that expired at {end}").into()),
            None => Ok(token),
        });
        match fetched {
            Ok(token) => {
                (self.failure, self.is_single_use) = (None, !token.may_be_kept());
                self.kept = token.may_be_kept().then(|| (token.clone(), now));
                Ok(token)
            }
            Err(error) => {
                tracing::warn!(cause = error.to_string(), "could not get fresh credentials");
                let pause =
                    self.failure.as_ref().map_or(timing.first_pause, |last| last.pause.saturating_mul(2));
                let (own, error) = SharedError::split(error);
                self.failure = Some(Failure { error, at: now, pause: pause.min(timing.longest_pause) });
                self.usable(now, Duration::ZERO).ok_or(own)
            }
        }
    }
}

impl<T: Expiring> Cache<T> {
    pub(crate) async fn get<F>(&self, timing: &Timing, fetch: impl FnOnce() -> F) -> Result<T, ClientError>
    where
        F: Future<Output = Result<T, BoxError>>,
    {
        let (start, seen, limit) = (Instant::now(), self.state().fetches, timing.timeout);
        let settled = || self.state().settled((timing.clock)(), timing.margin, seen);
        if let Some(outcome) = settled() {
            return outcome.map_err(ClientError::Credentials);
        }
        let ageing = self.state().usable((timing.clock)(), Duration::ZERO);
        let turn = match (self.fetching.try_lock(), ageing) {
            (Ok(turn), _) => turn,
            // Another request is renewing it.
            (Err(_), Some(ageing)) => return Ok(ageing),
            (Err(_), None) => timeout(limit, self.fetching.lock())
                .await
                .map_err(|_| ClientError::Credentials(ClientError::Timeout(limit).into()))?,
        };
        if let Some(outcome) = settled() {
            return outcome.map_err(ClientError::Credentials);
        }
        // Nobody can share a token for one use, so nobody waits for it.
        let _turn = Some(turn).filter(|_| !self.state().is_single_use);
        let fetched = timeout(limit.saturating_sub(start.elapsed()), fetch()).await;
        let fetched = fetched.unwrap_or_else(|_| Err(ClientError::Timeout(limit).into()));
        self.state().record(fetched, timing).map_err(ClientError::Credentials)
    }

    fn state(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
