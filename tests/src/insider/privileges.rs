//! The moves that take a legitimate user's credentials.

use std::sync::Arc;

use wss_profile::c14n::Canonicalizer;
use wss_profile::dsig::{self, KeyInfo};
use wss_profile::saml::{Fragment, is_assertion};
use wss_profile::xml::{Document, Node, Splice};
use wss_profile::{Attachment, Credentials, IssuedAssertion, ReferenceForm};

use super::assertions::attribute;
use super::edits;
use super::forger::{Forger, describe};
use super::ledger::Statement;
use super::parties::{LOOKALIKE, Party};
use super::sending::{Sending, for_service};
use super::service::now;
use super::signing::{Reference, Signature};
use super::xml::{self, body, child, elements, header, id_of, key_info, parse, security, token_reference};

/// Signs in place of the message's signatures.
pub(super) fn sign(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let mut splice = Splice::new(document);
    for signature in security(document)?.children_named(dsig::NAMESPACE, "Signature") {
        splice.replace(signature, "");
    }
    let unsigned = splice.finish().ok()?;
    add_signature(forger, &parse(&unsigned)?, 2)
}

/// Puts an assertion of her own in the place of another from the same issuer, and signs.
pub(super) fn take_over(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let old = forger.choices.pick(elements(document).filter(|element| is_assertion(*element)))?;
    let theirs = IssuedAssertion::from_node(old).ok()?;
    let is_alike =
        |own: &&IssuedAssertion| (own.issuer(), own.version()) == (theirs.issuer(), theirs.version());
    let own = forger.choices.pick(forger.world.assertions.mallorys().filter(is_alike))?;
    forger.note(format!("{} for {}", own.id(), theirs.id()));
    let changed = edits::put_in_place(forger, old, own.xml())?;
    sign(forger, &parse(&changed)?)
}

/// Signs beside the message's signatures.
pub(super) fn countersign(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    add_signature(forger, document, 8)
}

/// One time in `without_assertion`, Mallory brings none of her assertions along.
fn add_signature(
    forger: &mut Forger<'_>,
    document: &Document<'_>,
    without_assertion: usize,
) -> Option<String> {
    let (mut splice, own) = (Splice::new(document), forger.own_assertion()?);
    if !forger.choices.one_in(without_assertion)
        && elements(document).all(|each| id_of(each) != Some(own.id()))
    {
        forger.note(format!("with the assertion {}", own.id()));
        splice.prepend_child(security(document)?, own.xml());
    }
    let message = splice.finish().ok()?;
    let document = parse(&message)?;
    let signature = Signature {
        signer: Party::Mallory,
        references: references(forger, &document)?,
        key_info: match forger.choices.below(6) {
            0 => key_info(&token_reference(&forger.known_id(&document)?, "")),
            1 => KeyInfo::from(LOOKALIKE.clone()).to_xml().ok()?,
            2 => String::new(),
            _ => KeyInfo::from(Party::Mallory.certificate()).to_xml().ok()?,
        },
        id: forger.new_id("signature"),
        goes_first: forger.choices.one_in(2),
    };
    let (signed, signing) = signature.add_to(&message, &forger.ledger)?;
    forger.ledger.signings.push(Arc::new(signing));
    Some(signed)
}

