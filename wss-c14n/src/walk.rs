//! The pass over the tree.
//!
//! The canonical form is the source with some parts rewritten, and the parser has flagged the parts that
//! may need it. The walk leaves the source pending until it meets one, so the rest goes out in long slices.

use wss_xml::{
    Node, NodeKind, Subtree,
    raw::{
        AttributeRecord, CANONICAL_END, CANONICAL_START, EMPTY_TAG, MORE_NAMESPACES, NONE, REWRITE_HEAD,
        REWRITE_TAIL, Record, Tree, VERBATIM_CONTENT, XML, decode_line_ends, decode_unit, find,
    },
};

use crate::{
    ApexDefault, Canonicalizer, Error, Replacements, Sink,
    namespaces::{Rendered, lineage},
    output::Output,
};

impl Canonicalizer {
    /// Streams the canonical form of a document node or element into `sink`, and returns its length.
    ///
    /// # Errors
    /// If the sink fails, the output passes its limit, or the node is of another kind.
    pub fn write<'d>(
        &self,
        subtree: impl Into<Subtree<'d>>,
        mut sink: &mut (impl Sink + ?Sized),
    ) -> Result<u64, Error> {
        write(self, subtree.into(), &mut sink, None)
    }

    /// As [`write`](Self::write), with text in place of the elements that `replacements` names. That text
    /// counts neither towards the output limit nor in the length returned.
    ///
    /// # Errors
    /// As [`write`](Self::write), or if `replacements` fails.
    pub fn write_with<'d>(
        &self,
        subtree: impl Into<Subtree<'d>>,
        mut sink: &mut (impl Sink + ?Sized),
        replacements: &dyn Replacements,
    ) -> Result<u64, Error> {
        write(self, subtree.into(), &mut sink, Some(replacements))
    }

    /// The canonical form of a document node or element.
    ///
    /// # Errors
    /// If the output passes its limit, or the node is of another kind.
    pub fn to_string<'d>(&self, subtree: impl Into<Subtree<'d>>) -> Result<String, Error> {
        let mut bytes = Vec::new();
        self.write(subtree, &mut bytes)?;
        String::from_utf8(bytes).map_err(|error| Error::Io(std::io::Error::other(error)))
    }
}

fn write(
    method: &Canonicalizer,
    subtree: Subtree<'_>,
    sink: &mut dyn Sink,
    replacements: Option<&dyn Replacements>,
) -> Result<u64, Error> {
    let top = subtree.unverified_node();
    let document = top.document();
    let tree = Tree::of(document);
    let mut replaced = replacements.map_or_else(Vec::new, |replacements| replacements.replaced(top));
    replaced.retain(|node| node.kind() == NodeKind::Element && (*node == top || top.contains(*node)));
    replaced.sort_unstable_by_key(|node| std::cmp::Reverse(node.id()));
    let mut walk = Walk {
        method,
        tree,
        source: document.source(),
        out: Output::new(sink, method.max_output, top.range().len()),
        rendered: Rendered::new(tree, method),
        attributes: Vec::new(),
        pending: 0,
        omitted_record: None,
        omitted_text: None,
        replacements,
        replaced,
        stop: None,
    };
    match subtree.omitted_id().and_then(|id| document.node(id)) {
        Some(text) if text.kind() == NodeKind::Text => walk.omitted_text = Some(text.range().start),
        other => walk.omitted_record = other.map(Tree::index_of),
    }
    match top.kind() {
        NodeKind::Document => walk.document(Tree::index_of(document.root_element())),
        NodeKind::Element => walk.apex(Tree::index_of(top)),
        kind => return Err(Error::UnsupportedNode(kind)),
    }
    walk.out.finish()
}

/// Where the start tag has its `>` or `/>`.
#[inline]
fn end_of_attributes(element: &Record) -> usize {
    element.content_start as usize - if element.flags & EMPTY_TAG != 0 { "/>".len() } else { ">".len() }
}

struct Walk<'a> {
    method: &'a Canonicalizer,
    tree: &'a Tree,
    source: &'a str,
    out: Output<'a>,
    rendered: Rendered<'a>,
    /// Scratch space for sorting attributes by namespace rank and local name.
    attributes: Vec<(u32, &'a str, &'a AttributeRecord)>,
    /// The source from here up to the current node is canonical and not yet written.
    pending: usize,
    omitted_record: Option<u32>,
    /// Where the omitted text node starts.
    omitted_text: Option<usize>,
    replacements: Option<&'a dyn Replacements>,
    /// The replaced elements still ahead, the nearest last.
    replaced: Vec<Node<'a>>,
    /// The next record that is omitted or replaced, so that one comparison finds both.
    stop: Option<u32>,
}

