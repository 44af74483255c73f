use std::collections::HashMap;
use std::fmt;
use std::time::Duration;

use redis::{InfoDict, from_redis_value};
use tokio::time::Instant;

use super::address::Address;
use super::deployment::Deployment;
use super::failure::Failure;
use super::nodes::Nodes;

/// Whether Redis may drop live keys when it is full, which would let their messages be replayed.
///
/// `Display` gives a sentence for a log.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Eviction {
    /// Every master has the policy `noeviction`, or no memory limit.
    Never,
    /// A master has a memory limit and a policy that drops keys.
    #[non_exhaustive]
    Possible {
        /// Its address.
        server: String,
        /// Its `maxmemory-policy`.
        policy: String,
    },
    /// A master could not be asked or would not say, and no other is known to drop keys.
    #[non_exhaustive]
    Unknown {
        /// What went wrong.
        reason: String,
    },
}

impl fmt::Display for Eviction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Never => f.write_str("Redis does not evict keys"),
            Self::Possible { server, policy } => write!(
                f,
                "Redis at {server} has maxmemory-policy {policy:?}, which drops live keys when it is full and lets \
                 their messages be replayed; set it to noeviction"
            ),
            Self::Unknown { reason } => {
                write!(
                    f,
                    "cannot tell whether Redis evicts keys; check that maxmemory-policy is noeviction ({reason})"
                )
            }
        }
    }
}

/// Each master gets `timeout` to answer.
pub(super) async fn of_masters(deployment: &Deployment, timeout: Duration) -> Result<Eviction, Failure> {
    let (nodes, masters) = deployment.masters(Instant::now() + timeout).await?;
    let mut outcome = Ok(Eviction::Never);
    for master in masters {
        match settings(nodes, &master, Instant::now() + timeout).await {
            // The `volatile-` policies too, since all our keys expire.
            Ok((policy, limit)) if policy != "noeviction" && limit.as_deref() != Some("0") => {
                return Ok(Eviction::Possible { server: master.to_string(), policy });
            }
            Ok(_) => {}
            Err(failure) => outcome = Err(failure),
        }
    }
    outcome
}

/// The policy and the memory limit. `INFO` comes first, since hosted Redis often forbids `CONFIG`.
async fn settings(
    nodes: &Nodes,
    master: &Address,
    deadline: Instant,
) -> Result<(String, Option<String>), Failure> {
    let info = nodes.query(master, redis::cmd("INFO").arg("memory"), deadline).await;
    if let Some(info) = info.ok().and_then(|reply| from_redis_value::<InfoDict>(reply).ok())
        && let Some(policy) = info.get("maxmemory_policy")
    {
        return Ok((policy, info.get("maxmemory")));
    }
    let reply = nodes.query(master, redis::cmd("CONFIG").arg("GET").arg("maxmemory*"), deadline).await?;
    let mut config: HashMap<String, String> = from_redis_value(reply).unwrap_or_default();
    let policy = config.remove("maxmemory-policy");
    let policy = policy.ok_or_else(|| Failure::new(master, "neither INFO nor CONFIG names the policy"))?;
    Ok((policy, config.remove("maxmemory")))
}
