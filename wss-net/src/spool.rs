//! Holding input of any size: in memory while it is small, then in a temporary file.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::pin::pin;

use bytes::{Buf, BufMut};
use http_body::Body;
use http_body_util::BodyExt;
use wss_mtom::Content;

use crate::{BodyError, BoxError};

/// What is gathered for one write to the file.
const BATCH: usize = 128 << 10;

/// Where large messages wait. Each gets a file that has no name, so nobody else can open it, and the system removes
/// it with the last clone of its [`Content`], even if the process is killed.
#[derive(Clone, Debug)]
#[must_use]
pub struct Spool {
    folder: Option<PathBuf>,
    max_bytes: u64,
    memory_bytes: usize,
}

impl Default for Spool {
    fn default() -> Self {
        Self { folder: None, max_bytes: 4 << 30, memory_bytes: BATCH }
    }
}

impl Spool {
    /// In the system's temporary folder.
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts the files into `folder`, which should be on a disk and not in memory.
    pub fn folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folder = Some(folder.into());
        self
    }

    /// Limits each input. The default is 4 GiB.
    pub fn max_bytes(mut self, max: u64) -> Self {
        self.max_bytes = max;
        self
    }

    /// Sets the size up to which an input needs no file. The default is 128 KiB.
    pub fn memory_bytes(mut self, max: usize) -> Self {
        self.memory_bytes = max;
        self
    }

    /// Takes the rest of `reader`, such as a pipe. It blocks.
    ///
    /// # Errors
    /// If the input is too large, or reading or writing fails.
    pub fn read(&self, mut reader: impl Read) -> Result<Content, BodyError> {
        self.write(|out| io::copy(&mut reader, out).map(drop))
    }

    /// Takes all that `produce` writes. It blocks.
    ///
    /// # Errors
    /// If that is too much, or `produce` or the file fails.
    pub fn write<E: Into<BoxError>>(
        &self,
        produce: impl FnOnce(&mut dyn Write) -> Result<(), E>,
    ) -> Result<Content, BodyError> {
        let mut writer = Writer { filling: Filling::new(self), failure: None };
        let outcome = produce(&mut writer);
        writer.failure.map_or(Ok(()), Err)?;
        outcome.map_err(|error| BodyError::Broken(error.into()))?;
        writer.filling.finish()
    }

    /// Takes an HTTP body. It needs a Tokio runtime, and holds no thread while it waits.
    ///
    /// # Errors
    /// If the body is too large or breaks off, or the file fails.
    pub async fn read_body(&self, body: impl Body<Error: Into<BoxError>>) -> Result<Content, BodyError> {
        let (mut body, mut filling) = (pin!(body), Filling::new(self));
        filling.check_room(body.size_hint().lower())?;
        loop {
            match body.frame().await {
                Some(frame) => {
                    let frame = frame.map_err(|error| BodyError::Broken(error.into()))?;
                    frame.into_data().map_or(Ok(()), |data| filling.push(data))?;
                }
                None => break,
            }
            if filling.is_due() {
                filling = blocking(move || filling.drain().map(|()| filling)).await?;
            }
        }
        if filling.file.is_some() { blocking(move || filling.finish()).await } else { filling.finish() }
    }
}

async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, BodyError> + Send + 'static,
) -> Result<T, BodyError> {
    tokio::task::spawn_blocking(work).await.map_err(|error| BodyError::Spool(error.into()))?
}

/// One input on its way in.
struct Filling {
    spool: Spool,
    buffer: Vec<u8>,
    file: Option<File>,
    length: u64,
}

impl Filling {
    fn new(spool: &Spool) -> Self {
        Self { spool: spool.clone(), buffer: Vec::new(), file: None, length: 0 }
    }

    fn check_room(&self, more: u64) -> Result<(), BodyError> {
        let max = self.spool.max_bytes;
        if more > max - self.length {
            return Err(BodyError::TooLarge { max: max.try_into().unwrap_or(usize::MAX) });
        }
        Ok(())
    }

    fn push(&mut self, data: impl Buf) -> Result<(), BodyError> {
        self.check_room(data.remaining() as u64)?;
        self.length += data.remaining() as u64;
        self.buffer.put(data);
        Ok(())
    }

    fn is_due(&self) -> bool {
        self.buffer.len() > if self.file.is_some() { BATCH } else { self.spool.memory_bytes }
    }

    fn drain(&mut self) -> Result<(), BodyError> {
        let file = match (self.file.take(), &self.spool.folder) {
            (Some(file), _) => Ok(file),
            (None, Some(folder)) => tempfile::tempfile_in(folder),
            (None, None) => tempfile::tempfile(),
        };
        let file = self.file.insert(file.map_err(BodyError::Spool)?);
        file.write_all(&std::mem::take(&mut self.buffer)).map_err(BodyError::Spool)
    }

    fn finish(self) -> Result<Content, BodyError> {
        let Some(mut file) = self.file else { return Ok(self.buffer.into()) };
        file.write_all(&self.buffer).map_err(BodyError::Spool)?;
        Content::from_file(file).map_err(|error| BodyError::Spool(io::Error::other(error)))
    }
}

/// Keeps its own failure, which the producer may wrap or swallow.
struct Writer {
    filling: Filling,
    failure: Option<BodyError>,
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let filling = &mut self.filling;
        match filling.push(bytes).and_then(|()| if filling.is_due() { filling.drain() } else { Ok(()) }) {
            Ok(()) => Ok(bytes.len()),
            Err(failure) => Err(io::Error::other(self.failure.insert(failure).to_string())),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
