//! Redis processes on loopback, and stores that use them.

use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use wss_net::{RedisReplayStore, RedisReplayStoreBuilder};
use wss_profile::dsig::test_keys;
use wss_profile::{Certificate, Random, ReplayEntry, ReplayError, ReplayStore, Timestamp};

pub(super) const PASSWORD: &str = "hunter2";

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
    /// Always plain, for the test's own commands.
    port: u16,
    /// For stores and other nodes; with TLS, a port of its own.
    pub(super) public_port: u16,
    folder: PathBuf,
}

impl Redis {
    pub(crate) fn start() -> Self {
        Self::with(false, "")
    }

    /// Adds `settings` to the configuration file. With `tls`, clients need a certificate.
    pub(super) fn with(tls: bool, settings: &str) -> Self {
        let port = free_port();
        let public_port = if tls { free_port() } else { port };
        let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(Random::os().id("redis-").unwrap());
        std::fs::create_dir_all(&folder).unwrap();
        // Without fsync the log still outlives a killed process, though not a power cut.
        let mut config = format!(
            "bind 127.0.0.1\nport {port}\nrequirepass {PASSWORD}\nmasterauth {PASSWORD}\nsave ''\n\
             appendonly yes\nappendfsync no\nrepl-diskless-sync-delay 0\n{settings}\n"
        );
        if tls {
            let root = env!("CARGO_MANIFEST_DIR");
            config += &format!(
                "tls-port {public_port}\ntls-replication yes\ntls-cluster yes\n\
                 tls-cert-file '{root}/tests/data/redis.cert.pem'\n\
                 tls-key-file '{root}/../wss-dsig/test-keys/p256.key.pem'\n\
                 tls-ca-cert-file '{root}/../wss-dsig/test-keys/ca.cert.pem'\n"
            );
        }
        std::fs::write(folder.join("redis.conf"), config).unwrap();
        let mut redis = Self { process: None, port, public_port, folder };
        if settings.contains("sentinel monitor") {
            redis.launch(&["--sentinel"], "+monitor");
        } else {
            redis.restart();
        }
        redis
    }

    pub(crate) fn restart(&mut self) {
        self.launch(&[], "Ready to accept connections");
    }

    fn launch(&mut self, arguments: &[&str], marker: &'static str) {
        let mut command = Command::new("redis-server");
        command.current_dir(&self.folder).arg("./redis.conf").args(arguments);
        self.process = Some(Process::start(&mut command, marker).0);
    }

    pub(super) fn address(&self) -> String {
        format!("127.0.0.1:{}", self.public_port)
    }

    pub(super) fn keys(&self) -> usize {
        self.query("DBSIZE", &[])
    }

    pub(super) fn says(&self, name: &str, arguments: &[&str], part: &str) -> bool {
        self.query::<String>(name, arguments).contains(part)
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

    pub(super) fn store(&self, namespace: &str) -> RedisReplayStore {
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
pub(super) fn entry(first: u8) -> ReplayEntry {
    let now: Timestamp = "2001-01-01T00:00:00Z".parse().unwrap();
    ReplayEntry::new(
        std::array::from_fn(|index| first.wrapping_add(index as u8)),
        now + Duration::from_secs(300),
        now,
    )
}

pub(super) async fn both_ways(store: &RedisReplayStore, first: u8) -> [Result<bool, String>; 2] {
    [store.insert(&entry(first)), store.insert_async(&entry(first + 1)).await].map(|outcome| {
        outcome.map_err(|error| {
            assert!(matches!(error, ReplayError::Unavailable(_)));
            format!("{error} {error:?}")
        })
    })
}

/// Below the ports that the system hands out, so that no other socket takes it before the server does.
pub(super) fn free_port() -> u16 {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    let next =
        || 10_000 + ((std::process::id() % 200 * 100 + NEXT.fetch_add(1, Ordering::Relaxed)) % 20_000) as u16;
    std::iter::repeat_with(next)
        .take(20_000)
        .find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok())
        .unwrap()
}

#[track_caller]
pub(super) fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never happened");
        std::thread::sleep(Duration::from_millis(50));
    }
}

pub(super) fn ca() -> Certificate {
    Certificate::load(
        &std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../wss-dsig/test-keys/ca.cert.pem")).unwrap(),
    )
    .unwrap()
}

/// The certificate that the servers have, and accept from clients.
pub(super) fn with_identity(builder: RedisReplayStoreBuilder) -> RedisReplayStoreBuilder {
    let certificate = Certificate::load(include_bytes!("../../data/redis.cert.pem")).unwrap();
    builder.client_identity([certificate], test_keys::p256().private_key())
}

/// For `redis<rest>` or `rediss<rest>`, with all that the servers ask for.
pub(super) fn builder(tls: bool, rest: &str) -> RedisReplayStoreBuilder {
    let url = format!("{}{rest}", if tls { "rediss" } else { "redis" });
    let builder = RedisReplayStore::builder(&url, "orders").password(PASSWORD);
    if tls { with_identity(builder).root_certificate(ca()) } else { builder }
}

pub(super) fn patient(builder: RedisReplayStoreBuilder) -> RedisReplayStore {
    builder.build().unwrap().timeout(Duration::from_secs(20))
}

pub(super) async fn assert_unavailable(store: &RedisReplayStore, first: u8, cause: &str) {
    for error in both_ways(store, first).await.map(Result::unwrap_err) {
        assert!(error.contains(cause) && !error.contains("hunter"), "{cause}: {error}");
    }
}
