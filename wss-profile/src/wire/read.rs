//! Readers that refuse whatever has two meanings.

use wss_xml::{Node, trim_whitespace};

use super::dialect::Dialects;
use crate::Error;

/// The one element of `candidates`, if there is any: a second one leaves room for two readings.
pub(crate) fn at_most_one<'d>(
    mut candidates: impl Iterator<Item = Node<'d>>,
) -> Result<Option<Node<'d>>, Error> {
    match (candidates.next(), candidates.next()) {
        (_, Some(second)) => Err(Error::malformed(second, "only one such element is allowed here")),
        (first, None) => Ok(first),
    }
}

impl Dialects {
    /// Reads an attribute that the draft qualifies, under any of `spellings`.
    pub(crate) fn attribute<'d>(
        self,
        element: Node<'d>,
        spellings: &[&str],
    ) -> Result<Option<&'d str>, Error> {
        let in_place = |namespace: &str| {
            namespace.is_empty() || (self.reads_draft() && namespace == element.namespace())
        };
        let mut values = (element.attributes())
            .filter(|attribute| {
                spellings.contains(&attribute.local_name()) && in_place(attribute.namespace())
            })
            .map(|attribute| trim_whitespace(attribute.value()));
        let first = values.next();
        if values.any(|other| Some(other) != first) {
            return Err(Error::malformed(element, format!("it has two different values for {spellings:?}")));
        }
        Ok(first)
    }
}
