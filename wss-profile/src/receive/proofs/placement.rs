//! Refuses a signature whose content has been put where it has no effect, or another one.

use std::collections::HashMap;

use wss_xml::{Node, NodeId, NodeKind};

use super::confirmation_keys::ConfirmationKeys;
use super::proof::{Proof, Source};
use super::span::{SeenAs, Span};
use crate::error::excerpt;
use crate::receive::open::header::Header;
use crate::receive::open::wrapper::{is_ciphertext, with_wrapper};
use crate::receive::tokens::Tokens;
use crate::receive::tokens::assertion::AssertionId;
use crate::receive::tokens::inventory::Origin;
use crate::receive::tokens::parts::is_token_or_reference;
use crate::wire::addressing::is_addressing_header;
use crate::wire::dialect::Dialects;
use crate::wire::prefixes::elements_from;
use crate::wire::username::is_username_token;
use crate::{Error, ErrorKind, Part};

/// The elements that the references name.
fn roots_of<'s, 'd>(spans: &'s [Span<'d>]) -> impl Iterator<Item = Node<'d>> + 's {
    spans.iter().flat_map(|span| span.roots.iter().copied())
}

/// Refuses a signed element that was moved to where the application will not see it, which is how signature
/// wrapping works (CVE-2015-0227).
pub(super) fn check_positions(spans: &[Span<'_>], tokens: &Tokens<'_>) -> Result<(), Error> {
    for span in spans {
        let Some(&first) = span.roots.first() else { continue };
        let Some(parent) = first.parent().filter(|parent| parent.kind() == NodeKind::Element) else {
            continue;
        };
        let is_inside_signed = spans.iter().any(|other| other.covers(parent));
        // The signer saw ciphertext there, so this is a copy that its user planted, and the original is gone.
        let is_planted = spans
            .iter()
            .filter_map(|other| other.sealing(first))
            .any(|round| Some(round) != span.sealing(first));
        let is_in_place = |element: &Node<'_>| match assertion_in(*element) {
            _ if is_planted => false,
            Some(assertion) => is_presented(assertion, span, tokens),
            None => is_inside_signed || has_effect(*element, parent, &tokens.header),
        };
        if let Some(&element) = span.roots.iter().find(|element| !is_in_place(element)) {
            return Err(misplaced(element));
        }
    }
    Ok(())
}

/// Refuses a covered assertion that only lends its key, unless the signer saw a borrower that gets a key from it.
/// Anyone could have added another to hide its subjects.
pub(super) fn check_lenders(
    proof: &Proof<'_>,
    tokens: &Tokens<'_>,
    keys: &ConfirmationKeys,
) -> Result<(), Error> {
    let lenders_of =
        |id: &AssertionId| keys.of_assertion(*id).flatten().flatten().filter_map(|bound| bound.lender);
    // Nothing can be added to what TLS carries, not even a reference to a remote borrower.
    let seen =
        tokens.assertions.ids().filter(|id| proof.source == Source::Tls || proof.assertions.contains(id));
    let (mut lenders, mut unvisited) = (Vec::new(), seen.flat_map(|id| lenders_of(&id)).collect::<Vec<_>>());
    while let Some(lender) = unvisited.pop() {
        if !lenders.contains(&lender) {
            lenders.push(lender);
            unvisited.extend(lenders_of(&lender));
        }
    }
    let is_hidden = |id: &&AssertionId| !tokens.assertions[**id].presents_subjects && !lenders.contains(id);
    let hidden = proof.assertions.iter().find(is_hidden);
    hidden.map_or(Ok(()), |id| Err(misplaced(tokens.assertions[*id].token.node())))
}

fn misplaced(element: Node<'_>) -> Error {
    let parent = element.parent().map(|parent| excerpt(parent.qualified_name())).unwrap_or_default();
    Error::at(
        element,
        ErrorKind::SignedElementMisplaced { element: excerpt(element.qualified_name()), parent },
    )
}

