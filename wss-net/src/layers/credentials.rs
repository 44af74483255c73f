//! Credentials that are fetched when needed, shared, and replaced before they expire.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use wss_profile::{Credentials, Timestamp};

use super::BoxFuture;
use super::token_cache::{Cache, Expiring, Timing};
use crate::{BoxError, ClientError};

type Fetch = dyn Fn() -> BoxFuture<Result<Credentials, BoxError>> + Send + Sync;

/// Gives the credentials for each request, and keeps them until shortly before they expire. Clones share them.
///
/// Callers that wait share one fetch, and its failure too. While one caller renews, the others go on with the old
/// credentials, which also serve until they expire if renewing fails. Those that are not
/// [reusable](Credentials::is_reusable) are fetched for each request. Fixed [`Credentials`] convert into a source.
#[derive(Clone)]
#[must_use]
pub struct TokenSource {
    origin: Origin,
    timing: Timing,
}

#[derive(Clone)]
enum Origin {
    Fixed(Arc<Credentials>),
    Fetched(Arc<Fetch>, Arc<Cache<Credentials>>),
}

impl TokenSource {
    /// Gets credentials from `fetch`.
    pub fn new<F, E>(fetch: impl Fn() -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<Credentials, E>> + Send + 'static,
        E: Into<BoxError>,
    {
        let fetch: Arc<Fetch> = Arc::new(move || {
            let fetching = fetch();
            Box::pin(async move { fetching.await.map_err(Into::into) })
        });
        Self { origin: Origin::Fetched(fetch, Arc::default()), timing: Timing::default() }
    }

    /// Sets how long before their end credentials are renewed: 60 s by default, and at most half their life.
    pub fn refresh_margin(mut self, margin: Duration) -> Self {
        self.timing.margin = margin;
        self
    }

    /// Limits the wait for credentials. The default is 60 s.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timing.timeout = timeout;
        self
    }

    /// After a failure, nothing is fetched for `first`, and callers get that failure at once. The pause doubles with
    /// each further failure, up to `longest`. The defaults are 1 s and 60 s.
    pub fn backoff(mut self, first: Duration, longest: Duration) -> Self {
        (self.timing.first_pause, self.timing.longest_pause) = (first, longest);
        self
    }

    /// Replaces the system clock.
    pub fn clock(mut self, clock: impl Fn() -> Timestamp + Send + Sync + 'static) -> Self {
        self.timing.clock = Arc::new(clock);
        self
    }

    /// The credentials for one request. It needs a Tokio runtime.
    ///
    /// # Errors
    /// [`ClientError::Credentials`], if none are left and fetching fails, is too slow or has just failed.
    pub async fn credentials(&self) -> Result<Credentials, ClientError> {
        match &self.origin {
            Origin::Fixed(credentials) => Ok(Credentials::clone(credentials)),
            Origin::Fetched(fetch, cache) => cache.get(&self.timing, || fetch()).await,
        }
    }
}

impl From<Credentials> for TokenSource {
    fn from(credentials: Credentials) -> Self {
        Self { origin: Origin::Fixed(credentials.into()), timing: Timing::default() }
    }
}

impl Expiring for Credentials {
    fn end(&self) -> Option<Timestamp> {
        self.expires()
    }

    fn may_be_kept(&self) -> bool {
        self.is_reusable()
    }
}

impl fmt::Debug for TokenSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TokenSource").field("timeout", &self.timing.timeout).finish_non_exhaustive()
    }
}
