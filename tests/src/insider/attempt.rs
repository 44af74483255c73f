//! One attempt: a walk that starts at an honest message, and shows the service the result of each move.

use std::panic::{AssertUnwindSafe, catch_unwind};

use wss_profile::Receiver;
use wss_profile::dsig::test_keys;

use super::choices::Choices;
use super::forger::Forger;
use super::message::Message;
use super::moves::Move;
use super::oracle::{Finding, audit};
use super::world::World;
use super::xml::parse;

const MAX_MOVES: usize = 10;

/// A forged message, and what became of it.
#[derive(Clone, Debug)]
pub struct Submission {
    /// The message.
    pub message: Message,
    /// The name of the move that made it.
    pub last_move: &'static str,
    /// The honest message and the service's settings, and then each move that led here.
    pub history: Vec<String>,
    /// Whether the service accepted it.
    pub is_accepted: bool,
    /// Where the service's result departs from the ledger.
    pub findings: Vec<Finding>,
}

/// Makes the moves that `choices` spell out, and stops at the first message with a finding.
pub fn attempt(choices: &[u8]) -> Vec<Submission> {
    let (world, mut choices) = (World::get(), Choices::new(choices));
    let start = choices.pick(&world.messages).expect("there are honest messages");
    let scene = start.choose_scene(&mut choices);
    let random = test_keys::random(choices.below(1 << 16) as u64);
    let receiver = scene.receiver(&random);
    // The receiver knows the honest message's tokens, and must judge as one that remembers none.
    _ = world.verify(&receiver, &start.message, &scene);
    let forgetful = scene.receiver_with(&test_keys::random(0), |service| service.recent_issuer_signatures(0));
    // A client waits for an answer while Mallory holds both that and the request.
    let (first, origin) = match start.call.as_ref().filter(|_| choices.one_in(2)) {
        Some(call) => (Message { xml: call.xml.clone(), parts: None }, "the request of "),
        None => (start.message.clone(), ""),
    };
    let mut current = (first, vec![format!("from {origin}{:?}, under {:?}", start.label, scene.settings)]);
    let mut forger = Forger::new(world, scene, choices, random);
    let (mut last_accepted, mut submissions) = (current.clone(), Vec::new());
    for _ in 0..MAX_MOVES {
        if forger.choices.is_exhausted() {
            break;
        }
        let chosen = Move::choose(&mut forger.choices);
        forger.notes.clear();
        forger.parts.clone_from(&current.0.parts);
        let changed = (chosen.apply)(&mut forger, &parse(&current.0.xml).expect("only XML is kept"));
        let Some(xml) = changed.filter(|xml| parse(xml).is_some()) else { continue };
        current.0 = Message { xml, parts: forger.parts.take() };
        current.1.push(format!("{}: {}", chosen.name, forger.notes.join(", ")));

        let verdict = submit(&forger, [&receiver, &forgetful], &current.0);
        let (message, history) = current.clone();
        let (is_accepted, findings) = (verdict.is_some(), verdict.unwrap_or_default());
        let is_forgery = !findings.is_empty();
        submissions.push(Submission { message, last_move: chosen.name, history, is_accepted, findings });
        // Building on what was accepted reaches deep, but some forgeries need a refused step on the way.
        if is_forgery {
            break;
        } else if is_accepted {
            last_accepted.clone_from(&current);
        } else if !forger.choices.one_in(3) {
            current.clone_from(&last_accepted);
        }
    }
    submissions
}

/// `None` if the receiver refuses the message.
fn submit(forger: &Forger<'_>, receivers: [&Receiver; 2], message: &Message) -> Option<Vec<Finding>> {
    let verify =
        AssertUnwindSafe(|| receivers.map(|receiver| forger.world.verify(receiver, message, &forger.scene)));
    let Ok([verdict, uncached]) = catch_unwind(verify) else {
        return Some(vec![Finding {
            class: "the receiver panics".into(),
            detail: "see its own output".into(),
        }]);
    };
    let faults =
        [&verdict, &uncached].map(|verdict| verdict.as_ref().err().map(|error| error.fault().code()));
    if faults[0] != faults[1] {
        let class = "remembered signatures change the verdict".into();
        return Some(vec![Finding { class, detail: format!("{faults:?}") }]);
    }
    let verified = verdict.ok()?;
    let findings = audit(&verified, message, &forger.ledger, &forger.scene);
    let is_known_gap = || {
        parse(&message.inlined()).is_some_and(|sent| {
            forger.ledger.keyring.finds_second_reading(&[&sent, verified.unverified_document()])
        })
    };
    Some(if findings.is_empty() || is_known_gap() { Vec::new() } else { findings })
}
