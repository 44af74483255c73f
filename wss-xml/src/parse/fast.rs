//! The fast lane: text, and tags with ASCII names and values that need no normalising.
//!
//! Each function returns the offset after its token, or `None` to leave the token to `xmlparser`.

use super::{
    state::Parser,
    tag::{IN_NAME, NONCHARACTER_LEAD, Name, StartTag, starts_name},
};
use crate::{
    Error,
    chars::is_space,
    raw::{LONG, Span},
    scan::{find, find_in_block, repeats},
    text::reference,
};

/// Text that has gone on this long is likely to go on much longer.
const STRETCH: usize = 512;

impl Parser<'_> {
    #[inline(always)]
    pub(super) fn fast_text(&mut self, start: usize) -> Option<usize> {
        let bytes = self.source.as_bytes();
        match find_in_block(bytes, start, interrupts_text) {
            Some(at) if bytes[at] == b'<' => Some(at),
            _ => self.longer_text(start),
        }
    }

    #[inline(never)]
    fn longer_text(&mut self, start: usize) -> Option<usize> {
        let bytes = self.source.as_bytes();
        let mut at = start;
        loop {
            at = find_in_text(bytes, at);
            match bytes[at..] {
                [b'<', ..] | [] => return Some(at),
                [b'&', ..] => {
                    let (_, length) = reference(&self.source[at..]).ok()?;
                    if !matches!(&bytes[at..at + length], b"&amp;" | b"&lt;" | b"&gt;" | b"&#xD;") {
                        self.mark_text_for_rewriting();
                    }
                    at += length;
                    continue;
                }
                [b'>', ..] if bytes[start..at].ends_with(b"]]") => return None,
                [b'>' | b'\r', ..] => self.mark_text_for_rewriting(),
                [NONCHARACTER_LEAD, 0xBF, 0xBE | 0xBF, ..] => return None,
                [NONCHARACTER_LEAD, ..] => {}
                _ => return None,
            }
            at += 1;
        }
    }

    #[inline(always)]
    pub(super) fn fast_end_tag(&mut self, start: usize) -> Option<usize> {
        let bytes = self.source.as_bytes();
        let open = &self.tree.records[self.open as usize];
        let (name, length) = (open.start as usize + 1, open.name_length as usize);
        let end = start + 2 + length;
        if self.open == 0
            || open.name_length == LONG
            || bytes.get(end) != Some(&b'>')
            || !repeats(bytes, name, start + 2, length)
        {
            return None;
        }
        self.close_element(start, true);
        Some(end + 1)
    }

    #[inline(never)]
    pub(super) fn fast_start_tag(&mut self, start: usize) -> Result<Option<usize>, Error> {
        let bytes = self.source.as_bytes();
        let Some(name) = qname(bytes, start + 1) else { return Ok(None) };
        self.pending.clear();
        let mut after = name.end as usize;
        let mut tidy = true;
        loop {
            let at = after + bytes[after..].iter().take_while(|&&byte| is_space(byte)).count();
            let (end, empty) = match bytes[at..] {
                [b'>', ..] => (at + 1, false),
                [b'/', b'>', ..] => (at + 2, true),
                _ => {
                    let Some((name, value)) = attribute(bytes, at).filter(|_| at > after) else {
                        return Ok(None);
                    };
                    tidy &= at == after + 1 && bytes[after] == b' ' && bytes[value.end as usize] == b'"';
                    self.note_attribute(name, value, false)?;
                    after = value.end as usize + 1;
                    continue;
                }
            };
            self.open_element(StartTag { name, end, empty, tidy: tidy && at == after })?;
            return Ok(Some(end));
        }
    }
}

#[inline(always)]
fn attribute(bytes: &[u8], start: usize) -> Option<(Name, Span)> {
    let name = qname(bytes, start)?;
    let [b'=', quote @ (b'"' | b'\''), ..] = bytes[name.end as usize..] else { return None };
    let value = name.end as usize + 2;
    let end = find(bytes, value, |b| {
        (b == quote) | (b == b'<') | (b == b'&') | (b == NONCHARACTER_LEAD) | (b < 0x20)
    });
    (bytes.get(end) == Some(&quote)).then(|| (name, Span::new(value..end)))
}

/// Whether the byte ends text, or may make it wrong or other than canonical.
#[inline(always)]
fn interrupts_text(b: u8) -> bool {
    (b == b'<')
        | (b == b'&')
        | (b == b'>')
        | (b == NONCHARACTER_LEAD)
        | ((b < 0x20) & (b != b'\n') & (b != b'\t'))
}

/// As [`find`] with [`interrupts_text`], but several times as fast on long stretches of base64.
#[inline(always)]
fn find_in_text(bytes: &[u8], start: usize) -> usize {
    let near = &bytes[..bytes.len().min(start + STRETCH)];
    let mut at = find(near, start, interrupts_text);
    if at < near.len() {
        return at;
    }
    while bytes[at..].first_chunk().is_some_and(is_uneventful) {
        at += STRETCH;
    }
    find(bytes, at, interrupts_text)
}

/// A coarser test than [`interrupts_text`], in half of the instructions.
#[inline(always)]
fn is_uneventful(stretch: &[u8; STRETCH]) -> bool {
    // Subtracting turns `&` and all below it, and all outside ASCII, into the highest bytes.
    let highest = stretch.iter().fold(0, |highest: u8, b| highest.max(b.wrapping_sub(b'&' + 1)));
    let nearest = stretch.iter().fold(u8::MAX, |nearest, b| nearest.min((b | 2) ^ b'>'));
    highest < 0x80 - (b'&' + 1) && nearest != 0
}

/// Stops at a second colon or a non-ASCII character, where no caller finds the delimiter that it needs.
#[inline(always)]
fn qname(bytes: &[u8], start: usize) -> Option<Name> {
    let end = ncname(bytes, start)?;
    match bytes.get(end) {
        Some(b':') => Some(Name::new(start, end + 1, ncname(bytes, end + 1)?)),
        _ => Some(Name::new(start, start, end)),
    }
}

#[inline(always)]
fn ncname(bytes: &[u8], start: usize) -> Option<usize> {
    if !starts_name(*bytes.get(start)?) {
        return None;
    }
    // Names are short and repeat, so a predicted branch per byte beats the latency of a vector scan.
    let mut at = start + 1;
    while let Some(block) = bytes[at..].first_chunk::<8>() {
        match block.iter().position(|&byte| !IN_NAME[usize::from(byte)]) {
            Some(length) => return Some(at + length),
            None => at += block.len(),
        }
    }
    Some(at + bytes[at..].iter().take_while(|&&byte| IN_NAME[usize::from(byte)]).count())
}
