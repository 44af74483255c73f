//! Redis Cluster.

use wss_net::{Eviction, RedisReplayStore};
use wss_profile::ReplayStore;

use super::servers::{Redis, both_ways, builder, entry, free_port, patient, wait_until};

/// The first master has the slots below this one.
const SECOND_MASTERS_SLOT: u16 = 6000;

/// Three masters, and a replica of the first that may not yet take over.
fn start(tls: bool) -> ([Redis; 4], RedisReplayStore) {
    let buses: [u16; 4] = std::array::from_fn(|_| free_port());
    let nodes = buses.map(|bus| {
        let settings = "cluster-enabled yes\ncluster-node-timeout 3000\ncluster-replica-no-failover yes\n\
                        cluster-replica-validity-factor 0";
        Redis::with(tls, &format!("{settings}\ncluster-port {bus}"))
    });
    let ranges = [(0, SECOND_MASTERS_SLOT - 1), (SECOND_MASTERS_SLOT, 10_999), (11_000, 16_383)];
    for (index, (node, (first, last))) in nodes.iter().zip(ranges).enumerate() {
        node.query::<()>("CLUSTER", &["SET-CONFIG-EPOCH", &(index + 1).to_string()]);
        node.query::<()>("CLUSTER", &["ADDSLOTSRANGE", &first.to_string(), &last.to_string()]);
    }
    for (index, node) in nodes.iter().enumerate() {
        for (other, bus) in nodes.iter().zip(buses).skip(index + 1) {
            node.query::<()>(
                "CLUSTER",
                &["MEET", "127.0.0.1", &other.public_port.to_string(), &bus.to_string()],
            );
        }
    }
    wait_until(|| nodes.iter().all(|node| node.says("CLUSTER", &["INFO"], "cluster_state:ok")));
    nodes[3].query::<()>("CLUSTER", &["REPLICATE", &id(&nodes[0])]);
    wait_until(|| nodes[3].says("INFO", &["replication"], "master_link_status:up"));
    wait_until(|| nodes.iter().all(|node| node.says("CLUSTER", &["NODES"], "slave")));
    let store = patient(builder(tls, &format!("+cluster://{}", nodes[0].address())));
    (nodes, store)
}

fn id(node: &Redis) -> String {
    node.query("CLUSTER", &["MYID"])
}

fn key(first: u8) -> String {
    let hex: String = entry(first).key().iter().map(|byte| format!("{byte:02x}")).collect();
    format!("wss:replay:v1:orders:{hex}")
}

fn slot(node: &Redis, first: u8) -> u16 {
    node.query("CLUSTER", &["KEYSLOT", &key(first)])
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn over_tls_a_killed_masters_keys_are_closed_until_its_replica_is_promoted() {
    let (mut nodes, store) = start(true);
    for first in (0..30).step_by(2) {
        assert_eq!(both_ways(&store, first).await, [Ok(true), Ok(true)]);
    }
    assert!(nodes[..3].iter().all(|node| node.keys() > 0 && !node.says("INFO", &["errorstats"], "MOVED")));
    wait_until(|| nodes[3].keys() == nodes[0].keys());
    let affected: Vec<u8> = (0..60).filter(|&first| slot(&nodes[1], first) < SECOND_MASTERS_SLOT).collect();

    // It is the only node in the URL.
    nodes[0].kill();
    for &first in &affected {
        assert!(store.insert(&entry(first)).is_err() && store.insert_async(&entry(first)).await.is_err());
    }
    nodes[3].query::<()>("CONFIG", &["SET", "cluster-replica-no-failover", "no"]);
    wait_until(|| {
        (0..30).all(|first| store.insert(&entry(first)).inspect(|is_new| assert!(!is_new)).is_ok())
    });
    for first in (0..60).step_by(2) {
        assert_eq!(both_ways(&store, first).await, [Ok(first >= 30), Ok(first >= 30)]);
    }
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_key_is_new_once_while_its_slot_moves() {
    let (nodes, store) = start(false);
    let (source, target) = (&nodes[0], &nodes[1]);
    let mut in_source = (0..60).filter(|&first| slot(source, first) < SECOND_MASTERS_SLOT);
    let (staying, moving) = (in_source.next().unwrap(), in_source.next().unwrap());
    assert!(store.insert(&entry(staying)).unwrap());
    for first in [staying, moving] {
        let slot = slot(source, first).to_string();
        target.query::<()>("CLUSTER", &["SETSLOT", &slot, "IMPORTING", &id(source)]);
        source.query::<()>("CLUSTER", &["SETSLOT", &slot, "MIGRATING", &id(target)]);
    }
    assert!(!store.insert(&entry(staying)).unwrap());
    assert_eq!([(); 2].map(|()| store.insert(&entry(moving)).unwrap()), [true, false]);
    assert_eq!((source.keys(), target.keys()), (1, 1));

    for node in [target, source] {
        node.query::<()>("CLUSTER", &["SETSLOT", &slot(source, moving).to_string(), "NODE", &id(target)]);
    }
    assert!(!store.insert_async(&entry(moving)).await.unwrap());
    assert!(source.says("INFO", &["errorstats"], "MOVED"));

    assert_eq!(store.eviction().await, Eviction::Never);
    nodes[2].query::<()>("CONFIG", &["SET", "maxmemory", "1gb", "maxmemory-policy", "allkeys-lru"]);
    assert!(
        matches!(store.eviction().await, Eviction::Possible { server, .. } if server == nodes[2].address())
    );
}
