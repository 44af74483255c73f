//! Runs one case in one direction, and keeps the score.

use std::fs;

use wss_tests::peer::{Result, target_folder};

use crate::case::{Altered, Case, Report, Token};
use crate::ours;
use crate::rows::Expect;
use crate::score::Score;
use crate::theirs::Theirs;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    ToPeer,
    FromPeer,
}

impl Score {
    /// Reports a failure at once, and goes on.
    pub(crate) fn exchange(
        &mut self,
        theirs: &mut Theirs,
        (label, case): (&str, &Case),
        direction: Direction,
        expect: Expect,
    ) -> Result<()> {
        let twins = match expect {
            Expect::NotWritten(_) => return Ok(()),
            Expect::Refused { .. } | Expect::Overlooked(_) => &[],
            Expect::Works => case.twins(),
        };
        for twin in [None].into_iter().chain(twins.iter().copied().map(Some)) {
            let message = match direction {
                Direction::ToPeer => ours::secure(case, twin),
                Direction::FromPeer => theirs.secure(case, twin),
            };
            let outcome = match &message {
                Ok(message) => self.judge_message(theirs, case, message, twin, expect),
                Err(error) => Err(format!("cannot secure: {error}").into()),
            };
            if let Err(error) = outcome {
                self.failures += 1;
                let Case { token, saml, soap, .. } = case;
                eprintln!(
                    "FAILED {label}: {token:?}, SAML {saml:?}, SOAP {soap:?}, {direction:?}, altered: {twin:?}"
                );
                eprintln!("  {error}");
                if let Ok(message) = message {
                    let path = target_folder("interop")?.join(format!("failure-{}.xml", self.failures));
                    fs::write(&path, message)?;
                    eprintln!("  {}", path.display());
                }
                break;
            }
        }
        Ok(())
    }

    fn judge_message(
        &mut self,
        theirs: &mut Theirs,
        case: &Case,
        message: &str,
        twin: Option<Altered>,
        expect: Expect,
    ) -> Result<()> {
        let (by_us, by_peer) = match (expect, twin) {
            (Expect::Refused { reason, .. }, _) => {
                (compare(case, ours::accept(case, message)), theirs.refuse(case, message, reason))
            }
            (Expect::Overlooked(_), _) => {
                let without_assertion = Case { token: Token::X509, ..case.clone() };
                (
                    compare(case, ours::accept(case, message)),
                    compare(&without_assertion, theirs.accept(case, message)),
                )
            }
            (_, Some(twin)) => {
                self.twins += 1;
                (
                    ours::refuse(case, message, twin),
                    theirs.refuse(case, message, theirs.reason_against(case, twin)),
                )
            }
            (_, None) => {
                self.accepted += 1;
                (compare(case, ours::accept(case, message)), compare(case, theirs.accept(case, message)))
            }
        };
        let problems = [("wss", by_us), ("the peer", by_peer)].into_iter();
        let problems: Vec<_> =
            problems.filter_map(|(who, result)| Some(format!("{who}: {}", result.err()?))).collect();
        if problems.is_empty() { Ok(()) } else { Err(problems.join("\n  ").into()) }
    }
}

fn compare(case: &Case, found: Result<Report>) -> Result<()> {
    let (found, expected) = (found?, case.expected());
    if found == expected { Ok(()) } else { Err(format!("found {found:?}, expected {expected:?}").into()) }
}
