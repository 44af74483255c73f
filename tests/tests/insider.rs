//! A short run of the insider test, and proof that its oracle can object. `cargo xtask insider` runs longer.

use std::sync::Arc;

use wss_tests::insider::{Campaign, Ledger, Party, Signing, Statement, World, move_names};

const MESSAGES: u64 = 4000;

#[test]
fn every_honest_message_is_accepted_as_it_was_sent() {
    let world = World::get();
    let mut findings = Vec::new();
    for message in &world.messages {
        let own = world.judge(&message.xml, &world.ledger).expect(message.label);
        findings.extend(own.iter().map(|finding| format!("{}: {}", message.label, finding.class)));
    }
    assert!(findings.is_empty(), "{findings:#?}");
}

#[test]
fn the_insider_gets_nothing_accepted_that_is_not_in_the_ledger() {
    let campaign = Campaign::run(1, MESSAGES);
    for name in move_names() {
        let counts = campaign.by_move.get(name).copied().unwrap_or_default();
        assert!(counts.submitted >= 20 && counts.accepted > 0, "{name}: {counts:?}");
    }
    assert!(campaign.total.accepted > MESSAGES / 8, "{:?}", campaign.total);
    let findings: Vec<_> =
        campaign.sightings.iter().map(|(class, first)| format!("{class}\n{first}")).collect();
    assert!(findings.is_empty(), "{}", findings.join("\n"));
}

/// Judges the honest message `label` against a ledger that `falsify` has changed.
#[track_caller]
fn assert_objects(label: &str, class: &str, falsify: impl Fn(&mut Ledger)) {
    let world = World::get();
    let objects = |ledger: &Ledger| {
        let sent = world.messages.iter().filter(|message| message.label == label);
        sent.flat_map(|message| world.judge(&message.xml, ledger))
            .flatten()
            .any(|each| each.class.contains(class))
    };
    let mut ledger = world.ledger.clone();
    assert!(!objects(&ledger), "the true ledger gives {class:?}");
    falsify(&mut ledger);
    assert!(objects(&ledger), "the false ledger does not give {class:?}");
}

fn statements(change: impl Fn(&mut Statement)) -> impl Fn(&mut Ledger) {
    move |ledger| ledger.statements.iter_mut().map(Arc::make_mut).for_each(&change)
}

fn signings(change: impl Fn(&mut Signing)) -> impl Fn(&mut Ledger) {
    move |ledger| ledger.signings.iter_mut().map(Arc::make_mut).for_each(&change)
}

#[test]
fn the_oracle_objects_to_a_subject_that_is_not_in_the_ledger() {
    let unsaid = "no issuer or attester said this";
    assert_objects("holder", unsaid, |ledger| ledger.statements.clear());
    assert_objects("holder", unsaid, statements(|each| each.name = "carol".into()));
    assert_objects("vouched", unsaid, statements(|each| each.attributes.clear()));
    assert_objects("holder", "bound another key", statements(|each| each.bound_key = Some(Party::Bob)));
    assert_objects("vouched", "does not name", signings(|each| each.named_assertions.clear()));
    let names_another = || signings(|each| each.named_assertions = vec!["another".into()]);
    assert_objects("holder", "does not name", names_another());
    assert_objects("attester's own", "is not reported", names_another());
}

#[test]
fn the_oracle_objects_to_content_that_is_not_in_the_ledger() {
    assert_objects("holder", "Body: no signer signed it", |ledger| ledger.signings.clear());
    assert_objects(
        "holder",
        "credited to a key that did not sign",
        signings(|each| each.signer = Party::Bob),
    );
    let without =
        |name: &'static str| signings(move |each| each.parts.retain(|part| !part.content.contains(name)));
    assert_objects("holder", "header block: no signer signed it", without("}Route"));
    assert_objects("holder", "no one signature covers", without("}Timestamp"));
    let rebound = |uri: Option<&'static str>| {
        signings(move |each| each.parts.iter_mut().for_each(|part| part.bindings.fill(uri.map(String::from))))
    };
    assert_objects("holder", "bound to what no signer signed", rebound(None));
    assert_objects("no PrefixList", "lost or changed", rebound(Some("urn:example:accounts")));
    assert_objects("holder", "left encrypted", signings(|each| each.ciphertexts = vec!["Savings".into()]));
}
