//! The elements that bulk data is made of: short names, and a few short attributes with no prefix, ID or declaration
//! among them.
//!
//! They go straight into the tables. A tag that is anything else, or wrong, is left untouched for `fast`.

use super::{
    scopes::UNBOUND,
    state::Parser,
    tag::{IN_NAME, NONCHARACTER_LEAD, Name, starts_name},
};
use crate::{
    NodeKind,
    chars::is_space,
    raw::{AttributeRecord, CANONICAL_END, CANONICAL_START, EMPTY_TAG, NONE, Record, VERBATIM_CONTENT},
    scan::{BLOCK, find_in_block, same_start},
};

/// Repeats are found by comparing each name with all before it.
const MAX_ATTRIBUTES: usize = 8;
const MAX_NAME: usize = 40;
/// No scan starts further into the window than this.
const REACH: usize = 256;

/// The source from a tag's `<` on. Its fixed size lets the compiler drop the bounds checks.
pub(super) type Window = [u8; REACH + 2 * MAX_NAME];

/// The window at `start`, in `spare` if the source ends sooner. No token goes on through the zeros that fill it up.
#[inline(always)]
pub(super) fn window<'w>(bytes: &'w [u8], start: usize, spare: &'w mut Window) -> &'w Window {
    let rest = &bytes[start..];
    rest.first_chunk().unwrap_or_else(|| {
        spare.fill(0);
        spare[..rest.len()].copy_from_slice(rest);
        spare
    })
}

impl Parser<'_> {
    /// Reads the start tag at `start`, and the end tag too if only a short text comes between. Returns the offset after.
    #[inline(always)]
    pub(super) fn simple_element(&mut self, start: usize, window: &Window) -> Option<usize> {
        let (mut local, mut name_end) = (1, ncname(window, 1)?);
        if window[name_end] == b':' {
            (local, name_end) = (name_end + 1, ncname(window, name_end + 1)?);
        }
        let binding = match local {
            1 => self.namespaces.current[NONE as usize],
            _ => self.binding_in_source(Name::new(start + 1, start + local, start + name_end)),
        };
        let (index, first) = (self.tree.records.len(), self.tree.attributes.len());
        if binding == UNBOUND || self.depth >= self.limits.max_depth || index > self.limits.max_nodes {
            return None;
        }
        let (end, flags) = match window[name_end] {
            b'>' => (name_end + 1, CANONICAL_START),
            _ => self.simple_attributes(start, window, name_end).or_else(|| {
                self.tree.attributes.truncate(first);
                None
            })?,
        };
        if flags != CANONICAL_START || binding != self.tree.records[self.open as usize].binding {
            self.mark_not_verbatim();
        }
        let mut record = Record {
            content_start: (start + end) as u32,
            content_end: (start + end) as u32,
            name_length: name_end as u16 - 1,
            binding,
            first_attribute: first as u32,
            flags,
            ..self.record(NodeKind::Element, start)
        };
        let mut after = end;
        if flags & EMPTY_TAG == 0 {
            if let Some(end_tag) = end_tag_after_text(window, end, name_end - 1) {
                record.content_end = (start + end_tag) as u32;
                record.flags |= CANONICAL_END | VERBATIM_CONTENT;
                after = end_tag + name_end + 2;
            } else {
                self.open = index as u32;
                self.depth += 1;
            }
        }
        self.before_text = index as u32;
        self.tree.records.push(record);
        Some(start + after)
    }

    /// Stores the attributes that follow `after`. Returns the end of the tag in the window, and its flags.
    #[inline(always)]
    fn simple_attributes(&mut self, offset: usize, window: &Window, mut after: usize) -> Option<(usize, u8)> {
        let (source, limits, attributes) = (self.source, self.limits, &mut self.tree.attributes);
        let first = attributes.len();
        let full = limits.max_total_attributes.min(first + limits.max_attributes.min(MAX_ATTRIBUTES));
        let (mut flags, mut last_initial) = (CANONICAL_START, 0);
        while after < REACH {
            let start = after + 1;
            if window[after] != b' ' {
                match window[after] {
                    b'>' => return Some((start, flags)),
                    b'/' if window[start] == b'>' => return Some((start + 1, flags | EMPTY_TAG)),
                    space if is_space(space) => flags = 0,
                    _ => return None,
                }
            }
            let Some(end) = ncname(window, start) else {
                (after, flags) = (start, 0);
                continue;
            };
            let (initial, quote) = (window[start], window[end + 1]);
            let is_special = window[end - 1] == b'D' || matches!(&window[start..end], b"xmlns" | b"Id");
            if window[end] != b'=' || is_special || attributes.len() >= full {
                return None;
            }
            let value_end = value_end(window, end + 2)?;
            if window[value_end] != quote {
                return None;
            }
            match quote {
                b'"' => {}
                b'\'' => flags = 0,
                _ => return None,
            }
            // Mostly the first letters show that the names are in order, and so distinct.
            if initial > last_initial {
                last_initial = initial;
            } else if !comes_last(source, &attributes[first..], &window[start..end])? {
                flags = 0;
            }
            attributes.push(AttributeRecord {
                start: (offset + start) as u32,
                name_length: (end - start) as u16,
                value_length: (value_end - end - 2) as u16,
                binding: NONE,
            });
            after = value_end + 1;
        }
        None
    }
}

/// Whether `name` sorts after the names of `others`. `None` if it is one of them.
#[inline(always)]
fn comes_last(source: &str, others: &[AttributeRecord], name: &[u8]) -> Option<bool> {
    others.iter().try_fold(true, |is_last, other| {
        let order = source.as_bytes()[other.start as usize..][..other.name_length.into()].iter().cmp(name);
        order.is_ne().then_some(is_last && order.is_lt())
    })
}

/// The first quotation mark of either kind, or whatever else keeps a value from being simple.
#[inline(always)]
fn value_end(window: &Window, mut at: usize) -> Option<usize> {
    let stop = |b: u8| (b == b'"') | (b | 1 == b'\'') | (b == b'<') | (b == NONCHARACTER_LEAD) | (b < 0x20);
    while at < REACH {
        if let Some(end) = find_in_block(window, at, stop) {
            return Some(end);
        }
        at += BLOCK;
    }
    None
}

/// Where the window's element has its end tag, if only a short, canonical text follows `content`.
#[inline(always)]
fn end_tag_after_text(window: &Window, content: usize, name_length: usize) -> Option<usize> {
    if content > REACH || name_length > BLOCK {
        return None;
    }
    // As a signed number, a byte outside ASCII is below the space too.
    let at = find_in_block(window, content, |b| (b.cast_signed() < 0x20) | (b == b'&') | (b | 2 == b'>'))?;
    let is_end_tag = window[at..at + 2] == *b"</"
        && window[at + 2 + name_length] == b'>'
        && same_start(window[1..].first_chunk()?, window[at + 2..].first_chunk()?, name_length);
    is_end_tag.then_some(at)
}

#[inline(always)]
fn ncname(window: &Window, start: usize) -> Option<usize> {
    let name = window[start..].first_chunk::<MAX_NAME>().filter(|name| starts_name(name[0]))?;
    (1..MAX_NAME).find(|&at| !IN_NAME[usize::from(name[at])]).map(|length| start + length)
}
