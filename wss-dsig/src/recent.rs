//! A bounded table of facts that are dear to find out again. No thread ever waits for it.

use std::collections::BTreeMap;
use std::sync::RwLock;

/// The SHA-256 hash of everything that a fact depends on.
pub(crate) type Name = [u8; 32];

const MAX_SHARDS: usize = 16;
/// A small table stays whole, or uneven shards would waste much of it.
const MIN_SHARD_CAPACITY: usize = 64;

/// While another thread writes to a shard, a search of it finds nothing and an addition is dropped.
pub(crate) struct Recent<T> {
    shards: Vec<RwLock<BTreeMap<Name, T>>>,
    shard_capacity: usize,
}

impl<T: Clone> Recent<T> {
    pub(crate) fn new(capacity: usize) -> Self {
        let shards = (capacity / MIN_SHARD_CAPACITY).clamp(1, MAX_SHARDS);
        Self { shards: (0..shards).map(|_| RwLock::default()).collect(), shard_capacity: capacity / shards }
    }

    pub(crate) fn is_off(&self) -> bool {
        self.shard_capacity == 0
    }

    fn shard(&self, name: &Name) -> &RwLock<BTreeMap<Name, T>> {
        &self.shards[usize::from(name[31]) % self.shards.len()]
    }

    pub(crate) fn get(&self, name: &Name) -> Option<T> {
        self.shard(name).try_read().ok()?.get(name).cloned()
    }

    pub(crate) fn insert(&self, name: Name, fact: T) {
        let Ok(mut shard) = self.shard(&name).try_write() else { return };
        shard.insert(name, fact);
        if shard.len() > self.shard_capacity {
            // Names are hashes, so the next one is as good as a random choice, and reading need record no use.
            let next = shard.range(name..).nth(1).or(shard.first_key_value()).map(|(next, _)| *next);
            shard.remove(&next.unwrap_or(name));
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.shards.iter().filter_map(|shard| Some(shard.try_read().ok()?.len())).sum()
    }
}

#[cfg(test)]
mod tests {
    use sha2::{Digest, Sha256};

    use super::*;

    fn name(number: usize) -> Name {
        Sha256::digest(number.to_le_bytes()).into()
    }

    #[test]
    fn holds_the_latest_and_no_more_than_its_capacity() {
        for capacity in [0, 1, 5, 256] {
            let recent = Recent::new(capacity);
            for number in 0..1000 {
                recent.insert(name(number), number);
                assert_eq!(recent.get(&name(number)), (capacity > 0).then_some(number));
                assert_eq!(recent.get(&name(number + 1)), None);
            }
            assert_eq!(recent.len(), capacity);
        }
    }

    #[test]
    fn a_busy_shard_is_passed_over() {
        let recent = Recent::new(4);
        recent.insert(name(1), ());
        let writing = recent.shard(&name(1)).write().unwrap();
        assert_eq!(recent.get(&name(1)), None);
        recent.insert(name(2), ());
        drop(writing);
        assert_eq!([1, 2].map(|number| recent.get(&name(number))), [Some(()), None]);
    }
}
