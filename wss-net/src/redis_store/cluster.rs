use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};

use redis::{Cmd, Value, from_redis_value_ref};
use tokio::sync::OnceCell;
use tokio::time::{Instant, timeout_at};

use super::address::Address;
use super::failure::{Failure, Kind};
use super::nodes::{Nodes, lock};
use super::rotation::Rotation;

/// Redis cluster specification, "Key distribution model".
const SLOTS: u16 = 16384;
/// Enough for a stale map, a move and a migration in a row.
const MAX_TRIES: usize = 5;

/// Sends each key to the master of its slot. A replica takes no write: it redirects to its master.
pub(super) struct Cluster {
    nodes: Nodes,
    seeds: Vec<Address>,
    /// The seeds and the nodes of the last map, so that the cluster is still found when the seeds are gone.
    known: Mutex<Vec<Address>>,
    rotation: Rotation,
    map: Mutex<Arc<OnceCell<Vec<Shard>>>>,
}

/// One row of `CLUSTER SLOTS`.
struct Shard {
    slots: RangeInclusive<u16>,
    master: Address,
    replicas: Vec<Address>,
}

impl Cluster {
    pub(super) fn new(nodes: Nodes, seeds: Vec<Address>) -> Self {
        Self {
            nodes,
            known: Mutex::new(seeds.clone()),
            seeds,
            rotation: Rotation::default(),
            map: Mutex::default(),
        }
    }

    pub(super) fn nodes(&self) -> &Nodes {
        &self.nodes
    }

    /// A redirect means that the node did not run the command, so following it runs the command once.
    pub(super) async fn query(
        &self,
        key: &str,
        command: &Cmd,
        deadline: Instant,
    ) -> Result<(Address, Value), Failure> {
        // Our keys have no braces, so no hash tag.
        let slot = crc16::State::<crc16::XMODEM>::calculate(key.as_bytes()) % SLOTS;
        let (asking, mut redirect, mut tries) = (redis::cmd("ASKING"), Kind::Other, 0);
        loop {
            let map = lock(&self.map).clone();
            let was_kept = map.initialized();
            let (address, commands) = match redirect {
                Kind::Ask(address) => (address, vec![&asking, command]),
                Kind::Moved(address) => (address, vec![command]),
                Kind::Closed | Kind::Other => (self.master_of(slot, &map, deadline).await?, vec![command]),
            };
            let failure = match self.nodes.query_all(&address, &commands, deadline).await {
                Ok(reply) => return Ok((address, reply)),
                Err(failure) => failure,
            };
            tries += 1;
            if !matches!(failure.kind, Kind::Ask(_)) {
                self.forget(&map);
            }
            redirect = match failure.kind {
                Kind::Ask(_) | Kind::Moved(_) if tries < MAX_TRIES => failure.kind,
                // The master may have been replaced since the map was read.
                Kind::Closed if was_kept && tries == 1 => Kind::Closed,
                _ => return Err(failure),
            };
        }
    }

    pub(super) async fn masters(&self, deadline: Instant) -> Result<Vec<Address>, Failure> {
        let mut masters: Vec<_> = self.fetch(deadline).await?.into_iter().map(|shard| shard.master).collect();
        masters.sort();
        masters.dedup();
        Ok(masters)
    }

    async fn master_of(
        &self,
        slot: u16,
        map: &Arc<OnceCell<Vec<Shard>>>,
        deadline: Instant,
    ) -> Result<Address, Failure> {
        let failure = |cause: &str| Failure { text: format!("Redis Cluster: {cause}"), kind: Kind::Other };
        let shards = timeout_at(deadline, map.get_or_try_init(|| self.fetch(deadline))).await;
        let shards = shards.map_err(|_| failure("no node listed the slots in time"))??;
        let Some(shard) = shards.iter().find(|shard| shard.slots.contains(&slot)) else {
            self.forget(map);
            return Err(failure(&format!("no master serves slot {slot}")));
        };
        Ok(shard.master.clone())
    }

    fn forget(&self, map: &Arc<OnceCell<Vec<Shard>>>) {
        let mut current = lock(&self.map);
        if Arc::ptr_eq(&current, map) {
            *current = Arc::default();
            // The node that gave the map may be cut off from the others.
            self.rotation.advance();
        }
    }

    async fn fetch(&self, deadline: Instant) -> Result<Vec<Shard>, Failure> {
        let (mut command, candidates) = (redis::cmd("CLUSTER"), lock(&self.known).clone());
        command.arg("SLOTS");
        let read = |node: &Address, reply: Value| {
            let rows = reply.as_sequence().filter(|rows| !rows.is_empty());
            rows.and_then(|rows| rows.iter().map(|row| Shard::read(node, row)).collect::<Option<Vec<_>>>())
                .ok_or_else(|| Failure::new(node, "its reply to CLUSTER SLOTS names no masters"))
        };
        let shards = self.rotation.ask(&self.nodes, &candidates, &command, deadline, read).await?;
        let listed = shards.iter().flat_map(|shard| shard.replicas.iter().chain([&shard.master]));
        let mut known: Vec<_> = listed.chain(&self.seeds).cloned().collect();
        known.sort();
        known.dedup();
        self.nodes.keep_only(&known);
        *lock(&self.known) = known;
        Ok(shards)
    }
}

impl Shard {
    fn read(source: &Address, row: &Value) -> Option<Self> {
        let node = |node: &Value| {
            let [host, port, ..] = node.as_sequence()? else { return None };
            let host = from_redis_value_ref::<Option<String>>(host).ok()?.unwrap_or_default();
            Some(source.neighbour(&host, from_redis_value_ref(port).ok()?))
        };
        let [first, last, master, replicas @ ..] = row.as_sequence()? else { return None };
        Some(Self {
            slots: from_redis_value_ref(first).ok()?..=from_redis_value_ref(last).ok()?,
            master: node(master)?,
            replicas: replicas.iter().filter_map(node).collect(),
        })
    }
}