fn has_effect(element: Node<'_>, parent: Node<'_>, header: &Header<'_>) -> bool {
    let envelope = header.envelope;
    if Dialects::ALL.is_wsu(element, "Timestamp") {
        return Some(element) == header.timestamp;
    }
    if element.is(envelope.version.namespace(), "Body") {
        return element == envelope.body;
    }
    if is_username_token(element) || Part::SignatureConfirmation.names_security_child(element) {
        return Some(parent) == header.node;
    }
    if is_token_or_reference(element) || Some(element) == envelope.header || Some(parent) == envelope.header {
        return true;
    }
    // TLS protects a header block that takes a signed one's place, so that one must not be parked elsewhere.
    let is_namesake = |block: Node<'_>| block.is(element.namespace(), element.local_name());
    if is_addressing_header(element) || envelope.blocks().any(is_namesake) {
        return false;
    }
    envelope.body.contains(element)
        || header.node.is_some_and(|security| {
            security.contains(parent) && (parent == security || element.namespace() == wss_dsig::NAMESPACE)
        })
}

/// An assertion that a reference names must present its subjects, whatever else is signed around it. Ciphertext is
/// a token only in the Security header, so one that `span` signed as ciphertext must stand there, and not
/// have been signed as a header block.
fn is_presented(assertion: Node<'_>, span: &Span<'_>, tokens: &Tokens<'_>) -> bool {
    let Some(selected) = tokens.assertion_at(assertion).map(|id| &tokens.assertions[id]) else {
        return false;
    };
    selected.presents_subjects
        && span.seen_as != SeenAs::EncryptedHeader
        && !(selected.origin == Origin::OtherHeader && span.sealing(assertion).is_some())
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
    let digested = roots_of(spans).filter_map(|element| match with_wrapper(element) {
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
    let mut documents = tokens.message.fetched.iter().chain([tokens.message.document]);
    if !documents.any(|document| document.declares_namespace(wss_xenc::NAMESPACE)) {
        return Ok(());
    }
    let (envelope, mut excused) = (tokens.header.envelope, None::<Node<'_>>);
    let is_covered = |element| spans.iter().any(|span| span.covers(element));
    let holds_parts = |parent: Node<'_>| parent == envelope.body || Some(parent) == envelope.header;
    for root in roots_of(spans).filter(|root| root.source().contains("EncryptedData")) {
        // A node's ID is unique only in its document, and another root may be a fetched assertion.
        let mut wrappers = HashMap::new();
        for data in elements_from(root).filter(|element| element.is(wss_xenc::NAMESPACE, "EncryptedData")) {
            let outer = with_wrapper(data);
            let is_nested =
                outer.parent().is_some_and(|parent| root.contains(parent) && !holds_parts(parent));
            if (is_nested && carries_its_key(data, &mut wrappers))
                || excused.is_some_and(|block| block.contains(data))
            {
                continue;
            }
            // Only a signed role can excuse a block.
            let block = std::iter::successors(Some(data), Node::parent)
                .find(|each| each.parent().is_some_and(|parent| Some(parent) == envelope.header));
            excused = block.filter(|block| !envelope.is_for(*block, role) && is_covered(*block));
            if excused.is_none() {
                return Err(left_encrypted(outer));
            }
        }
    }
    Ok(())
}

/// Nested ciphertext that does not depend on the Security header is payload, like a token that an STS returns.
/// `wrappers` remembers which of those hold a key.
fn carries_its_key(data: Node<'_>, wrappers: &mut HashMap<NodeId, bool>) -> bool {
    let holds_key = |holder: Node<'_>| holder.child(wss_xenc::NAMESPACE, "EncryptedKey").is_some();
    let outer = with_wrapper(data);
    data.child(wss_dsig::NAMESPACE, "KeyInfo").is_some_and(holds_key)
        || *wrappers.entry(outer.id()).or_insert_with(|| holds_key(outer))
}

fn left_encrypted(element: Node<'_>) -> Error {
    Error::at(element, ErrorKind::LeftEncrypted)
}
