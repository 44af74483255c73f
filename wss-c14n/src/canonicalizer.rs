//! The choice of algorithm and its parameters.

const EXCLUSIVE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";
const EXCLUSIVE_WITH_COMMENTS: &str = "http://www.w3.org/2001/10/xml-exc-c14n#WithComments";
const INCLUSIVE: &str = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315";
const INCLUSIVE_WITH_COMMENTS: &str = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315#WithComments";

/// How the topmost element shows that it has no default namespace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ApexDefault {
    /// It does not, as the canonicalization standards say.
    #[default]
    Plain,
    /// If it would render no default namespace declaration, `xmlns=""` is written first, as the STR
    /// Dereference Transform asks (SOAP Message Security 1.1, section 8.3).
    EmptyIfAbsent,
}

/// A canonicalization algorithm with its parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Canonicalizer {
    exclusive: bool,
    comments: bool,
    prefix_list: String,
    /// Where the distinct tokens of `prefix_list` are, ordered by their text.
    sorted_prefixes: Vec<std::ops::Range<usize>>,
    pub(crate) apex_default: ApexDefault,
    pub(crate) max_output: u64,
}

impl Canonicalizer {
    /// Exclusive XML Canonicalization 1.0, without comments.
    pub fn exclusive() -> Self {
        Self { exclusive: true, ..Self::inclusive() }
    }

    /// Canonical XML 1.0, without comments. A subtree inherits its ancestors' namespaces and `xml:*` attributes.
    pub fn inclusive() -> Self {
        Self {
            exclusive: false,
            comments: false,
            prefix_list: String::new(),
            sorted_prefixes: Vec::new(),
            apex_default: ApexDefault::Plain,
            max_output: u64::MAX,
        }
    }

    /// The algorithm that an XML Signature `Algorithm` attribute names, if it is one of the four.
    pub fn from_uri(uri: &str) -> Option<Self> {
        match uri {
            EXCLUSIVE => Some(Self::exclusive()),
            EXCLUSIVE_WITH_COMMENTS => Some(Self::exclusive().with_comments(true)),
            INCLUSIVE => Some(Self::inclusive()),
            INCLUSIVE_WITH_COMMENTS => Some(Self::inclusive().with_comments(true)),
            _ => None,
        }
    }

    /// Keeps or drops comments.
    #[must_use]
    pub fn with_comments(mut self, keep: bool) -> Self {
        self.comments = keep;
        self
    }

    /// Sets the `InclusiveNamespaces` `PrefixList`: prefixes separated by whitespace, with `#default` for
    /// the default namespace. It has no effect on inclusive canonicalization.
    #[must_use]
    pub fn with_prefix_list(mut self, list: &str) -> Self {
        let mut seen = std::collections::HashSet::new();
        let offset = |token: &str| token.as_ptr().addr() - list.as_ptr().addr();
        let distinct = tokens(list).filter(|&token| seen.insert(token));
        self.sorted_prefixes = distinct.map(|token| offset(token)..offset(token) + token.len()).collect();
        self.sorted_prefixes.sort_unstable_by_key(|range| &list[range.clone()]);
        self.prefix_list = list.to_owned();
        self
    }

    /// Sets how the topmost element shows that it has no default namespace.
    #[must_use]
    pub fn with_apex_default(mut self, apex_default: ApexDefault) -> Self {
        self.apex_default = apex_default;
        self
    }

    /// Fails once the output passes `max` bytes; the sink never gets more. There is no limit by default,
    /// and exclusive output can be far larger than its input, so set one for untrusted documents.
    #[must_use]
    pub fn with_max_output(mut self, max: u64) -> Self {
        self.max_output = max;
        self
    }

    /// The algorithm's identifier.
    pub fn uri(&self) -> &'static str {
        match (self.exclusive, self.comments) {
            (true, false) => EXCLUSIVE,
            (true, true) => EXCLUSIVE_WITH_COMMENTS,
            (false, false) => INCLUSIVE,
            (false, true) => INCLUSIVE_WITH_COMMENTS,
        }
    }

    /// Whether this is exclusive canonicalization.
    pub fn is_exclusive(&self) -> bool {
        self.exclusive
    }

    /// Whether comments are kept.
    pub fn keeps_comments(&self) -> bool {
        self.comments
    }

    /// The tokens of the `PrefixList`, as given.
    pub fn prefix_list(&self) -> impl Iterator<Item = &str> + Clone {
        tokens(&self.prefix_list)
    }

    /// Whether any prefix is rendered wherever it is in scope, used or not.
    pub(crate) fn has_inclusive_prefixes(&self) -> bool {
        !self.exclusive || !self.sorted_prefixes.is_empty()
    }

    /// Whether the declaration of `prefix` (`""` for the default namespace) is rendered wherever it is in
    /// scope, used or not.
    pub fn is_inclusive_for(&self, prefix: &str) -> bool {
        let token = if prefix.is_empty() { "#default" } else { prefix };
        !self.exclusive
            || self
                .sorted_prefixes
                .binary_search_by_key(&token, |range| &self.prefix_list[range.clone()])
                .is_ok()
    }
}

fn tokens(list: &str) -> impl Iterator<Item = &str> + Clone {
    list.split([' ', '\t', '\r', '\n']).filter(|token| !token.is_empty())
}
