//! What a run finds, by the names that the report gives it.

use std::collections::BTreeMap;

use crate::contender::Contender;
use crate::messages::{SMALL, Shape};

pub(crate) type Figures = BTreeMap<Contender, f64>;

pub(crate) const NEW_TOKEN: &str = "Verify 8 KB, token never seen";
pub(crate) const NEW_HOLDER: &str = "Verify 8 KB, token and holder never seen";
pub(crate) const KNOWN_TOKEN: &str = "Verify 8 KB, token seen before";
pub(crate) const SECOND_THREAD: &str = "With a second thread: 1 MB, not canonical";
pub(crate) const HASH_ALONE: &str = "SHA-256 alone, 1 MB";
pub(crate) const SIGNATURE_ALONE: &str = "One RSA signature";

pub(crate) fn verifying(shape: Shape) -> String {
    if shape == SMALL { NEW_TOKEN.into() } else { format!("Verify {}", shape.name) }
}

pub(crate) fn decrypting(shape: Shape) -> String {
    format!("Decrypt and verify {}", shape.name)
}

pub(crate) fn securing(shape: Shape) -> String {
    format!("Secure {}", shape.name)
}

#[derive(Default)]
pub(crate) struct Results {
    /// Median milliseconds, by the name of the work.
    pub(crate) times: Vec<(String, Figures)>,
    /// Bytes.
    pub(crate) memory: Figures,
    /// Median milliseconds per message, for one thread and for two.
    pub(crate) shared: [Figures; 2],
    /// The interquartile range of each timing, as a share of its median.
    pub(crate) spreads: Vec<f64>,
}

impl Results {
    pub(crate) fn time(&self, work: &str, who: Contender) -> Option<f64> {
        self.times.iter().find(|(name, _)| name == work)?.1.get(&who).copied()
    }

    /// The one-thread verifications, by what is verified.
    pub(crate) fn verifications(&self) -> impl Iterator<Item = (&str, &Figures)> {
        self.times.iter().filter_map(|(name, figures)| Some((name.strip_prefix("Verify ")?, figures)))
    }
}
