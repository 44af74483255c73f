//! The sender's first step: the Security header, its tokens, and IDs on the parts to sign.

use wss_dsig::SigningKey;
use wss_saml::Timestamp;
use wss_xml::{Document, Node, Splice, Writer};

use super::credentials::MessageKey;
use super::draft::{Draft, Plan};
use crate::wire::derived_key::DerivedKey;
use crate::wire::dialect::Dialects;
use crate::wire::reference::ReferenceTag;
use crate::wire::soap::Envelope;
use crate::wire::timestamp;
use crate::{Attachment, Credentials, Error, Part, Sender, SoapVersion};

pub(super) fn add<'a>(
    sender: &'a Sender,
    credentials: &'a Credentials,
    document: &Document<'_>,
    now: Timestamp,
) -> Result<Draft<'a>, Error> {
    let envelope = Envelope::read(document, &sender.limits)?;
    let existing = envelope.security_for(sender.role.as_deref())?;
    if let Some(header) = existing.filter(|header| header.namespace() != sender.dialect.names().wsse) {
        return Err(Error::malformed(
            header,
            "it is for the same node as the new header, but in another dialect",
        ));
    }
    let mut splice = Splice::new(document);
    let mut tokens = Vec::new();

    let old_timestamp =
        existing.and_then(|header| header.elements().find(|child| Dialects::ALL.is_wsu(*child, "Timestamp")));
    let mut new_timestamp = None;
    if let (Some(lifetime), None) = (sender.lifetime, old_timestamp) {
        let (mut xml, id) = (Writer::new(), sender.random.id("TS-")?);
        timestamp::write(&mut xml, sender.dialect, &id, now, lifetime);
        tokens.push(xml.finish()?);
        new_timestamp = Some(id);
    }
    let assertions = attach(sender, credentials, &mut tokens)?;

    let mut signature = None;
    if let Some(signer) = &credentials.signer {
        let (mut parts, mut seen) = (Vec::new(), Vec::new());
        for part in &sender.parts {
            if *part == Part::Timestamp && old_timestamp.is_none() {
                parts.extend(new_timestamp.take());
                continue;
            }
            for element in envelope.find(part, old_timestamp)? {
                if !seen.contains(&element) {
                    parts.push(ensure_id(sender, element, &mut splice)?);
                    seen.push(element);
                }
            }
        }
        let (key, key_reference) = signing_key(sender, credentials, signer, &mut tokens)?;
        signature = Some(Plan { id: sender.random.id("SIG-")?, key, key_reference, parts, assertions });
    }

    match (existing, envelope.header) {
        (Some(security), _) => splice.prepend_child(security, tokens.concat()),
        (None, Some(header)) => {
            splice.prepend_child(header, security_xml(sender, envelope.version, header, &tokens)?)
        }
        (None, None) => {
            let root = document.root_element();
            let security = security_xml(sender, envelope.version, root, &tokens)?;
            let name =
                root.qualified_name().strip_suffix("Envelope").unwrap_or_default().to_owned() + "Header";
            splice.insert_before(envelope.body, Writer::new().start(&name).raw(&security).end().finish()?)
        }
    };
    let inherits_default_namespace = existing.is_some_and(|header| header.lookup_namespace("").is_some());
    Ok(Draft {
        sender,
        credentials,
        xml: splice.finish()?,
        tokens: tokens.len(),
        signature,
        inherits_default_namespace,
    })
}

/// Writes the assertions and the header's references to them. Returns those that are to be signed.
fn attach<'a>(
    sender: &Sender,
    credentials: &'a Credentials,
    tokens: &mut Vec<String>,
) -> Result<Vec<(&'a Attachment, String)>, Error> {
    let mut to_sign = Vec::new();
    for (attachment, must_sign) in &credentials.attachments {
        // Whatever its issuer has not signed, the sender must (SAML Token Profile, section 4.5).
        let needs_protection =
            *must_sign || attachment.readable().is_some_and(|assertion| !assertion.is_signed());
        if needs_protection && credentials.signer.is_none() {
            let id = attachment.id();
            return Err(Error::cannot_secure(format!(
                "the assertion {id:?} is not signed, and there is no key to sign it with"
            )));
        }
        let is_signed = credentials.signer.is_some() && (needs_protection || sender.sign_assertions);
        let is_inline = !attachment.is_remote() && !attachment.is_embedded();
        if is_inline {
            tokens.push(attachment.xml().to_owned());
        }
        if is_signed || (!is_inline && !is_carried_by_key_reference(sender, credentials, attachment)) {
            let id = sender.random.id("STR-")?;
            tokens.push(attachment.reference_xml(
                ReferenceTag { id: Some(&id), ..ReferenceTag::plain(sender.dialect) },
                true,
            )?);
            to_sign.extend(is_signed.then_some((attachment, id)));
        }
    }
    Ok(to_sign)
}

