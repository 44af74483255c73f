//! Bytes of any size, in memory or not.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::{borrow::Cow, fmt};

use base64::{Engine, engine::general_purpose::STANDARD};
use bytes::Bytes;

use crate::{Error, source::Source};

/// Read at a time. It is a multiple of 3, so that only the last chunk of base64 is padded.
pub(crate) const CHUNK: usize = 192 << 10;

/// A range of bytes in memory, in a file or behind a seekable reader. Clones share the source.
///
/// The source is read again at every use, and must not change meanwhile.
#[derive(Clone)]
pub struct Content(Kind);

#[derive(Clone)]
enum Kind {
    Memory(Bytes),
    Shared(Arc<dyn Source>, Range<u64>),
}

impl Content {
    /// Bytes in memory.
    pub fn from_bytes(bytes: impl Into<Bytes>) -> Self {
        Self(Kind::Memory(bytes.into()))
    }

    /// The whole of a regular file, which stays open until the last clone is dropped.
    ///
    /// # Errors
    /// If its size cannot be read, or it is a pipe, a device or a folder.
    pub fn from_file(file: File) -> Result<Self, Error> {
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "not a regular file").into());
        }
        #[cfg(not(any(unix, windows)))]
        let file = Mutex::new(file);
        Ok(Self::from_source(file, metadata.len()))
    }

    /// All that `reader` holds, from offset 0. It is dropped with the last clone.
    ///
    /// # Errors
    /// If it cannot seek to its end.
    pub fn from_seekable(mut reader: impl Read + Seek + Send + 'static) -> Result<Self, Error> {
        let length = reader.seek(SeekFrom::End(0))?;
        Ok(Self::from_source(Mutex::new(reader), length))
    }

    /// Reads the rest of `reader` into memory.
    ///
    /// # Errors
    /// If it fails, or has more than `max_bytes`.
    pub fn from_reader(reader: impl Read, max_bytes: u64) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        reader.take(max_bytes.saturating_add(1)).read_to_end(&mut bytes)?;
        Error::check_limit(bytes.len() as u64, "max_bytes", max_bytes)?;
        Ok(Self::from_bytes(bytes))
    }

    pub(crate) fn from_source(source: impl Source + 'static, length: u64) -> Self {
        Self(Kind::Shared(Arc::new(source), 0..length))
    }

    /// The number of bytes.
    pub fn len(&self) -> u64 {
        match &self.0 {
            Kind::Memory(bytes) => bytes.len() as u64,
            Kind::Shared(_, range) => range.end - range.start,
        }
    }

    /// Whether there are no bytes.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of characters that [`write_base64`](Self::write_base64) gives.
    pub fn base64_len(&self) -> u64 {
        self.len().div_ceil(3).saturating_mul(4)
    }

    /// Reads from the start, without buffering. It fails if the source has become shorter.
    pub fn reader(&self) -> Reader {
        Reader { content: self.clone(), position: 0 }
    }

    /// All the bytes. They are not copied if they are in memory already.
    ///
    /// # Errors
    /// If there are more than `max_bytes`, or the source fails.
    pub fn to_bytes(&self, max_bytes: u64) -> Result<Bytes, Error> {
        Error::check_limit(self.len(), "max_bytes", max_bytes.min(isize::MAX as u64))?;
        if let Kind::Memory(bytes) = &self.0 {
            return Ok(bytes.clone());
        }
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(self.len() as usize).map_err(io::Error::from)?;
        self.reader().read_to_end(&mut bytes)?;
        Ok(bytes.into())
    }

    /// Hands the canonical base64, which has no line breaks, to `write` in chunks of at most 256 KiB.
    ///
    /// # Errors
    /// If the source or `write` fails.
    pub fn write_base64(&self, mut write: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        let mut text = vec![0; self.base64_len().min(CHUNK as u64 / 3 * 4) as usize];
        let mut chunk = Cow::default();
        for offset in (0..self.len()).step_by(CHUNK) {
            self.load(offset, CHUNK, &mut chunk)?;
            let length =
                STANDARD.encode_slice(&chunk, &mut text).map_err(|e| io::Error::other(e.to_string()))?;
            write(&text[..length])?;
        }
        Ok(())
    }

    /// The part of `range` that exists.
    pub(crate) fn slice(&self, range: Range<u64>) -> Self {
        let end = range.end.min(self.len());
        let start = range.start.min(end);
        Self(match &self.0 {
            Kind::Memory(bytes) => Kind::Memory(bytes.slice(start as usize..end as usize)),
            Kind::Shared(source, own) => Kind::Shared(source.clone(), own.start + start..own.start + end),
        })
    }

    /// The first `length` bytes, or all if there are fewer.
    pub(crate) fn head(&self, length: usize) -> Result<Bytes, Error> {
        self.slice(0..length as u64).to_bytes(u64::MAX)
    }

    /// Makes `buffer` the `length` bytes at `offset`, or as many as there are, reusing its allocation.
    pub(crate) fn load<'c>(
        &'c self,
        offset: u64,
        length: usize,
        buffer: &mut Cow<'c, [u8]>,
    ) -> io::Result<()> {
        let offset = offset.min(self.len());
        let length = (self.len() - offset).min(length as u64) as usize;
        if let Kind::Memory(bytes) = &self.0 {
            *buffer = Cow::Borrowed(&bytes[offset as usize..][..length]);
            return Ok(());
        }
        buffer.to_mut().resize(length, 0);
        Reader { content: self.clone(), position: offset }.read_exact(buffer.to_mut())
    }

    /// As [`Read::read`], at `offset`.
    pub(crate) fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let length = self.len().saturating_sub(offset).min(buffer.len() as u64) as usize;
        match &self.0 {
            _ if length == 0 => Ok(0),
            Kind::Memory(bytes) => (&bytes[offset as usize..]).read(buffer),
            Kind::Shared(source, range) => {
                match source.read_at(&mut buffer[..length], range.start + offset)? {
                    0 => Err(io::Error::new(
                        io::ErrorKind::UnexpectedEof,
                        "the source became shorter while in use",
                    )),
                    read => Ok(read),
                }
            }
        }
    }
}

impl From<Bytes> for Content {
    fn from(bytes: Bytes) -> Self {
        Self::from_bytes(bytes)
    }
}

impl From<Vec<u8>> for Content {
    fn from(bytes: Vec<u8>) -> Self {
        Self::from_bytes(bytes)
    }
}

/// Shows no bytes, which may be many or confidential.
impl fmt::Debug for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Content").field("len", &self.len()).finish_non_exhaustive()
    }
}

/// Reads a [`Content`], and keeps its source alive.
#[derive(Clone, Debug)]
pub struct Reader {
    content: Content,
    position: u64,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.content.read_at(buffer, self.position)?;
        self.position += read as u64;
        Ok(read)
    }
}
