//! The elements of SOAP and WS-Security, read and written. Nothing here decides what to trust.

pub(crate) mod derived_key;
pub(crate) mod dialect;
pub(crate) mod reference;
pub(crate) mod soap;
pub(crate) mod str_transform;
pub(crate) mod timestamp;
pub(crate) mod x509;

use wss_xml::Node;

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
