//! Reading the children of a message into owned values.

use wss_profile::xml::{Subtree, trim_whitespace};

use crate::names::{POLICY, TRUST_1_4};
use crate::{Element, Error, ErrorKind, TrustVersion};

/// Bounds what is copied out of one message. Each copy repeats the declarations in scope, which could
/// otherwise square the message's size.
pub(crate) struct Reader {
    max: usize,
    copied: usize,
}

impl Reader {
    pub(crate) fn new(message: Subtree<'_>) -> Self {
        let size = message.unverified_node().document().source().len();
        Self { max: size.saturating_mul(4).saturating_add(1 << 20), copied: 0 }
    }

    pub(crate) fn copy(&mut self, element: Subtree<'_>) -> Result<Element, Error> {
        if element.omitted_id().is_some() {
            return Err(Error::malformed(element, "a part of it is outside the verified content"));
        }
        let node = element.unverified_node();
        let copy = Element::copy(node);
        // Declarations that are shadowed take time too.
        let in_scope: usize = node.ancestors().map(|each| each.namespace_declarations().len()).sum();
        self.copied += copy.xml().len() + in_scope;
        if self.copied > self.max { Err(ErrorKind::TooLarge { max: self.max }.into()) } else { Ok(copy) }
    }

    pub(crate) fn copy_child(&mut self, wrapper: Subtree<'_>) -> Result<Element, Error> {
        self.copy(only_child(wrapper)?)
    }

    pub(crate) fn copy_children(&mut self, wrapper: Subtree<'_>) -> Result<Vec<Element>, Error> {
        wrapper.elements().map(|child| self.copy(child)).collect()
    }
}

/// The local name of an element that WS-Trust defines or borrows, or `""`. Policies mix the editions.
pub(crate) fn name_of<'d>(element: Subtree<'d>) -> &'d str {
    let (namespace, name) = (element.namespace(), element.local_name());
    let is_known = match name {
        "AppliesTo" => POLICY.contains(&namespace),
        "ActAs" => namespace == TRUST_1_4,
        _ => TrustVersion::from_namespace(namespace).is_some(),
    };
    if is_known { name } else { "" }
}

pub(crate) fn only_child(wrapper: Subtree<'_>) -> Result<Subtree<'_>, Error> {
    let mut children = wrapper.elements();
    match (children.next(), children.next()) {
        (Some(child), None) => Ok(child),
        _ => Err(Error::malformed(wrapper, "it must hold one element")),
    }
}

pub(crate) fn text(element: Subtree<'_>) -> String {
    trim_whitespace(&element.text()).to_owned()
}

/// Fills `slot` from `element`. Two readers could disagree on which of two such elements counts.
pub(crate) fn set_once<T>(slot: &mut Option<T>, element: Subtree<'_>, value: T) -> Result<(), Error> {
    match slot.replace(value) {
        Some(_) => Err(Error::malformed(element, "it is repeated")),
        None => Ok(()),
    }
}
