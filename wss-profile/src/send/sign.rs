//! The sender's signing step.

use wss_c14n::Canonicalizer;
use wss_dsig::{Input, SignatureBuilder, Target, ToSign};
use wss_xml::{Document, Splice};

use super::draft::Draft;
use crate::Error;
use crate::wire::reference::key_info_xml;
use crate::wire::str_transform::transform_xml;

pub(super) fn apply(draft: &mut Draft<'_>) -> Result<(), Error> {
    let (sender, document) = (draft.sender, draft.parse()?);
    let (_, header) = draft.header_in(&document)?;
    let Some(plan) = &draft.signature else { return Ok(()) };
    // A remote assertion is not in the document, and an encrypted one may have no ID there.
    let mut standalone = Vec::new();
    for (attachment, _) in &plan.assertions {
        let parse = || Document::parse_with(attachment.xml().as_bytes(), &sender.parse_options());
        standalone.push((attachment.is_remote() || attachment.readable().is_none()).then(parse).transpose()?);
    }

    let mut signature =
        SignatureBuilder::new(&plan.key).id(&plan.id).key_info_xml(key_info_xml(&plan.key_reference)?);
    for id in &plan.parts {
        signature = signature.reference(ToSign::element(&document, id)?.protecting_qname_values());
    }
    for ((attachment, reference), standalone) in plan.assertions.iter().zip(&standalone) {
        // An embedded reference is digested directly (SAML Token Profile, section 3.3.3).
        signature = signature.reference(if attachment.is_embedded() {
            ToSign::element(&document, reference)?.protecting_qname_values()
        } else {
            let token = match standalone {
                Some(alone) => alone.root_element(),
                None => Target::Id(attachment.id()).find(&document)?,
            };
            let input = Input::subtree(token, sender.str_transform.canonicalizer(Canonicalizer::exclusive()));
            ToSign::transformed(format!("#{reference}"), transform_xml(sender.dialect)?, input)
        });
    }
    // Peers take no PrefixList in the transform, so a prefix that only values use needs a second reference.
    let inline = plan.assertions.iter().filter(|(each, _)| !each.is_remote() && !each.is_embedded());
    for assertion in inline.filter_map(|(each, _)| each.readable()).filter(|each| !each.is_signed()) {
        let direct = ToSign::element(&document, assertion.id())?.protecting_qname_values();
        if direct.has_prefix_list() {
            signature = signature.reference(direct);
        }
    }
    let mut splice = Splice::new(&document);
    draft.insert_after_tokens(&mut splice, header, signature.sign()?);
    draft.xml = splice.finish()?;
    Ok(())
}
