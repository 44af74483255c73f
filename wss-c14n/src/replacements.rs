//! Elements that stand for text kept elsewhere.

use std::{fmt::Debug, io, panic::RefUnwindSafe};

use wss_xml::Node;

use crate::Sink;

/// Supplies the text that some elements stand for, as an `xop:Include` stands for the base64 of a MIME part.
/// See [`Canonicalizer::write_with`](crate::Canonicalizer::write_with).
pub trait Replacements: Send + Sync + RefUnwindSafe + Debug {
    /// The elements to replace, among `top` and its descendants, in any order.
    fn replaced<'d>(&self, top: Node<'d>) -> Vec<Node<'d>>;

    /// Writes the text that takes the place of `element`, tags and all. It is not escaped, so it must
    /// already be canonical. No limit of the canonicalizer applies to it: the implementation keeps its own.
    ///
    /// # Errors
    /// Any error ends canonicalization with [`Error::Io`](crate::Error::Io).
    fn write(&self, element: Node<'_>, sink: &mut dyn Sink) -> io::Result<()>;
}