/// Mostly the required parts, often the tokens and header blocks, and now and then anything.
fn references(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<Vec<Reference>> {
    let security = security(document)?;
    let mut targets: Vec<Node<'_>> = body(document).into_iter().chain(child(security, "Timestamp")).collect();
    targets.retain(|_| !forger.choices.one_in(16));
    let blocks = header(document)?.elements().filter(|block| *block != security);
    targets.extend(blocks.filter(|_| forger.choices.one_in(2)));
    if forger.choices.one_in(2) {
        targets.extend(security.elements().filter(|each| is_assertion(*each) && !forger.choices.one_in(4)));
    }
    if forger.choices.one_in(4) {
        targets.extend(forger.choices.pick(elements(document)));
    }
    let method = match forger.choices.among([Some(""), Some(""), Some("x"), Some("x #default s"), None]) {
        Some(prefixes) => Canonicalizer::exclusive().with_prefix_list(prefixes),
        None => Canonicalizer::inclusive(),
    };
    let names = Vec::from_iter(targets.iter().copied().map(describe)).join(" ");
    let prefixes = method.is_exclusive().then(|| Vec::from_iter(method.prefix_list()).join(" "));
    forger.note(format!(
        "over {names} under {}",
        prefixes.map_or("inclusive C14N".into(), |all| format!("{all:?}"))
    ));
    let reference = |target| match is_assertion(target) && forger.choices.one_in(2) {
        true => Reference::dereferenced(target),
        false => Reference::direct(target, method.clone()),
    };
    Some(targets.into_iter().map(reference).collect())
}

pub(super) fn encrypt(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let target = forger.element(document)?;
    let id = if forger.choices.one_in(4) { forger.known_id(document)? } else { forger.new_id("data") };
    forger.encrypt(target, id)
}

/// Has the attester vouch for Mallory, over an envelope and an attribute value that she supplies.
pub(super) fn ask_attester(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let id = forger.new_id("vouched");
    let mut envelope = match forger.choices.below(4) {
        0 => {
            forger.note("this message");
            document.source().to_owned()
        }
        1 => xml::envelope(&id, &xml::security_header("")),
        _ => xml::envelope(&id, ""),
    };
    for _ in 0..forger.choices.below(3) {
        forger.note("with");
        let edit = forger.choices.among([edits::copy, plant]);
        envelope = edit(forger, &parse(&envelope)?)?;
    }
    let as_subject = forger.choices.one_in(4);
    let mut statement =
        Statement::vouched(&id, if as_subject { Party::Partner } else { Party::Home }, "mallory");
    if forger.choices.one_in(3) {
        forger.note("and an attribute of");
        statement.attributes.push(attribute("profile", Fragment::parse(&payload(forger)?).ok()?));
    }
    let form =
        forger.choices.among([ReferenceForm::KeyIdentifier, ReferenceForm::Direct, ReferenceForm::Embedded]);
    let attachment = Attachment::new(statement.write(forger.saml_version(), None)?).reference(form);
    let own = match as_subject {
        true => {
            Credentials::holder_of_key(forger.world.assertions.get("attester"), Party::Attester.key()).ok()?
        }
        false => Credentials::x509(Party::Attester.x509_signer()),
    };
    let mut sending = Sending::new(Party::Attester, own.vouching_for(attachment).ok()?, &[&id]);
    if forger.choices.one_in(4) {
        let before_signing = forger.choices.one_in(2);
        forger.note(if before_signing { "encrypted, then signed" } else { "signed, then encrypted" });
        sending = sending.encrypting(for_service().before_signing(before_signing));
    }
    let message = sending.secure(&envelope, now(), &mut forger.ledger, &forger.random)?;
    forger.ledger.statements.push(Arc::new(statement));
    Some(message)
}

/// Adds to a part that the attester signs.
fn plant(forger: &mut Forger<'_>, envelope: &Document<'_>) -> Option<String> {
    let is_part = |each: &Node<'_>| matches!(each.local_name(), "Body" | "Transfer" | "Route" | "Timestamp");
    let (xml, part) = (payload(forger)?, forger.choices.pick(elements(envelope).filter(is_part))?);
    forger.note(format!("into {}", describe(part)));
    Splice::new(envelope).append_child(part, xml).finish().ok()
}

fn payload(forger: &mut Forger<'_>) -> Option<String> {
    if forger.choices.one_in(2) { forger.loot_named("Assertion") } else { forger.loot() }
}

/// TLS proves the first certificate's key, and nothing about the others.
pub(super) fn connect(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let mut chain = vec![forger.choices.pick([Party::Mallory.certificate(), LOOKALIKE.clone()])?];
    for _ in 0..forger.choices.below(3) {
        chain.extend(forger.choices.pick(Party::all_certificates()));
    }
    forger.note(format!("{chain:?}"));
    forger.tls_chain = chain;
    Some(document.source().into())
}
