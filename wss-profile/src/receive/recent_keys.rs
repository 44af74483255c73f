//! Keeps holders' public keys ready for use, since preparing one costs up to as much as using it.

use std::collections::HashSet;
use std::sync::{PoisonError, RwLock};

use wss_dsig::PublicKey;

/// Membership grants nothing: a key is only ever exchanged for an equal one.
pub(crate) struct RecentKeys {
    keys: RwLock<HashSet<PublicKey>>,
    capacity: usize,
}

impl RecentKeys {
    pub(crate) fn new(capacity: usize) -> Self {
        Self { keys: RwLock::default(), capacity }
    }

    /// A key equal to `key`, which an earlier message may have prepared.
    pub(crate) fn prepared(&self, key: &PublicKey) -> PublicKey {
        if let Some(known) = self.keys.read().unwrap_or_else(PoisonError::into_inner).get(key) {
            return known.clone();
        }
        if self.capacity > 0 {
            let mut keys = self.keys.write().unwrap_or_else(PoisonError::into_inner);
            // A miss costs microseconds, so starting afresh beats keeping an order of use.
            if keys.len() >= self.capacity {
                keys.clear();
            }
            keys.insert(key.clone());
        }
        key.clone()
    }
}

#[cfg(test)]
mod tests {
    use wss_dsig::test_keys::{holder, issuer, stranger};

    use super::*;

    #[test]
    fn gives_back_an_equal_key_and_holds_no_more_than_its_capacity() {
        let keys = [holder(), issuer(), holder(), stranger()].map(|key| key.public_key());
        for (capacity, sizes) in [(0, [0, 0, 0, 0]), (2, [1, 2, 2, 1]), (3, [1, 2, 2, 3])] {
            let recent = RecentKeys::new(capacity);
            for (key, size) in keys.iter().zip(sizes) {
                assert_eq!(&recent.prepared(key), key);
                assert_eq!(recent.keys.read().unwrap().len(), size);
            }
        }
    }
}
