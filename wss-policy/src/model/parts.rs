//! The parts of a message that an assertion names (section 4).

/// Parts to sign, to encrypt or to be present.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parts {
    /// The Body: all of it for a signature, its content for encryption.
    pub body: bool,
    /// Every header for the ultimate receiver, as an empty `SignedParts` asks (section 4.1.1).
    pub all_headers: bool,
    /// Headers, sorted and without repeats. One that is absent needs no signature or encryption.
    pub headers: Vec<Header>,
}

/// The SOAP headers with a name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Header {
    /// Their namespace.
    pub namespace: String,
    /// Their local name; `None` is every header of the namespace.
    pub name: Option<String>,
}

impl Parts {
    /// Whether no part is named.
    pub fn is_empty(&self) -> bool {
        !self.body && !self.all_headers && self.headers.is_empty()
    }

    /// Whether the header with this name is among them.
    pub fn has_header(&self, namespace: &str, name: &str) -> bool {
        let names = |header: &Header| header.name.as_deref().is_none_or(|each| each == name);
        self.all_headers || self.headers.iter().any(|header| header.namespace == namespace && names(header))
    }

    pub(crate) fn sort(&mut self) {
        self.headers.sort();
        self.headers.dedup();
    }
}
