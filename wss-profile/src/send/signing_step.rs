//! The step that adds a signature.

use wss_c14n::Canonicalizer;
use wss_dsig::{Certificate, Input, SignatureBuilder, SigningKey, Target, ToSign, base64};
use wss_xml::{Document, Node};

use super::ids::id_of;
use super::unfinished::{Slot, Unfinished};
use crate::wire::reference_writer::key_info_xml;
use crate::wire::str_transform::{certificate_inputs, transform_xml};
use crate::{Attachment, Error, ErrorKind, Part, StrTransformForm};

pub(super) struct Signing<'a> {
    pub(super) id: String,
    pub(super) key: SigningKey,
    pub(super) key_reference: String,
    pub(super) slot: Slot,
    pub(super) parts: Vec<Part>,
    /// The IDs of the tokens and signatures that it covers as they stand.
    pub(super) ids: Vec<String>,
    pub(super) assertions: Vec<SignedAssertion<'a>>,
    /// The ID of `key_reference` and the certificate that this points at, if that is to be covered.
    pub(super) certificate: Option<(String, &'a Certificate)>,
}

#[derive(Clone)]
pub(super) struct SignedAssertion<'a> {
    pub(super) attachment: &'a Attachment,
    /// The ID of the header's reference to it.
    pub(super) reference_id: String,
}

impl Signing<'_> {
    pub(super) fn apply(&self, message: &mut Unfinished<'_>) -> Result<(), Error> {
        let signature = self.signature_for(message)?;
        let value = signature.split_once("<ds:SignatureValue>").and_then(|(_, rest)| rest.split_once('<'));
        message.exchange.signature_values.extend(value.and_then(|(value, _)| base64::decode(value)));
        message.exchange.signature_digest.get_or_insert(self.key.algorithm().digest());
        message.add(self.slot, &signature);
        Ok(())
    }

    fn ids_of_parts<'m>(&self, message: &'m Unfinished<'_>, header: Node<'m>) -> Result<Vec<&'m str>, Error> {
        let mut ids = Vec::new();
        for wanted in &self.parts {
            let mut found: Vec<_> =
                message.ids.iter().filter(|(part, _)| part == wanted).map(|(_, id)| &**id).collect();
            if found.is_empty() && matches!(wanted, Part::SecurityChild { .. }) {
                found.extend(
                    header.elements().filter(|child| wanted.names_security_child(*child)).filter_map(id_of),
                );
            }
            if found.is_empty() && matches!(wanted, Part::SecurityChild { .. } | Part::SignatureConfirmation)
            {
                return Err(ErrorKind::PartMissing { part: wanted.clone() }.into());
            }
            found.retain(|id| !ids.contains(id) && self.ids.iter().all(|own| own != id));
            ids.extend(found);
        }
        Ok(ids)
    }

    fn signature_for(&self, message: &Unfinished<'_>) -> Result<String, Error> {
        let (sender, document) = (message.sender, message.parse()?);
        let (_, header) = message.header_in(&document)?;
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
        for id in self.ids_of_parts(message, header)? {
            let part = ToSign::element(&document, id)?.protecting_qname_values();
            let part =
                message.expansion.iter().fold(part, |part, expansion| part.with_replacements(expansion));
            signature = signature.reference(part.also_listing(&sender.prefix_list));
        }
        for id in &self.ids {
            signature = signature.reference(ToSign::element(&document, id)?);
        }
        if let Some((reference_id, certificate)) = &self.certificate {
            let reference = Document::parse(self.key_reference.as_bytes())?;
            let form = usize::from(sender.str_transform == StrTransformForm::Wcf);
            let input = certificate_inputs(reference.root_element(), certificate)?.swap_remove(form);
            signature = signature.reference(ToSign::transformed(
                format!("#{reference_id}"),
                transform_xml(sender.dialect)?,
                input,
            ));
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
