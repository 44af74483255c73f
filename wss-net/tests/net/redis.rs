use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use wss_net::RedisReplayStore;
use wss_profile::{Random, ReplayEntry, ReplayError, ReplayStore, Timestamp};

const PASSWORD: &str = "hunter2";

/// A child process that ends with the test.
pub(crate) struct Process(pub(crate) Child);

impl Process {
    /// Starts `command`, and returns what follows `marker` once it prints a line with that.
    pub(crate) fn start(command: &mut Command, marker: &'static str) -> (Self, String) {
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut process = Self(child.unwrap_or_else(|error| panic!("{command:?}: {error}")));
        let (output, (found, ready)) = (process.0.stdout.take().unwrap(), std::sync::mpsc::channel());
        std::thread::spawn(move || {
            for line in BufReader::new(output).lines().map_while(Result::ok) {
                let _ = line.split_once(marker).map(|(_, rest)| found.send(rest.to_owned()));
            }
        });
        let rest = ready.recv_timeout(Duration::from_secs(60));
        (process, rest.unwrap_or_else(|_| panic!("{command:?} never printed {marker:?}")))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

pub(crate) struct Redis {
    process: Option<Process>,
    port: u16,
    folder: PathBuf,
}

impl Redis {
    pub(crate) fn start() -> Self {
        let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(Random::os().id("redis-").unwrap());
        std::fs::create_dir_all(&folder).unwrap();
        let mut redis = Self { process: None, port, folder };
        redis.restart();
        redis
    }

    /// Without fsync the log still outlives a killed process, though not a power cut.
    pub(crate) fn restart(&mut self) {
        let mut command = Command::new("redis-server");
        command.args(["--bind", "127.0.0.1", "--port", &self.port.to_string(), "--requirepass", PASSWORD]);
        command.args(["--save", "", "--appendonly", "yes", "--appendfsync", "no", "--dir"]).arg(&self.folder);
        self.process = Some(Process::start(&mut command, "Ready to accept connections").0);
    }

    pub(crate) fn kill(&mut self) {
        self.process = None;
    }

    pub(crate) fn url(&self) -> String {
        format!("redis://:{PASSWORD}@127.0.0.1:{}", self.port)
    }

    pub(crate) fn query<T: redis::FromRedisValue>(&self, name: &str, arguments: &[&str]) -> T {
        let mut connection = redis::Client::open(self.url()).unwrap().get_connection().unwrap();
        redis::cmd(name).arg(arguments).query(&mut connection).unwrap()
    }

    fn store(&self, namespace: &str) -> RedisReplayStore {
        RedisReplayStore::new(&self.url(), namespace).unwrap().timeout(Duration::from_secs(20))
    }
}

impl Drop for Redis {
    fn drop(&mut self) {
        self.kill();
        let _ = std::fs::remove_dir_all(&self.folder);
    }
}

/// For 300 s, as of a time far from Redis's own.
fn entry(first: u8) -> ReplayEntry {
    let now: Timestamp = "2001-01-01T00:00:00Z".parse().unwrap();
    ReplayEntry::new(std::array::from_fn(|index| first + index as u8), now + Duration::from_secs(300), now)
}

async fn both_ways(store: &RedisReplayStore, first: u8) -> [Result<bool, String>; 2] {
    [store.insert(&entry(first)), store.insert_async(&entry(first + 1)).await].map(|outcome| {
        outcome.map_err(|error| {
            assert!(matches!(error, ReplayError::Unavailable(_)));
            format!("{error} {error:?}")
        })
    })
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn the_key_layout_and_lifetime_are_as_documented() {
    let redis = Redis::start();
    let store = redis.store("orders");
    assert!(store.insert(&entry(0)).unwrap());
    let key = "wss:replay:v1:orders:000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";
    assert_eq!(redis.query::<Vec<String>>("KEYS", &["*"]), [key]);
    assert_eq!(redis.query::<String>("GET", &[key]), "1");
    assert!((330_000..=360_000).contains(&redis.query::<u64>("PTTL", &[key])));

    assert!(!store.insert(&entry(0)).unwrap());
    assert!(!redis.store("orders").insert_async(&entry(0)).await.unwrap());
    assert!(redis.store("payroll").grace(Duration::MAX).insert_async(&entry(0)).await.unwrap());
    let over = ReplayEntry::new([9; 32], entry(0).now(), entry(0).expires());
    assert!(store.grace(Duration::ZERO).insert(&over).unwrap());
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn it_is_unavailable_while_redis_is_down_or_full_and_then_resumes() {
    let mut redis = Redis::start();
    let store = redis.store("orders");
    assert_eq!(both_ways(&store, 0).await, [Ok(true), Ok(true)]);
    redis.kill();
    redis.restart();
    assert_eq!(both_ways(&store, 2).await, [Ok(true), Ok(true)], "a stale connection costs no message");
    redis.kill();
    assert!(both_ways(&store, 4).await.iter().all(Result::is_err));
    redis.restart();
    assert_eq!(both_ways(&store, 0).await, [Ok(false), Ok(false)]);
    redis.query::<()>("CONFIG", &["SET", "maxmemory", "1"]);
    assert!(
        both_ways(&store, 4).await.iter().all(|outcome| outcome.as_ref().unwrap_err().contains("maxmemory"))
    );
    redis.query::<()>("CONFIG", &["SET", "maxmemory", "0"]);
    assert_eq!(both_ways(&store, 4).await, [Ok(true), Ok(true)]);
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_wrong_password_is_reported_and_not_shown() {
    let redis = Redis::start();
    let store = RedisReplayStore::new(&redis.url().replace(PASSWORD, "hunter3"), "orders").unwrap();
    for error in both_ways(&store.timeout(Duration::from_secs(20)), 0).await.map(Result::unwrap_err) {
        assert!(error.to_lowercase().contains("password") && !error.contains("hunter"), "{error}");
    }
}

#[tokio::test]
async fn a_silent_server_is_unavailable() {
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("redis://:{PASSWORD}@{}", silent.local_addr().unwrap());
    let store = RedisReplayStore::new(&url, "orders").unwrap().timeout(Duration::from_millis(50));
    for text in both_ways(&store, 0).await.map(Result::unwrap_err).into_iter().chain([format!("{store:?}")]) {
        assert!(text.contains("127.0.0.1") && !text.contains(PASSWORD), "{text}");
    }
}

#[test]
fn bad_settings_are_named_without_the_password() {
    for (url, namespace, setting) in [
        ("http://:hunter2@127.0.0.1", "orders", "Redis URL"),
        ("redis://:hunter2@127.0.0.1", "a:b", "Redis namespace"),
        ("redis://:hunter2@127.0.0.1", "", "Redis namespace"),
    ] {
        let error = RedisReplayStore::new(url, namespace).unwrap_err();
        assert!(error.to_string().contains(setting) && !format!("{error:?}").contains(PASSWORD), "{error}");
    }
}
