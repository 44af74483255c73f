//! What an element means, whatever its prefixes and whichever pieces of it are encrypted.

use wss_profile::xenc;
use wss_profile::xml::{Node, NodeKind};

use super::keyring::Keyring;
use super::xml::{Tag, WSU, elements, is_wrapper, parse, qname_prefix, replace};

/// The meaning of an element.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// Its expanded names, attributes and text. It leaves out `wsu:Id`, which senders add.
    pub content: String,
    /// For each value that reads as a QName, in order, the namespace of its prefix.
    pub bindings: Vec<Option<String>>,
}

impl Shape {
    pub(super) fn of(element: Node<'_>, keyring: &Keyring) -> Self {
        let mut shape = Self::default();
        shape.add_element(element, keyring, &mut String::new());
        shape
    }

    /// The shapes of the parts that a signature covers by digesting `canonical`. A declaration that is not in
    /// those bytes, or in ciphertext among them, is not signed and has no bearing.
    pub(super) fn all_signed_in(canonical: &str, keyring: &Keyring) -> Vec<Self> {
        let mut shapes = Vec::new();
        add_parts(parse(canonical).expect("a canonical form").root_element(), keyring, &mut shapes);
        shapes
    }

    /// Whether every binding that this has is in `other` too.
    pub(super) fn bindings_are_in(&self, other: &Self) -> bool {
        self.bindings.iter().zip(&other.bindings).all(|(own, other)| own.is_none() || own == other)
    }

    fn add_element(&mut self, element: Node<'_>, keyring: &Keyring, parents_text: &mut String) {
        if with_plaintext(element, keyring, |scope| self.add_children(scope, keyring, parents_text)) {
            return;
        }
        self.content.extend(["<{", element.namespace(), "}", element.local_name()]);
        let mut attributes: Vec<_> =
            element.attributes().map(|each| (each.namespace(), each.local_name(), each.value())).collect();
        attributes.retain(|(namespace, name, _)| (*namespace, *name) != (WSU, "Id"));
        attributes.sort_unstable();
        for (namespace, name, value) in attributes {
            self.content.extend([" {", namespace, "}", name, "=\"", &value.replace('"', "\"\""), "\""]);
            self.add_binding(element, value);
        }
        self.content.push('>');
        let mut text = String::new();
        self.add_children(element, keyring, &mut text);
        self.add_binding(element, &text);
        self.content.push_str("</>");
    }

    fn add_children(&mut self, parent: Node<'_>, keyring: &Keyring, text: &mut String) {
        for child in parent.children() {
            match child.kind() {
                NodeKind::Element => self.add_element(child, keyring, text),
                NodeKind::Text => {
                    text.push_str(&child.text());
                    self.content.push_str(&child.text().replace('<', "<<"));
                }
                NodeKind::ProcessingInstruction => self.content.push_str(child.source()),
                NodeKind::Comment | NodeKind::Document => {}
            }
        }
    }

    fn add_binding(&mut self, element: Node<'_>, value: &str) {
        self.bindings
            .extend(qname_prefix(value).map(|prefix| element.lookup_namespace(prefix).map(String::from)));
    }
}

/// Signing a container of parts signs each of them. What is inside a part is no part.
fn add_parts(element: Node<'_>, keyring: &Keyring, shapes: &mut Vec<Shape>) {
    shapes.push(Shape::of(element, keyring));
    let mut descend =
        |parent: Node<'_>| parent.elements().for_each(|child| add_parts(child, keyring, shapes));
    if matches!(element.local_name(), "Envelope" | "Header" | "Security") {
        descend(element);
    } else {
        with_plaintext(element, keyring, descend);
    }
}

/// If `element` is ciphertext or its wrapper, calls `visit` with a parent of the plaintext and returns true.
fn with_plaintext(element: Node<'_>, keyring: &Keyring, visit: impl FnOnce(Node<'_>)) -> bool {
    let Some(data) = data_of(element) else { return false };
    let Some(plaintext) = plaintext_of(data, keyring) else { return false };
    // Plaintext is read in the scope of the parent. At the top of a canonical form, what the parent
    // declared is on the element itself.
    let context = data.parent().filter(|parent| parent.kind() == NodeKind::Element).unwrap_or(data);
    let declarations = context.namespaces_in_scope().into_iter();
    let scope = declarations.fold(Tag::named("scope"), |tag, (prefix, uri)| tag.declare(prefix, Some(uri)));
    parse(&scope.around(&plaintext)).map(|document| visit(document.root_element())).is_some()
}

/// The `EncryptedData` that `element` is or wraps.
fn data_of(element: Node<'_>) -> Option<Node<'_>> {
    match is_wrapper(element) {
        true => element.child(xenc::NAMESPACE, "EncryptedData"),
        false => element.is(xenc::NAMESPACE, "EncryptedData").then_some(element),
    }
}

/// Pieces of `data` may be encrypted in turn. It means the same before and after they are put back.
fn plaintext_of(data: Node<'_>, keyring: &Keyring) -> Option<String> {
    keyring.plaintext(data).or_else(|| {
        let mut inside = data.descendants().filter(|each| *each != data);
        let mended = inside.find_map(|piece| replace(piece, plaintext_of(data_of(piece)?, keyring)?))?;
        let document = parse(&mended)?;
        plaintext_of(elements(&document).find(|each| each.range().start == data.range().start)?, keyring)
    })
}
