//! The types of node.

/// The type of a [`Node`](crate::Node).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    /// The parent of the root element.
    Document,
    /// An element.
    Element,
    /// A run of character data, references and CDATA sections.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction.
    ProcessingInstruction,
}