impl<'a> Walk<'a> {
    /// Canonical XML 1.0, section 2.3: line feeds separate the root element from its siblings.
    fn document(&mut self, root: u32) {
        let records = &self.tree.records;
        for index in (1..=root).chain(records[root as usize].next..records.len() as u32) {
            let record = &records[index as usize];
            if !self.keeps(index, record) {
                continue;
            } else if index == root {
                self.apex(root);
            } else if index < root {
                self.comment_or_instruction(record);
                self.out.put(b"\n");
            } else {
                self.out.put(b"\n");
                self.comment_or_instruction(record);
            }
        }
    }

    fn apex(&mut self, apex: u32) {
        let records = self.tree.records.as_slice();
        let top = &records[apex as usize];
        if self.replace(apex) {
            return;
        }
        self.find_stop(apex + 1);
        self.pending = top.start as usize;
        self.rendered.enter(apex, true);
        self.rewrite_start_tag(apex, top, true);
        // Each turn handles the text that follows the last tag, and then the next tag.
        let (mut open, mut parent, mut next) = (apex, top, self.first_to_visit(apex, top));
        let (mut text_start, mut rewrite_text) = (top.content_start as usize, top.flags & REWRITE_HEAD != 0);
        while !self.out.has_failed() {
            let child = (next < parent.next).then(|| &records[next as usize]);
            if rewrite_text || self.omitted_text == Some(text_start) {
                self.rewrite_text(text_start, child.map_or(parent.content_end, |child| child.start) as usize);
            }
            let finished = match child {
                Some(element) if element.kind == NodeKind::Element && self.stop != Some(next) => {
                    self.start_tag(next, element);
                    (open, parent, next) = (next, element, self.first_to_visit(next, element));
                    (text_start, rewrite_text) =
                        (element.content_start as usize, element.flags & REWRITE_HEAD != 0);
                    // An empty-element tag has no head; what follows it is its tail.
                    if element.flags & EMPTY_TAG != 0 {
                        text_start = element.start as usize;
                    }
                    continue;
                }
                Some(other) => {
                    self.skip(other.start as usize, other.end(self.source));
                    if self.stop == Some(next) {
                        if self.omitted_record != Some(next) {
                            self.replace(next);
                        }
                        self.find_stop(other.next);
                    } else if self.keeps(next, other) {
                        self.comment_or_instruction(other);
                    }
                    next = other.next;
                    other
                }
                None => {
                    let element = parent;
                    self.end_tag(open, element);
                    if open == apex {
                        let end = element.end(self.source);
                        return self.skip(end, end);
                    }
                    (open, parent) = (element.parent, &records[element.parent as usize]);
                    element
                }
            };
            (text_start, rewrite_text) = (finished.end(self.source), finished.flags & REWRITE_TAIL != 0);
        }
    }

    /// The record after `element`'s start tag, or after its content if all of that can stay pending.
    #[inline]
    fn first_to_visit(&self, index: u32, element: &Record) -> u32 {
        let is_whole = || self.omitted_text.is_none() && self.stop.is_none_or(|stop| stop >= element.next);
        if element.flags & VERBATIM_CONTENT != 0 && is_whole() { element.next } else { index + 1 }
    }

    /// Writes the replacement of the record `index`, if it has one.
    fn replace(&mut self, index: u32) -> bool {
        let element = self.replaced.pop_if(|node| Tree::index_of(*node) == index);
        let Some((element, replacements)) = element.zip(self.replacements) else { return false };
        self.out.put_uncounted(|sink| replacements.write(element, sink));
        true
    }

    fn find_stop(&mut self, from: u32) {
        while self.replaced.pop_if(|node| Tree::index_of(*node) < from).is_some() {}
        let omitted = self.omitted_record.filter(|&index| index >= from);
        self.stop = self.replaced.last().copied().map(Tree::index_of).into_iter().chain(omitted).min();
    }

    fn keeps(&self, index: u32, record: &Record) -> bool {
        self.omitted_record != Some(index)
            && (record.kind != NodeKind::Comment || self.method.keeps_comments())
    }

    /// Writes the pending source up to `start`, and resumes it at `end`.
    #[inline(always)]
    fn skip(&mut self, start: usize, end: usize) {
        self.out.put_range(self.source.as_bytes(), self.pending..start);
        self.pending = end;
    }

    #[inline]
    fn start_tag(&mut self, index: u32, element: &Record) {
        let mut canonical = element.flags & CANONICAL_START != 0;
        if element.flags & MORE_NAMESPACES != 0
            || !self.rendered.has(self.tree.bindings[element.binding as usize])
        {
            self.rendered.enter(index, false);
            canonical &= self.rendered.new == self.tree.bindings_of(index);
        } else {
            self.rendered.new.clear();
        }
        if !canonical && !self.rewrite_plain_start_tag(index, element) {
            self.rewrite_start_tag(index, element, false);
        }
    }

