//! A row of the tables.

use wss_tests::peer::Result;

/// One message, with text that its verdict must contain.
pub(crate) struct Probe {
    pub(crate) name: &'static str,
    pub(crate) input: &'static str,
    pub(crate) verdict: &'static str,
    pub(crate) build: fn() -> Result<Vec<u8>>,
}

/// A message that `limit` must refuse.
pub(crate) const fn probe(limit: &'static str, input: &'static str, build: fn() -> Result<Vec<u8>>) -> Probe {
    Probe { name: limit, input, verdict: limit, build }
}
