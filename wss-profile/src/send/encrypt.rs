//! The sender's encryption step (SOAP Message Security, section 9).

use wss_dsig::{SecretKey, Target};
use wss_xenc::{EncryptedDataBuilder, reference_list_xml};
use wss_xml::{Node, Splice, Writer};

use super::credentials::MessageKey;
use super::draft::Draft;
use super::encryption::Step;
use super::tokens::existing_id;
use crate::Error;
use crate::wire::derived_key::DerivedKey;
use crate::wire::dialect::{Dialects, ENCRYPTED_KEY, WSSE11};
use crate::wire::reference::{ReferenceTag, key_info_xml};
use crate::wire::soap::Envelope;

pub(super) fn apply(draft: &mut Draft<'_>, step: &Step<'_>) -> Result<(), Error> {
    let (sender, encryption, document) = (draft.sender, step.encryption, draft.parse()?);
    let (random, tag) = (&sender.random, ReferenceTag::plain(sender.dialect));
    let (envelope, header) = draft.header_in(&document)?;
    let targets = targets(draft, step, envelope, header)?;
    if targets.is_empty() {
        return Ok(());
    }
    let ids = targets.iter().map(|_| random.id("ED-")).collect::<Result<Vec<_>, _>>()?;

    let (key, key_reference, elements) = if encryption.uses_proof_key() {
        let derived = derive_from_proof_key(draft, step)?;
        (derived.key, derived.reference, derived.token + &reference_list_xml(&ids)?)
    } else {
        let (key, id) = (SecretKey::generate(encryption.algorithm.key_len(), random)?, random.id("EK-")?);
        let (mut builder, token) = encryption.encrypted_key(sender.dialect, random)?;
        let mut list = String::new();
        if encryption.standalone_list {
            list = reference_list_xml(&ids)?;
        } else {
            builder = ids.iter().fold(builder, |builder, id| builder.data_reference(id));
        }
        let elements = token.unwrap_or_default() + &builder.id(&id).wrap(&key, random)? + &list;
        (key, tag.to_fragment(&id, ENCRYPTED_KEY, Some(ENCRYPTED_KEY))?, elements)
    };

    let mut splice = Splice::new(&document);
    // The key must come before the tokens that it hides, and after the assertion that it comes from.
    if step.is_before_signing || encryption.uses_proof_key() {
        draft.insert_after_tokens(&mut splice, header, elements);
    } else {
        splice.prepend_child(header, elements);
    }
    let mut renamed = Vec::new();
    for (target, id) in targets.into_iter().zip(ids) {
        let data = EncryptedDataBuilder::new(encryption.algorithm, &key)
            .id(&id)
            .key_info_xml(key_info_xml(&key_reference)?);
        if target == envelope.body {
            splice.replace_content(target, data.encrypt_content(target, random)?);
            continue;
        }
        let (mut xml, mut outer_id) = (data.encrypt_element(target, random)?, id);
        if target.parent() == envelope.header && sender.dialect.has_wss11() {
            outer_id = random.id("EH-")?;
            xml = encrypted_header(draft, envelope, header, &outer_id, &xml)?;
        }
        splice.replace(target, xml);
        renamed.extend(existing_id(target).map(|old| (old.to_owned(), outer_id)));
    }
    draft.xml = splice.finish()?;
    // A signature that is still to come covers the ciphertext.
    for part in draft.signature.iter_mut().flat_map(|plan| &mut plan.parts) {
        if let Some((_, new)) = renamed.iter().find(|(old, _)| old == part) {
            part.clone_from(new);
        }
    }
    Ok(())
}

/// The elements to encrypt, less any that is inside another.
fn targets<'d>(
    draft: &Draft<'_>,
    step: &Step<'_>,
    envelope: Envelope<'d>,
    header: Node<'d>,
) -> Result<Vec<Node<'d>>, Error> {
    let (content, document) = (&step.content, header.document());
    let tokens = || header.elements().take(draft.tokens);
    let timestamp = header.elements().find(|child| Dialects::ALL.is_wsu(*child, "Timestamp"));
    let mut targets = Vec::new();
    for part in &content.parts {
        targets.extend(envelope.find(part, timestamp)?);
    }
    if content.assertions {
        let local = draft.credentials.attachments.iter().filter(|(attachment, _)| !attachment.is_remote());
        for assertion in local.filter_map(|(attachment, _)| attachment.readable()) {
            targets.push(Target::Id(assertion.id()).find(document)?);
        }
    }
    if content.token_references {
        targets.extend(tokens().filter(|token| Dialects::ALL.is_token_reference(*token)));
    }
    if let Some(plan) = draft.signature.as_ref().filter(|_| content.signature) {
        targets.push(Target::Id(&plan.id).find(document)?);
    }
    if targets.contains(&header) {
        return Err(Error::cannot_secure("the Security header itself cannot be encrypted"));
    }
    targets.sort_by_key(Node::id);
    targets.dedup_by(|inner, outer| outer.contains(*inner));
    Ok(targets)
}

fn derive_from_proof_key(draft: &Draft<'_>, step: &Step<'_>) -> Result<DerivedKey, Error> {
    let proof = match &draft.credentials.signer {
        Some(MessageKey::OfAssertion(key, assertion)) => key.verifying_key().as_secret().zip(Some(assertion)),
        _ => None,
    };
    let (secret, assertion) = proof
        .ok_or_else(|| Error::cannot_secure("the credentials have no symmetric proof key to encrypt with"))?;
    let attachment = draft.credentials.attachment(assertion)?;
    if attachment.is_remote()
        || step.content.assertions
        || (attachment.is_embedded() && step.content.token_references)
    {
        return Err(Error::cannot_secure(
            "to encrypt under an assertion's proof key, that assertion must be readable in the message",
        ));
    }
    let tag = ReferenceTag::plain(draft.sender.dialect);
    DerivedKey::new(
        secret,
        &attachment.reference_xml(tag, false)?,
        step.encryption.algorithm.key_len(),
        tag,
        &draft.sender.random,
    )
}

/// The wrapper takes the Security header's mustUnderstand and role (SOAP Message Security 1.1, section 9.3).
fn encrypted_header(
    draft: &Draft<'_>,
    envelope: Envelope<'_>,
    security: Node<'_>,
    id: &str,
    data: &str,
) -> Result<String, Error> {
    let (mut xml, soap) = (Writer::new(), envelope.version.namespace());
    xml.start("wsse11:EncryptedHeader").namespace("wsse11", WSSE11).namespace("soap", soap);
    draft.sender.dialect.write_id(&mut xml, id);
    for attribute in security.attributes().filter(|attribute| attribute.namespace() == soap) {
        xml.attribute(&format!("soap:{}", attribute.local_name()), attribute.value());
    }
    Ok(xml.raw(data).end().finish()?)
}
