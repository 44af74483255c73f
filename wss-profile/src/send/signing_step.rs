//! The step that adds a signature.

use wss_c14n::Canonicalizer;
use wss_dsig::{Input, SignatureBuilder, SigningKey, Target, ToSign};
use wss_xml::Document;

use super::outgoing::{Outgoing, Slot};
use crate::wire::reference_writer::key_info_xml;
use crate::wire::str_transform::transform_xml;
use crate::{Attachment, Error, Part};

pub(super) struct Signing<'a> {
    pub(super) id: String,
    pub(super) key: SigningKey,
    pub(super) key_reference: String,
    pub(super) parts: &'a [Part],
    pub(super) assertions: Vec<SignedAssertion<'a>>,
}

pub(super) struct SignedAssertion<'a> {
    pub(super) attachment: &'a Attachment,
    /// The ID of the header's reference to it.
    pub(super) reference_id: String,
}

impl Signing<'_> {
    pub(super) fn apply(&self, outgoing: &mut Outgoing<'_>) -> Result<(), Error> {
        let signature = self.signature_for(outgoing)?;
        outgoing.add(Slot::Operation, &signature);
        Ok(())
    }

    fn signature_for(&self, outgoing: &Outgoing<'_>) -> Result<String, Error> {
        let (sender, document) = (outgoing.sender, outgoing.parse()?);
        outgoing.header_in(&document)?;
        // A remote assertion is not in the document, and an encrypted one may have no ID there.
        let mut standalone = Vec::new();
        for SignedAssertion { attachment, .. } in &self.assertions {
            let parse = || Document::parse_with(attachment.xml().as_bytes(), &sender.parse_options());
            standalone
                .push((attachment.is_remote() || attachment.readable().is_none()).then(parse).transpose()?);
        }

        let mut signature =
            SignatureBuilder::new(&self.key).id(&self.id).key_info_xml(key_info_xml(&self.key_reference)?);
        signature = sender.reference_digest.into_iter().fold(signature, SignatureBuilder::reference_digest);
        let mut ids: Vec<&str> = Vec::new();
        for (_, id) in
            self.parts.iter().flat_map(|wanted| outgoing.ids.iter().filter(move |(part, _)| part == wanted))
        {
            if !ids.contains(&id.as_str()) {
                signature = signature.reference(
                    ToSign::element(&document, id)?
                        .protecting_qname_values()
                        .also_listing(&sender.prefix_list),
                );
                ids.push(id);
            }
        }
        for (SignedAssertion { attachment, reference_id }, standalone) in
            self.assertions.iter().zip(&standalone)
        {
            // An embedded reference is digested directly (SAML Token Profile, section 3.3.3).
            signature = signature.reference(if attachment.is_embedded() {
                ToSign::element(&document, reference_id)?.protecting_qname_values()
            } else {
                let token = match standalone {
                    Some(alone) => alone.root_element(),
                    None => Target::Id(attachment.id()).find(&document)?,
                };
                let input =
                    Input::subtree(token, sender.str_transform.canonicalizer(Canonicalizer::exclusive()));
                ToSign::transformed(format!("#{reference_id}"), transform_xml(sender.dialect)?, input)
            });
        }
        // Peers take no PrefixList in the transform, so a prefix that only values use needs a second reference.
        let inline = self
            .assertions
            .iter()
            .map(|each| each.attachment)
            .filter(|each| !each.is_remote() && !each.is_embedded());
        for assertion in inline.filter_map(Attachment::readable).filter(|each| !each.is_signed()) {
            let direct = ToSign::element(&document, assertion.id())?.protecting_qname_values();
            if direct.has_prefix_list() {
                signature = signature.reference(direct);
            }
        }
        Ok(signature.sign()?)
    }
}
