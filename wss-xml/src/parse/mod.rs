//! From decoded text to the tables of a tree.
//!
//! `general` reads any token with `xmlparser`. `fast` reads the commonest tokens itself and declines,
//! without an opinion, whatever else it meets. Both feed the same checks in `element`. `simple` takes
//! the elements that need hardly any of those.

mod element;
mod fast;
mod general;
mod namespaces;
mod numbering;
mod scopes;
mod simple;
mod state;
mod tag;

use crate::{Error, ErrorKind, Limits, ParseOptions, chars::is_space, error::quote, raw::Tree};
use state::{Context, Parser};

/// Checks element content that is to go `depth` elements deep, where `context` binds the prefixes.
pub(crate) fn content<'s>(
    xml: &'s str,
    context: Context<'s>,
    depth: usize,
    limits: &'s Limits,
) -> Result<(), Error> {
    let mut parser = Parser::new(xml, limits, false);
    parser.context = Some(context);
    parser.depth = depth;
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

impl Parser<'_> {
    /// Reads one element or, given a context, all of the source. Returns the offset after it.
    fn content(&mut self, mut at: usize) -> Result<usize, Error> {
        let bytes = self.source.as_bytes();
        let mut spare = [0; _];
        while let Some(&byte) = bytes.get(at) {
            let after = match (byte, bytes.get(at + 1)) {
                _ if self.plain => None,
                (b'<', Some(b'/')) => self.fast_end_tag(at),
                (b'<', _) => match self.simple_element(at, simple::window(bytes, at, &mut spare)) {
                    None => self.fast_start_tag(at)?,
                    after => after,
                },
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
