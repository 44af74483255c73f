//! The table of Mallory's moves.

use wss_profile::xml::Document;

use super::choices::Choices;
use super::forger::Forger;
use super::{attester, edits, privileges};

pub(super) struct Move {
    pub(super) name: &'static str,
    /// How often it is chosen, relative to the others.
    weight: usize,
    pub(super) apply: fn(&mut Forger<'_>, &Document<'_>) -> Option<String>,
}

static MOVES: &[Move] = &[
    Move { name: "cut", weight: 3, apply: edits::cut },
    Move { name: "copy", weight: 5, apply: edits::copy },
    Move { name: "move", weight: 3, apply: edits::relocate },
    Move { name: "substitute", weight: 4, apply: edits::substitute },
    Move { name: "wrap", weight: 2, apply: edits::wrap },
    Move { name: "unwrap", weight: 1, apply: edits::unwrap },
    Move { name: "rename", weight: 1, apply: edits::rename },
    Move { name: "re-identify", weight: 1, apply: edits::reidentify },
    Move { name: "re-declare", weight: 4, apply: edits::redeclare },
    Move { name: "re-point", weight: 2, apply: edits::repoint },
    Move { name: "refer", weight: 3, apply: edits::refer },
    Move { name: "retype", weight: 3, apply: edits::retype },
    Move { name: "re-attribute", weight: 1, apply: edits::reattribute },
    Move { name: "sign", weight: 4, apply: privileges::sign },
    Move { name: "countersign", weight: 4, apply: privileges::countersign },
    Move { name: "take over", weight: 2, apply: privileges::take_over },
    Move { name: "encrypt", weight: 3, apply: privileges::encrypt },
    Move { name: "ask the attester", weight: 3, apply: attester::ask_attester },
    Move { name: "ask another stack", weight: 2, apply: attester::ask_other_stack },
    Move { name: "reveal", weight: 3, apply: privileges::reveal },
    Move { name: "connect by TLS", weight: 1, apply: privileges::connect },
];

impl Move {
    pub(super) fn choose(choices: &mut Choices<'_>) -> &'static Self {
        let weighted = MOVES.iter().flat_map(|each| std::iter::repeat_n(each, each.weight));
        choices.pick(weighted).expect("there are moves")
    }
}

/// The name of each move.
pub fn move_names() -> impl Iterator<Item = &'static str> {
    MOVES.iter().map(|each| each.name)
}
