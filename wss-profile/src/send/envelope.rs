//! Readies the caller's envelope for the steps: a Security header, its Timestamp, and IDs on the parts to sign.
//!
//! The envelope may come from a less trusted user, so nothing in it is signed unless the sender's options name it.

use wss_saml::Timestamp;
use wss_xml::{Document, Node, Splice, Writer};

use super::found_timestamp::keep_or_remove;
use super::ids::ensure_id;
use super::surroundings::move_declarations_away;
use super::unfinished::{Slot, Unfinished};
use crate::wire::soap::Envelope;
use crate::wire::timestamp;
use crate::wire::username::is_username_token;
use crate::{Credentials, Encryption, Error, Exchange, Layout, Part, Sender, SoapVersion};

pub(super) fn prepare<'a>(
    document: &Document<'_>,
    sender: &'a Sender,
    credentials: &Credentials,
    signed: &[Part],
    now: Timestamp,
) -> Result<Unfinished<'a>, Error> {
    let envelope = Envelope::read(document, &sender.limits)?;
    let security = envelope.security_for(sender.role.as_deref())?;
    if let Some(header) = security.filter(|header| header.namespace() != sender.dialect.names().wsse) {
        return Err(Error::malformed(
            header,
            "it is for the same node as the new header, but in another dialect",
        ));
    }
    if let Some(moved) = move_declarations_away(credentials, envelope, security)? {
        let options = sender.parse_options().charset(wss_xml::Encoding::Utf8);
        return prepare(&Document::parse_with(moved.as_bytes(), &options)?, sender, credentials, signed, now);
    }

    let (mut splice, mut ids) = (Splice::new(document), Vec::new());
    let kept = security.map(|header| keep_or_remove(header, sender, now, &mut splice)).transpose()?.flatten();
    let timestamp = match (kept, sender.lifetime) {
        (Some(kept), _) => {
            ids.extend(kept.id.map(|id| (Part::Timestamp, id)));
            Some(kept.xml)
        }
        (None, Some(lifetime)) => {
            let (mut xml, id) = (Writer::new(), sender.random.id("TS-")?);
            timestamp::write(&mut xml, sender.dialect, &id, now, lifetime);
            ids.push((Part::Timestamp, id));
            Some(xml.finish()?)
        }
        (None, None) => None,
    };
    let is_block = |part: &&Part| {
        matches!(part, Part::SecurityChild { .. }) && envelope.blocks().any(|block| part.names_block(block))
    };
    let to_sign = credentials.parts_to_sign(signed);
    let to_encrypt = sender.encryption.iter().flat_map(Encryption::listed_parts);
    let named_blocks: Vec<_> = to_sign.clone().chain(to_encrypt).filter(is_block).cloned().collect();
    let mut identified: Vec<(Node<'_>, String)> = Vec::new();
    for part in to_sign {
        let elements = match part {
            Part::Timestamp | Part::SigningToken | Part::Assertions | Part::SignatureConfirmation => continue,
            // A step may yet add one, and the Timestamp has been dealt with.
            Part::SecurityChild { .. } if !named_blocks.contains(part) => {
                (security.iter().flat_map(Node::elements))
                    .filter(|child| {
                        part.names_security_child(*child) && !Part::Timestamp.names_security_child(*child)
                    })
                    .collect()
            }
            _ => envelope.find(part, None)?,
        };
        for element in elements {
            if Some(element) == security {
                return Err(Error::cannot_secure("the Security header itself cannot be signed"));
            }
            let id = match identified.iter().find(|(known, _)| *known == element) {
                Some((_, id)) => id.clone(),
                None => ensure_id(element, sender.dialect, &sender.random, &mut splice)?,
            };
            ids.extend((element.parent() != security).then(|| (part.clone(), id.clone())));
            identified.push((element, id));
        }
    }
    // One that stands as a header block would be signed and encrypted in place of ours.
    let mut present = security.iter().flat_map(Node::elements).chain(envelope.blocks());
    if credentials.username.is_some() && present.any(is_username_token) {
        return Err(Error::cannot_secure("the envelope has a UsernameToken already"));
    }

    mark_start_of_header(document, envelope, security, sender, &mut splice)?;
    let (xml, changes) = splice.finish_with_ranges()?;
    let mark = changes.iter().find(|(old, new)| old.is_empty() && new.is_empty());
    let (_, start) = mark.ok_or_else(|| Error::cannot_secure("the Security header is gone"))?;
    let mut message = Unfinished::new(sender, xml, start.start, ids);
    message.named_blocks = named_blocks;
    let message_id = envelope
        .blocks()
        .find(|block| block.local_name() == "MessageID" && Part::Addressing.names_block(*block));
    let is_signed = |header| identified.iter().any(|(element, _)| *element == header);
    message.exchange = Exchange {
        is_id_unprotected: !message_id.is_none_or(is_signed),
        ..Exchange::identified_by(message_id)
    };
    let slot = match sender.layout {
        Layout::TimestampFirst => Slot::First,
        Layout::TimestampLast => Slot::Last,
        Layout::Lax => Slot::Token,
    };
    timestamp.inspect(|xml| message.add(slot, xml));
    Ok(message)
}

/// Makes the one empty edit, where the content of the Security header starts. Adds that header if there is none.
fn mark_start_of_header(
    document: &Document<'_>,
    envelope: Envelope<'_>,
    security: Option<Node<'_>>,
    sender: &Sender,
    splice: &mut Splice<'_>,
) -> Result<(), Error> {
    const END: &str = "</wsse:Security>";
    match (security, envelope.header) {
        (Some(security), _) => splice.prepend_child(security, ""),
        (None, Some(header)) => {
            let start = security_start_tag(sender, envelope.version, header)?;
            splice.prepend_child(header, start).prepend_child(header, "").prepend_child(header, END)
        }
        (None, None) => {
            let (root, body) = (document.root_element(), envelope.body);
            let name = envelope.name_of_header();
            let start = format!("<{name}>{}", security_start_tag(sender, envelope.version, root)?);
            splice
                .insert_before(body, start)
                .insert_before(body, "")
                .insert_before(body, format!("{END}</{name}>"))
        }
    };
    Ok(())
}

/// The start tag of a new Security header, for a place where the namespaces of `scope` apply.
fn security_start_tag(sender: &Sender, version: SoapVersion, scope: Node<'_>) -> Result<String, Error> {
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
    Ok(xml.end().finish()?.trim_end_matches("/>").to_owned() + ">")
}
