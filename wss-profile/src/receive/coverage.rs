//! Which nodes of the decrypted message a verified signature covers.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use wss_c14n::Canonicalizer;
use wss_xml::{Document, Node, NodeKind, Subtree};

use super::header::Header;
use super::message::{Decrypted, Message, encloses, is_in};
use crate::error::excerpt;
use crate::wire::dialect::{Dialects, WSSE11};
use crate::wire::soap::Envelope;
use crate::{Error, ErrorKind};

/// What one reference covers: a range of the newest document or of a fetched assertion.
#[derive(Clone, Debug)]
pub(super) struct Span<'d> {
    document: &'d Document<'d>,
    range: Range<usize>,
    /// The outermost elements in the range, or the document node.
    pub(super) roots: Vec<Node<'d>>,
    /// An enveloped signature, which does not cover itself.
    pub(super) hole: Option<Node<'d>>,
    pub(super) canonicalizer: Canonicalizer,
}

impl<'d> Span<'d> {
    /// All of `node`, which is in the newest document or a fetched assertion.
    pub(super) fn of(node: Node<'d>, canonicalizer: Canonicalizer) -> Self {
        Self { document: node.document(), range: node.range(), roots: vec![node], hole: None, canonicalizer }
    }

    /// The span of digested `content`. What was signed as ciphertext covers its plaintext.
    pub(super) fn digested(
        content: Subtree<'d>,
        canonicalizer: &Canonicalizer,
        message: Message<'d>,
    ) -> Result<Self, Error> {
        let node = content.unverified_node();
        let Some(layer) = message.layers.iter().position(|layer| is_in(node, &layer.document)) else {
            let hole = content.omitted_id().and_then(|id| node.document().node(id));
            return Ok(Self { hole, ..Self::of(node, canonicalizer.clone()) });
        };
        let mut range = node.range();
        for (index, step) in message.layers.iter().enumerate().skip(layer) {
            for item in message.decrypted.iter().filter(|item| item.layer == index) {
                range = widen_to_wrapper(range, item, message)?;
            }
            range = step.forward(range);
        }
        let roots = message.document.elements_in(range.clone()).collect();
        let span = Self {
            document: message.document,
            range,
            roots,
            hole: None,
            canonicalizer: canonicalizer.clone(),
        };
        let signed_as_ciphertext =
            |item: &&Decrypted| item.layer >= layer && encloses(&span.range, &item.range);
        for item in message.decrypted.iter().filter(signed_as_ciphertext) {
            span.check_namespaces(item, message)?;
        }
        Ok(span)
    }

    pub(super) fn covers(&self, node: Node<'_>) -> bool {
        is_in(node, self.document)
            && encloses(&self.range, &node.range())
            && self.hole.is_none_or(|hole| !hole.contains(node))
    }

    /// Exclusive C14N of ciphertext signs no declaration that only the plaintext uses, so anyone could
    /// rebind such a prefix and change what the plaintext means.
    fn check_namespaces(&self, item: &Decrypted, message: Message<'_>) -> Result<(), Error> {
        if !self.canonicalizer.is_exclusive() {
            return Ok(());
        }
        for element in message.plaintext_of(item) {
            // The name of a signed parent signs its prefix, and an assertion can have no other namespace.
            let parent = element.parent().filter(|parent| self.covers(*parent));
            let inherited = inherited_prefixes(element)
                .filter(|prefix| parent.is_none_or(|parent| parent.prefix() != *prefix));
            let borrowed = item.borrowed.iter().map(String::as_str);
            let borrowed =
                borrowed.filter(|prefix| !wss_saml::is_assertion(element) || *prefix != element.prefix());
            if let Some(prefix) =
                inherited.chain(borrowed).find(|prefix| !self.canonicalizer.is_inclusive_for(prefix))
            {
                return Err(Error::at(element, ErrorKind::UnsignedNamespace { prefix: excerpt(prefix) }));
            }
        }
        Ok(())
    }
}

