//! Splitting a multipart body at its boundary (RFC 2046, section 5.1.1).

use memchr::memmem::Finder;

use crate::{Content, Error, Limits, window::Window};

/// The RFC allows 70 characters; some senders use a few more.
const MAX_BOUNDARY: usize = 256;

/// How far past a boundary the end of its line is looked for.
const MAX_PADDING: usize = 1000;

/// A delimiter line.
struct Delimiter {
    /// The offset of the line break before it.
    start: u64,
    /// The offset of the next line.
    end: u64,
    closes: bool,
    line_break: &'static str,
}

/// Each body part, with its headers. The preamble and the epilogue are dropped.
pub(crate) fn split(content: &Content, boundary: &str, limits: &Limits) -> Result<Vec<Content>, Error> {
    if boundary.is_empty() || boundary.len() > MAX_BOUNDARY {
        return Err(Error::Malformed(format!("a boundary has 1 to {MAX_BOUNDARY} characters")));
    }
    let mut window = Window::new(content);
    let dashed = format!("--{boundary}");
    let mut first = None;
    if window.at(0, dashed.len())?.starts_with(dashed.as_bytes()) {
        first = rest_of_line(&mut window, 0, dashed.len())?;
    }
    if first.is_none() {
        first = next(&mut window, &Finder::new(&format!("\n{dashed}")), 0)?;
    }
    let mut last =
        first.ok_or_else(|| Error::NotAPackage(format!("no line has the boundary {boundary:?}")))?;
    // The first delimiter settles the line break, or a part that ends in CR could be read in two ways.
    let needle = format!("{}{dashed}", last.line_break);
    let (finder, mut parts) = (Finder::new(&needle), Vec::new());
    while !last.closes {
        Error::check_limit(parts.len() as u64 + 1, "max_parts", limits.max_parts as u64)?;
        let found = next(&mut window, &finder, last.end)?;
        let found = found.ok_or(Error::CutOff("the package lacks its closing boundary"))?;
        parts.push(content.slice(last.end..found.start));
        last = found;
    }
    Ok(parts)
}

fn next(window: &mut Window<'_>, finder: &Finder<'_>, mut from: u64) -> Result<Option<Delimiter>, Error> {
    while let Some(start) = window.find(finder, from)? {
        if let Some(delimiter) = rest_of_line(window, start, finder.needle().len())? {
            return Ok(Some(delimiter));
        }
        from = start + finder.needle().len() as u64;
    }
    Ok(None)
}

/// The delimiter whose first `matched` bytes are at `start`, unless its line goes on with something else.
fn rest_of_line(window: &mut Window<'_>, start: u64, matched: usize) -> Result<Option<Delimiter>, Error> {
    let bytes = window.at(start + matched as u64, MAX_PADDING + "--\r\n".len())?;
    let closes = bytes.starts_with(b"--");
    let mut length = if closes { 2 } else { 0 };
    length +=
        bytes[length..].iter().take(MAX_PADDING).take_while(|byte| matches!(byte, b' ' | b'\t')).count();
    let line_break = match bytes[length..] {
        [b'\r', b'\n', ..] => "\r\n",
        [b'\n', ..] => "\n",
        [] | [b'\r'] => "",
        _ => return Ok(None),
    };
    Ok(Some(Delimiter {
        start,
        end: start + (matched + length + line_break.len()) as u64,
        closes,
        line_break,
    }))
}

/// The boundary of the first line in `head` that looks like a delimiter. XML has none.
pub(crate) fn find_boundary(head: &[u8]) -> Option<&str> {
    let lines = head.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end);
    // A `<` or a NUL before the delimiter means XML in some encoding, whose text may hold any line.
    let mut preamble =
        lines.take_while(|line| line.starts_with(b"--") || memchr::memchr2(b'<', 0, line).is_none());
    let boundary = preamble.find_map(|line| line.strip_prefix(b"--").filter(|rest| !rest.is_empty()))?;
    str::from_utf8(boundary).ok()
}
