//! A Timestamp that the caller's envelope holds already. Whoever wrote the envelope chose its dates and children.

use std::collections::HashSet;
use std::time::Duration;

use wss_saml::Timestamp;
use wss_xml::{Document, Node, NodeKind, Splice};

use super::ids::{ensure_id, existing_id};
use crate::time::{DEFAULT_SKEW, after};
use crate::wire::dialect::Dialects;
use crate::wire::timestamp::Lifetime;
use crate::{Error, Sender};

/// A Timestamp that moves to the start of the Security header, ahead of any signature over it.
pub(super) struct Kept {
    pub(super) xml: String,
    /// Its ID, if the sender may sign it.
    pub(super) id: Option<String>,
}

/// Takes every Timestamp out of `security`. The sender writes its own instead, unless it was told to write none, or
/// that would break an earlier signature.
pub(super) fn keep_or_remove(
    security: Node<'_>,
    sender: &Sender,
    now: Timestamp,
    splice: &mut Splice<'_>,
) -> Result<Option<Kept>, Error> {
    let (mut kept, is_signed) = (None, signed_in(security));
    for found in security.elements().filter(|child| Dialects::ALL.is_wsu(*child, "Timestamp")) {
        splice.replace(found, "");
        let keep = match sender.lifetime {
            Some(_) if !existing_id(found).is_some_and(&is_signed) => continue,
            Some(lifetime) => {
                check_is_like_ours(found, now, lifetime).and_then(|()| keep(found, true, sender))
            }
            None => check_is_current(found, now).and_then(|_| keep(found, sender.names_timestamp, sender)),
        };
        if kept.replace(keep?).is_some() {
            return Err(Error::malformed(found, "a Security header holds at most one Timestamp"));
        }
    }
    Ok(kept)
}

fn keep(found: Node<'_>, may_sign: bool, sender: &Sender) -> Result<Kept, Error> {
    if !may_sign || existing_id(found).is_some() {
        return Ok(Kept {
            xml: found.source().into(),
            id: existing_id(found).filter(|_| may_sign).map(Into::into),
        });
    }
    let alone = found.to_standalone_xml();
    let alone = Document::parse_with(alone.as_bytes(), &sender.parse_options())?;
    let mut splice = Splice::new(&alone);
    let id = ensure_id(alone.root_element(), sender.dialect, &sender.random, &mut splice)?;
    Ok(Kept { xml: splice.finish()?, id: Some(id) })
}

/// Tells whether a signature in `security` claims to cover an ID. One that is encrypted may cover any.
fn signed_in(security: Node<'_>) -> impl Fn(&str) -> bool {
    let ids: HashSet<_> = security
        .children_named(wss_dsig::NAMESPACE, "Signature")
        .flat_map(|signature| signature.descendants())
        .filter(|node| node.is(wss_dsig::NAMESPACE, "Reference"))
        .filter_map(|node| node.attribute("URI")?.strip_prefix('#'))
        .collect();
    let may_be_hidden = security.child(wss_xenc::NAMESPACE, "EncryptedData").is_some();
    move |id| may_be_hidden || ids.contains(id)
}

fn check_is_current(found: Node<'_>, now: Timestamp) -> Result<Lifetime, Error> {
    let lifetime = Lifetime::read(found)?;
    match lifetime {
        Lifetime { expires: Some(expires), .. } if expires <= now => {
            Err(unusable(&format!("expired at {expires}")))
        }
        Lifetime { created: Some(created), .. } if created > after(now, DEFAULT_SKEW) => {
            Err(unusable(&format!("is dated {created}, in the future")))
        }
        Lifetime { created: None, expires: None } => Err(unusable("has no dates")),
        _ => Ok(lifetime),
    }
}

/// Signing it must say no more than a Timestamp of our own would.
fn check_is_like_ours(found: Node<'_>, now: Timestamp, lifetime: Duration) -> Result<(), Error> {
    let Lifetime { created, expires } = check_is_current(found, now)?;
    if created.zip(expires).is_none_or(|(created, expires)| expires > after(created.min(now), lifetime)) {
        return Err(unusable(&format!(
            "may last longer than the sender's lifetime of {} s",
            lifetime.as_secs()
        )));
    }
    let is_plain = |time: Node<'_>| {
        time.attributes().len() == 0 && time.children().all(|child| child.kind() == NodeKind::Text)
    };
    let has_only_times = found.elements().count() == 2 && found.elements().all(is_plain) && !found.has_text();
    let has_instruction = found.children().any(|child| child.kind() == NodeKind::ProcessingInstruction);
    if !has_only_times || has_instruction || found.attributes().len() > 1 {
        return Err(unusable("holds more than an ID, Created and Expires"));
    }
    Ok(())
}

fn unusable(problem: &str) -> Error {
    Error::cannot_secure(format!(
        "the envelope's own Timestamp {problem}; remove it, and any signature over it, from the Security header"
    ))
}
