//! The general grammar, tokenized by `xmlparser`, and the rules that `xmlparser` leaves to its caller.

use std::ops::Range;

use xmlparser::{ElementEnd, StrSpan, StreamError, TextPos, Token, Tokenizer};

use super::{
    state::Parser,
    tag::{Name, StartTag},
};
use crate::{
    Error, ErrorKind, NodeKind,
    error::quote,
    raw::{Record, Span},
    text::reference,
    trim_whitespace,
};

impl<'s> Parser<'s> {
    /// Reads the text, tag, comment, CDATA section or processing instruction at `at`, and returns its end.
    #[inline(never)]
    pub(super) fn general_token(&mut self, at: usize) -> Result<usize, Error> {
        let mut tokens = Tokenizer::from_fragment(self.source, at..self.source.len());
        let token = self.next_token(&mut tokens, at)?;
        match token {
            Token::ElementStart { local, span, .. } => {
                let name = self.name(span.start() + 1, local)?;
                return self.general_start_tag(&mut tokens, at, name);
            }
            Token::ElementEnd { end: ElementEnd::Close(_, local), span } => {
                let name = &self.source[at + 2..local.end()];
                if self.open == 0 || name != self.open_name() {
                    return Err(self.mismatched_tag(name, at));
                }
                self.close_element(at, !self.plain && span.end() == local.end() + 1);
            }
            // The caller reports the open element, which says more than a reference that was cut in two.
            Token::Text { text } if text.end() == self.source.len() && self.open != 0 => {}
            Token::Text { text } => {
                for ampersand in memchr::memchr_iter(b'&', text.as_bytes()) {
                    reference(&text[ampersand..]).map_err(|error| error.at(self.source, at + ampersand))?;
                }
                self.mark_text_for_rewriting();
            }
            Token::Cdata { .. } => self.mark_text_for_rewriting(),
            Token::Comment { text, .. } => self.leaf(NodeKind::Comment, at, 0, text.range())?,
            Token::ProcessingInstruction { target, content, span } => {
                let end = span.end() - "?>".len();
                let data = content.map_or(end..end, |content| content.range());
                self.check_instruction(at, target, &data)?;
                self.leaf(NodeKind::ProcessingInstruction, at, target.len(), data)?;
            }
            _ => return Err(self.error(ErrorKind::Syntax, "unexpected markup", at)),
        }
        Ok(token.span().end())
    }

    fn general_start_tag(
        &mut self,
        tokens: &mut Tokenizer<'s>,
        start: usize,
        name: Name,
    ) -> Result<usize, Error> {
        self.pending.clear();
        let mut after = name.end as usize;
        let mut tidy = !self.plain;
        loop {
            match self.next_token(tokens, start)? {
                Token::Attribute { local, value, span, .. } => {
                    let name = self.name(span.start(), local)?;
                    let bytes = self.source.as_bytes();
                    tidy &=
                        &bytes[after..span.start()] == b" " && &bytes[local.end()..value.start()] == b"=\"";
                    let normalise = value.start() != local.end() + 2
                        || value.bytes().any(|byte| byte == b'&' || byte < 0x20);
                    self.note_attribute(name, Span::new(value.range()), normalise)?;
                    after = span.end();
                }
                Token::ElementEnd { end, span } => {
                    let (empty, tidy) = (end == ElementEnd::Empty, tidy && span.start() == after);
                    self.open_element(StartTag { name, end: span.end(), empty, tidy })?;
                    return Ok(span.end());
                }
                _ => return Err(self.error(ErrorKind::Syntax, "unexpected markup in a start tag", after)),
            }
        }
    }

    /// `xmlparser` reads `:a` as `a`.
    fn name(&self, start: usize, local: StrSpan<'_>) -> Result<Name, Error> {
        if local.start() == start + 1 {
            return Err(Error::name(&self.source[start..local.end()]).at(self.source, start));
        }
        Ok(Name::new(start, local.start(), local.end()))
    }

    fn leaf(
        &mut self,
        kind: NodeKind,
        start: usize,
        name_length: usize,
        content: Range<usize>,
    ) -> Result<(), Error> {
        let Span { start: content_start, end: content_end } = Span::new(content);
        let name_length = self.note_name(Span::new(start + 2..start + 2 + name_length));
        self.push(Record { content_start, content_end, name_length, ..self.record(kind, start) })
    }

