use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};

use tokio::time::Instant;
use wss_profile::{ReplayEntry, ReplayError, ReplayFuture, ReplayStore};

use super::deployment::Deployment;
use super::eviction::{self, Eviction};
use super::failure::Failure;
use super::worker::Worker;

/// Far beyond the year 9999, and within what Redis can add to its clock.
const MAX_TTL_MILLISECONDS: u128 = 1 << 52;
/// As good as none, and within what can be added to an `Instant`.
const MAX_TIMEOUT: Duration = Duration::from_secs(365 * 86_400);

/// A replay store that any number of processes share, in one Redis server, a Cluster or a master that
/// Sentinel watches.
///
/// Each entry is one `SET wss:replay:v1:<namespace>:<key in lower-case hex> 1 NX PX <ttl>`. While Redis
/// cannot be reached, every message is refused as a server error; the store reconnects by itself.
///
/// A message whose key Redis forgets can be replayed until it expires. Run Redis with `appendonly yes`,
/// `appendfsync always` and `maxmemory-policy noeviction`. Replication is asynchronous, so a failover can
/// still lose the newest keys.
///
/// ```
/// use wss_net::RedisReplayStore;
/// use wss_profile::{Receiver, Trust};
///
/// let store = RedisReplayStore::new("redis://127.0.0.1:6379", "orders")?;
/// let receiver = Receiver::builder(Trust::new()).replay_store(store).build();
/// # Ok::<(), wss_net::ConfigError>(())
/// ```
pub struct RedisReplayStore {
    deployment: Arc<Deployment>,
    worker: Worker,
    /// For `Debug`.
    servers: String,
    /// To be kept out of errors.
    passwords: Vec<String>,
    namespace: String,
    timeout: Duration,
    grace: Duration,
}

impl RedisReplayStore {
    pub(super) fn from_parts(
        deployment: Deployment,
        servers: String,
        mut passwords: Vec<String>,
        namespace: String,
    ) -> Self {
        passwords.retain(|password| !password.is_empty());
        // One may be a part of the other.
        passwords.sort_by_key(|password| std::cmp::Reverse(password.len()));
        Self {
            deployment: Arc::new(deployment),
            worker: Worker::default(),
            servers,
            passwords,
            namespace,
            timeout: Duration::from_secs(2),
            grace: Duration::from_secs(60),
        }
    }

    /// Limits all of an insert's wait for Redis, from finding the master to its reply. The default is 2 s.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout.min(MAX_TIMEOUT);
        self
    }

    /// Sets how long a key outlives its message. The default is 60 s.
    ///
    /// It must cover the difference between the receivers' clocks, plus the time from reading the clock to
    /// asking Redis, which includes fetching assertions.
    #[must_use]
    pub fn grace(mut self, grace: Duration) -> Self {
        self.grace = grace;
        self
    }

    /// Asks each master whether it may drop live keys when it is full. Warn unless that is [`Eviction::Never`].
    pub async fn eviction(&self) -> Eviction {
        let (deployment, timeout) = (self.deployment.clone(), self.timeout);
        let outcome = self.worker.run(async move { eviction::of_masters(&deployment, timeout).await }).await;
        self.explain(outcome).unwrap_or_else(|reason| Eviction::Unknown { reason })
    }

    fn key(&self, entry: &ReplayEntry) -> String {
        let hex: String = entry.key().iter().map(|byte| format!("{byte:02x}")).collect();
        format!("wss:replay:v1:{}:{hex}", self.namespace)
    }

    /// Relative, so that Redis's clock need not agree with ours.
    fn ttl_milliseconds(&self, entry: &ReplayEntry) -> u64 {
        let left = Duration::try_from(entry.expires().duration_since(entry.now())).unwrap_or_default();
        let rounded_up = left.saturating_add(self.grace).as_nanos().div_ceil(1_000_000);
        rounded_up.clamp(1, MAX_TTL_MILLISECONDS) as u64
    }

    fn set(&self, entry: &ReplayEntry) -> impl Future<Output = Result<bool, Failure>> + use<> {
        let (deployment, timeout, key) = (self.deployment.clone(), self.timeout, self.key(entry));
        let mut command = redis::cmd("SET");
        command.arg(&key).arg(1).arg("NX").arg("PX").arg(self.ttl_milliseconds(entry));
        async move { deployment.set(&key, &command, Instant::now() + timeout).await }
    }

    fn explain<T>(&self, outcome: io::Result<Result<T, Failure>>) -> Result<T, String> {
        let outcome = outcome.map_err(|error| format!("the thread that talks to Redis failed: {error}"))?;
        outcome.map_err(|failure| {
            // A server that does not know a command repeats its arguments.
            let text =
                self.passwords.iter().fold(failure.text, |text, password| text.replace(password, "***"));
            text.replace(char::is_control, " ")
        })
    }
}

impl ReplayStore for RedisReplayStore {
    fn insert(&self, entry: &ReplayEntry) -> Result<bool, ReplayError> {
        self.explain(self.worker.run_blocking(self.set(entry))).map_err(ReplayError::unavailable)
    }

    fn insert_async<'a>(&'a self, entry: &'a ReplayEntry) -> ReplayFuture<'a> {
        Box::pin(async move {
            self.explain(self.worker.run(self.set(entry)).await).map_err(ReplayError::unavailable)
        })
    }
}

impl fmt::Debug for RedisReplayStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RedisReplayStore")
            .field("servers", &format_args!("{}", self.servers))
            .field("namespace", &self.namespace)
            .finish_non_exhaustive()
    }
}
