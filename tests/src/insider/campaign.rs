//! Many attempts from one seed, with their counts and the first finding of each class.

use std::collections::BTreeMap;

use wss_profile::dsig::test_keys;

use super::attempt::{Submission, attempt};

/// Enough for the longest attempt, nearly always.
const CHOICES_PER_ATTEMPT: usize = 256;

/// The results of a seeded run.
#[derive(Debug, Default)]
pub struct Campaign {
    /// All forged messages.
    pub total: Counts,
    /// The same, by the move that made them.
    pub by_move: BTreeMap<&'static str, Counts>,
    /// The findings, by class.
    pub sightings: BTreeMap<String, Sighting>,
}

/// A number of forged messages.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    /// Those that the service was given.
    pub submitted: u64,
    /// Those that it accepted, rightly or not.
    pub accepted: u64,
}

/// The first finding of a class.
#[derive(Debug)]
pub struct Sighting {
    /// How many findings of this class the run had.
    pub count: u64,
    /// How many messages it took to get the first.
    pub message_number: u64,
    /// What the receiver returned.
    pub detail: String,
    /// The message and its moves.
    pub submission: Submission,
    /// The input of [`attempt`] that leads to it.
    pub choices: Vec<u8>,
}

/// An endless supply of inputs for [`attempt`].
pub fn seeded_choices(seed: u64) -> impl Iterator<Item = Vec<u8>> {
    let random = test_keys::random(seed);
    std::iter::repeat_with(move || {
        let mut choices = vec![0; CHOICES_PER_ATTEMPT];
        random.fill(&mut choices).expect("a seeded source");
        choices
    })
}

impl Campaign {
    /// Submits `messages` forged messages. A longer run from one seed starts with the shorter one.
    pub fn run(seed: u64, messages: u64) -> Self {
        let mut campaign = Self::default();
        for choices in seeded_choices(seed) {
            for submission in attempt(&choices) {
                if campaign.total.submitted == messages {
                    return campaign;
                }
                campaign.count(&submission, &choices);
            }
        }
        campaign
    }

    fn count(&mut self, submission: &Submission, choices: &[u8]) {
        for counts in [&mut self.total, self.by_move.entry(submission.last_move).or_default()] {
            counts.submitted += 1;
            counts.accepted += u64::from(submission.is_accepted);
        }
        for finding in &submission.findings {
            let first = || Sighting {
                count: 0,
                message_number: self.total.submitted,
                detail: finding.detail.clone(),
                submission: submission.clone(),
                choices: choices.to_vec(),
            };
            self.sightings.entry(finding.class.clone()).or_insert_with(first).count += 1;
        }
    }
}

impl std::fmt::Display for Sighting {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.submission.history.iter().try_for_each(|step| writeln!(f, "    {step}"))?;
        write!(f, "    returned: {:.600}", self.detail)
    }
}
