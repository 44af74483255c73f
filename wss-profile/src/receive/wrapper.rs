//! `wsse11:EncryptedHeader` and `saml2:EncryptedAssertion`, which go away with their ciphertext.

use std::collections::{BTreeSet, HashSet};

use wss_xml::{Document, Node, ParseOptions, Splice, Writer};

use super::coverage::inherited_prefixes;
use crate::wire::at_most_one;
use crate::wire::dialect::WSSE11;
use crate::{Error, Limits};

pub(super) fn is_wrapper(element: Node<'_>) -> bool {
    element.is(WSSE11, "EncryptedHeader") || element.is(wss_saml::saml2::NAMESPACE, "EncryptedAssertion")
}

/// The wrapper around `data`, or else `data`.
pub(super) fn with_wrapper(data: Node<'_>) -> Node<'_> {
    data.parent().filter(|parent| is_wrapper(*parent)).unwrap_or(data)
}

/// The `EncryptedData` in a wrapper, or else `element`.
pub(super) fn data_in(element: Node<'_>) -> Result<Node<'_>, Error> {
    if !is_wrapper(element) {
        return Ok(element);
    }
    at_most_one(element.children_named(wss_xenc::NAMESPACE, "EncryptedData"))?
        .ok_or_else(|| Error::malformed(element, "it holds no EncryptedData"))
}

/// Plaintext is read in the scope of its wrapper (XML Encryption 1.1, section 4.5), so the declarations
/// that it uses from there move onto it. Returns it with their prefixes.
pub(super) fn take_out(
    plaintext: String,
    wrapper: Node<'_>,
    limits: &Limits,
) -> Result<(String, Vec<String>), Error> {
    let scope = in_stand_in_scope(&plaintext, wrapper)?;
    let scope = Document::parse_with(scope.as_bytes(), &ParseOptions::new().limits(limits.xml.clone()))?;
    let element = at_most_one(scope.root_element().elements())?;
    let element = element.ok_or_else(|| Error::malformed(wrapper, "it holds no element"))?;
    let inherited: BTreeSet<_> = inherited_prefixes(element).collect();
    let (mut splice, mut moved) = (Splice::new(&scope), Vec::new());
    for (prefix, uri) in wrapper.namespace_declarations().filter(|(prefix, _)| inherited.contains(prefix)) {
        splice.add_attribute(element, format!("xmlns:{prefix}").trim_end_matches(':'), uri);
        moved.push(prefix.to_owned());
    }
    let (before, after) = (element.range().start, scope.source().len() - element.range().end);
    let mut xml = splice.finish()?;
    xml.truncate(xml.len() - after);
    xml.drain(..before);
    Ok((xml, moved))
}

/// `plaintext` inside an element that binds the prefixes that it may use. Only the prefixes matter here, and
/// the real declarations could be megabytes for each wrapper.
fn in_stand_in_scope(plaintext: &str, wrapper: Node<'_>) -> Result<String, Error> {
    let in_scope: HashSet<_> = wrapper.namespaces_in_scope().into_iter().map(|(prefix, _)| prefix).collect();
    let words = plaintext.split(':').filter_map(|before| before.rsplit(['<', ' ', '\t', '\r', '\n']).next());
    let used: BTreeSet<_> =
        words.chain([""]).filter(|word| *word != "xml" && in_scope.contains(word)).collect();
    let mut xml = Writer::new();
    xml.start("scope");
    for prefix in used {
        xml.namespace(prefix, &format!("urn:stand-in:{prefix}"));
    }
    Ok(xml.raw(plaintext).end().finish()?)
}
