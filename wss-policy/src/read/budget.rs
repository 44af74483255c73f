//! One allowance for a whole description, since references and merges multiply what a small file holds.

use std::cell::Cell;

use wss_profile::xml::Node;

use crate::error::{Result, within};

pub(super) struct Budget {
    spent: Cell<usize>,
    limit: usize,
}

impl Budget {
    pub(super) fn new(limit: usize) -> Self {
        Self { spent: Cell::new(0), limit }
    }

    pub(super) fn spend(&self, bytes: usize) -> Result {
        self.spent.set(self.spent.get().saturating_add(bytes));
        within(self.spent.get(), "max_expanded_bytes", self.limit)
    }

    pub(super) fn copy(&self, text: &str) -> Result<String> {
        self.spend(text.len()).map(|()| text.to_owned())
    }

    /// Inherited namespace declarations can make this far longer than the element's source.
    pub(super) fn standalone(&self, node: Node<'_>) -> Result<String> {
        let xml = node.to_standalone_xml();
        self.spend(xml.len()).map(|()| xml)
    }
}
