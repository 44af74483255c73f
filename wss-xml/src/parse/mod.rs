//! From decoded text to the tables of a tree.
//!
//! `general` reads any token with `xmlparser`. `fast` reads the commonest tokens itself and declines,
//! without an opinion, whatever else it meets. Both feed the same checks in `element`.

mod element;
mod fast;
mod general;
mod namespaces;

use crate::{
    Error, ErrorKind, Limits, Node, NodeKind, ParseOptions,
    chars::is_space,
    error::quote,
    raw::{NONE, REWRITE_HEAD, REWRITE_TAIL, Record, Tree},
};
use namespaces::Namespaces;

/// Checks that `xml` is well-balanced element content whose prefixes are all bound in it or at
/// `context`, so that putting it inside `context` cannot alter the structure around it. Depth is
/// counted from the root of `context`'s document.
///
/// # Errors
/// If it is not, or passes a limit. The position is one in `xml`.
pub fn check_content(xml: &str, context: Node<'_>, limits: &Limits) -> Result<(), Error> {
    if xml.len() > limits.effective_max_bytes() {
        return Err(Error::limit("max_bytes", limits.effective_max_bytes()));
    }
    let mut parser = Parser::new(xml, limits, false);
    parser.context = Some(context);
    parser.depth = context.ancestors().count();
    parser.content(0).map(drop)
}

pub(crate) fn document(source: &str, start: usize, options: &ParseOptions) -> Result<Tree, Error> {
    let mut parser = Parser::new(source, &options.limits, options.plain);
    let mut at = start;
    loop {
        at += source.as_bytes()[at..].iter().take_while(|&&byte| is_space(byte)).count();
        at = match source.as_bytes()[at..] {
            [] => return parser.finish(),
            [b'<', b'!', b'[', ..] => return Err(parser.outside_root(at)),
            [b'<', b'!' | b'?' | b'/', ..] => parser.general_token(at)?,
            [b'<', ..] if parser.tree.root_element == 0 => {
                parser.tree.root_element = parser.tree.records.len() as u32;
                parser.content(at)?
            }
            _ => return Err(parser.outside_root(at)),
        };
    }
}

struct Parser<'s> {
    source: &'s str,
    limits: &'s Limits,
    /// Whether the fast paths are off.
    plain: bool,
    /// Where the source will be put, if it is content and not a document.
    context: Option<Node<'s>>,
    tree: Tree,
    namespaces: Namespaces<'s>,
    /// The record of the innermost open element.
    open: u32,
    depth: usize,
    /// The record that text at this point belongs to: as its head if it is `open`, else as its tail.
    before_text: u32,
    /// The attributes of the current start tag.
    pending: Vec<element::Pending>,
    /// Scratch space for sorting them.
    names: Vec<(u32, &'s str)>,
}

impl<'s> Parser<'s> {
    fn new(source: &'s str, limits: &'s Limits, plain: bool) -> Self {
        let mut tree = Tree::default();
        let namespaces = Namespaces::new(&mut tree);
        // Most elements have two tags. The margin spares a typical document any regrowth.
        let tags = memchr::memchr_iter(b'<', source.as_bytes()).count();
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
            pending: Vec::with_capacity(16),
            names: Vec::new(),
        };
        let document = Record { content_end: source.len() as u32, ..parser.record(NodeKind::Document, 0) };
        parser.tree.records.push(document);
        parser
    }

    /// Reads one element or, given a context, all of the source. Returns the offset after it.
    fn content(&mut self, mut at: usize) -> Result<usize, Error> {
        let bytes = self.source.as_bytes();
        while let Some(&byte) = bytes.get(at) {
            let after = match (byte, bytes.get(at + 1)) {
                _ if self.plain => None,
                (b'<', Some(b'/')) => self.fast_end_tag(at),
                (b'<', _) => self.fast_start_tag(at)?,
                _ => self.fast_text(at),
            };
            at = match after {
                Some(after) => after,
                None => self.general_token(at)?,
            };
            if self.open == 0 && self.context.is_none() {
                break;
            }
        }
        if self.open != 0 {
            let message =
                format!("the input is truncated: the element {} is never closed", quote(self.open_name()));
            return Err(self.error(ErrorKind::Truncated, message, at));
        }
        Ok(at)
    }

    fn finish(mut self) -> Result<Tree, Error> {
        if self.tree.root_element == 0 {
            let message =
                if self.source.is_empty() { "the input is empty" } else { "the input has no element" };
            return Err(Error::new(ErrorKind::Empty, message));
        }
        self.tree.records[0].next = self.tree.records.len() as u32;
        Ok(self.tree)
    }

    /// A childless record that starts at `start`, to be pushed next.
    #[inline]
    fn record(&self, kind: NodeKind, start: usize) -> Record {
        Record {
            start: start as u32,
            content_start: 0,
            content_end: 0,
            name_length: 0,
            parent: self.open,
            next: self.tree.records.len() as u32 + 1,
            binding: NONE,
            first_attribute: self.tree.attributes.len() as u32,
            first_binding: self.tree.bindings.len() as u32,
            kind,
            flags: 0,
        }
    }

    #[inline]
    fn push(&mut self, record: Record) -> Result<(), Error> {
        if self.tree.records.len() > self.limits.max_nodes {
            return Err(
                Error::limit("max_nodes", self.limits.max_nodes).at(self.source, record.start as usize)
            );
        }
        self.before_text = self.tree.records.len() as u32;
        self.tree.records.push(record);
        Ok(())
    }

    #[inline]
    fn mark_text_for_rewriting(&mut self) {
        let flag = if self.before_text == self.open { REWRITE_HEAD } else { REWRITE_TAIL };
        self.tree.records[self.before_text as usize].flags |= flag;
    }

    fn open_name(&self) -> &'s str {
        &self.source[self.tree.records[self.open as usize].name()]
    }

    #[cold]
    fn error(&self, kind: ErrorKind, message: impl Into<String>, at: usize) -> Error {
        Error::new(kind, message).at(self.source, at)
    }

    #[cold]
    fn outside_root(&self, at: usize) -> Error {
        let found = quote(&self.source[at..]);
        let message = match self.tree.root_element {
            0 => format!("expected an XML element, found {found}"),
            _ => format!("found {found} after the end of the root element"),
        };
        self.error(ErrorKind::Syntax, message, at)
    }
}
