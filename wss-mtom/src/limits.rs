//! Bounds on memory and work.

/// Bounds on what a package may cost. Change a field of [`Limits::default`] to set one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The size of the whole package: 4 GiB.
    pub max_package_bytes: u64,
    /// The size of the root part, which is held in memory: 64 MiB.
    pub max_root_bytes: u64,
    /// The size of all other parts sent as base64, which are decoded into memory: 64 MiB.
    pub max_base64_bytes: u64,
    /// The number of parts, with the root: 1,000.
    pub max_parts: usize,
    /// The size of one block of headers: 32 KiB.
    pub max_header_bytes: usize,
    /// How often one document may include one part: 4.
    pub max_includes_per_part: usize,
    /// How many times the parts' total size one [`Expansion`](crate::Expansion) may write, beyond 1 MiB: 4.
    pub max_passes: u64,
    /// The number of chunks in a saved HTTP message, each of which takes 16 bytes of memory: 2²⁰.
    pub max_chunks: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_package_bytes: 4 << 30,
            max_root_bytes: 64 << 20,
            max_base64_bytes: 64 << 20,
            max_parts: 1000,
            max_header_bytes: 32 << 10,
            max_includes_per_part: 4,
            max_passes: 4,
            max_chunks: 1 << 20,
        }
    }
}
