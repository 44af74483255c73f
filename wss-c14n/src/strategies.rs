//! `proptest` strategies for canonicalizers.

use proptest::{collection::vec, prelude::*, sample::select};
use wss_xml::strategies::PREFIXES;

use crate::Canonicalizer;

/// `PrefixList` values over the prefixes of [`wss_xml::strategies`], with repeats and unused ones.
pub fn prefix_list() -> impl Strategy<Value = String> {
    let declared = select(PREFIXES).prop_map(|prefix| if prefix.is_empty() { "#default" } else { prefix });
    let token = prop_oneof![6 => declared, 1 => select(&["xml", "unused"][..])];
    (vec(token, 1..5), select(&[" ", "\n\t"][..])).prop_map(|(tokens, separator)| tokens.join(separator))
}

/// Inclusive, exclusive, and exclusive with a `PrefixList`; each with and without comments.
pub fn canonicalizer() -> impl Strategy<Value = Canonicalizer> {
    let method = prop_oneof![
        Just(Canonicalizer::inclusive()),
        Just(Canonicalizer::exclusive()),
        prefix_list().prop_map(|list| Canonicalizer::exclusive().with_prefix_list(&list)),
    ];
    (method, any::<bool>()).prop_map(|(method, comments)| method.with_comments(comments))
}
