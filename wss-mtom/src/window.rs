//! A buffer that slides forwards over content.

use std::{borrow::Cow, io};

use memchr::memmem::Finder;

use crate::content::{CHUNK, Content};

pub(crate) struct Window<'c> {
    content: &'c Content,
    start: u64,
    bytes: Cow<'c, [u8]>,
}

impl<'c> Window<'c> {
    pub(crate) fn new(content: &'c Content) -> Self {
        Self { content, start: 0, bytes: Cow::default() }
    }

    /// Bytes from `offset` on: at least `wanted`, unless the content ends first.
    pub(crate) fn at(&mut self, offset: u64, wanted: usize) -> io::Result<&[u8]> {
        let offset = offset.min(self.content.len());
        let needed = offset.saturating_add(wanted as u64).min(self.content.len());
        if offset < self.start || needed > self.start + self.bytes.len() as u64 {
            self.content.load(offset, CHUNK.max(wanted), &mut self.bytes)?;
            self.start = offset;
        }
        Ok(&self.bytes[(offset - self.start) as usize..])
    }

    /// The offset of the first match at or after `from`.
    pub(crate) fn find(&mut self, finder: &Finder<'_>, mut from: u64) -> io::Result<Option<u64>> {
        let length = finder.needle().len();
        loop {
            let bytes = self.at(from, length)?;
            match finder.find(bytes) {
                Some(found) => return Ok(Some(from + found as u64)),
                None if bytes.len() < length => return Ok(None),
                None => from += (bytes.len() - length + 1) as u64,
            }
        }
    }
}
