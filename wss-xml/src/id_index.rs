//! What a document keeps to find elements by ID.

use std::{hash::RandomState, sync::OnceLock};

/// Each index is built on first use.
#[derive(Clone, Default)]
pub(crate) struct IdIndexes {
    pub(crate) hasher: RandomState,
    pub(crate) ids: OnceLock<Vec<Entry>>,
    pub(crate) fallback: OnceLock<Vec<Entry>>,
}

/// Entries are ordered by hash, value and position, so those with one value are adjacent.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) hash: u32,
    pub(crate) attribute: u32,
}
