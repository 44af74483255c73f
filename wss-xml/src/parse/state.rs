//! What the parser knows between two tokens.

use super::{scopes::Namespaces, tag::Pending};
use crate::{
    Error, ErrorKind, Limits, NodeKind,
    raw::{LONG, NONE, REWRITE_HEAD, REWRITE_TAIL, Record, Span, Tree},
};

/// Gives the URI that a prefix has around the source.
pub(super) type Context<'s> = &'s dyn Fn(&str) -> Option<&'s str>;

pub(super) struct Parser<'s> {
    pub(super) source: &'s str,
    pub(super) limits: &'s Limits,
    /// Whether the fast paths are off.
    pub(super) plain: bool,
    /// The namespaces where the source will be put, if it is content and not a document.
    pub(super) context: Option<Context<'s>>,
    pub(super) tree: Tree,
    pub(super) namespaces: Namespaces,
    /// The record of the innermost open element.
    pub(super) open: u32,
    pub(super) depth: usize,
    /// The record that text at this point belongs to: as its head if it is `open`, else as its tail.
    pub(super) before_text: u32,
    /// The content of an open element with a lower index than this is not verbatim.
    pub(super) verbatim_from: u32,
    /// The attributes of the current start tag.
    pub(super) pending: Vec<Pending>,
    /// Scratch space for sorting them.
    pub(super) names: Vec<(u32, &'s str)>,
}

/// Only capacity depends on it, so of a long source it reads one stretch in sixteen.
fn estimate_tags(source: &[u8]) -> usize {
    const STRETCH: usize = 1 << 10;
    let count = |bytes| memchr::memchr_iter(b'<', bytes).count();
    let (start, rest) = source.split_at(source.len().min(16 * STRETCH));
    let blocks = rest.chunks_exact(16 * STRETCH);
    count(start)
        + count(blocks.remainder())
        + blocks.map(|block| 16 * count(&block[..STRETCH])).sum::<usize>()
}

impl<'s> Parser<'s> {
    pub(super) fn new(source: &'s str, limits: &'s Limits, plain: bool) -> Self {
        let mut tree = Tree::default();
        let namespaces = Namespaces::new(&mut tree);
        // Most elements have two tags. The margin spares a typical document any regrowth.
        let tags = estimate_tags(source.as_bytes());
        tree.records.reserve((tags / 2 + tags / 8).min(limits.max_nodes) + 16);
        tree.attributes.reserve(64);
        let mut parser = Self {
            source,
            limits,
            plain,
            context: None,
            tree,
            namespaces,
            open: 0,
            depth: 0,
            before_text: 0,
            verbatim_from: 0,
            pending: Vec::with_capacity(16),
            names: Vec::new(),
        };
        let document = Record { content_end: source.len() as u32, ..parser.record(NodeKind::Document, 0) };
        parser.tree.records.push(document);
        parser
    }

    /// A childless record that starts at `start`, to be pushed next.
    #[inline]
    pub(super) fn record(&self, kind: NodeKind, start: usize) -> Record {
        Record {
            start: start as u32,
            content_start: 0,
            content_end: 0,
            name_length: 0,
            parent: self.open,
            next: self.tree.records.len() as u32 + 1,
            binding: NONE,
            first_attribute: self.tree.attributes.len() as u32,
            kind,
            flags: 0,
        }
    }

    /// The `name_length` of the next record.
    #[inline]
    pub(super) fn note_name(&mut self, name: Span) -> u16 {
        let length = u16::try_from(name.end - name.start).unwrap_or(LONG);
        if length == LONG {
            self.tree.long_names.push(name);
        }
        length
    }

    #[inline]
    pub(super) fn push(&mut self, record: Record) -> Result<(), Error> {
        if self.tree.records.len() > self.limits.max_nodes {
            return Err(
                Error::limit("max_nodes", self.limits.max_nodes).at(self.source, record.start as usize)
            );
        }
        self.mark_not_verbatim();
        self.before_text = self.tree.records.len() as u32;
        self.tree.records.push(record);
        Ok(())
    }

    #[inline]
    pub(super) fn mark_text_for_rewriting(&mut self) {
        let flag = if self.before_text == self.open { REWRITE_HEAD } else { REWRITE_TAIL };
        self.tree.records[self.before_text as usize].flags |= flag;
        self.mark_not_verbatim();
    }

    /// Applies to the content of every open element.
    #[inline]
    pub(super) fn mark_not_verbatim(&mut self) {
        self.verbatim_from = self.tree.records.len() as u32;
    }

    pub(super) fn open_name(&self) -> &'s str {
        &self.source[self.tree.name_of(&self.tree.records[self.open as usize])]
    }

    #[cold]
    pub(super) fn error(&self, kind: ErrorKind, message: impl Into<String>, at: usize) -> Error {
        Error::new(kind, message).at(self.source, at)
    }
}
