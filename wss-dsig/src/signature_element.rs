use wss_xml::Node;

use crate::sequence::sequence;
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

    /// The bytes of the `SignatureValue`.
    pub fn value(&self) -> &[u8] {
        &self.value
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
