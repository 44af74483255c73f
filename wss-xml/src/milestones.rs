//! Positions at intervals of the source, so that finding many positions costs one scan and not one each.

use std::sync::OnceLock;

use crate::Position;

const INTERVAL: usize = 4096;

/// Offsets with their positions, found on first use.
#[derive(Clone, Default)]
pub(crate) struct Milestones(OnceLock<Vec<(usize, Position)>>);

impl Milestones {
    /// `source` must always be the same.
    pub(crate) fn position(&self, source: &str, offset: usize) -> Position {
        let all = if offset < INTERVAL { &[][..] } else { self.0.get_or_init(|| milestones_of(source)) };
        match all[..all.partition_point(|(at, _)| *at <= offset)].last() {
            Some(&(at, position)) => position.then(&source.as_bytes()[at..offset]),
            None => Position::after(&source.as_bytes()[..offset]),
        }
    }
}

fn milestones_of(source: &str) -> Vec<(usize, Position)> {
    let bytes = source.as_bytes();
    let is_between = |at: &usize| source.is_char_boundary(*at) && &bytes[at - 1..=*at] != b"\r\n";
    let offsets =
        (INTERVAL..bytes.len()).step_by(INTERVAL).filter_map(|from| (from..bytes.len()).find(is_between));
    let mut milestones: Vec<(usize, Position)> = Vec::new();
    for at in offsets {
        milestones.push(match milestones.last() {
            Some(&(from, position)) => (at, position.then(&bytes[from..at])),
            None => (at, Position::after(&bytes[..at])),
        });
    }
    milestones
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_position_is_the_same_as_a_scan_from_the_start_gives() {
        for unit in ["é\r\n<", "\u{feff}<€", "\r<\n\r\n", "<"] {
            let source = format!("\u{feff}{}", unit.repeat(3000));
            let milestones = Milestones::default();
            for (offset, _) in source.match_indices('<').step_by(7) {
                assert_eq!(
                    milestones.position(&source, offset),
                    Position::after(&source.as_bytes()[..offset])
                );
            }
        }
    }
}
