//! Bounds on the work that a stranger's description can cause.

use wss_profile::xml;

/// Bounds on a description. Each error names the field that was passed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// For each document. Its size is at most 8 MiB by default.
    pub xml: xml::Limits,
    /// Documents, supplied or still missing: 32.
    pub max_documents: usize,
    /// Policy references followed for one attachment point: 256.
    pub max_references: usize,
    /// Operators, assertions and references inside one another: 64.
    pub max_depth: usize,
    /// Alternatives of one policy, after merging: 256.
    pub max_alternatives: usize,
    /// The approximate size of everything that is read, counted each time that it is used: 128 MiB.
    pub max_expanded_bytes: usize,
}

impl Default for Limits {
    fn default() -> Self {
        let mut xml = xml::Limits::default();
        xml.max_bytes = 8 << 20;
        Self {
            xml,
            max_documents: 32,
            max_references: 256,
            max_depth: 64,
            max_alternatives: 256,
            max_expanded_bytes: 128 << 20,
        }
    }
}
