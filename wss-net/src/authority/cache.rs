use std::collections::{BTreeSet, HashMap};

use wss_profile::{IssuedAssertion, Timestamp};

/// The index of an authority, and an assertion's ID.
pub(super) type Key = (usize, String);

/// Assertions within their validity. When it is full, the one that ends first makes room.
pub(super) struct Cache {
    capacity: usize,
    assertions: HashMap<Key, IssuedAssertion>,
    by_end: BTreeSet<(Timestamp, Key)>,
}

impl Cache {
    pub(super) fn new(capacity: usize) -> Self {
        Self { capacity, assertions: HashMap::new(), by_end: BTreeSet::new() }
    }

    pub(super) fn get(&mut self, key: &Key, now: Timestamp) -> Option<IssuedAssertion> {
        while self.by_end.first().is_some_and(|(end, _)| *end <= now) {
            self.remove_first();
        }
        self.assertions.get(key).cloned()
    }

    pub(super) fn insert(&mut self, key: Key, assertion: &IssuedAssertion, now: Timestamp) {
        if let Some(end) = assertion.not_on_or_after()
            && now < end
            && !assertion.do_not_cache()
            && self.capacity > 0
            && !self.assertions.contains_key(&key)
        {
            if self.assertions.len() >= self.capacity {
                self.remove_first();
            }
            self.by_end.insert((end, key.clone()));
            self.assertions.insert(key, assertion.clone());
        }
    }

    fn remove_first(&mut self) {
        if let Some((_, key)) = self.by_end.pop_first() {
            self.assertions.remove(&key);
        }
    }
}
