//! Random access to bytes outside memory.

use std::io::{self, Read, Seek, SeekFrom};
use std::panic::RefUnwindSafe;
use std::sync::{Mutex, PoisonError};

/// Bytes that several readers can share, since none of them moves another's position.
pub(crate) trait Source: Send + Sync + RefUnwindSafe {
    /// As [`Read::read`], at `offset`. The buffer is not empty and does not reach past the known end.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;
}

#[cfg(any(unix, windows))]
impl Source for std::fs::File {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        #[cfg(unix)]
        let read = std::os::unix::fs::FileExt::read_at;
        #[cfg(windows)]
        let read = std::os::windows::fs::FileExt::seek_read;
        read(self, buffer, offset)
    }
}

impl<R: Read + Seek + Send> Source for Mutex<R> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        // Every read seeks first, so a panic leaves no state that matters.
        let mut reader = self.lock().unwrap_or_else(PoisonError::into_inner);
        reader.seek(SeekFrom::Start(offset))?;
        reader.read(buffer)
    }
}
