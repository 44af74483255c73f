//! Editing a document's source without serialising it again.

use std::{
    collections::{BTreeSet, HashSet},
    fmt,
    ops::Range,
};

use xmlparser::{Token, Tokenizer};

use crate::{
    Document, Encoding, Error, ErrorKind, Node, NodeKind, chars::push_attribute, declaration::Prolog,
    encoding::BOM, error::quote, raw::EMPTY_TAG,
};

/// A range of the old source and the range of the result that took its place.
type Change = (Range<usize>, Range<usize>);

/// Orders the edits that start at one offset, so that each lands on the right side of a tag.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Attribute,
    StartTagEnd,
    FirstChild,
    AfterNode,
    BeforeNode,
    Replacement,
    LastChild,
    EndTag,
}

#[derive(Clone)]
struct Edit {
    range: Range<usize>,
    place: Place,
    xml: String,
}

/// A set of edits to a document's source, which leave every other byte as it is.
///
/// The XML that is put in is not checked: make it with [`Writer`](crate::Writer) or pass it through
/// [`check_content`](crate::check_content). Edits of one kind at one node appear in call order.
/// Calls chain; the first error is kept for the `finish` methods.
///
/// ```
/// let document = wss_xml::Document::parse(b"<a  x='1'/>")?;
/// let root = document.root_element();
/// let edited = wss_xml::Splice::new(&document).append_child(root, "<b/>").finish()?;
/// assert_eq!(edited, "<a  x='1'><b/></a>");
/// # Ok::<(), wss_xml::Error>(())
/// ```
#[derive(Clone)]
pub struct Splice<'d> {
    document: &'d Document<'d>,
    edits: Vec<Edit>,
    /// The empty-element tags that have been given content.
    opened: BTreeSet<u32>,
    emptied: BTreeSet<u32>,
    added_attributes: HashSet<(u32, String)>,
    error: Option<Error>,
}

impl<'d> Splice<'d> {
    /// No edits yet.
    pub fn new(document: &'d Document<'d>) -> Self {
        let (opened, emptied, added_attributes) = Default::default();
        Self { document, edits: Vec::new(), opened, emptied, added_attributes, error: None }
    }

    /// Puts `xml` just before `node`.
    pub fn insert_before(&mut self, node: Node<'_>, xml: impl Into<String>) -> &mut Self {
        let at = node.range().start;
        self.edit_beside(node, at..at, Place::BeforeNode, xml.into())
    }

    /// Puts `xml` just after `node`.
    pub fn insert_after(&mut self, node: Node<'_>, xml: impl Into<String>) -> &mut Self {
        let at = node.range().end;
        self.edit_beside(node, at..at, Place::AfterNode, xml.into())
    }

    /// Puts `xml` in place of `node`.
    pub fn replace(&mut self, node: Node<'_>, xml: impl Into<String>) -> &mut Self {
        self.edit_beside(node, node.range(), Place::Replacement, xml.into())
    }

    /// Puts `xml` before the existing content of `element`.
    pub fn prepend_child(&mut self, element: Node<'_>, xml: impl Into<String>) -> &mut Self {
        let at = element.content_range().start;
        self.edit_inside(element, at..at, Place::FirstChild, xml.into())
    }

    /// Puts `xml` after the existing content of `element`.
    pub fn append_child(&mut self, element: Node<'_>, xml: impl Into<String>) -> &mut Self {
        let at = element.content_range().end;
        self.edit_inside(element, at..at, Place::LastChild, xml.into())
    }

    /// Puts `xml` in place of the content of `element`.
    pub fn replace_content(&mut self, element: Node<'_>, xml: impl Into<String>) -> &mut Self {
        // Replacements of empty content have no extent for the overlap check to see.
        if !self.emptied.insert(element.index) {
            self.error
                .get_or_insert_with(|| overlap().at(element.document().source(), element.range().start));
        }
        self.edit_inside(element, element.content_range(), Place::Replacement, xml.into())
    }

