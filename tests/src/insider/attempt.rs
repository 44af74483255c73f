//! One attempt: a walk that starts at an honest message, and shows the service the result of each move.

use std::panic::{AssertUnwindSafe, catch_unwind};

use wss_profile::Receiver;
use wss_profile::dsig::test_keys;

use super::choices::Choices;
use super::forger::Forger;
use super::moves::Move;
use super::oracle::{Circumstances, Finding, audit};
use super::parties::Party;
use super::service::Settings;
use super::world::World;
use super::xml::parse;

const MAX_MOVES: usize = 10;

/// A forged message, and what became of it.
#[derive(Clone, Debug)]
pub struct Submission {
    /// The message.
    pub xml: String,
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
    let settings = Settings::choose(&mut choices);
    let random = test_keys::random(choices.below(1 << 16) as u64);
    let receiver = settings.receiver(&random);
    let mut forger = Forger::new(world, choices, random);

    let mut current = (start.xml.clone(), vec![format!("from {:?}, under {settings:?}", start.label)]);
    let (mut last_accepted, mut submissions) = (current.clone(), Vec::new());
    for _ in 0..MAX_MOVES {
        if forger.choices.is_exhausted() {
            break;
        }
        let chosen = Move::choose(&mut forger.choices);
        forger.notes.clear();
        let changed = (chosen.apply)(&mut forger, &parse(&current.0).expect("only XML is kept"));
        let Some(xml) = changed.filter(|xml| parse(xml).is_some()) else { continue };
        current.0 = xml;
        current.1.push(format!("{}: {}", chosen.name, forger.notes.join(", ")));

        let verdict = submit(&forger, &receiver, &settings, &current.0);
        let (xml, history) = current.clone();
        let (is_accepted, findings) = (verdict.is_some(), verdict.unwrap_or_default());
        let is_forgery = !findings.is_empty();
        submissions.push(Submission { xml, last_move: chosen.name, history, is_accepted, findings });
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

/// `None` if the service refuses the message.
fn submit(forger: &Forger<'_>, receiver: &Receiver, settings: &Settings, xml: &str) -> Option<Vec<Finding>> {
    let verify = AssertUnwindSafe(|| forger.world.verify(receiver, xml, &forger.tls_chain));
    let Ok(verdict) = catch_unwind(verify) else {
        return Some(vec![Finding {
            class: "the receiver panics".into(),
            detail: "see its own output".into(),
        }]);
    };
    let verified = verdict.ok()?;
    let tls_peer = forger.tls_chain.first().map(|_| Party::Mallory);
    let findings = audit(&verified, &forger.ledger, Circumstances { settings, tls_peer });
    let is_known_gap = || {
        parse(xml).is_some_and(|sent| {
            forger.ledger.keyring.finds_second_reading(&[&sent, verified.unverified_document()])
        })
    };
    Some(if findings.is_empty() || is_known_gap() { Vec::new() } else { findings })
}
