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
    let mut remote = Vec::new();
    for (attachment, _) in &plan.assertions {
        let parse = || Document::parse_with(attachment.assertion.xml().as_bytes(), &sender.parse_options());
        remote.push(attachment.is_remote().then(parse).transpose()?);
    }

    let mut signature =
        SignatureBuilder::new(&plan.key).id(&plan.id).key_info_xml(key_info_xml(&plan.key_reference)?);
    for id in &plan.parts {
        signature = signature.reference(ToSign::element(&document, id)?.protecting_qname_values());
    }
    for ((attachment, reference), remote) in plan.assertions.iter().zip(&remote) {
        // An embedded reference is digested directly (SAML Token Profile, section 3.3.3).
        signature = signature.reference(if attachment.is_embedded() {
            ToSign::element(&document, reference)?.protecting_qname_values()
        } else {
            let token = Target::Id(attachment.assertion.id()).find(remote.as_ref().unwrap_or(&document))?;
            let input = Input::subtree(token, sender.str_transform.canonicalizer(Canonicalizer::exclusive()));
            ToSign::transformed(format!("#{reference}"), transform_xml(sender.dialect)?, input)
        });
    }
    let mut splice = Splice::new(&document);
    draft.insert_after_tokens(&mut splice, header, signature.sign()?);
    draft.xml = splice.finish()?;
    Ok(())
}
