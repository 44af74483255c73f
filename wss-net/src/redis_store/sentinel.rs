use tokio::time::Instant;

use super::address::Address;
use super::failure::Failure;
use super::nodes::Nodes;
use super::rotation::Rotation;

/// The sentinels that watch one master.
pub(super) struct Sentinels {
    nodes: Nodes,
    addresses: Vec<Address>,
    master: String,
    rotation: Rotation,
}

impl Sentinels {
    pub(super) fn new(nodes: Nodes, addresses: Vec<Address>, master: String) -> Self {
        Self { nodes, addresses, master, rotation: Rotation::default() }
    }

    /// Never cached: a master that was replaced takes writes, and calls itself master, for seconds afterwards.
    pub(super) async fn master(&self, deadline: Instant) -> Result<Address, Failure> {
        let mut command = redis::cmd("SENTINEL");
        command.arg("GET-MASTER-ADDR-BY-NAME").arg(&self.master);
        let read = |sentinel: &Address, reply| match redis::from_redis_value::<(String, u16)>(reply) {
            Ok((host, port)) => Ok(sentinel.neighbour(&host, port)),
            Err(_) => Err(Failure::new(sentinel, format!("it knows no master named {:?}", self.master))),
        };
        self.rotation.ask(&self.nodes, &self.addresses, &command, deadline, read).await
    }
}
