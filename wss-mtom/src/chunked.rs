//! A body in HTTP's chunked coding (RFC 9112, section 7.1), read in place.

use std::io;

use httparse::{Status, parse_chunk_size};

use crate::{Content, Error, Limits, source::Source, window::Window};

/// The longest line that may give a chunk's size, with its extensions.
const MAX_LINE: usize = 1024;

struct Chunks {
    coded: Content,
    /// Where each chunk starts in the decoded body and in the coded one. The last is the empty chunk.
    starts: Vec<(u64, u64)>,
}

/// The data of the chunks. Trailers are dropped.
pub(crate) fn decode(coded: Content, limits: &Limits) -> Result<Content, Error> {
    let cut_off = || Error::CutOff("its last chunk is missing");
    let (mut window, mut starts, mut length, mut at) = (Window::new(&coded), Vec::new(), 0, 0);
    loop {
        let line = window.at(at, MAX_LINE)?;
        let line = &line[..line.len().min(MAX_LINE)];
        let is_hex = line.first().is_some_and(u8::is_ascii_hexdigit);
        let (skipped, size) = match parse_chunk_size(line) {
            Ok(Status::Complete(found)) if is_hex => found,
            // `curl -i` keeps the header and saves the body decoded.
            _ if at == 0 && !is_hex => return Ok(coded.clone()),
            Ok(Status::Partial) if line.len() < MAX_LINE => return Err(cut_off()),
            _ => return Err(Error::Malformed("a chunk's size cannot be read".into())),
        };
        at += skipped as u64;
        starts.push((length, at));
        if size == 0 {
            break;
        }
        Error::check_limit(starts.len() as u64, "max_chunks", limits.max_chunks as u64)?;
        at = at.saturating_add(size);
        match window.at(at, 2)? {
            [b'\r', b'\n', ..] => (at, length) = (at + 2, length + size),
            [] | [b'\r'] => return Err(cut_off()),
            _ => return Err(Error::Malformed("a chunk is longer than its size".into())),
        }
    }
    Ok(Content::from_source(Chunks { coded, starts }, length))
}

impl Source for Chunks {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let next = self.starts.partition_point(|(start, _)| *start <= offset);
        let ((start, coded_start), (end, _)) = (self.starts[next - 1], self.starts[next]);
        let length = (end - offset).min(buffer.len() as u64) as usize;
        self.coded.read_at(&mut buffer[..length], coded_start + (offset - start))
    }
}
