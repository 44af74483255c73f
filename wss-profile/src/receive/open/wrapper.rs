//! `wsse11:EncryptedHeader` and `saml2:EncryptedAssertion`, which go away with their ciphertext.

use std::collections::{BTreeSet, HashSet};

use wss_xml::{Document, Node, ParseOptions, Splice, Writer};

use crate::wire::dialect::WSSE11;
use crate::wire::prefixes::{InheritedPrefixes, declaration_of, prefixes_in};
use crate::wire::read::at_most_one;
use crate::{Error, Limits};

/// A wrapper holds one `EncryptedData` and a key for each recipient, and is searched each time that it is named.
const MAX_CHILDREN: usize = 256;

pub(crate) fn is_wrapper(element: Node<'_>) -> bool {
    element.is(WSSE11, "EncryptedHeader") || element.is(wss_saml::saml2::NAMESPACE, "EncryptedAssertion")
}

/// Whether `element` is an `EncryptedData` or a wrapper.
pub(crate) fn is_ciphertext(element: Node<'_>) -> bool {
    element.is(wss_xenc::NAMESPACE, "EncryptedData") || is_wrapper(element)
}

/// The wrapper around `data`, or else `data`.
pub(crate) fn with_wrapper(data: Node<'_>) -> Node<'_> {
    data.parent().filter(|parent| is_wrapper(*parent)).unwrap_or(data)
}

/// The `EncryptedData` in a wrapper, or else `element`.
pub(crate) fn data_in(element: Node<'_>) -> Result<Node<'_>, Error> {
    let wrapper = if is_wrapper(element) { element } else { with_wrapper(element) };
    if is_wrapper(wrapper) && wrapper.children().nth(MAX_CHILDREN).is_some() {
        return Err(Error::malformed(wrapper, format!("it has more than {MAX_CHILDREN} children")));
    }
    if !is_wrapper(element) {
        return Ok(element);
    }
    at_most_one(element.children_named(wss_xenc::NAMESPACE, "EncryptedData"))?
        .ok_or_else(|| Error::malformed(element, "it holds no EncryptedData"))
}

/// Plaintext that can stand where its ciphertext stood.
pub(super) struct Plaintext {
    pub(super) xml: String,
    /// The prefixes whose declarations moved onto it from its wrapper.
    pub(super) moved_prefixes: Vec<String>,
}

/// Plaintext is read in the scope of its wrapper (XML Encryption 1.1, section 4.5), so the declarations
/// that it uses from there move onto it. `xmlns=""` is one of them.
pub(super) fn take_out(plaintext: String, wrapper: Node<'_>, limits: &Limits) -> Result<Plaintext, Error> {
    let scope = in_stand_in_scope(plaintext, wrapper)?;
    let scope = Document::parse_with(scope.as_bytes(), &ParseOptions::new().limits(limits.xml.clone()))?;
    let element = at_most_one(scope.root_element().elements())?;
    let element = element.ok_or_else(|| Error::malformed(wrapper, "it holds no element"))?;
    let declared = wrapper.namespace_declarations().map(|(prefix, _)| prefix).collect();
    let inherited = InheritedPrefixes::of(element, &declared, &[]);
    let (mut splice, mut moved_prefixes) = (Splice::new(&scope), Vec::new());
    for (prefix, uri) in wrapper.namespace_declarations().filter(|(prefix, _)| inherited.contains(prefix)) {
        splice.add_attribute(element, &declaration_of(prefix), uri);
        moved_prefixes.push(prefix.to_owned());
    }
    let (before, after) = (element.range().start, scope.source().len() - element.range().end);
    let mut xml = splice.finish()?;
    xml.truncate(xml.len() - after);
    xml.drain(..before);
    Ok(Plaintext { xml, moved_prefixes })
}

/// `plaintext` inside an element that binds the prefixes that it may use. Only the prefixes matter here, and
/// the real declarations could be megabytes for each wrapper.
fn in_stand_in_scope(plaintext: String, wrapper: Node<'_>) -> Result<String, Error> {
    let in_scope: HashSet<_> = wrapper.namespaces_in_scope().into_iter().map(|(prefix, _)| prefix).collect();
    let used: BTreeSet<_> = prefixes_in(&plaintext).filter(|prefix| in_scope.contains(prefix)).collect();
    let mut xml = Writer::new();
    xml.start("scope");
    for prefix in used {
        xml.namespace(prefix, &format!("urn:stand-in:{prefix}"));
    }
    Ok(xml.raw(&plaintext).end().finish()?)
}
