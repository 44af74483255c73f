#![doc = include_str!("../README.md")]

mod canonicalizer;
mod namespaces;
mod output;
mod replacements;
mod sink;
#[cfg(feature = "proptest")]
pub mod strategies;
mod walk;

pub use canonicalizer::{ApexDefault, Canonicalizer};
/// The crate whose trait [`DigestSink`] takes, at its version.
pub use digest;
pub use replacements::Replacements;
pub use sink::{DigestSink, IoSink, Sink};

/// Why canonicalization stopped. What the sink has received by then is incomplete.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The output passed the size given to [`Canonicalizer::with_max_output`].
    #[error("the canonical form exceeds the limit of {max} bytes")]
    OutputLimit {
        /// The limit.
        max: u64,
    },
    /// The sink failed, or a [`Replacements`] did.
    #[error("cannot write the canonical form: {0}")]
    Io(#[from] std::io::Error),
    /// The top of the subtree is neither the document node nor an element.
    #[error("only a document or an element can be canonicalized, not a {0:?} node")]
    UnsupportedNode(wss_xml::NodeKind),
}
