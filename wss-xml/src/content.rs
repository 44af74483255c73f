//! Checking XML before it is put into a document.

use crate::{Error, Limits, Node, parse};

/// Checks that `xml` is well-balanced element content whose prefixes are all bound in it or at
/// `context`, so that putting it inside `context` cannot alter the structure around it. Depth is
/// counted from the root of `context`'s document.
///
/// # Errors
/// If it is not, or passes a limit. The position is one in `xml`.
pub fn check_content(xml: &str, context: Node<'_>, limits: &Limits) -> Result<(), Error> {
    if xml.len() > limits.effective_max_bytes() {
        return Err(Error::limit("max_bytes", limits.effective_max_bytes()));
    }
    parse::content(xml, &|prefix| context.lookup_namespace(prefix), context.ancestors().count(), limits)
}
