use std::time::Duration;

use wss_net::{Eviction, RedisReplayStore};
use wss_profile::dsig::test_keys;
use wss_profile::{ReplayEntry, ReplayStore};

use super::servers::{
    PASSWORD, Redis, assert_unavailable, both_ways, builder, ca, entry, patient, with_identity,
};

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
        ("rediss://:hunter2@127.0.0.1/#insecure", "orders", "without '#'"),
        ("redis://:hunter2@a,b", "orders", "Redis URL"),
        ("redis+cluster://:hunter2@a,,b", "orders", "+cluster"),
        ("redis+cluster://:hunter2@a,b/1", "orders", "+cluster"),
        ("redis+sentinel://:hunter2@a,b", "orders", "MASTER"),
        ("redis+sentinel://a:1/hunter2@b/m", "orders", "MASTER"),
        ("redis://:hunter2@127.0.0.1", "a:b", "Redis namespace"),
        ("redis://:hunter2@127.0.0.1", "", "Redis namespace"),
    ] {
        let error = RedisReplayStore::new(url, namespace).unwrap_err();
        assert!(error.to_string().contains(setting) && !format!("{error:?}").contains(PASSWORD), "{error}");
    }
}

#[test]
fn a_setting_that_the_url_would_ignore_is_refused() {
    let plain = || builder(false, "://127.0.0.1");
    assert!(plain().build().is_ok() && !format!("{:?}", plain()).contains(PASSWORD));
    assert!(with_identity(plain()).build().unwrap_err().to_string().contains("rediss"));
    assert!(plain().sentinel_password("x").build().unwrap_err().to_string().contains("no sentinels"));
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn tls_needs_the_right_ca_and_a_client_certificate() {
    let redis = Redis::with(true, "");
    let url = format!("rediss://:{PASSWORD}@{}", redis.address());
    let trusting = |root| RedisReplayStore::builder(&url, "orders").root_certificate(root);
    assert_unavailable(
        &patient(with_identity(trusting(test_keys::p521().certificate()))),
        0,
        "UnknownIssuer",
    )
    .await;
    assert_unavailable(&patient(trusting(ca())), 0, &redis.address()).await;
    let other_name = builder(true, &format!("://localhost:{}", redis.public_port));
    assert_unavailable(&patient(other_name), 0, "not valid for name").await;
    assert_eq!(redis.keys(), 0);

    let store = patient(with_identity(trusting(ca())));
    assert_eq!(both_ways(&store, 0).await, [Ok(true), Ok(true)]);
    assert_eq!(both_ways(&store, 0).await, [Ok(false), Ok(false)]);
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_replica_is_not_written_to_even_if_it_would_let_us() {
    let master = Redis::start();
    let replica =
        Redis::with(false, &format!("replicaof 127.0.0.1 {}\nreplica-read-only no", master.public_port));
    let store = replica.store("orders");
    assert_unavailable(&store, 0, "it is a replica").await;
    replica.query::<()>("REPLICAOF", &["NO", "ONE"]);
    assert_eq!(both_ways(&store, 0).await, [Ok(true), Ok(true)]);
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn the_eviction_policy_is_read_by_whichever_command_is_allowed() {
    let redis =
        Redis::with(false, "user info on >pw +info\nuser config on >pw +config\nuser set on >pw ~* +set");
    let of = |user| patient(builder(false, &format!("://{user}@{}/0", redis.address())).password("pw"));
    for (limit, policy, drops) in
        [("1gb", "noeviction", false), ("0", "allkeys-lru", false), ("1gb", "volatile-ttl", true)]
    {
        redis.query::<()>("CONFIG", &["SET", "maxmemory", limit]);
        redis.query::<()>("CONFIG", &["SET", "maxmemory-policy", policy]);
        for user in ["info", "config"] {
            match of(user).eviction().await {
                Eviction::Possible { policy: found, .. } if drops => assert_eq!(found, policy),
                other => assert!(!drops && other == Eviction::Never, "{user}, {policy}: {other}"),
            }
        }
    }
    assert!(
        matches!(of("set").eviction().await, Eviction::Unknown { reason, .. } if reason.contains("permission"))
    );
    assert_eq!(both_ways(&of("set"), 0).await, [Ok(true), Ok(true)]);
}
