//! A short run of the insider test, and proof that its oracle can object. `cargo xtask insider` runs longer.

use std::sync::Arc;

use wss_tests::insider::{Campaign, Ledger, Party, Scene, Signing, Statement, World, move_names};

const MESSAGES: u64 = 6000;

#[test]
fn every_honest_message_is_accepted_as_it_was_sent() {
    let world = World::get();
    let mut findings = Vec::new();
    for message in &world.messages {
        let own = world.judge(message, &world.ledger, &message.scene()).expect(message.label);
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
    assert_objects_to(label, class, |ledger, _| falsify(ledger));
}

/// As [`assert_objects`], but the oracle may also be misled about the scene.
#[track_caller]
#[allow(clippy::expect_used, reason = "a missing or refused honest message must fail the test")]
fn assert_objects_to(label: &str, class: &str, falsify: impl Fn(&mut Ledger, &mut Scene)) {
    let world = World::get();
    let message = world.messages.iter().find(|message| message.label == label).expect(label);
    let objects = |ledger: &Ledger, scene: &Scene| {
        world.judge(message, ledger, scene).expect(label).iter().any(|each| each.class.contains(class))
    };
    let (mut ledger, mut scene) = (world.ledger.clone(), message.scene());
    assert!(!objects(&ledger, &scene), "the truth gives {class:?}");
    falsify(&mut ledger, &mut scene);
    assert!(objects(&ledger, &scene), "the falsehood does not give {class:?}");
}

fn without(name: &'static str) -> impl Fn(&mut Ledger) {
    signings(move |each| each.parts.retain(|part| !part.content.contains(name)))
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
    assert_objects("holder", "header block: no signer signed it", without("}Route"));
    assert_objects("holder", "no one signature covers", without("}Timestamp"));
    let rebound = |uri: Option<&'static str>| {
        signings(move |each| each.parts.iter_mut().for_each(|part| part.bindings.fill(uri.map(String::from))))
    };
    assert_objects("holder", "bound to what no signer signed", rebound(None));
    assert_objects("no PrefixList", "lost or changed", rebound(Some("urn:example:accounts")));
    assert_objects("holder", "left encrypted", signings(|each| each.ciphertexts = vec!["Savings".into()]));
}

#[test]
fn the_ledger_reads_ciphertext_whose_pieces_are_encrypted() {
    for label in ["ciphertext whose content is encrypted", "ciphertext whose KeyInfo is encrypted"] {
        assert_objects(label, "Body: no signer signed it", without("}From>x:Savings"));
    }
}

#[test]
fn the_oracle_objects_to_what_tls_did_not_protect() {
    let in_clear = |_: &mut Ledger, scene: &mut Scene| scene.is_tls = false;
    assert_objects_to("endorsed Timestamp", "neither a signature nor TLS", in_clear);
    assert_objects_to("package under TLS", "attachment: nothing protects it", in_clear);
    assert_objects_to("password under TLS", "travelled in clear", in_clear);
    assert_objects("endorsed Timestamp", "Timestamp: it is called signed", without("}Timestamp"));
    assert_objects("endorsed Timestamp", "no one signature covers", |ledger| ledger.signings.clear());
    assert_objects("password under TLS", "nobody answers for", |ledger| ledger.logins.clear());
}

#[test]
fn the_oracle_objects_to_addressing_that_was_not_signed() {
    assert_objects_to("addressed", "destination: it is not ours", |_, scene| {
        scene.settings.destination = Some("https://other.example.org");
    });
    assert_objects("addressed", "destination: a signer did not", without("}To>"));
    assert_objects("addressed", "action: a signer did not", without("}Action>"));
}

#[test]
fn the_oracle_objects_to_a_user_that_is_not_in_the_ledger() {
    let by_mallory =
        |ledger: &mut Ledger| ledger.logins.iter_mut().for_each(|each| each.user = Party::Mallory);
    for label in ["password under TLS", "digest under TLS", "hidden password", "hidden digest"] {
        assert_objects(label, "user: they made no such token", by_mallory);
    }
    assert_objects("signed digest", "user: a signer did not sign", without("}UsernameToken"));
    let signed_by_mallory = signings(|each| {
        if each.signer == Party::Alice {
            each.signer = Party::Mallory;
        }
    });
    assert_objects("hidden password", "Body: no signer signed it", signed_by_mallory);
}

#[test]
fn the_oracle_objects_to_a_made_up_key_that_gains_anything() {
    assert_objects_to("anonymous", "may not send in its own name", |_, scene| {
        scene.settings.allow_anonymous_key = false;
    });
    assert_objects("endorsed", "credited to a key that did not sign", |ledger| {
        ledger.signings.retain(|each| each.signer == Party::Anyone);
    });
    assert_objects("endorsed", "Mallory can read the answer", |ledger| ledger.honest_keys.clear());
}

#[test]
fn the_oracle_objects_to_the_answer_to_another_request() {
    for label in ["related answer", "confirming answer", "answer under the session key"] {
        let class = "not the service's answer";
        assert_objects(label, class, signings(|each| each.answers = None));
        let to_another = signings(|each| {
            each.answers
                .iter_mut()
                .for_each(|request| (request.label, request.message_id) = ("another", None));
        });
        assert_objects(label, class, to_another);
    }
}

#[test]
fn the_oracle_objects_to_attachments_that_were_not_signed() {
    assert_objects("package", "attachment: its bytes were not signed", without("}Scan"));
    assert_objects_to("package", "its view and its XML differ", |_, scene| scene.max_inline_bytes = 1 << 20);
}
