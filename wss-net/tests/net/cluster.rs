//! Two service processes that share one Redis.

use std::ops::Range;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};

use axum::body::Body;
use http::{Request, Response};
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::TokioExecutor;
use tokio::task::JoinSet;
use wss_net::{RedisReplayStore, ServerLayer};
use wss_profile::dsig::test_keys;
use wss_profile::{Credentials, SoapVersion};

use crate::redis::{Process, Redis};
use crate::support::*;

/// With this variable set to a Redis URL, the test below is the service.
const SERVE: &str = "WSS_NET_TEST_SERVE";
const TEST: &str = "cluster::two_processes_share_one_redis";
const MESSAGES: usize = 20_000;
const WARM_UP: usize = 2_000;
const CONNECTIONS: usize = 8;

async fn serve(redis_url: &str) {
    let store = RedisReplayStore::new(redis_url, "orders").unwrap().timeout(Duration::from_secs(30));
    let layer = ServerLayer::new(receiver().max_age(HOUR).replay_store(store).build());
    let router = axum::Router::new().route("/", axum::routing::post(|| async { "accepted" })).layer(layer);
    let (listener, address) = listen().await;
    println!("serving at http://{address}/");
    tokio::spawn(axum::serve(listener, router).into_future());
    // Standard input closes when the parent ends, however that happens.
    tokio::task::spawn_blocking(|| std::io::read_to_string(std::io::stdin())).await.unwrap().unwrap();
}

struct Cluster {
    services: [(Process, String); 2],
    http: Client<HttpConnector, Body>,
    credentials: Credentials,
}

impl Cluster {
    fn start(redis: &Redis) -> Arc<Self> {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args([TEST, "--exact", "--include-ignored", "--nocapture"]).env(SERVE, redis.url());
        Arc::new(Self {
            services: [(); 2].map(|()| Process::start(&mut command, "serving at ")),
            http: Client::builder(TokioExecutor::new()).build_http(),
            credentials: credentials_of(test_keys::p256()),
        })
    }

    fn message(&self, number: usize) -> String {
        let plain = envelope(SoapVersion::V1_1, "", &format!("<order>{number}</order>"));
        secure(&sender().lifetime(HOUR), &plain, &self.credentials)
    }

    async fn send(self: Arc<Self>, service: usize, message: String) -> Response<String> {
        let request = Request::post(&self.services[service % 2].1).header("content-type", "text/xml");
        let response = self.http.request(request.body(message.into()).unwrap());
        let (head, body) =
            tokio::time::timeout(Duration::from_secs(60), response).await.unwrap().unwrap().into_parts();
        Response::from_parts(head, text_of(body).await)
    }

    async fn accepts_all(self: &Arc<Self>, numbers: Range<usize>) {
        let next = Arc::new(AtomicUsize::new(numbers.start));
        let worker = |_| {
            let (cluster, next) = (self.clone(), next.clone());
            async move {
                while let Some(number) =
                    Some(next.fetch_add(1, SeqCst)).filter(|number| *number < numbers.end)
                {
                    assert_answer(
                        &cluster.clone().send(number, cluster.message(number)).await,
                        200,
                        "accepted",
                    );
                }
            }
        };
        (0..CONNECTIONS).map(worker).collect::<JoinSet<_>>().join_all().await;
    }

    async fn accepts_one_of_64_copies(self: &Arc<Self>, message: &str) {
        let copies = (0..64).map(|copy| self.clone().send(copy, message.to_owned()));
        let answers = copies.collect::<JoinSet<_>>().join_all().await;
        let (accepted, refused): (Vec<_>, Vec<_>) = answers.iter().partition(|answer| answer.status() == 200);
        assert_eq!(accepted.len(), 1);
        refused.iter().for_each(|answer| assert_answer(answer, 500, "wsse:InvalidSecurity<"));
    }

    fn resident_kib(&self) -> [u64; 2] {
        self.services.each_ref().map(|(process, _)| {
            let status = std::fs::read_to_string(format!("/proc/{}/status", process.0.id())).unwrap();
            status.split_once("VmRSS:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
        })
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
#[ignore = "needs redis-server"]
async fn two_processes_share_one_redis() {
    if let Ok(redis_url) = std::env::var(SERVE) {
        return serve(&redis_url).await;
    }
    let (mut redis, start) = (Redis::start(), Instant::now());
    let cluster = Cluster::start(&redis);
    cluster.accepts_all(0..WARM_UP).await;
    let warm = cluster.resident_kib();
    cluster.accepts_all(WARM_UP..MESSAGES / 2).await;

    let [before, during] = [MESSAGES, MESSAGES + 1].map(|number| cluster.message(number));
    assert_answer(&cluster.clone().send(0, before.clone()).await, 200, "accepted");
    redis.kill();
    for number in 0..100 {
        let message = [&before, &during, &cluster.message(MESSAGES + 2 + number)][number % 3].clone();
        assert_answer(&cluster.clone().send(number, message).await, 500, "soap:Server");
    }
    redis.restart();
    assert_answer(&cluster.clone().send(1, before).await, 500, "wsse:InvalidSecurity<");

    cluster.accepts_all(MESSAGES / 2..MESSAGES).await;
    let end = cluster.resident_kib();
    println!(
        "{MESSAGES} messages in {:?}; resident KiB {warm:?} after warm-up, {end:?} at the end",
        start.elapsed()
    );
    assert!(warm.iter().zip(end).all(|(warm, end)| end < warm + 2048), "{warm:?} grew to {end:?}");

    // Last, since 64 at once take memory that 8 do not.
    cluster.accepts_one_of_64_copies(&during).await;
    assert_eq!(redis.query::<usize>("DBSIZE", &[]), MESSAGES + 2);
}