    fn check_instruction(&self, at: usize, target: StrSpan<'_>, data: &Range<usize>) -> Result<(), Error> {
        if target.as_str() == "xml" && at > 0 {
            Err(self.misplaced_declaration(at))
        } else if target.eq_ignore_ascii_case("xml") {
            Err(self.error(
                ErrorKind::Syntax,
                "malformed XML declaration; expected <?xml version=\"1.0\"?>",
                at,
            ))
        } else if target.contains(':') {
            Err(Error::name(&target).at(self.source, target.start()))
        } else if !data.is_empty() && data.start == target.end() {
            Err(self.error(
                ErrorKind::Syntax,
                "expected a space after the processing instruction's target",
                data.start,
            ))
        } else {
            Ok(())
        }
    }

    fn next_token(&self, tokens: &mut Tokenizer<'s>, start: usize) -> Result<Token<'s>, Error> {
        match tokens.next() {
            Some(Ok(token)) => Ok(token),
            Some(Err(error)) => Err(self.explain(error, start)),
            None => Err(self.truncated(start)),
        }
    }

    #[cold]
    fn explain(&self, error: xmlparser::Error, start: usize) -> Error {
        use xmlparser::Error as E;
        let rest = &self.source[start..];
        let (what, terminator, cause) = match error {
            E::InvalidComment(cause, _) => ("comment", "-->", cause),
            E::InvalidPI(cause, _) => ("processing instruction", "?>", cause),
            E::InvalidCdata(cause, _) => ("CDATA section", "]]>", cause),
            E::InvalidElement(cause, _) => ("tag", ">", cause),
            E::InvalidAttribute(cause, _) => ("attribute", ">", cause),
            E::InvalidCharData(cause, _) => ("text", "", cause),
            _ if rest.starts_with("<?xml ") => return self.misplaced_declaration(start),
            _ if rest.starts_with("<!DOCTYPE") => {
                return self.error(ErrorKind::Doctype, "a DOCTYPE is not allowed", start);
            }
            _ if !rest.contains('>') => return self.truncated(start),
            _ => return self.error(ErrorKind::Syntax, format!("unknown markup {}", quote(rest)), start),
        };
        let found = |expected: &str, position| {
            let at = self.offset(position);
            let found = self.source[at..].chars().next().unwrap_or_default();
            let message = format!("malformed {what}: expected {expected}, found {found:?}");
            self.error(ErrorKind::Syntax, message, at)
        };
        match cause {
            StreamError::NonXmlChar(character, at) => {
                Error::character(character).at(self.source, self.offset(at))
            }
            StreamError::UnexpectedEndOfStream => self.truncated(start),
            _ if !self.source[self.offset(error.pos())..].contains(terminator) => self.truncated(start),
            StreamError::InvalidChar(_, expected, at) => found(&format!("{:?}", char::from(expected)), at),
            StreamError::InvalidQuote(_, at) => found("a quotation mark", at),
            StreamError::InvalidSpace(_, at) => found("a space or the end of the tag", at),
            StreamError::InvalidString(expected, at) => found(expected, at),
            StreamError::InvalidName => {
                let at = self.offset(error.pos());
                self.error(
                    ErrorKind::InvalidName,
                    format!("invalid {what} name in {}", quote(&self.source[at..])),
                    at,
                )
            }
            other => self.error(ErrorKind::Syntax, format!("malformed {what}: {other}"), start),
        }
    }

    fn offset(&self, position: TextPos) -> usize {
        let line_starts = memchr::memchr_iter(b'\n', self.source.as_bytes()).map(|at| at + 1);
        let line = line_starts.take(position.row.saturating_sub(1) as usize).last().unwrap_or(0);
        let column = self.source[line..].char_indices().nth(position.col.saturating_sub(1) as usize);
        column.map_or(self.source.len(), |(at, _)| line + at)
    }

    fn truncated(&self, start: usize) -> Error {
        let message = format!("the input is truncated inside {}", quote(&self.source[start..]));
        self.error(ErrorKind::Truncated, message, start)
    }

    fn misplaced_declaration(&self, at: usize) -> Error {
        let before = self.source[..at].trim_start_matches('\u{FEFF}');
        let message = match self.context.is_none() && !before.is_empty() && trim_whitespace(before).is_empty()
        {
            true => "there is whitespace before the XML declaration, which must be at the very start",
            false => "an XML declaration is allowed only at the very start of a document",
        };
        self.error(ErrorKind::MisplacedDeclaration, message, at)
    }

    fn mismatched_tag(&self, name: &str, at: usize) -> Error {
        let message = match self.open {
            0 => format!("the end tag {} has no start tag", quote(name)),
            _ => {
                format!("expected the end tag of {}, found that of {}", quote(self.open_name()), quote(name))
            }
        };
        self.error(ErrorKind::MismatchedTag, message, at)
    }
}
