//! Batching, escaping and the output limit.

use crate::{Error, Sink};

const BATCH: usize = 16 << 10;

/// A slice this long goes to the sink without being copied.
const DIRECT: usize = 1 << 10;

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

    #[inline]
    pub(crate) fn put(&mut self, bytes: &[u8]) {
        if bytes.len() < DIRECT && self.batch.len() + bytes.len() <= BATCH {
            self.batch.extend_from_slice(bytes);
        } else {
            self.flush_and_put(bytes);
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
        // Without an early exit this check compiles to vector instructions, and most text passes it.
        if !bytes.iter().fold(false, |found, &byte| found | special(byte)) {
            return self.put(bytes);
        }
        let mut rest = bytes;
        while let Some(at) = rest.iter().position(|&byte| special(byte)) {
            self.put(&rest[..at]);
            self.put(match rest[at] {
                b'&' => b"&amp;",
                b'<' => b"&lt;",
                b'>' => b"&gt;",
                b'"' => b"&quot;",
                b'\t' => b"&#x9;",
                b'\n' => b"&#xA;",
                _ => b"&#xD;",
            });
            rest = &rest[at + 1..];
        }
        self.put(rest);
    }
}
