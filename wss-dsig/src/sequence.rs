use std::iter::Peekable;

use wss_xml::Node;

use crate::{Error, NAMESPACE};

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
