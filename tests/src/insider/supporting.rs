//! The moves with passwords, made-up keys and endorsements.

use wss_profile::c14n::Canonicalizer;
use wss_profile::xenc::EncryptedKeyBuilder;
use wss_profile::xml::{Document, Splice};
use wss_profile::{Credentials, Sender, UsernameToken, dsig};

use super::edits;
use super::forger::{Forger, describe};
use super::parties::{Party, made_up_key};
use super::privileges::{add_signature, references, without_signatures};
use super::sending::enter_login;
use super::service::{now, wrapping_key};
use super::signing::{Reference, Signature};
use super::xml::{child, envelope, key_info, parse, replace, security, token_reference};

/// Takes one child out of the Security header.
pub(super) fn strip(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let token = forger.choices.pick(security(document)?.elements())?;
    forger.note(describe(token));
    replace(token, "")
}

/// Adds a UsernameToken in place of any other: one that she has seen, or one with her password under any name.
pub(super) fn log_in(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let token =
        if forger.choices.one_in(4) { forger.loot_named("UsernameToken")? } else { own_token(forger)? };
    let header = security(document)?;
    let message = match child(header, "UsernameToken") {
        Some(old) => replace(old, token)?,
        None => Splice::new(document).append_child(header, token).finish().ok()?,
    };
    if forger.choices.one_in(2) {
        return Some(message);
    }
    let (document, id) = (parse(&message)?, forger.new_id("data"));
    forger.encrypt(child(security(&document)?, "UsernameToken")?, id)
}

fn own_token(forger: &mut Forger<'_>) -> Option<String> {
    let name = if forger.choices.one_in(6) { Party::Alice } else { Party::Mallory }.user_name();
    forger.note(format!("as {name}"));
    let token = match forger.choices.one_in(2) {
        true => UsernameToken::text(name, Party::Mallory.password()),
        false => UsernameToken::digest(name, Party::Mallory.password()),
    };
    let (sender, envelope) = (Sender::new(forger.random.clone()), envelope("", ""));
    let secured = sender
        .outgoing(envelope.as_bytes())
        .over_tls(true)
        .secure(&Credentials::username(token), now())
        .ok()?;
    enter_login(Party::Mallory, &parse(secured.xml())?, &mut forger.ledger)
}

/// Signs with a symmetric key that she wraps for the service. She may edit first, and endorse afterwards.
pub(super) fn make_up_key(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let mut message =
        if forger.choices.one_in(4) { document.source().into() } else { without_signatures(document)? };
    if forger.choices.one_in(2) {
        let known = [edits::substitute, edits::retype, edits::copy, log_in];
        let edit = forger.choices.among(known);
        message = edit(forger, &parse(&message)?)?;
    }
    let (document, key_id) = (parse(&message)?, forger.new_id("key"));
    let key = EncryptedKeyBuilder::aes_wrap(&wrapping_key())
        .id(&key_id)
        .wrap(&made_up_key(), &forger.random)
        .ok()?;
    let message = Splice::new(&document).prepend_child(security(&document)?, key).finish().ok()?;
    let signature = Signature {
        signer: Party::Mallory,
        references: references(forger, &parse(&message)?)?,
        key_info: key_info(&token_reference(&key_id, "")),
        id: forger.new_id("signature"),
        goes_first: false,
        made_up_key: Some(made_up_key()),
    };
    let (signed, signing) = signature.add_to(&message, &forger.ledger)?;
    forger.ledger.enter(signing, Some(Party::Anyone));
    if forger.choices.one_in(2) { endorse(forger, &parse(&signed)?) } else { Some(signed) }
}

/// Signs a signature. Other children of the Security header, such as its endorsement, may go first.
pub(super) fn endorse(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let mut message = document.source().to_owned();
    for _ in 0..forger.choices.below(3) {
        forger.note("without");
        message = strip(forger, &parse(&message)?)?;
    }
    add_signature(forger, &parse(&message)?, 8, |forger, document| {
        let header = security(document)?;
        let mut targets = vec![forger.choices.pick(header.children_named(dsig::NAMESPACE, "Signature"))?];
        if forger.choices.one_in(4) {
            targets.extend(forger.choices.pick(header.elements()));
        }
        forger.note(format!("endorsing {}", Vec::from_iter(targets.iter().copied().map(describe)).join(" ")));
        Some(
            targets.into_iter().map(|target| Reference::direct(target, Canonicalizer::exclusive())).collect(),
        )
    })
}
