use std::iter::Peekable;

use wss_xml::Node;

use crate::{Error, Limits, NAMESPACE, Reference, Transform, base64};

/// A `ds:Signature` element whose structure has been checked, and nothing else.
#[derive(Clone, Debug)]
pub struct Signature<'d> {
    node: Node<'d>,
    pub(crate) signed_info: Node<'d>,
    pub(crate) canonicalization: Transform<'d>,
    pub(crate) method: Transform<'d>,
    references: Vec<Reference<'d>>,
    pub(crate) value: Vec<u8>,
    key_info: Option<Node<'d>>,
}

impl<'d> Signature<'d> {
    /// Reads `element`. Each part is taken from its place in the schema, so a second `SignedInfo` or a
    /// stray `Reference` is an error.
    ///
    /// # Errors
    /// If the element departs from the schema or passes a limit.
    pub fn read(element: Node<'d>, limits: &Limits) -> Result<Self, Error> {
        if !element.is(NAMESPACE, "Signature") {
            return Err(Error::malformed(element, "expected ds:Signature"));
        }
        let mut children = sequence(element)?;
        let signed_info = children.required("SignedInfo")?;
        let value = base64::decode_element(children.required("SignatureValue")?)?;
        let key_info = children.optional("KeyInfo");
        while children.optional("Object").is_some() {}
        children.end()?;

        let mut children = sequence(signed_info)?;
        let canonicalization = Transform::read(children.required("CanonicalizationMethod")?, limits)?;
        let method = Transform::read(children.required("SignatureMethod")?, limits)?;
        let mut references = Vec::new();
        let mut next = Some(children.required("Reference")?);
        while let Some(reference) = next {
            references.push(Reference::read(reference, element, limits)?);
            Error::check_limit(references.len(), "max_references", limits.max_references)?;
            next = children.optional("Reference");
        }
        children.end()?;
        Ok(Self { node: element, signed_info, canonicalization, method, references, value, key_info })
    }

    /// The `ds:Signature` element.
    pub fn node(&self) -> Node<'d> {
        self.node
    }

    /// The `SignatureMethod` URI.
    pub fn algorithm_uri(&self) -> &'d str {
        self.method.algorithm()
    }

    /// The `ds:KeyInfo` element, which the signature does not cover.
    pub fn key_info(&self) -> Option<Node<'d>> {
        self.key_info
    }

    /// What the signature claims to cover.
    pub fn unverified_references(&self) -> &[Reference<'d>] {
        &self.references
    }

    /// `SignedInfo` as it is signed.
    ///
    /// # Errors
    /// If its canonicalization method is not supported.
    pub fn signed_info(&self) -> Result<crate::Input<'d>, Error> {
        Ok(crate::Input::subtree(self.signed_info, self.canonicalization.canonicalizer()?))
    }
}

/// Steps through the child elements that a schema sequence prescribes.
pub(crate) struct Sequence<'d, I: Iterator<Item = Node<'d>>> {
    parent: Node<'d>,
    rest: Peekable<I>,
}

pub(crate) fn sequence<'d>(parent: Node<'d>) -> Result<Sequence<'d, impl Iterator<Item = Node<'d>>>, Error> {
    if parent.has_text() {
        return Err(Error::malformed(parent, "it holds text between its elements"));
    }
    Ok(Sequence { parent, rest: parent.elements().peekable() })
}

impl<'d, I: Iterator<Item = Node<'d>>> Sequence<'d, I> {
    pub(crate) fn optional_in(&mut self, namespace: &str, name: &str) -> Option<Node<'d>> {
        self.rest.next_if(|child| child.is(namespace, name))
    }

    pub(crate) fn optional(&mut self, name: &str) -> Option<Node<'d>> {
        self.optional_in(NAMESPACE, name)
    }

    pub(crate) fn required(&mut self, name: &str) -> Result<Node<'d>, Error> {
        self.optional(name).ok_or_else(|| self.unexpected(&format!("ds:{name}")))
    }

    pub(crate) fn end(mut self) -> Result<(), Error> {
        if self.rest.peek().is_some() { Err(self.unexpected("its end")) } else { Ok(()) }
    }

    fn unexpected(&mut self, expected: &str) -> Error {
        let found =
            self.rest.peek().map(|child| format!("<{}>", crate::error::excerpt(child.qualified_name())));
        Error::malformed(
            self.parent,
            format!("expected {expected}, found {}", found.as_deref().unwrap_or("its end")),
        )
    }
}
