//! What a generated document means.

use std::collections::BTreeMap;

/// A name with its prefix resolved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Name {
    /// The prefix, or `""`.
    pub prefix: String,
    /// The local name.
    pub local: String,
    /// The namespace URI, or `""`.
    pub namespace: String,
}

impl Name {
    /// The name as written.
    pub fn qualified(&self) -> String {
        if self.prefix.is_empty() { self.local.clone() } else { format!("{}:{}", self.prefix, self.local) }
    }
}

/// A generated element. It declares every prefix that it and its descendants use.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Element {
    /// Its name.
    pub name: Name,
    /// Its namespace declarations, from prefix to URI.
    pub declarations: BTreeMap<String, String>,
    /// Its attributes and their values, in canonical order.
    pub attributes: Vec<(Name, String)>,
    /// Its children. Text is never empty or next to other text.
    pub children: Vec<Content>,
}

/// A child of an [`Element`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    /// An element.
    Element(Element),
    /// Text.
    Text(String),
    /// A comment.
    Comment(String),
    /// A processing instruction's target and data.
    Instruction(String, String),
}
