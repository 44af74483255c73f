use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use redis::aio::MultiplexedConnection;
use redis::{AsyncConnectionConfig, Client, Cmd, Connection, RedisError, RedisResult, Value};
use wss_profile::{ReplayEntry, ReplayError, ReplayFuture, ReplayStore};

use crate::ConfigError;

const MAX_IDLE_CONNECTIONS: usize = 16;
/// Far beyond the year 9999, and within what Redis can add to its clock.
const MAX_TTL_MILLISECONDS: u128 = 1 << 52;

/// A replay store that any number of processes share, in one Redis server.
///
/// Each entry is one `SET wss:replay:v1:<namespace>:<key in lower-case hex> 1 NX PX <ttl>`. While Redis
/// cannot be reached, every message is refused as a server error; the store reconnects by itself.
///
/// A message whose key Redis forgets can be replayed until it expires. Run Redis with `appendonly yes`,
/// `appendfsync always` and `maxmemory-policy noeviction`.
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
    client: Client,
    namespace: String,
    timeout: Duration,
    grace: Duration,
    idle: Mutex<Vec<Connection>>,
    shared: Mutex<Option<Arc<MultiplexedConnection>>>,
    connecting: tokio::sync::Mutex<()>,
}

impl RedisReplayStore {
    /// Uses the server at `url` (`redis://[USER:PASSWORD@]HOST[:PORT][/DB]` or `redis+unix:///PATH`),
    /// connecting when first asked. Receivers that would accept the same message must share a `namespace`.
    ///
    /// # Errors
    /// If `url` is not such a URL, or `namespace` is not made of ASCII letters, digits, `.`, `_` and `-`.
    pub fn new(url: &str, namespace: &str) -> Result<Self, ConfigError> {
        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
        if namespace.is_empty() || !namespace.bytes().all(is_allowed) {
            let problem = format!("expected ASCII letters, digits, '.', '_' or '-', found {namespace:?}");
            return Err(ConfigError::new("Redis namespace", problem));
        }
        // The parser's own message may quote a part of the URL.
        let expected = "expected redis://[USER:PASSWORD@]HOST[:PORT][/DB] or redis+unix:///PATH";
        Ok(Self {
            client: Client::open(url).map_err(|_| ConfigError::new("Redis URL", expected))?,
            namespace: namespace.to_owned(),
            timeout: Duration::from_secs(2),
            grace: Duration::from_secs(60),
            idle: Mutex::default(),
            shared: Mutex::default(),
            connecting: tokio::sync::Mutex::default(),
        })
    }

    /// Limits the wait for Redis: all of an async insert, and each step of a blocking one. The default is 2 s.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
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

    fn command(&self, entry: &ReplayEntry) -> Cmd {
        let mut command = redis::cmd("SET");
        command.arg(self.key(entry)).arg(1).arg("NX").arg("PX").arg(self.ttl_milliseconds(entry));
        command
    }

    fn run_blocking(&self, command: &Cmd) -> RedisResult<Value> {
        let run = |mut connection: Connection| {
            let reply = command.query(&mut connection)?;
            let mut idle = lock(&self.idle);
            if idle.len() < MAX_IDLE_CONNECTIONS {
                idle.push(connection);
            }
            Ok(reply)
        };
        let kept = lock(&self.idle).pop();
        match kept.map(run) {
            Some(Err(error)) if was_closed(&error) => {}
            Some(outcome) => return outcome,
            None => {}
        }
        let connection = self.client.get_connection_with_timeout(self.timeout)?;
        connection.set_read_timeout(Some(self.timeout))?;
        connection.set_write_timeout(Some(self.timeout))?;
        run(connection)
    }

    async fn run(&self, command: &Cmd) -> RedisResult<Value> {
        let kept = lock(&self.shared).clone();
        if let Some(connection) = kept {
            match self.run_on(&connection, command).await {
                Err(error) if was_closed(&error) => {}
                outcome => return outcome,
            }
        }
        self.run_on(&self.connect().await?, command).await
    }

    async fn run_on(&self, connection: &Arc<MultiplexedConnection>, command: &Cmd) -> RedisResult<Value> {
        let outcome = command.query_async(&mut MultiplexedConnection::clone(connection)).await;
        if outcome.is_err() {
            lock(&self.shared).take_if(|current| Arc::ptr_eq(current, connection));
        }
        outcome
    }

    async fn connect(&self) -> RedisResult<Arc<MultiplexedConnection>> {
        let _one_at_a_time = self.connecting.lock().await;
        if let Some(made_meanwhile) = lock(&self.shared).clone() {
            return Ok(made_meanwhile);
        }
        // `insert_async` has the one time limit.
        let config = AsyncConnectionConfig::new().set_connection_timeout(None).set_response_timeout(None);
        let connection = Arc::new(self.client.get_multiplexed_async_connection_with_config(&config).await?);
        *lock(&self.shared) = Some(connection.clone());
        Ok(connection)
    }

    fn is_new(&self, reply: RedisResult<Value>) -> Result<bool, ReplayError> {
        match reply {
            Ok(Value::Okay) => Ok(true),
            Ok(Value::Nil) => Ok(false),
            Ok(_) => Err(self.unavailable("the reply to SET is neither OK nor nil")),
            Err(error) => Err(self.unavailable(&error.to_string())),
        }
    }

    fn unavailable(&self, cause: &str) -> ReplayError {
        let server = self.client.get_connection_info();
        // A server that does not know the command repeats its arguments.
        let password = server.redis_settings().password().filter(|password| !password.is_empty());
        let cause = password.map_or_else(|| cause.to_owned(), |password| cause.replace(password, "***"));
        ReplayError::unavailable(format!("Redis at {}: {cause}", server.addr()))
    }
}

impl ReplayStore for RedisReplayStore {
    fn insert(&self, entry: &ReplayEntry) -> Result<bool, ReplayError> {
        self.is_new(self.run_blocking(&self.command(entry)))
    }

    /// It needs a Tokio runtime.
    fn insert_async<'a>(&'a self, entry: &'a ReplayEntry) -> ReplayFuture<'a> {
        Box::pin(async move {
            match tokio::time::timeout(self.timeout, self.run(&self.command(entry))).await {
                Ok(reply) => self.is_new(reply),
                Err(_) => {
                    // A peer that vanished never closes the connection.
                    lock(&self.shared).take();
                    Err(self.unavailable(&format!("no reply within {:?}", self.timeout)))
                }
            }
        })
    }
}

/// A kept connection may have been closed long ago, so the command gets one more try. That is safe: if the
/// first did arrive, the second finds its key and the message is refused.
fn was_closed(error: &RedisError) -> bool {
    !error.is_timeout() && (error.is_io_error() || error.is_connection_dropped())
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl fmt::Debug for RedisReplayStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RedisReplayStore")
            .field("server", &self.client.get_connection_info().addr().to_string())
            .field("namespace", &self.namespace)
            .finish_non_exhaustive()
    }
}
