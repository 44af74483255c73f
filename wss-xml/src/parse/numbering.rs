//! Gives equal strings equal numbers.

use std::hash::{BuildHasher, RandomState};

use crate::raw::{Span, Strings};

/// The first strings are found by scanning, which beats hashing for the few that most documents have.
pub(super) const SCANNED: usize = 24;

/// It is free if its number is 0, which belongs to a scanned string.
#[derive(Clone, Copy, Default)]
struct Slot {
    hash: u32,
    number: u32,
}

/// A `HashMap` of the strings is four times as large and hashes each again whenever it grows, so its cost for
/// each string rises once it leaves the cache.
#[derive(Default)]
pub(super) struct Numbering {
    /// Keyed at random, so that a document cannot choose collisions.
    hasher: RandomState,
    /// Probed linearly. Their count is a power of two, and at most half are taken.
    slots: Vec<Slot>,
}

impl Numbering {
    #[inline]
    pub(super) fn get(&self, strings: &Strings, wanted: &str) -> Option<u32> {
        scan(strings, wanted).or_else(|| self.look_up(strings, wanted, self.hash(wanted)))
    }

    pub(super) fn get_or_add(&mut self, strings: &mut Strings, string: &str) -> u32 {
        if let Some(number) = scan(strings, string) {
            return number;
        }
        let (number, start) = (strings.count() as u32, strings.text.len());
        if strings.count() >= SCANNED {
            let hash = self.hash(string);
            if let Some(number) = self.look_up(strings, string, hash) {
                return number;
            }
            if strings.count() * 2 >= self.slots.len() {
                self.grow();
            }
            self.insert(Slot { hash, number });
        }
        strings.text.push_str(string);
        strings.spans.push(Span::new(start..strings.text.len()));
        number
    }

    fn hash(&self, string: &str) -> u32 {
        self.hasher.hash_one(string) as u32
    }

    /// Every slot's index, from where `hash` belongs.
    fn probes(&self, hash: u32) -> impl Iterator<Item = usize> + use<> {
        let count = self.slots.len();
        (0..count).map(move |step| (hash as usize).wrapping_add(step) & (count - 1))
    }

    fn look_up(&self, strings: &Strings, wanted: &str, hash: u32) -> Option<u32> {
        let mut taken = self.probes(hash).map(|at| self.slots[at]).take_while(|slot| slot.number != 0);
        taken.find(|slot| slot.hash == hash && strings.get(slot.number) == wanted).map(|slot| slot.number)
    }

    fn insert(&mut self, slot: Slot) {
        if let Some(free) = self.probes(slot.hash).find(|&at| self.slots[at].number == 0) {
            self.slots[free] = slot;
        }
    }

    fn grow(&mut self) {
        let larger = vec![Slot::default(); (self.slots.len().max(SCANNED) * 2).next_power_of_two()];
        let old = std::mem::replace(&mut self.slots, larger);
        old.into_iter().filter(|slot| slot.number != 0).for_each(|slot| self.insert(slot));
    }
}

#[inline]
fn scan(strings: &Strings, wanted: &str) -> Option<u32> {
    let text = strings.text.as_bytes();
    let found = strings.spans.iter().take(SCANNED).position(|span| text[span.range()] == *wanted.as_bytes());
    found.map(|index| index as u32)
}
