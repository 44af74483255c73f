//! A row of the tables.

use wss_tests::peer::Result;

/// One message, with text that its verdict must contain.
pub(crate) struct Probe {
    pub(crate) name: &'static str,
    pub(crate) input: &'static str,
    pub(crate) verdict: &'static str,
    pub(crate) build: fn() -> Result<Vec<u8>>,
}