    /// Adds an attribute, or with a name such as `xmlns:p` a declaration, to the end of a start tag.
    /// `value` is escaped.
    pub fn add_attribute(&mut self, element: Node<'_>, qname: &str, value: &str) -> &mut Self {
        self.step(element, |splice| {
            require_element(element)?;
            let mut xml = String::new();
            push_attribute(&mut xml, qname, value)?;
            if has_attribute(element, qname) || !splice.added_attributes.insert((element.index, qname.into()))
            {
                let message = format!("{} already has {}", quote(element.qualified_name()), quote(qname));
                return Err(Error::new(ErrorKind::DuplicateAttribute, message));
            }
            let at =
                element.content_range().start - if is_empty_tag(element) { "/>".len() } else { ">".len() };
            splice.edits.push(Edit { range: at..at, place: Place::Attribute, xml });
            Ok(())
        })
    }

    /// Removes the declaration of `prefix` (`""` for the default namespace) from a start tag, if it has one.
    pub fn remove_declaration(&mut self, element: Node<'_>, prefix: &str) -> &mut Self {
        self.step(element, |splice| {
            require_element(element)?;
            let wanted = if prefix.is_empty() { ("", "xmlns") } else { ("xmlns", prefix) };
            let start_tag = element.range().start..element.content_range().start;
            for token in Tokenizer::from_fragment(splice.document.source(), start_tag) {
                if let Ok(Token::Attribute { prefix, local, span, .. }) = token
                    && (prefix.as_str(), local.as_str()) == wanted
                {
                    // One whitespace character comes before each attribute.
                    let range = span.start() - 1..span.end();
                    splice.edits.push(Edit { range, place: Place::Attribute, xml: String::new() });
                }
            }
            Ok(())
        })
    }

    /// The edited document, as UTF-8. If the source was in another encoding its byte order mark is
    /// dropped, and a declaration that names another encoding is corrected.
    ///
    /// # Errors
    /// If edits overlap, a node is of the wrong kind or document, or an added attribute is invalid.
    pub fn finish(&self) -> Result<String, Error> {
        Ok(self.finish_with_ranges()?.0)
    }

    /// [`Splice::finish`], with the old and the new range of each change, in source order. Changes to the
    /// declaration and byte order mark, and the two halves of an opened empty-element tag, are among
    /// them. The ranges index [`Document::source`] of the old document and of the parsed result.
    ///
    /// # Errors
    /// As [`Splice::finish`].
    pub fn finish_with_ranges(&self) -> Result<(String, Vec<Change>), Error> {
        let source = self.document.source();
        let fix = |range, xml: &str| Edit { range, place: Place::Replacement, xml: xml.into() };
        let mut fixes = Vec::new();
        if self.document.encoding() != Encoding::Utf8 && source.starts_with(BOM) {
            fixes.push(fix(0..BOM.len(), ""));
        }
        if let Some(label) = self.document.prolog.label.clone()
            && Encoding::from_label(&source[label.clone()]) != Some(Encoding::Utf8)
        {
            fixes.push(fix(label, "UTF-8"));
        }
        self.apply(&fixes)
    }

    /// The edited document in the encoding of its source. In new text and attribute values, a character
    /// that the encoding lacks becomes a character reference.
    ///
    /// # Errors
    /// As [`Splice::finish`], or if such a character is anywhere else, where XML has no references.
    pub fn finish_in_source_encoding(&self) -> Result<Vec<u8>, Error> {
        let (text, _) = self.apply(&[])?;
        match self.document.encoding() {
            Encoding::Utf8 => Ok(text.into_bytes()),
            encoding => encode(&text, encoding),
        }
    }

    fn step(&mut self, node: Node<'_>, step: impl FnOnce(&mut Self) -> Result<(), Error>) -> &mut Self {
        if self.error.is_none() {
            self.error = match node.belongs_to(self.document) {
                true => step(self).err().map(|error| error.at(self.document.source(), node.range().start)),
                false => Some(Error::new(ErrorKind::Misuse, "the node to edit belongs to another document")),
            };
        }
        self
    }

    fn edit_beside(&mut self, node: Node<'_>, range: Range<usize>, place: Place, xml: String) -> &mut Self {
        self.step(node, |splice| {
            if node.kind() == NodeKind::Document {
                return Err(Error::new(
                    ErrorKind::Misuse,
                    "the document node cannot be replaced or have siblings",
                ));
            }
            splice.edits.push(Edit { range, place, xml });
            Ok(())
        })
    }

