//! Batching, escaping and the output limit.

use std::{io, ops::Range};

use wss_xml::raw::find;

use crate::{Error, Sink};

const BATCH: usize = 16 << 10;

/// A slice this long goes to the sink without being copied.
const DIRECT: usize = 1 << 10;

/// Copying this many bytes and dropping the excess is cheaper than copying fewer.
const SHORT: usize = 32;

/// Collects small writes. The first failure is kept, and later writes are dropped.
pub(crate) struct Output<'s> {
    sink: &'s mut dyn Sink,
    batch: Vec<u8>,
    written: u64,
    max: u64,
    error: Option<Error>,
}

impl<'s> Output<'s> {
    pub(crate) fn new(sink: &'s mut dyn Sink, max: u64, source_length: usize) -> Self {
        let batch = Vec::with_capacity(BATCH.min(source_length + 512));
        Self { sink, batch, written: 0, max, error: None }
    }

    #[inline(always)]
    pub(crate) fn put(&mut self, bytes: &[u8]) {
        if bytes.len() < DIRECT && self.batch.len() + bytes.len() <= BATCH {
            self.batch.extend_from_slice(bytes);
        } else {
            self.flush_and_put(bytes);
        }
    }

    /// Writes part of `source`.
    #[inline(always)]
    pub(crate) fn put_range(&mut self, source: &[u8], range: Range<usize>) {
        let length = self.batch.len();
        match source[range.start..].first_chunk::<SHORT>() {
            Some(block) if range.len() <= SHORT && length + SHORT <= BATCH => {
                self.batch.extend_from_slice(block);
                self.batch.truncate(length + range.len());
            }
            _ => self.put(&source[range]),
        }
    }

    #[inline(never)]
    fn flush_and_put(&mut self, bytes: &[u8]) {
        self.flush();
        if bytes.len() < DIRECT { self.batch.extend_from_slice(bytes) } else { self.send(bytes) }
    }

    fn flush(&mut self) {
        let mut batch = std::mem::take(&mut self.batch);
        self.send(&batch);
        batch.clear();
        self.batch = batch;
    }

    fn send(&mut self, bytes: &[u8]) {
        if self.error.is_none() && !bytes.is_empty() {
            self.written += bytes.len() as u64;
            self.error = match self.written > self.max {
                true => Some(Error::OutputLimit { max: self.max }),
                false => self.sink.write(bytes).err().map(Error::Io),
            };
        }
    }

    /// Lets `write` at the sink, outside the count and the limit.
    pub(crate) fn put_uncounted(&mut self, write: impl FnOnce(&mut dyn Sink) -> io::Result<()>) {
        self.flush();
        if self.error.is_none() {
            self.error = write(self.sink).err().map(Error::Io);
        }
    }

    #[inline]
    pub(crate) fn has_failed(&self) -> bool {
        self.error.is_some()
    }

    pub(crate) fn finish(mut self) -> Result<u64, Error> {
        self.flush();
        self.error.map_or(Ok(self.written), Err)
    }

    /// Canonical XML 1.0, section 2.3, "Text Nodes".
    #[inline]
    pub(crate) fn put_text(&mut self, text: &str) {
        self.put_escaped(text.as_bytes(), |b| (b == b'&') | (b == b'<') | (b == b'>') | (b == b'\r'));
    }

    /// Writes `="value"` (Canonical XML 1.0, section 2.3, "Attribute Nodes").
    #[inline]
    pub(crate) fn put_value(&mut self, value: &str) {
        self.put(b"=\"");
        self.put_escaped(value.as_bytes(), |b| (b == b'&') | (b == b'<') | (b == b'"') | (b < b' '));
        self.put(b"\"");
    }

    #[inline]
    fn put_escaped(&mut self, bytes: &[u8], special: impl Fn(u8) -> bool) {
        let mut start = 0;
        loop {
            let at = find(bytes, start, &special);
            self.put(&bytes[start..at]);
            match bytes.get(at) {
                Some(b'&') => self.put(b"&amp;"),
                Some(b'<') => self.put(b"&lt;"),
                Some(b'>') => self.put(b"&gt;"),
                Some(b'"') => self.put(b"&quot;"),
                Some(b'\t') => self.put(b"&#x9;"),
                Some(b'\n') => self.put(b"&#xA;"),
                Some(_) => self.put(b"&#xD;"),
                None => return,
            }
            start = at + 1;
        }
    }
}
