//! Batching, escaping and the output limit.

use std::{io, ops::Range};

use wss_xml::raw::{AttributeRecord, Tree, find};

use crate::{Error, Sink};

const BATCH: usize = 16 << 10;

/// A slice this long goes to the sink without being copied.
const DIRECT: usize = 1 << 10;

/// Copying this many bytes and dropping the excess is cheaper than copying fewer.
const SHORT: usize = 64;

/// Collects small writes. The first failure is kept, and later writes are dropped.
pub(crate) struct Output<'s> {
    sink: &'s mut dyn Sink,
    /// Its first `filled` bytes are output.
    batch: Vec<u8>,
    filled: usize,
    written: u64,
    max: u64,
    error: Option<Error>,
}

impl<'s> Output<'s> {
    pub(crate) fn new(sink: &'s mut dyn Sink, max: u64, source_length: usize) -> Self {
        let batch = vec![0; BATCH.min(source_length + DIRECT)];
        Self { sink, batch, filled: 0, written: 0, max, error: None }
    }

    #[inline(always)]
    pub(crate) fn put(&mut self, bytes: &[u8]) {
        match self.batch[self.filled..].get_mut(..bytes.len()) {
            Some(room) if bytes.len() < DIRECT => {
                room.copy_from_slice(bytes);
                self.filled += bytes.len();
            }
            _ => self.flush_and_put(bytes),
        }
    }

    /// Writes part of `source`.
    #[inline(always)]
    pub(crate) fn put_range(&mut self, source: &[u8], range: Range<usize>) {
        let length = range.end.wrapping_sub(range.start);
        match (source[range.start..].first_chunk::<SHORT>(), self.batch[self.filled..].first_chunk_mut()) {
            (Some(block), Some(room)) if length <= SHORT => {
                *room = *block;
                self.filled += length;
            }
            _ => self.put(&source[range]),
        }
    }

    #[inline(never)]
    fn flush_and_put(&mut self, bytes: &[u8]) {
        self.flush();
        if bytes.len() < DIRECT {
            self.batch[..bytes.len()].copy_from_slice(bytes);
            self.filled = bytes.len();
        } else {
            self.send(bytes);
        }
    }

    fn flush(&mut self) {
        let (batch, filled) = (std::mem::take(&mut self.batch), std::mem::take(&mut self.filled));
        self.send(&batch[..filled]);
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

    /// Writes ` name="value"`.
    #[inline(always)]
    pub(crate) fn put_attribute(&mut self, tree: &Tree, source: &str, attribute: &AttributeRecord) {
        let (bytes, [name, value]) = (source.as_bytes(), tree.name_and_value(attribute));
        self.put(b" ");
        // A value that the parser left in the source has no reference and no control character.
        let is_in_place = value.end < bytes.len();
        if is_in_place && bytes[value.end] == b'"' {
            self.put_range(bytes, name.start..value.end + 1);
        } else if is_in_place && find(bytes, value.start, |b| (b == b'"') | (b == b'\'')) == value.end {
            self.put_range(bytes, name);
            self.put(b"=\"");
            self.put_range(bytes, value);
            self.put(b"\"");
        } else {
            self.put(tree.text(source, name).as_bytes());
            self.put_value(tree.text(source, value));
        }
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
