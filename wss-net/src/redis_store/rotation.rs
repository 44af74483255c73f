use std::sync::atomic::{AtomicUsize, Ordering};

use redis::{Cmd, Value};
use tokio::time::Instant;

use super::address::Address;
use super::failure::{Failure, Kind};
use super::nodes::Nodes;

/// Asks nodes in turn where the masters are, starting at the one after the last that failed.
#[derive(Default)]
pub(super) struct Rotation(AtomicUsize);

impl Rotation {
    /// Starts at another node next time.
    pub(super) fn advance(&self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }

    /// Returns the first reply that `read` accepts, or else what went wrong with each node.
    pub(super) async fn ask<T>(
        &self,
        nodes: &Nodes,
        seeds: &[Address],
        command: &Cmd,
        deadline: Instant,
        read: impl Fn(&Address, Value) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let (first, mut causes) = (self.0.load(Ordering::Relaxed) % seeds.len().max(1), Vec::new());
        for (tried, (index, seed)) in
            seeds.iter().enumerate().cycle().skip(first).take(seeds.len()).enumerate()
        {
            // A silent node must leave time for the next.
            let left = deadline.saturating_duration_since(Instant::now());
            let limit = if tried + 1 == seeds.len() { deadline } else { deadline - left / 2 };
            match nodes.query(seed, command, limit).await.and_then(|reply| read(seed, reply)) {
                Ok(found) => return Ok(found),
                Err(failure) => causes.push(failure.text),
            }
            self.0.store(index + 1, Ordering::Relaxed);
        }
        Err(Failure { text: causes.join("; "), kind: Kind::Other })
    }
}
