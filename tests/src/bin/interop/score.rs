//! The count of what was exchanged.

#[derive(Default)]
pub(crate) struct Score {
    pub(crate) accepted: usize,
    pub(crate) twins: usize,
    pub(crate) failures: usize,
}
