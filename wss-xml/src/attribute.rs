//! Attributes of an element.

use std::fmt;

use crate::{
    Document,
    raw::{AttributeRecord, LONG, NONE},
    scan::same,
};

/// An attribute other than a namespace declaration. It does not lead back to its element.
#[derive(Clone, Copy)]
pub struct Attribute<'d> {
    document: &'d Document<'d>,
    record: &'d AttributeRecord,
}

impl<'d> Attribute<'d> {
    #[inline]
    pub(crate) fn new(document: &'d Document<'d>, record: &'d AttributeRecord) -> Self {
        Self { document, record }
    }

    #[inline]
    pub(crate) fn is(&self, namespace: &str, local_name: &str) -> bool {
        // Only a name without a prefix has no namespace.
        match self.record.binding {
            NONE => {
                namespace.is_empty()
                    && (usize::from(self.record.name_length) == local_name.len()
                        || self.record.name_length == LONG)
                    && self.qualified_name() == local_name
            }
            _ => same(self.namespace(), namespace) && self.local_name() == local_name,
        }
    }

    /// The namespace URI, or `""` for none.
    #[inline]
    pub fn namespace(&self) -> &'d str {
        self.document.tree.uri_of(self.record.binding)
    }

    /// The prefix, or `""` for none.
    #[inline]
    pub fn prefix(&self) -> &'d str {
        self.document.tree.prefix_of(self.record.binding)
    }

    /// The name without its prefix.
    #[inline]
    pub fn local_name(&self) -> &'d str {
        self.document.tree.local_name(self.document.source(), self.record)
    }

    /// The name as written.
    #[inline]
    pub fn qualified_name(&self) -> &'d str {
        let [name, _] = self.document.tree.name_and_value(self.record);
        self.document.tree.text(self.document.source(), name)
    }

    /// The value, with references resolved and whitespace normalised (XML 1.0, section 3.3.3).
    #[inline]
    pub fn value(&self) -> &'d str {
        let [_, value] = self.document.tree.name_and_value(self.record);
        self.document.tree.text(self.document.source(), value)
    }
}

impl fmt::Debug for Attribute<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={:?}", self.qualified_name(), self.value())
    }
}
