use redis::{Cmd, RedisConnectionInfo, Value};
use tokio::time::Instant;
use tokio_rustls::TlsConnector;

use super::address::Address;
use super::cluster::Cluster;
use super::failure::Failure;
use super::nodes::Nodes;
use super::sentinel::Sentinels;
use super::url::Topology;

/// The servers behind a store, and the way to their masters.
pub(super) enum Deployment {
    Server(Nodes, Address),
    Sentinel(Nodes, Sentinels),
    Cluster(Cluster),
}

impl Deployment {
    pub(super) fn new(
        topology: Topology,
        login: RedisConnectionInfo,
        sentinel_login: RedisConnectionInfo,
        tls: Option<TlsConnector>,
    ) -> Self {
        let nodes = Nodes::new(login, tls.clone());
        match topology {
            Topology::Server(address) => Self::Server(nodes.masters_only(), address),
            Topology::Cluster(seeds) => Self::Cluster(Cluster::new(nodes, seeds)),
            Topology::Sentinel { sentinels, master } => {
                let sentinels = Sentinels::new(Nodes::new(sentinel_login, tls), sentinels, master);
                Self::Sentinel(nodes.masters_only(), sentinels)
            }
        }
    }

    /// Runs a `SET ... NX` of `key`, and says whether the key is new. Only a master's `OK` means that.
    pub(super) async fn set(&self, key: &str, command: &Cmd, deadline: Instant) -> Result<bool, Failure> {
        let (address, reply) = match self {
            Self::Server(nodes, address) => (address.clone(), nodes.query(address, command, deadline).await?),
            Self::Cluster(cluster) => cluster.query(key, command, deadline).await?,
            Self::Sentinel(nodes, sentinels) => {
                let master = sentinels.master(deadline).await?;
                // A master that returns to office later has its role checked anew.
                nodes.keep_only(std::slice::from_ref(&master));
                let reply = nodes.query(&master, command, deadline).await?;
                (master, reply)
            }
        };
        match reply {
            Value::Okay => Ok(true),
            Value::Nil => Ok(false),
            _ => Err(Failure::new(&address, "the reply to SET is neither OK nor nil")),
        }
    }

    pub(super) async fn masters(&self, deadline: Instant) -> Result<(&Nodes, Vec<Address>), Failure> {
        Ok(match self {
            Self::Server(nodes, address) => (nodes, vec![address.clone()]),
            Self::Sentinel(nodes, sentinels) => (nodes, vec![sentinels.master(deadline).await?]),
            Self::Cluster(cluster) => (cluster.nodes(), cluster.masters(deadline).await?),
        })
    }
}
