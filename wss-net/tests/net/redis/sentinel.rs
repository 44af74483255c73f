use std::time::Duration;

use wss_net::{Eviction, RedisReplayStore};
use wss_profile::ReplayStore;

use super::servers::{PASSWORD, Redis, assert_unavailable, both_ways, builder, entry, patient, wait_until};

struct Watched {
    master: Redis,
    replica: Redis,
    sentinel: Redis,
    store: RedisReplayStore,
}

/// Entries 0 and 1 are on both servers. The sentinel starts no failover until it is told to.
async fn start(tls: bool) -> Watched {
    let master = Redis::with(tls, "");
    let replica = Redis::with(tls, &format!("replicaof 127.0.0.1 {}", master.public_port));
    wait_until(|| master.says("INFO", &["replication"], "state=online"));
    let settings = format!(
        "sentinel monitor replay 127.0.0.1 {} 1\nsentinel auth-pass replay {PASSWORD}\n\
         sentinel down-after-milliseconds replay 600000",
        master.public_port
    );
    let sentinel = Redis::with(tls, &settings);
    wait_until(|| {
        format!("{:?}", sentinel.query::<redis::Value>("SENTINEL", &["REPLICAS", "replay"]))
            .contains("\"ok\"")
    });
    // The first in the list is no sentinel.
    let rest = format!("+sentinel://{},{}/replay", replica.address(), sentinel.address());
    let store = patient(builder(tls, &rest).sentinel_password(PASSWORD));
    assert_eq!(both_ways(&store, 0).await, [Ok(true), Ok(true)]);
    wait_until(|| replica.keys() == 2);
    Watched { master, replica, sentinel, store }
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn over_tls_it_is_closed_until_a_replica_replaces_a_killed_master() {
    let Watched { mut master, replica, sentinel, store } = start(true).await;
    assert_eq!(store.eviction().await, Eviction::Never);
    master.kill();
    for first in [0, 2] {
        assert_unavailable(&store, first, &master.address()).await;
    }
    sentinel.query::<()>("SENTINEL", &["SET", "replay", "down-after-milliseconds", "2000"]);
    wait_until(|| store.insert(&entry(0)).inspect(|is_new| assert!(!is_new)).is_ok());
    assert_eq!(both_ways(&store, 0).await, [Ok(false), Ok(false)]);
    assert_eq!(both_ways(&store, 2).await, [Ok(true), Ok(true)]);
    assert_eq!(replica.keys(), 4);
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_replaced_master_that_still_runs_gets_no_more_keys() {
    let Watched { master: _still_running, replica, sentinel, store } = start(false).await;
    sentinel.query::<()>("SENTINEL", &["FAILOVER", "replay"]);
    let named = || sentinel.query::<(String, u16)>("SENTINEL", &["GET-MASTER-ADDR-BY-NAME", "replay"]).1;
    wait_until(|| named() == replica.public_port);
    assert_eq!(both_ways(&store, 0).await, [Ok(false), Ok(false)]);
    assert_eq!(both_ways(&store, 2).await, [Ok(true), Ok(true)]);
    assert_eq!(replica.keys(), 4);

    let at = |rest: String| builder(false, &format!("+sentinel://{rest}"));
    let unknown = at(format!("{}/other", sentinel.address())).sentinel_password(PASSWORD);
    assert_unavailable(&patient(unknown), 4, "no master named \"other\"").await;
    assert_unavailable(&patient(at(format!("{}/replay", sentinel.address()))), 4, "NOAUTH").await;

    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let behind_silent = at(format!("{},{}/replay", silent.local_addr().unwrap(), sentinel.address()));
    let store = patient(behind_silent.sentinel_password(PASSWORD)).timeout(Duration::from_secs(6));
    assert_eq!(both_ways(&store, 4).await, [Ok(true), Ok(true)]);
}