/// Whether the signature's reference to its key is the only one to `attachment`. An encryption key that
/// is derived from it must find it outside the signature.
fn is_carried_by_key_reference(sender: &Sender, credentials: &Credentials, attachment: &Attachment) -> bool {
    matches!(&credentials.signer, Some(MessageKey::OfAssertion(_, id)) if id == attachment.id())
        && !sender.sign_assertions
        && credentials.attachments.iter().all(|(each, must_sign)| !must_sign || each.id() != attachment.id())
        && !sender.encryption.as_ref().is_some_and(|encryption| encryption.uses_proof_key())
}

/// The key that signs and the reference to it, with any token that this needs.
fn signing_key(
    sender: &Sender,
    credentials: &Credentials,
    signer: &MessageKey,
    tokens: &mut Vec<String>,
) -> Result<(SigningKey, String), Error> {
    let id = sender.random.id("STR-")?;
    let tag = ReferenceTag { dialect: sender.dialect, id: Some(&id), usage: &sender.usage };
    let not_symmetric = || Error::cannot_secure("keys can be derived only from a symmetric proof key");
    match signer {
        MessageKey::X509(_) if sender.derive_keys => Err(not_symmetric()),
        MessageKey::X509(signer) => {
            let (reference, token) = signer.reference.write(&signer.chain, tag, &sender.random)?;
            tokens.extend(token);
            Ok((signer.key.clone(), reference))
        }
        MessageKey::OfAssertion(key, assertion) => {
            let attachment = credentials.attachment(assertion)?;
            let may_embed = is_carried_by_key_reference(sender, credentials, attachment);
            if !sender.derive_keys {
                return Ok((key.clone(), attachment.reference_xml(tag, may_embed)?));
            }
            let secret = key.verifying_key().as_secret().ok_or_else(not_symmetric)?;
            let base = attachment.reference_xml(ReferenceTag::plain(sender.dialect), may_embed)?;
            let derived = DerivedKey::new(secret, &base, 32, tag, &sender.random)?;
            tokens.push(derived.token);
            Ok((SigningKey::from(derived.key).with_digest(key.algorithm().digest()), derived.reference))
        }
    }
}

/// The ID of `element`, which gets one if it has none. An existing one may be signed already, so it stays.
fn ensure_id(sender: &Sender, element: Node<'_>, splice: &mut Splice<'_>) -> Result<String, Error> {
    if let Some(id) = existing_id(element) {
        return Ok(id.to_owned());
    }
    let (names, id) = (sender.dialect.names(), sender.random.id("id-")?);
    let mut prefix = "wsu".to_owned();
    while element.lookup_namespace(&prefix).is_some_and(|uri| uri != names.wsu) {
        prefix.push('_');
    }
    if element.lookup_namespace(&prefix).is_none() {
        splice.add_attribute(element, &format!("xmlns:{prefix}"), names.wsu);
    }
    splice.add_attribute(element, &format!("{prefix}:{}", names.id), &id);
    Ok(id)
}

pub(super) fn existing_id(element: Node<'_>) -> Option<&str> {
    Dialects::ALL.names().find_map(|names| {
        element.attribute_ns(names.wsu, "Id").or_else(|| element.attribute_ns(names.wsu, names.id))
    })
}

/// A new Security header, for a place where the namespaces of `scope` apply.
fn security_xml(
    sender: &Sender,
    version: SoapVersion,
    scope: Node<'_>,
    tokens: &[String],
) -> Result<String, Error> {
    let mut xml = Writer::new();
    xml.start("wsse:Security").namespace("wsse", sender.dialect.names().wsse);
    // Stacks disagree on the STR Dereference transform of a token under a default namespace.
    if scope.lookup_namespace("").is_some() {
        xml.namespace("", "");
    }
    let mut soap = scope.prefix();
    if matches!(soap, "" | "wsse") {
        soap = "soap";
        xml.namespace(soap, version.namespace());
    }
    if sender.must_understand {
        xml.attribute(
            &format!("{soap}:mustUnderstand"),
            if version == SoapVersion::V1_1 { "1" } else { "true" },
        );
    }
    xml.optional_attribute(&format!("{soap}:{}", version.role_attribute()), sender.role.as_deref());
    Ok(xml.raw(&tokens.concat()).end().finish()?)
}
