//! What the targets share.

use wss_profile::xml::{Document, Node, NodeKind};

/// The value, if there is one. An error must be fit to print, whatever the input held.
pub(super) fn accepted<T>(result: Result<T, impl std::fmt::Display>) -> Option<T> {
    let check = |text: String| {
        assert!(!text.is_empty() && text.len() < 4096, "an error of {} bytes: {text:?}", text.len());
        assert!(!text.contains(char::is_control), "an error with a control character: {text:?}");
    };
    result.map_err(|error| check(error.to_string())).ok()
}

pub(super) fn elements<'d>(document: &'d Document<'d>) -> impl Iterator<Item = Node<'d>> + Clone {
    document.root().descendants().filter(|node| node.kind() == NodeKind::Element)
}
