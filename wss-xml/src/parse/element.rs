//! Opening and closing elements: limits, namespaces, attribute checks, and noting what is canonical.

use super::{
    state::Parser,
    tag::{Name, Pending, StartTag},
};
use crate::{
    Error, ErrorKind, NodeKind,
    error::quote,
    raw::{
        AttributeRecord, CANONICAL_END, CANONICAL_START, EMPTY_TAG, LONG, MORE_NAMESPACES, NONE, Record,
        Span, VERBATIM_CONTENT,
    },
    text::normalise_attribute,
};

/// How much of two namespace URIs is compared before their order is left to the canonicalizer.
const URI_BYTES_COMPARED: usize = 128;

impl Parser<'_> {
    #[inline(always)]
    pub(super) fn note_attribute(&mut self, name: Name, value: Span, normalise: bool) -> Result<(), Error> {
        self.pending.push(Pending {
            name,
            value,
            normalise,
            declaration: name.declares_namespace(self.source),
        });
        if self.pending.len() > self.limits.max_attributes.saturating_add(self.limits.max_namespaces) {
            return Err(self.overfull_tag().at(self.source, name.start as usize));
        }
        Ok(())
    }

    #[cold]
    fn overfull_tag(&self) -> Error {
        match self.pending.iter().filter(|pending| pending.declaration).count() > self.limits.max_namespaces {
            true => Error::limit("max_namespaces", self.limits.max_namespaces),
            false => Error::limit("max_attributes", self.limits.max_attributes),
        }
    }

    #[inline(always)]
    pub(super) fn open_element(&mut self, tag: StartTag) -> Result<(), Error> {
        let start = tag.name.start as usize - 1;
        if self.depth >= self.limits.max_depth {
            return Err(Error::limit("max_depth", self.limits.max_depth).at(self.source, start));
        }
        let index = self.tree.records.len() as u32;
        let record = self.record(NodeKind::Element, start);
        let mut flags = if tag.tidy { CANONICAL_START } else { 0 };
        if !self.pending.is_empty() {
            flags = self.take_attributes(index, flags).map_err(|error| error.at(self.source, start))?;
        }
        let binding = self.resolve(tag.name)?;
        let name_length = self.note_name(Span { start: tag.name.start, end: tag.name.end });
        self.push(Record {
            content_start: tag.end as u32,
            content_end: tag.end as u32,
            name_length,
            binding,
            flags: if tag.empty { flags | EMPTY_TAG } else { flags },
            ..record
        })?;
        if tag.empty {
            self.namespaces.leave(index);
        } else {
            self.open = index;
            self.depth += 1;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn close_element(&mut self, end_tag: usize, canonical: bool) {
        let next = self.tree.records.len() as u32;
        let record = &mut self.tree.records[self.open as usize];
        let canonical = canonical && record.name_length != LONG;
        record.content_end = end_tag as u32;
        record.next = next;
        record.flags |= if canonical { CANONICAL_END } else { 0 };
        record.flags |= if self.verbatim_from <= self.open { VERBATIM_CONTENT } else { 0 };
        if !canonical {
            self.verbatim_from = next;
        }
        if record.flags & MORE_NAMESPACES != 0 {
            self.namespaces.leave(self.open);
        }
        self.before_text = self.open;
        self.open = record.parent;
        self.depth -= 1;
    }

    /// Stores the pending declarations and attributes, and returns the element's updated flags.
    #[inline(never)]
    fn take_attributes(&mut self, element: u32, mut flags: u8) -> Result<u8, Error> {
        let mut canonical = true;
        if self.pending.iter().any(|pending| pending.declaration | pending.normalise) {
            canonical = self.normalise_values()?;
            if self.pending.iter().any(|pending| pending.declaration) {
                canonical &= self.take_declarations(element)?;
                flags |= MORE_NAMESPACES;
            }
        }
        if self.pending.len() > self.limits.max_attributes {
            return Err(Error::limit("max_attributes", self.limits.max_attributes));
        }
        let first = self.tree.attributes.len();
        if first + self.pending.len() > self.limits.max_total_attributes {
            return Err(Error::limit("max_total_attributes", self.limits.max_total_attributes));
        }
        self.names.clear();
        for at in 0..self.pending.len() {
            let Pending { name, value, .. } = self.pending[at];
            let (mut binding, mut uri) = (NONE, NONE);
            if name.has_prefix() {
                flags |= MORE_NAMESPACES;
                binding = self.resolve(name)?;
                uri = self.tree.bindings[binding as usize].uri;
            }
            let local = name.local(self.source);
            if matches!(local.as_bytes(), b"Id" | [.., b'I', b'D']) || (uri != NONE && local == "id") {
                self.tree.id_candidates.push((first + at) as u32);
            }
            self.names.push((uri, local));
            self.push_attribute(name, value, binding);
        }
        if !self.names.is_sorted_by(|&a, &b| self.surely_precedes(a, b)) {
            canonical = false;
            self.refuse_repeated_attributes()?;
        }
        Ok(if canonical { flags } else { flags & !CANONICAL_START })
    }

    /// `value` has a copy of the name before it, if it is rewritten.
    #[inline]
    fn push_attribute(&mut self, name: Name, value: Span, binding: u32) {
        let (name_length, value_length) = (name.end - name.start, value.end - value.start);
        let start = value.start - 2 - name_length;
        let record = if name_length.max(value_length) < LONG.into() {
            AttributeRecord {
                start,
                name_length: name_length as u16,
                value_length: value_length as u16,
                binding,
            }
        } else {
            let index = self.tree.long_attributes.len() as u32;
            self.tree.long_attributes.push([Span { start, end: start + name_length }, value]);
            AttributeRecord { start: index, name_length: LONG, value_length: LONG, binding }
        };
        self.tree.attributes.push(record);
    }

    /// Returns whether every value is spelled canonically.
    fn normalise_values(&mut self) -> Result<bool, Error> {
        let (source, rewritten) = (self.source, &mut self.tree.rewritten);
        let mut canonical = true;
        for pending in self.pending.iter_mut().filter(|pending| pending.normalise) {
            if !pending.declaration {
                rewritten.extend([&source[pending.name.start as usize..pending.name.end as usize], "=\""]);
            }
            let start = source.len() + rewritten.len();
            canonical &= normalise_attribute(&source[pending.value.range()], rewritten)
                .map_err(|(error, at)| error.at(source, pending.value.start as usize + at))?;
            pending.value = Span::new(start..source.len() + rewritten.len());
        }
        Ok(canonical)
    }

    /// Moves the declarations out of `pending`, and returns whether they came first and in order.
    fn take_declarations(&mut self, element: u32) -> Result<bool, Error> {
        let first = self.tree.bindings.len();
        let leading = self.pending.is_sorted_by_key(|pending| !pending.declaration);
        for at in 0..self.pending.len() {
            let Pending { name, value, declaration, .. } = self.pending[at];
            if declaration {
                let prefix = if name.has_prefix() { name.local(self.source) } else { "" };
                self.declare(element, prefix, value)
                    .map_err(|error| error.at(self.source, name.start as usize))?;
            }
        }
        self.pending.retain(|pending| !pending.declaration);
        Ok(self.order_declarations(first) && leading)
    }

    /// Canonical order is by namespace URI, then local name (Canonical XML 1.0, section 2.2).
    #[inline]
    fn surely_precedes(&self, (a_uri, a_local): (u32, &str), (b_uri, b_local): (u32, &str)) -> bool {
        if a_uri == b_uri {
            return a_local.bytes().lt(b_local.bytes());
        }
        let head = |uri| {
            let uri = self.tree.uris.get(uri).as_bytes();
            &uri[..uri.len().min(URI_BYTES_COMPARED)]
        };
        head(a_uri) < head(b_uri)
    }

    fn refuse_repeated_attributes(&mut self) -> Result<(), Error> {
        self.names
            .sort_unstable_by(|a, b| (a.0, a.1.len()).cmp(&(b.0, b.1.len())).then_with(|| a.1.cmp(b.1)));
        match self.names.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(Error::new(
                ErrorKind::DuplicateAttribute,
                format!("duplicate attribute {}", quote(pair[0].1)),
            )),
            None => Ok(()),
        }
    }
}
