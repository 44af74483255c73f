//! Whatever a legitimate user does to the messages that she has seen, the receiver accepts only what the
//! ledger bears out. The input is her choices, not a message.

use crate::insider::{attempt, seeded_choices};

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let gets_through = |choices: &Vec<u8>| attempt(choices).iter().any(|submission| submission.is_accepted);
    seeded_choices(0).take(64).filter(gets_through).collect()
}

/// Whether any of the forged messages is accepted.
pub(super) fn check(selector: u8, bytes: &[u8]) -> bool {
    let submissions = attempt(&[&[selector], bytes].concat());
    for submission in &submissions {
        assert!(submission.findings.is_empty(), "{submission:#?}");
    }
    submissions.iter().any(|submission| submission.is_accepted)
}
