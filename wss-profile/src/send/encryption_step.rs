//! The step that encrypts (SOAP Message Security, section 9).

use wss_dsig::{SecretKey, Target};
use wss_xenc::{EncryptedDataBuilder, reference_list_xml};
use wss_xml::{Node, Splice, Writer};

use super::ids::existing_id;
use super::key_token::NamedKey;
use super::unfinished::{Slot, Unfinished};
use crate::wire::dialect::{Dialects, ENCRYPTED_KEY, WSSE11};
use crate::wire::reference_writer::{ReferenceTag, key_info_xml};
use crate::wire::soap::Envelope;
use crate::{Dialect, Encryption, Error, Part, Sender};

pub(super) struct Encrypting<'a> {
    pub(super) encryption: &'a Encryption,
    /// Without one, a fresh key is wrapped for the recipient.
    pub(super) shared_key: Option<NamedKey>,
    pub(super) slot: Slot,
    pub(super) parts: Vec<Part>,
    /// The IDs of tokens and signatures that earlier steps added.
    pub(super) ids: Vec<String>,
    pub(super) token_references: bool,
}

/// The key that encrypts, with how the message conveys it.
struct ContentKey {
    secret: SecretKey,
    /// For each `EncryptedData`.
    reference: String,
    /// For the Security header.
    elements: String,
}

impl Encrypting<'_> {
    pub(super) fn apply(&self, message: &mut Unfinished<'_>) -> Result<(), Error> {
        let (sender, document) = (message.sender, message.parse()?);
        let (envelope, header) = message.header_in(&document)?;
        let targets = self.targets(message, envelope, header)?;
        if targets.is_empty() {
            return Ok(());
        }
        let ids = targets.iter().map(|_| sender.random.id("ED-")).collect::<Result<Vec<_>, _>>()?;
        let key = self.content_key(sender, &ids)?;

        let (mut splice, mut renamed) = (Splice::new(&document), Vec::new());
        for (target, id) in targets.into_iter().zip(ids) {
            let data = EncryptedDataBuilder::new(self.encryption.algorithm, &key.secret)
                .id(&id)
                .key_info_xml(key_info_xml(&key.reference)?);
            if target == envelope.body {
                splice.replace_content(target, data.encrypt_content(target, &sender.random)?);
                continue;
            }
            let (mut xml, mut outer_id) = (data.encrypt_element(target, &sender.random)?, id);
            if target.parent() == envelope.header && sender.dialect.has_wss11() {
                outer_id = sender.random.id("EH-")?;
                xml = encrypted_header(sender.dialect, envelope, header, &outer_id, &xml)?;
            }
            splice.replace(target, xml);
            renamed.extend(existing_id(target).map(|old| (old.to_owned(), outer_id)));
        }
        let (xml, changes) = splice.finish_with_ranges()?;
        message.replace_with(xml, &changes);
        message.add(self.slot, &key.elements);
        // A signature that is still to come covers the ciphertext.
        for (_, id) in &mut message.ids {
            if let Some((_, new)) = renamed.iter().find(|(old, _)| old == id) {
                id.clone_from(new);
            }
        }
        Ok(())
    }

    /// `ids` are those of the data that it encrypts.
    fn content_key(&self, sender: &Sender, ids: &[String]) -> Result<ContentKey, Error> {
        let (encryption, random) = (self.encryption, &sender.random);
        if let Some(NamedKey { secret, token, reference }) = &self.shared_key {
            let elements = token.clone() + &reference_list_xml(ids)?;
            return Ok(ContentKey { secret: secret.clone(), reference: reference.clone(), elements });
        }
        let (secret, id) = (SecretKey::generate(encryption.algorithm.key_len(), random)?, random.id("EK-")?);
        let (mut builder, token) = encryption.encrypted_key(sender.dialect, sender.issuer_names, random)?;
        let mut list = String::new();
        if encryption.standalone_list {
            list = reference_list_xml(ids)?;
        } else {
            builder = ids.iter().fold(builder, |builder, id| builder.data_reference(id));
        }
        let elements = token.unwrap_or_default() + &builder.id(&id).wrap(&secret, random)? + &list;
        let reference =
            ReferenceTag::plain(sender.dialect).to_fragment(&id, ENCRYPTED_KEY, Some(ENCRYPTED_KEY))?;
        Ok(ContentKey { secret, reference, elements })
    }

    /// The elements to encrypt, less any that is inside another.
    fn targets<'d>(
        &self,
        message: &Unfinished<'_>,
        envelope: Envelope<'d>,
        header: Node<'d>,
    ) -> Result<Vec<Node<'d>>, Error> {
        let (document, mut targets) = (header.document(), Vec::new());
        for part in &self.parts {
            targets.extend(envelope.find(part, Some(header))?);
        }
        for id in &self.ids {
            targets.push(Target::Id(id).find(document)?);
        }
        if self.token_references {
            targets
                .extend(message.tokens_in(document).filter(|token| Dialects::ALL.is_token_reference(*token)));
        }
        if targets.contains(&header) {
            return Err(Error::cannot_secure("the Security header itself cannot be encrypted"));
        }
        targets.sort_by_key(Node::id);
        targets.dedup_by(|inner, outer| outer.contains(*inner));
        Ok(targets)
    }
}

/// The wrapper takes the Security header's mustUnderstand and role (SOAP Message Security 1.1, section 9.3).
fn encrypted_header(
    dialect: Dialect,
    envelope: Envelope<'_>,
    security: Node<'_>,
    id: &str,
    data: &str,
) -> Result<String, Error> {
    let (mut xml, soap) = (Writer::new(), envelope.version.namespace());
    xml.start("wsse11:EncryptedHeader").namespace("wsse11", WSSE11).namespace("soap", soap);
    dialect.write_id(&mut xml, id);
    for attribute in security.attributes().filter(|attribute| attribute.namespace() == soap) {
        xml.attribute(&format!("soap:{}", attribute.local_name()), attribute.value());
    }
    Ok(xml.raw(data).end().finish()?)
}
