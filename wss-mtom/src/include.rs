//! Finding the part that an `xop:Include` stands for (XOP 1.0, sections 2 and 3.2).

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;
use wss_xml::{Document, Node, NodeKind, excerpt, trim_whitespace};

use crate::{Error, Limits, Part, Parts};

/// The namespace of `xop:Include`.
pub const NAMESPACE: &str = "http://www.w3.org/2004/08/xop/include";

/// Whether `node` is an `xop:Include` element.
pub fn is_include(node: Node<'_>) -> bool {
    node.is(NAMESPACE, "Include")
}

/// An `xop:Include` element with the part that it stands for.
#[derive(Clone, Copy, Debug)]
pub struct Include<'a> {
    node: Node<'a>,
    part: &'a Part,
}

impl<'a> Include<'a> {
    /// The `xop:Include` element.
    pub fn node(&self) -> Node<'a> {
        self.node
    }

    /// The part.
    pub fn part(&self) -> &'a Part {
        self.part
    }
}

impl Parts {
    /// Every `xop:Include` of `document`, in document order.
    ///
    /// # Errors
    /// If [`resolve`](Self::resolve) refuses one, or a part is included too often.
    pub fn includes<'a>(
        &'a self,
        document: &'a Document<'a>,
        limits: &Limits,
    ) -> Result<Vec<Include<'a>>, Error> {
        let (mut includes, mut counts) = (Vec::new(), BTreeMap::new());
        for node in includes_under(document.root()) {
            let part = self.resolve(node)?;
            let count = counts.entry(part.id()).or_insert(0);
            *count += 1;
            if *count > limits.max_includes_per_part {
                return Err(Error::IncludedTooOften {
                    id: excerpt(part.id()),
                    max: limits.max_includes_per_part,
                });
            }
            includes.push(Include { node, part });
        }
        Ok(includes)
    }

    /// The part that one `xop:Include` element stands for.
    ///
    /// # Errors
    /// If it has content, or siblings that are elements or text other than whitespace; if its `href` is not
    /// a `cid:` URL; or if that names the root or no part.
    pub fn resolve(&self, include: Node<'_>) -> Result<&Part, Error> {
        let parent =
            include.parent().filter(|parent| is_include(include) && parent.kind() == NodeKind::Element);
        let parent = parent.ok_or(Error::InvalidInclude("is not the child of an element"))?;
        if parent.children().any(|sibling| sibling != include && is_significant(sibling)) {
            return Err(Error::InvalidInclude("has an element or text beside it"));
        }
        // XOP would ignore such content, so it would sit in a signed element without being signed.
        if include.children().any(is_significant) {
            return Err(Error::InvalidInclude("has content"));
        }
        let href = trim_whitespace(include.attribute("href").ok_or(Error::InvalidInclude("has no href"))?);
        let url = href.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("cid"));
        let (_, written) = url.ok_or_else(|| Error::NotCid(excerpt(href)))?;
        let decoded = percent_decode_str(written).decode_utf8().unwrap_or(written.into());
        // Some senders put the escaped form into the Content-ID header too.
        let id = if !self.is_taken(&decoded) && self.is_taken(written) { written } else { &decoded };
        match self.get(id) {
            Some(part) => Ok(part),
            None if self.is_taken(id) => Err(Error::RootIncluded),
            None => Err(Error::MissingPart(excerpt(id))),
        }
    }
}

pub(crate) fn includes_under(top: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let declared = top.document().declares_namespace(NAMESPACE);
    top.descendants().take_while(move |_| declared).filter(|node| is_include(*node))
}

fn is_significant(node: Node<'_>) -> bool {
    match node.kind() {
        NodeKind::Text => !trim_whitespace(&node.text()).is_empty(),
        kind => kind == NodeKind::Element,
    }
}
