//! The moves that bring a whole message from elsewhere.

use wss_profile::xml::Document;
use wss_profile::{Credentials, Part};

use super::edits;
use super::forger::Forger;
use super::parties::Party;
use super::sending::Sending;
use super::service::now;
use super::xml::{addressing_headers, elements, envelope, parse};

/// Delivers any request or answer in this message's place, perhaps with one of this one's elements.
pub(super) fn redirect(forger: &mut Forger<'_>, document: &Document<'_>) -> Option<String> {
    let answers_only = forger.scene.call.is_some() && !forger.choices.one_in(4);
    let other = forger
        .choices
        .pick(forger.world.messages.iter().filter(|each| !answers_only || each.call.is_some()))?;
    forger.note(other.label);
    forger.parts.clone_from(&other.message.parts);
    if forger.choices.one_in(2) {
        return Some(other.message.xml.clone());
    }
    let (kept, other) = (forger.element(document)?, parse(&other.message.xml)?);
    let old = elements(&other).find(|each| each.local_name() == kept.local_name())?;
    edits::put_in_place(forger, old, &kept.to_standalone_xml())
}

/// Has the service answer a client's request, or one of her own with that one's WS-Addressing headers.
pub(super) fn ask_service(forger: &mut Forger<'_>, _: &Document<'_>) -> Option<String> {
    let any = forger.choices.pick(forger.world.messages.iter().filter_map(|each| each.call.as_ref()));
    let call = forger.scene.call.as_ref().or(any)?.clone();
    let (mut label, mut request) = (call.request.label, call.xml);
    if !forger.choices.one_in(3) {
        let blocks: String =
            addressing_headers(&parse(&request)?).map(|block| block.to_standalone_xml()).collect();
        let own = Credentials::holder_of_key(forger.own_assertion()?, Party::Mallory.key()).ok()?;
        let mut sending = Sending::new(Party::Mallory, own, &[]);
        sending.signed.push(Part::Addressing);
        label = "Mallory's request";
        request =
            sending.secure(&envelope(label, &blocks), now(), &mut forger.ledger, &forger.random)?.into_xml();
    }
    forger.note(label);
    call.style.answer(label, &request, now(), &mut forger.ledger, &forger.random)
}