    /// A shortcut for a tag with no namespace to render and at most two attributes. Returns whether it applied.
    #[inline]
    fn rewrite_plain_start_tag(&mut self, index: u32, element: &Record) -> bool {
        if element.flags & MORE_NAMESPACES != 0 || !self.rendered.new.is_empty() {
            return false;
        }
        let name = |attribute: &AttributeRecord| {
            let [name, _] = self.tree.name_and_value(attribute);
            self.tree.text(self.source, name).bytes()
        };
        let sorted = match self.tree.attributes_of(index) {
            [] => [None, None],
            [only] => [Some(only), None],
            [first, second] if name(first).lt(name(second)) => [Some(first), Some(second)],
            [first, second] => [Some(second), Some(first)],
            _ => return false,
        };
        let name_end = self.tree.name_of(element).end;
        self.skip(name_end, end_of_attributes(element));
        for attribute in sorted.into_iter().flatten() {
            self.out.put_attribute(self.tree, self.source, attribute);
        }
        true
    }

    /// Rewrites what lies between the name and the closing `>` or `/>`.
    fn rewrite_start_tag(&mut self, index: u32, element: &Record, is_apex: bool) {
        let name_end = self.tree.name_of(element).end;
        self.skip(name_end, name_end);
        self.declarations(is_apex);
        let inherits = is_apex && !self.method.is_exclusive();
        if inherits || element.flags & CANONICAL_START == 0 || !self.tree.bindings_of(index).is_empty() {
            self.attributes(index, inherits);
            self.pending = end_of_attributes(element);
        }
    }

    fn declarations(&mut self, is_apex: bool) {
        if is_apex
            && self.method.apex_default == ApexDefault::EmptyIfAbsent
            && self.rendered.new.first().is_none_or(|binding| binding.prefix != NONE)
        {
            self.out.put(b" xmlns=\"\"");
        }
        for binding in &self.rendered.new {
            self.out.put(b" xmlns");
            if binding.prefix != NONE {
                self.out.put(b":");
                self.out.put(self.tree.prefixes.get(binding.prefix).as_bytes());
            }
            self.out.put_value(self.tree.uris.get(binding.uri));
        }
    }

    fn attributes(&mut self, index: u32, inherits: bool) {
        let (tree, source) = (self.tree, self.source);
        let keyed = |attribute: &'a AttributeRecord| match attribute.binding {
            NONE => (0, tree.local_name(source, attribute), attribute),
            binding => {
                let rank = tree.uri_ranks()[tree.bindings[binding as usize].uri as usize];
                (rank, tree.local_name(source, attribute), attribute)
            }
        };
        self.attributes.clear();
        self.attributes.extend(tree.attributes_of(index).iter().map(keyed));
        if inherits {
            // Canonical XML 1.0, section 2.4: the nearest of each `xml:*` attribute is inherited.
            let inherited = lineage(tree, index).skip(1).flat_map(|ancestor| tree.attributes_of(ancestor));
            self.attributes
                .extend(inherited.filter(|a| tree.bindings[a.binding as usize].uri == XML).map(keyed));
            self.attributes.sort_by_key(|&(rank, local, _)| (rank, local));
            self.attributes.dedup_by_key(|&mut (rank, local, _)| (rank, local));
        } else {
            self.attributes.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.bytes().cmp(b.1.bytes())));
        }
        for (_, _, attribute) in &self.attributes {
            self.out.put_attribute(tree, source, attribute);
        }
    }

    #[inline]
    fn end_tag(&mut self, index: u32, element: &Record) {
        self.rendered.leave(index);
        if element.flags & CANONICAL_END != 0 {
            return;
        }
        // Either way the final `>` stays pending.
        let end = element.end(self.source);
        if element.flags & EMPTY_TAG != 0 {
            self.skip(end - "/>".len(), end - 1);
            self.out.put(b"></");
            self.out.put_range(self.source.as_bytes(), self.tree.name_of(element));
        } else {
            self.skip(element.content_end as usize + "</".len() + self.tree.name_of(element).len(), end - 1);
        }
    }

    fn rewrite_text(&mut self, start: usize, end: usize) {
        if self.omitted_text == Some(start) {
            return self.skip(start, end);
        }
        let mut at = start;
        while at < end {
            // The tag after the text ends this scan.
            at = find(self.source.as_bytes(), at, |b| (b == b'&') | (b == b'<') | (b == b'>') | (b == b'\r'));
            if at < end {
                self.skip(at, at);
                at += decode_unit(&self.source[at..end], |piece| self.out.put_text(piece));
                self.pending = at;
            }
        }
    }

    fn comment_or_instruction(&mut self, record: &Record) {
        let is_comment = record.kind == NodeKind::Comment;
        self.out.put(if is_comment { b"<!--" } else { b"<?" });
        self.out.put(&self.source.as_bytes()[self.tree.name_of(record)]);
        if !is_comment && !record.content().is_empty() {
            self.out.put(b" ");
        }
        decode_line_ends(&self.source[record.content()], |piece| self.out.put(piece.as_bytes()));
        self.out.put(if is_comment { b"-->" } else { b"?>" });
    }
}
