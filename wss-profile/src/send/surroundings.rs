//! Keeps the envelope from changing the canonical form of an assertion (SAML Token Profile, section 3.4.1.1).

use wss_c14n::Canonicalizer;
use wss_dsig::{Input, Limits, Signature, Target};
use wss_xml::{Document, Node, Splice};

use super::unfinished::Unfinished;
use crate::wire::prefixes::visibly_utilized;
use crate::wire::soap::Envelope;
use crate::{Attachment, Credentials, Error};

/// A prefix that an issuer's `PrefixList` names must not be in scope at the assertion, and XML 1.0 cannot undeclare
/// one. So its declaration moves from the elements around the assertion to their other children. Returns the edited
/// envelope, if there was something to move.
pub(super) fn move_declarations_away(
    credentials: &Credentials,
    envelope: Envelope<'_>,
    security: Option<Node<'_>>,
) -> Result<Option<String>, Error> {
    let local = credentials.attachments().filter(|each| !each.is_remote());
    let mut unwanted: Vec<_> =
        local.flat_map(|attachment| &attachment.signed_form().unbound_prefixes).collect();
    if unwanted.is_empty() {
        return Ok(None);
    }
    let document = envelope.body.document();
    let around: Vec<_> =
        [document.root_element()].into_iter().chain(envelope.header).chain(security).collect();
    // A declaration that their own names need has to stay.
    unwanted.retain(|prefix| {
        around.iter().any(|element| element.lookup_namespace(prefix).is_some())
            && around.iter().all(|element| visibly_utilized(*element).all(|used| used != *prefix))
    });
    unwanted.sort_unstable();
    unwanted.dedup();

    let mut splice = Splice::new(document);
    for (&element, prefix) in
        around.iter().flat_map(|element| unwanted.iter().map(move |prefix| (element, prefix)))
    {
        let Some(namespace) = element.lookup_namespace(prefix) else { continue };
        splice.remove_declaration(element, prefix);
        let inherits = |child: &Node<'_>| child.namespace_declarations().all(|(own, _)| own != *prefix);
        for child in element.elements().filter(|child| !around.contains(child)).filter(inherits) {
            splice.add_attribute(child, &format!("xmlns:{prefix}"), namespace);
        }
    }
    Ok(Some(splice).filter(|_| !unwanted.is_empty()).map(|splice| splice.finish()).transpose()?)
}

/// Refuses to send an assertion whose canonical form has changed all the same, or whose ID the envelope uses too.
pub(super) fn check_assertions_survived(
    attachments: &[&Attachment],
    message: &Unfinished<'_>,
) -> Result<(), Error> {
    let (document, sender) = (message.parse()?, message.sender);
    message.header_in(&document)?;
    for attachment in attachments {
        let (id, limits) = (attachment.id(), &sender.limits.signature);
        let alone = Document::parse_with(attachment.xml().as_bytes(), &sender.parse_options())?;
        if signed_bytes(alone.root_element(), limits)?
            == signed_bytes(Target::Id(id).find(&document)?, limits)?
        {
            continue;
        }
        return Err(Error::cannot_secure(if attachment.signed_form().is_inclusive {
            format!(
                "the issuer signed the assertion {id:?} with inclusive canonicalization, which is also implied if the \
                 enveloped-signature transform stands alone, and no SOAP envelope leaves such a signature intact; ask \
                 the issuer to use exclusive canonicalization ({}) as the last transform and for SignedInfo",
                Canonicalizer::exclusive().uri()
            )
        } else {
            format!(
                "a namespace declaration that the Envelope, Header or Security element needs would break the \
                 assertion {id:?}; give those elements a prefix that the issuer's PrefixList does not name"
            )
        }));
    }
    Ok(())
}

fn signed_bytes(assertion: Node<'_>, limits: &Limits) -> Result<Vec<Vec<u8>>, Error> {
    let mut inputs = vec![Input::subtree(assertion, Canonicalizer::exclusive())];
    if let Some(signature) = assertion.child(wss_dsig::NAMESPACE, "Signature") {
        let signature = Signature::read(signature, limits)?;
        inputs.push(signature.signed_info()?);
        for reference in signature.unverified_references() {
            inputs.push(reference.input_for(assertion)?);
        }
    }
    Ok(inputs.iter().map(|input| input.to_bytes(limits)).collect::<Result<_, _>>()?)
}