/// An `EncryptedData` stands for its wrapper too. A part of one stands for nothing after decryption.
fn widen_to_wrapper(
    range: Range<usize>,
    item: &Decrypted,
    message: Message<'_>,
) -> Result<Range<usize>, Error> {
    let mut ciphertext = message.ciphertext_of(item);
    match (ciphertext.next(), ciphertext.next()) {
        (Some(replaced), Some(data))
            if encloses(&range, &data.range()) && encloses(&replaced.range(), &range) =>
        {
            Ok(replaced.range())
        }
        (Some(replaced), _) if encloses(&replaced.range(), &range) => {
            Err(Error::malformed(replaced, "a signature covers only a part of it"))
        }
        _ => Ok(range),
    }
}

/// The prefixes of names in `root` that a declaration outside it binds; "" is the default namespace.
pub(super) fn inherited_prefixes<'d>(root: Node<'d>) -> impl Iterator<Item = &'d str> {
    let mut inherited = BTreeSet::new();
    // The outermost declaration of a prefix so far reaches to this offset.
    let mut declared_until: HashMap<&str, usize> = HashMap::new();
    for element in root.descendants().filter(|node| node.kind() == NodeKind::Element) {
        let range = element.range();
        for (prefix, _) in element.namespace_declarations() {
            let until = declared_until.entry(prefix).or_default();
            *until = range.end.max(*until);
        }
        let attributes = element.attributes().map(|attribute| (attribute.prefix(), attribute.namespace()));
        for (prefix, namespace) in attributes.chain([(element.prefix(), element.namespace())]) {
            let declared = declared_until.get(prefix).is_some_and(|until| range.end <= *until);
            if !declared && !namespace.is_empty() && prefix != "xml" {
                inherited.insert(prefix);
            }
        }
    }
    inherited.into_iter()
}

/// Whether `element` is a token or a reference to one, which works wherever it stands.
pub(super) fn is_token(element: Node<'_>) -> bool {
    wss_saml::is_assertion(element)
        || Dialects::ALL.is_token_reference(element)
        || Dialects::ALL.is_wsse(element, "BinarySecurityToken")
}

/// Refuses a signed element that was moved to where the application will not see it, which is how
/// signature wrapping works (CVE-2015-0227).
pub(super) fn check_positions(spans: &[Span<'_>], header: &Header<'_>) -> Result<(), Error> {
    let envelope = header.envelope;
    for &element in spans.iter().flat_map(|span| &span.roots) {
        let Some(parent) = element.parent().filter(|parent| parent.kind() == NodeKind::Element) else {
            continue;
        };
        let is_inside_signed = spans.iter().any(|span| span.covers(parent));
        let in_place = if Dialects::ALL.is_wsu(element, "Timestamp") {
            Some(element) == header.timestamp
        } else if element.is(envelope.version.namespace(), "Body") {
            element == envelope.body
        } else {
            is_token(element)
                || Some(element) == envelope.header
                || Some(parent) == envelope.header
                || (header.node.contains(parent)
                    && (parent == header.node || element.namespace() == wss_dsig::NAMESPACE))
                || envelope.body.contains(element)
        };
        if !in_place && !is_inside_signed {
            let (name, parent) = (excerpt(element.qualified_name()), excerpt(parent.qualified_name()));
            return Err(Error::at(element, ErrorKind::SignedElementMisplaced { element: name, parent }));
        }
    }
    Ok(())
}

/// Refuses signed ciphertext that nothing in the header decrypts. The key and its list are not signed, so
/// anyone could delete them and have a signed part vanish.
pub(super) fn check_nothing_is_left_encrypted(
    spans: &[Span<'_>],
    envelope: Envelope<'_>,
    role: Option<&str>,
) -> Result<(), Error> {
    let is_covered = |element| spans.iter().any(|span| span.covers(element));
    let wraps_signed =
        |element| spans.iter().flat_map(|span| &span.roots).any(|root| root.parent() == Some(element));
    // Only a signed role can excuse a block.
    let blocks = envelope.blocks().filter(|block| envelope.is_for(*block, role) || !is_covered(*block));
    let mut ciphertext = (blocks.chain(envelope.body.elements())).filter(|element| {
        element.is(wss_xenc::NAMESPACE, "EncryptedData") || element.is(WSSE11, "EncryptedHeader")
    });
    match ciphertext.find(|element| is_covered(*element) || wraps_signed(*element)) {
        Some(element) => Err(Error::at(element, ErrorKind::LeftEncrypted)),
        None => Ok(()),
    }
}
