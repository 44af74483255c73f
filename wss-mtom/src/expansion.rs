//! Putting base64 in place of `xop:Include` elements (XOP 1.0, section 3.2).

use std::io::{self, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use base64::{Engine, engine::general_purpose::STANDARD};
use wss_c14n::{Replacements, Sink};
use wss_xml::{Document, Node, Splice};

use crate::{Error, Include, Limits, Parts, include::includes_under};

/// A range of the old source, and the range of the result that took its place.
pub type Change = (Range<usize>, Range<usize>);

/// `document` with base64 in place of the chosen `includes`, and the changes, as
/// [`Splice::finish_with_ranges`] gives them.
///
/// # Errors
/// If the base64 would exceed `max_inline_bytes` in all, a source fails, or an include is of another document.
pub fn inline(
    document: &Document<'_>,
    includes: &[Include<'_>],
    max_inline_bytes: u64,
) -> Result<(String, Vec<Change>), Error> {
    let lengths = includes.iter().map(|include| include.part().content().base64_len());
    Error::check_limit(lengths.fold(0, u64::saturating_add), "max_inline_bytes", max_inline_bytes)?;
    let mut splice = Splice::new(document);
    for include in includes {
        let mut text = separator(include).to_owned();
        STANDARD.encode_string(include.part().content().to_bytes(u64::MAX)?, &mut text);
        splice.replace(include.node(), text);
    }
    Ok(splice.finish_with_ranges()?)
}

/// Streams `document` to `out` as UTF-8, with base64 in place of the chosen `includes`. It does not flush.
///
/// # Errors
/// If a source or `out` fails, or an include is of another document.
pub fn expand(document: &Document<'_>, includes: &[Include<'_>], mut out: impl Write) -> Result<(), Error> {
    let mut splice = Splice::new(document);
    for include in includes {
        splice.replace(include.node(), separator(include));
    }
    let (xml, changes) = splice.finish_with_ranges()?;
    let mut includes = includes.to_vec();
    includes.sort_by_key(|include| include.node().id());
    let (mut includes, mut written) = (includes.iter().peekable(), 0);
    // A corrected XML declaration is among the changes too.
    for (old, new) in changes {
        if let Some(include) = includes.next_if(|include| include.node().range() == old) {
            out.write_all(&xml.as_bytes()[written..new.end])?;
            include.part().content().write_base64(|text| out.write_all(text))?;
            written = new.end;
        }
    }
    Ok(out.write_all(&xml.as_bytes()[written..])?)
}

/// Keeps a CR before an empty part apart from an LF after it, which a parser would read as one line break.
fn separator(include: &Include<'_>) -> &'static str {
    let before = &include.node().document().source()[..include.node().range().start];
    if include.part().content().is_empty() && before.ends_with('\r') { "<![CDATA[]]>" } else { "" }
}

/// Makes a canonicalizer write base64 in place of every `xop:Include`, in any document. One that
/// [`Parts::resolve`] refuses fails the canonicalization, with an [`Error`] inside the [`io::Error`].
///
/// All uses share one budget, [`Limits::max_passes`], so make one for each message.
#[derive(Debug)]
pub struct Expansion {
    parts: Parts,
    left: AtomicU64,
    max_passes: u64,
}

impl Expansion {
    /// Expands to these parts.
    pub fn new(parts: Parts, limits: &Limits) -> Self {
        let total = parts.iter().map(|part| part.content().base64_len()).fold(0, u64::saturating_add);
        let left = total.saturating_mul(limits.max_passes).saturating_add(1 << 20);
        Self { parts, left: left.into(), max_passes: limits.max_passes }
    }

    /// The parts.
    pub fn parts(&self) -> &Parts {
        &self.parts
    }
}

impl Replacements for Expansion {
    fn replaced<'d>(&self, top: Node<'d>) -> Vec<Node<'d>> {
        includes_under(top).collect()
    }

    fn write(&self, element: Node<'_>, sink: &mut dyn Sink) -> io::Result<()> {
        let exhausted =
            || io::Error::other(Error::LimitExceeded { limit: "max_passes", max: self.max_passes });
        let content = self.parts.resolve(element).map_err(io::Error::other)?.content();
        if content.base64_len() > self.left.load(Relaxed) {
            return Err(exhausted());
        }
        // Charged by the chunk, so that a sink that stops early costs only what was read.
        content.write_base64(|text| {
            let spend = |left: u64| left.checked_sub(text.len() as u64);
            self.left.fetch_update(Relaxed, Relaxed, spend).map_err(|_| exhausted())?;
            sink.write(text)
        })
    }
}