    fn edit_inside(
        &mut self,
        element: Node<'_>,
        mut range: Range<usize>,
        place: Place,
        xml: String,
    ) -> &mut Self {
        self.step(element, |splice| {
            require_element(element)?;
            if is_empty_tag(element) {
                // `<a/>` becomes `<a` `>` content `</a` `>`, which keeps the content inside the old tag.
                let slash = range.start - "/>".len();
                range = slash..slash;
                if splice.opened.insert(element.index) {
                    let end_tag = ["</", element.qualified_name()].concat();
                    splice.edits.push(Edit {
                        range: range.clone(),
                        place: Place::StartTagEnd,
                        xml: ">".into(),
                    });
                    splice.edits.push(Edit { range: slash..slash + 1, place: Place::EndTag, xml: end_tag });
                }
            }
            splice.edits.push(Edit { range, place, xml });
            Ok(())
        })
    }

    fn apply(&self, fixes: &[Edit]) -> Result<(String, Vec<Change>), Error> {
        if let Some(error) = &self.error {
            return Err(error.clone());
        }
        let source = self.document.source();
        let mut edits: Vec<&Edit> = fixes.iter().chain(&self.edits).collect();
        edits.sort_by_key(|edit| (edit.range.start, edit.place));
        let added: usize = edits.iter().map(|edit| edit.xml.len()).sum();
        let removed: usize = edits.iter().fold(0, |sum, edit| sum.saturating_add(edit.range.len()));
        let mut out = String::with_capacity(source.len().saturating_sub(removed) + added);
        let mut changes = Vec::with_capacity(edits.len());
        let mut copied = 0;
        for Edit { range, xml, .. } in edits {
            out.push_str(source.get(copied..range.start).ok_or_else(|| overlap().at(source, range.start))?);
            changes.push((range.clone(), out.len()..out.len() + xml.len()));
            out.push_str(xml);
            copied = range.end;
        }
        out.push_str(&source[copied..]);
        Ok((out, changes))
    }
}

/// Shows no content, which may be confidential.
impl fmt::Debug for Splice<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Splice")
            .field("edits", &self.edits.len())
            .field("error", &self.error)
            .finish_non_exhaustive()
    }
}

fn overlap() -> Error {
    Error::new(ErrorKind::Misuse, "two edits overlap")
}

fn require_element(node: Node<'_>) -> Result<(), Error> {
    match node.kind() {
        NodeKind::Element => Ok(()),
        kind => {
            Err(Error::new(ErrorKind::Misuse, format!("this edit needs an element, not a {kind:?} node")))
        }
    }
}

fn is_empty_tag(element: Node<'_>) -> bool {
    element.document().tree.records[element.index as usize].flags & EMPTY_TAG != 0
}

fn has_attribute(element: Node<'_>, qname: &str) -> bool {
    let declares = |wanted| element.namespace_declarations().any(|(prefix, _)| prefix == wanted);
    match qname.split_once(':') {
        None if qname == "xmlns" => declares(""),
        None => element.attribute(qname).is_some(),
        Some(("xmlns", prefix)) => declares(prefix),
        Some((prefix, local)) => {
            element.lookup_namespace(prefix).and_then(|uri| element.attribute_ns(uri, local)).is_some()
        }
    }
}

fn encode(text: &str, encoding: Encoding) -> Result<Vec<u8>, Error> {
    let tokens = Tokenizer::from_fragment(text, Prolog::read(text.as_bytes())?.end..text.len());
    let mut allow_references = tokens
        .filter_map(|token| match token {
            Ok(Token::Text { text } | Token::Attribute { value: text, .. }) => Some(text.range()),
            _ => None,
        })
        .peekable();
    let mut out = Vec::with_capacity(text.len());
    for (at, character) in text.char_indices() {
        if encoding.encode(character, &mut out) {
            continue;
        }
        while allow_references.next_if(|range| range.end <= at).is_some() {}
        let code = u32::from(character);
        if !allow_references.peek().is_some_and(|range| range.contains(&at)) {
            let message = format!("{encoding} lacks U+{code:04X}, and no reference can stand for it here");
            return Err(Error::new(ErrorKind::InvalidCharacter, message).at(text, at));
        }
        out.extend(format!("&#x{code:X};").bytes());
    }
    Ok(out)
}
