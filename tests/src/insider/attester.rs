//! The moves in which the attester signs what Mallory wrote.

use std::sync::Arc;

use wss_profile::c14n::Canonicalizer;
use wss_profile::dsig::KeyInfo;
use wss_profile::saml::Fragment;
use wss_profile::xml::{Document, Node, Splice};
use wss_profile::{Attachment, Credentials, ReferenceForm};

use super::assertions::attribute;
use super::encrypting::{Ciphertext, Extent, KeyPlace};
use super::forger::{Forger, describe};
use super::ledger::{Signing, Statement};
use super::parties::Party;
use super::sending::{LIFETIME, Sending, for_service};
use super::service::now;
use super::signing::{Reference, Signature};
use super::xml::{self, elements, parse};
use super::{edits, privileges};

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
        let known = [edits::copy, plant, plant_encrypted];
        let edit = forger.choices.among(known);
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
    let message = sending.secure(&envelope, now(), &mut forger.ledger, &forger.random)?.into_xml();
    forger.ledger.statements.push(Arc::new(statement));
    Some(message)
}

/// As [`ask_attester`], but that attester runs another stack, whose references name the assertion directly.
pub(super) fn ask_other_stack(forger: &mut Forger<'_>, _: &Document<'_>) -> Option<String> {
    let id = forger.new_id("vouched");
    let statement = Statement::vouched(&id, Party::Home, "mallory");
    let mut tokens =
        xml::timestamp(now(), now() + LIFETIME) + statement.write(forger.saml_version(), None)?.xml();
    let mut named_assertions = vec![id.clone()];
    if forger.choices.one_in(4) {
        forger.note("which encrypts its own assertion");
        let own = forger.world.assertions.get("attester");
        tokens += &encrypted(forger, own.xml())?;
        named_assertions.push(own.id().into());
    }
    let signs_too = forger.choices.one_in(3);
    if signs_too {
        let hers = forger.own_assertion()?;
        forger.note(format!("which also covers {}, for her to sign too", hers.id()));
        tokens += hers.xml();
        named_assertions.push(hers.id().into());
    }
    let mut envelope = xml::envelope(&id, &xml::security_header(&tokens));
    for _ in 0..forger.choices.below(3) {
        envelope = plant_encrypted(forger, &parse(&envelope)?)?;
    }
    if forger.choices.one_in(3) {
        envelope = add_encrypted_block(forger, &parse(&envelope)?)?;
    }
    let document = parse(&envelope)?;
    let is_signed =
        |each: &Node<'_>| match (each.local_name(), each.parent().map(|parent| parent.local_name())) {
            ("EncryptedData", Some("Header" | "Security")) => true,
            (name, _) => matches!(name, "Body" | "Timestamp" | "Route" | "Assertion"),
        };
    let method = Canonicalizer::exclusive().with_prefix_list("x");
    let signature = Signature {
        signer: Party::Attester,
        references: elements(&document)
            .filter(is_signed)
            .map(|each| Reference::direct(each, method.clone()))
            .collect(),
        key_info: KeyInfo::from(Party::Attester.certificate()).to_xml().ok()?,
        id: forger.new_id("signature"),
        goes_first: false,
        made_up_key: None,
    };
    let (signed, signing) = signature.add_to(&envelope, &forger.ledger)?;
    forger.ledger.signings.push(Arc::new(Signing { named_assertions, ..signing }));
    forger.ledger.statements.push(Arc::new(statement));
    if signs_too { privileges::countersign(forger, &parse(&signed)?) } else { Some(signed) }
}

/// Adds ciphertext to the payload, which nothing lists yet. It may be a copy of what the attester signs elsewhere.
fn plant_encrypted(forger: &mut Forger<'_>, envelope: &Document<'_>) -> Option<String> {
    let xml = if forger.choices.one_in(4) {
        payload(forger)?
    } else {
        forger.element(envelope)?.to_standalone_xml()
    };
    let sealed = encrypted(forger, &xml)?;
    let part = forger
        .choices
        .pick(elements(envelope).filter(|each| matches!(each.local_name(), "Transfer" | "Route")))?;
    forger.note(format!("encrypted, into {}", describe(part)));
    Splice::new(envelope).append_child(part, sealed).finish().ok()
}

/// Adds a header block that the attester cannot read.
fn add_encrypted_block(forger: &mut Forger<'_>, envelope: &Document<'_>) -> Option<String> {
    let xml = payload(forger)?;
    let sealed = encrypted(forger, &xml)?;
    forger.note("encrypted, as a header block");
    let header = elements(envelope).find(|each| each.local_name() == "Header")?;
    Splice::new(envelope).append_child(header, sealed).finish().ok()
}

/// The `EncryptedData` for the element `xml`, with its key inside.
fn encrypted(forger: &mut Forger<'_>, xml: &str) -> Option<String> {
    let ciphertext = Ciphertext {
        id: forger.new_id("planted"),
        extent: Extent::Element,
        key_place: KeyPlace::KeyInfo,
        is_self_contained: true,
        uses_rsa: false,
        key: None,
    };
    let holder = format!("<holder>{xml}</holder>");
    let holder = parse(&holder)?;
    let sealed = ciphertext.replace(
        holder.root_element().elements().next()?,
        &mut forger.ledger.keyring,
        &forger.random,
    )?;
    Some(xml::content_of(parse(&sealed)?.root_element()).to_owned())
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
