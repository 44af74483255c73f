//! XML as plaintext: what is encrypted, and what decrypted bytes must look like.

use std::collections::{BTreeMap, HashMap};

use wss_xml::{Node, NodeKind, Writer, is_ncname, trim_whitespace};
use xmlparser::{ElementEnd, Token, Tokenizer};
use zeroize::Zeroizing;

use crate::{DataType, Error};

const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// The source of `nodes`, which are children of `parent`. Each element is given the declarations that it
/// inherits and uses, `xmlns=""` among them (XML Encryption 1.1, section 4.5.3).
pub(crate) fn self_contained<'d>(
    parent: Node<'d>,
    nodes: impl Iterator<Item = Node<'d>> + Clone,
) -> Result<Zeroizing<String>, Error> {
    let mut scope = HashMap::from([("", "")]);
    scope.extend(parent.namespaces_in_scope());
    let elements = nodes.clone().filter(|node| node.kind() == NodeKind::Element);
    let added = elements.map(|element| declarations(element, &scope)).collect::<Result<Vec<_>, _>>()?;
    // Growing the buffer would leave copies behind that are never zeroized.
    let len = nodes.clone().map(|node| node.range().len()).chain(added.iter().map(String::len)).sum();
    let mut xml = Zeroizing::new(String::with_capacity(len));
    let mut added = added.iter();
    for node in nodes {
        if node.kind() == NodeKind::Element {
            let (name, rest) = node.source().split_at(1 + node.qualified_name().len());
            xml.extend([name, added.next().map_or("", String::as_str), rest]);
        } else {
            xml.push_str(node.source());
        }
    }
    Ok(xml)
}

/// The declarations of `scope` that `top` needs, as they are written in a start tag.
fn declarations(top: Node<'_>, scope: &HashMap<&str, &str>) -> Result<String, Error> {
    let mut used = BTreeMap::new();
    let mut note = |prefix: &str, namespace: Option<&str>| {
        // Lengths tell most rebound prefixes apart without comparing a long URI at every element.
        let inherited = scope.get_key_value(prefix);
        used.extend(inherited.filter(|(_, uri)| namespace.is_none_or(|own| own.len() == uri.len())));
    };
    for element in top.descendants().filter(|node| node.kind() == NodeKind::Element) {
        note(element.prefix(), Some(element.namespace()));
        for attribute in element.attributes() {
            if !attribute.prefix().is_empty() {
                note(attribute.prefix(), Some(attribute.namespace()));
            }
            match qname_prefix(attribute.value()) {
                Some(prefix) => note(prefix, None),
                None if attribute.local_name() == "type" && attribute.namespace() == XSI_NAMESPACE => {
                    note("", None)
                }
                None => {}
            }
        }
        if let Some(prefix) = qname_prefix(&element.text()) {
            note(prefix, None);
        }
    }
    for (prefix, _) in top.namespace_declarations() {
        used.remove(&prefix);
    }
    let mut tag = Writer::new();
    tag.start("a");
    for (prefix, uri) in used {
        tag.namespace(prefix, uri);
    }
    let tag = tag.end().finish()?;
    Ok(tag["<a".len()..tag.len() - "/>".len()].to_owned())
}

fn qname_prefix(value: &str) -> Option<&str> {
    let (prefix, local_name) = trim_whitespace(value).split_once(':')?;
    (is_ncname(prefix) && is_ncname(local_name)).then_some(prefix)
}

/// The plaintext as text, without the byte order mark or XML declaration that some stacks write.
pub(crate) fn as_text(plaintext: &[u8]) -> Option<&str> {
    let text = std::str::from_utf8(plaintext).ok()?;
    let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    match text.strip_prefix("<?xml").filter(|rest| rest.starts_with([' ', '\t', '\r', '\n'])) {
        Some(declared) => Some(declared.split_once("?>")?.1.trim_start_matches(['\r', '\n'])),
        None => Some(text),
    }
}

/// Whether `xml` closes exactly the elements that it opens, and is one element if `data_type` says so.
/// Names and prefixes are left to the parser.
pub(crate) fn has_shape(xml: &str, data_type: DataType) -> bool {
    let (mut depth, mut elements, mut has_text) = (0_usize, 0_usize, false);
    for token in Tokenizer::from_fragment(xml, 0..xml.len()) {
        match token {
            Ok(Token::ElementStart { .. }) => {
                elements += usize::from(depth == 0);
                depth += 1;
            }
            Ok(Token::ElementEnd { end: ElementEnd::Close(..) | ElementEnd::Empty, .. }) => {
                let Some(outer) = depth.checked_sub(1) else { return false };
                depth = outer;
            }
            Ok(Token::Text { text } | Token::Cdata { text, .. }) if depth == 0 => {
                has_text |= !trim_whitespace(&text).is_empty();
            }
            Ok(_) => {}
            Err(_) => return false,
        }
    }
    depth == 0 && (data_type != DataType::Element || (elements == 1 && !has_text))
}
