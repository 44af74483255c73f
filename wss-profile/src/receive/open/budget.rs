//! The one budget for all rounds of decryption. Each step is refused before it allocates, not after.

use wss_xml::Document;
use wss_xml::footprint::Footprint;

use crate::limits::check;
use crate::{Error, Limits};

#[derive(Debug)]
pub(super) struct Budget {
    max_memory: usize,
    max_work: usize,
    /// The message as it arrived, the documents that are kept, and the text of the current round.
    memory: usize,
    work: usize,
}

impl Budget {
    /// `received` is the size of the message as it arrived, which `document` shares unless it was transcoded.
    pub(super) fn new(document: &Document<'_>, received: usize, limits: &Limits) -> Self {
        let footprint = Footprint::of(document);
        Self {
            max_memory: limits.max_decryption_memory.max(received.saturating_mul(11) / 2),
            max_work: limits.max_decryption_work.max(received.saturating_mul(9)),
            memory: received + footprint.table_bytes() + converted_bytes(document),
            work: work_of(&footprint),
        }
    }

    /// Checks that `bytes` more fit for a moment.
    pub(super) fn afford(&self, bytes: usize) -> Result<(), Error> {
        check(self.memory.saturating_add(bytes), "max_decryption_memory", self.max_memory)
    }

    pub(super) fn hold(&mut self, bytes: usize) -> Result<(), Error> {
        self.afford(bytes)?;
        self.memory += bytes;
        Ok(())
    }

    pub(super) fn release(&mut self, bytes: usize) {
        self.memory = self.memory.saturating_sub(bytes);
    }

    /// Pays for parsing what has at most this `footprint`, and checks that its tables fit beside `other_bytes`.
    pub(super) fn pay_for_parsing(&mut self, footprint: Footprint, other_bytes: usize) -> Result<(), Error> {
        self.afford(footprint.table_bytes().saturating_add(other_bytes))?;
        self.work = self.work.saturating_add(work_of(&footprint));
        check(self.work, "max_decryption_work", self.max_work)
    }
}

/// The size of the copy that a message in another encoding than UTF-8 is parsed from.
pub(super) fn converted_bytes(document: &Document<'_>) -> usize {
    if document.encoding() == wss_xml::Encoding::Utf8 { 0 } else { document.source().len() }
}

/// The weights are the nanoseconds that `cargo xtask limits` measures for each, roughly.
fn work_of(footprint: &Footprint) -> usize {
    let Footprint { source_bytes, nodes, attributes, declarations, ids, .. } = *footprint;
    let weighted = [(nodes, 20), (attributes, 50), (declarations, 200), (ids, 200)];
    weighted
        .iter()
        .fold(source_bytes, |sum, (count, weight)| sum.saturating_add(count.saturating_mul(*weight)))
}
