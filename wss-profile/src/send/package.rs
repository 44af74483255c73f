//! The attachments of an outgoing message (MTOM, section 3).

use wss_dsig::Random;
use wss_mtom::{Include, Parts};
use wss_xml::{Document, Node};

use crate::wire::dialect::Dialects;
use crate::wire::soap::Envelope;
use crate::{Encryption, Error, Sender, SoapVersion};

/// Less than this saves nothing beside the headers of a part.
const MIN_CHARACTERS: usize = 1024;
/// Receivers limit the number of parts.
const MAX_OPTIMIZED: usize = 500;

/// `document` with those of `parts` inline that are to be encrypted. `None` if there is none.
pub(super) fn inline_for_encryption(
    document: &Document<'_>,
    parts: &Parts,
    sender: &Sender,
) -> Result<Option<String>, Error> {
    let (envelope, limits) = (Envelope::read(document, &sender.limits)?, &sender.limits);
    let security = envelope.security_for(sender.role.as_deref())?;
    let listed = sender.encryption.iter().flat_map(Encryption::listed_parts);
    let hidden: Vec<_> =
        listed.flat_map(|part| envelope.find(part, None).unwrap_or_default()).chain(security).collect();
    let mut includes = parts.includes(document, &limits.mtom)?;
    includes.retain(|include| hidden.iter().any(|element| element.contains(include.node())));
    let room = limits.xml.max_bytes.saturating_sub(document.source().len()) as u64;
    Ok((!includes.is_empty())
        .then(|| wss_mtom::inline(document, &includes, room))
        .transpose()?
        .map(|(xml, _)| xml))
}

/// The package of `document`, with those of `attached` that it includes and its long base64 texts as further parts.
pub(super) fn pack(
    document: &Document<'_>,
    attached: &Parts,
    action: Option<&str>,
    limits: &wss_mtom::Limits,
    random: &Random,
) -> Result<wss_mtom::Outgoing, Error> {
    let mut parts = Parts::new();
    for part in attached.includes(document, limits)?.iter().map(Include::part) {
        if parts.get(part.id()).is_none() {
            parts.insert(part.clone())?;
        }
    }
    let fresh = || {
        let mut bytes = [0; 16];
        random.fill(&mut bytes).map(|()| bytes)
    };
    // Not every stack follows an include inside a token.
    let is_token = |node: Node<'_>| wss_saml::is_assertion(node) || Dialects::ALL.is_wsse(node, "Security");
    let mut candidates = 0..MAX_OPTIMIZED;
    let is_wanted = |element: Node<'_>| !element.ancestors().any(is_token) && candidates.next().is_some();
    let root = wss_mtom::optimize(document, MIN_CHARACTERS, fresh()?, &mut parts, is_wanted)?;
    let version = SoapVersion::of(document).unwrap_or(SoapVersion::V1_1);
    let action = action.filter(|_| version == SoapVersion::V1_2);
    Ok(wss_mtom::Outgoing::new(root, version.media_type(), action, &parts, fresh()?)?)
}
