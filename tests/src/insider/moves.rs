//! The table of Mallory's moves.

use wss_profile::xml::Document;

use super::choices::Choices;
use super::forger::Forger;
use super::{answering, attester, edits, privileges, repacking, supporting};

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
    Move { name: "connect by TLS", weight: 2, apply: privileges::connect },
    Move { name: "strip", weight: 3, apply: supporting::strip },
    Move { name: "log in", weight: 2, apply: supporting::log_in },
    Move { name: "make up a key", weight: 5, apply: supporting::make_up_key },
    Move { name: "endorse", weight: 3, apply: supporting::endorse },
    Move { name: "redirect", weight: 2, apply: answering::redirect },
    Move { name: "ask the service", weight: 2, apply: answering::ask_service },
    Move { name: "make a part", weight: 2, apply: repacking::make_part },
    Move { name: "inline a part", weight: 1, apply: repacking::inline_part },
    Move { name: "swap parts", weight: 1, apply: repacking::swap_parts },
    Move { name: "add a part", weight: 1, apply: repacking::add_part },
    Move { name: "drop a part", weight: 1, apply: repacking::drop_part },
    Move { name: "rename a part", weight: 1, apply: repacking::rename_part },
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
