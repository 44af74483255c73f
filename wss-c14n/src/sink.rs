//! Where canonical bytes go.

use std::{fmt, io};

/// Receives the canonical form in large slices.
pub trait Sink {
    /// Takes all of `bytes`.
    ///
    /// # Errors
    /// Any error ends canonicalization with [`Error::Io`](crate::Error::Io).
    fn write(&mut self, bytes: &[u8]) -> io::Result<()>;
}

impl Sink for Vec<u8> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.extend_from_slice(bytes);
        Ok(())
    }
}

impl<S: Sink + ?Sized> Sink for &mut S {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        (**self).write(bytes)
    }
}

/// A sink that writes to a file, socket or other [`io::Write`]. It does not flush.
#[derive(Debug)]
pub struct IoSink<W>(pub W);

impl<W> IoSink<W> {
    /// Wraps `writer`.
    pub fn new(writer: W) -> Self {
        Self(writer)
    }
}

impl<W: io::Write> Sink for IoSink<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }
}

/// A sink that feeds a hash or MAC.
pub struct DigestSink<'a, D: digest::Update + ?Sized>(&'a mut D);

impl<'a, D: digest::Update + ?Sized> DigestSink<'a, D> {
    /// Wraps `digest`, which the caller finalizes afterwards.
    pub fn new(digest: &'a mut D) -> Self {
        Self(digest)
    }
}

impl<D: digest::Update + ?Sized> Sink for DigestSink<'_, D> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.update(bytes);
        Ok(())
    }
}

impl<D: digest::Update + ?Sized> fmt::Debug for DigestSink<'_, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DigestSink").finish_non_exhaustive()
    }
}
