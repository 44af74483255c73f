//! Refuses a signature whose content has been put where it has no effect, or another one.

use wss_xml::{Node, NodeKind};

use super::span::Span;
use crate::error::excerpt;
use crate::ranges::encloses;
use crate::receive::open::wrapper::{is_ciphertext, with_wrapper};
use crate::receive::tokens::Tokens;
use crate::receive::tokens::inventory::Origin;
use crate::receive::tokens::parts::is_token_or_reference;
use crate::wire::dialect::Dialects;
use crate::wire::prefixes::elements_from;
use crate::{Error, ErrorKind};

/// The outermost elements that `spans` cover, each with its parent. The place of one inside another is signed.
pub(super) fn outermost<'s, 'd>(spans: &'s [Span<'d>]) -> impl Iterator<Item = (Node<'d>, Node<'d>)> + 's {
    let roots = spans.iter().flat_map(|span| &span.roots);
    let with_parents = roots.filter_map(|root| Some((*root, root.parent()?)));
    with_parents.filter(|(_, parent)| {
        parent.kind() == NodeKind::Element && !spans.iter().any(|span| span.covers(*parent))
    })
}

/// Refuses a signed element that was moved to where the application will not see it, which is how signature
/// wrapping works (CVE-2015-0227).
pub(super) fn check_positions(spans: &[Span<'_>], tokens: &Tokens<'_>) -> Result<(), Error> {
    let (header, envelope) = (&tokens.header, tokens.header.envelope);
    for (element, parent) in outermost(spans) {
        let in_place = if Dialects::ALL.is_wsu(element, "Timestamp") {
            Some(element) == header.timestamp
        } else if element.is(envelope.version.namespace(), "Body") {
            element == envelope.body
        } else if let Some(assertion) = assertion_in(element) {
            is_presented(assertion, spans, tokens)
        } else {
            is_token_or_reference(element)
                || Some(element) == envelope.header
                || Some(parent) == envelope.header
                || (header.node.contains(parent)
                    && (parent == header.node || element.namespace() == wss_dsig::NAMESPACE))
                || envelope.body.contains(element)
        };
        if !in_place {
            let (name, parent) = (excerpt(element.qualified_name()), excerpt(parent.qualified_name()));
            return Err(Error::at(element, ErrorKind::SignedElementMisplaced { element: name, parent }));
        }
    }
    Ok(())
}

/// An assertion is in its place wherever its subjects are presented. But ciphertext is a token only in the Security
/// header, so one that was signed as ciphertext must stand there.
fn is_presented(assertion: Node<'_>, spans: &[Span<'_>], tokens: &Tokens<'_>) -> bool {
    let Some(selected) = tokens.assertion_at(assertion).map(|id| &tokens.assertions[id]) else {
        return false;
    };
    let is_sealed =
        |span: &Span<'_>| span.sealed.iter().any(|sealed| encloses(&sealed.plaintext, &assertion.range()));
    selected.presents_subjects && !(selected.origin == Origin::OtherHeader && spans.iter().any(is_sealed))
}

/// `element` if it is an assertion, or the one that it embeds if it is a token reference.
pub(super) fn assertion_in(element: Node<'_>) -> Option<Node<'_>> {
    embedded_or_self(element).filter(|token| wss_saml::is_assertion(*token))
}

fn embedded_or_self(element: Node<'_>) -> Option<Node<'_>> {
    if !Dialects::ALL.is_token_reference(element) {
        return Some(element);
    }
    element.elements().find(|child| Dialects::ALL.is_wsse(*child, "Embedded"))?.elements().next()
}

/// Refuses a signed token that is still ciphertext. It may be an assertion that the signer vouched for, and
/// without it the message would pass as the signer's own. `dereferenced` are those of STR Dereference transforms.
pub(super) fn check_no_token_is_left_encrypted<'d>(
    spans: &[Span<'d>],
    dereferenced: impl Iterator<Item = Node<'d>>,
) -> Result<(), Error> {
    let digested = outermost(spans).filter_map(|(element, _)| match with_wrapper(element) {
        wrapper if wrapper.is(wss_saml::saml2::NAMESPACE, "EncryptedAssertion") => Some(wrapper),
        _ => embedded_or_self(element).filter(|token| *token != element),
    });
    dereferenced
        .chain(digested)
        .find(|token| is_ciphertext(*token))
        .map_or(Ok(()), |token| Err(left_encrypted(token)))
}

/// Refuses signed ciphertext that nothing in the header decrypts. The key and its list are not signed, so
/// anyone could delete them and have signed content vanish.
pub(super) fn check_no_content_is_left_encrypted(
    spans: &[Span<'_>],
    tokens: &Tokens<'_>,
    role: Option<&str>,
) -> Result<(), Error> {
    let (envelope, security) = (tokens.header.envelope, tokens.header.node);
    if !tokens.message.document.declares_namespace(wss_xenc::NAMESPACE) {
        return Ok(());
    }
    let is_covered = |element| spans.iter().any(|span| span.covers(element));
    // Only a signed role can excuse a block.
    let blocks = envelope.blocks().filter(|block| envelope.is_for(*block, role) || !is_covered(*block));
    for part in blocks.filter(|block| *block != security).chain([envelope.body]) {
        let roots = spans.iter().flat_map(|span| span.roots.iter().copied());
        let covered: Vec<_> =
            if is_covered(part) { vec![part] } else { roots.filter(|root| part.contains(*root)).collect() };
        for root in covered.into_iter().filter(|root| root.source().contains("EncryptedData")) {
            for data in elements_from(root).filter(|element| element.is(wss_xenc::NAMESPACE, "EncryptedData"))
            {
                let outer = with_wrapper(data);
                let is_nested =
                    outer.parent().is_some_and(|parent| root.contains(parent) && parent != envelope.body);
                if !(is_nested && carries_its_key(data)) {
                    return Err(left_encrypted(outer));
                }
            }
        }
    }
    Ok(())
}

/// Nested ciphertext that does not depend on the Security header is payload, like a token that an STS returns.
fn carries_its_key(data: Node<'_>) -> bool {
    let mut holders = data.child(wss_dsig::NAMESPACE, "KeyInfo").into_iter().chain([with_wrapper(data)]);
    holders.any(|holder| holder.child(wss_xenc::NAMESPACE, "EncryptedKey").is_some())
}

fn left_encrypted(element: Node<'_>) -> Error {
    Error::at(element, ErrorKind::LeftEncrypted)
}
