//! A row of the tables.

use wss_tests::peer::Result;

/// One message, with text that its verdict must contain.
pub(crate) struct Probe {
    pub(crate) name: &'static str,
    pub(crate) input: &'static str,
    pub(crate) verdict: &'static str,
    /// Each round of decryption parses the message again and keeps its earlier form.
    pub(crate) rounds: u8,
    /// A message that is not in UTF-8 is held twice.
    pub(crate) is_transcoded: bool,
    pub(crate) build: fn() -> Result<Vec<u8>>,
}
