//! The outcome of holding a message against a policy or another message.

use serde_json::{Value, json};
use wss_profile::FaultCode;

use crate::failure::{Failure, Result};
use crate::output::{self, Report};

#[derive(Default)]
pub(super) struct Findings {
    /// Each with the flag of `wss secure` that removes it.
    differences: Vec<(String, Option<String>)>,
    /// What cannot be told without keys, or is worth knowing and no difference.
    notes: Vec<String>,
}

impl Findings {
    pub(super) fn differs(&mut self, text: impl Into<String>, flag: Option<String>) {
        let difference = (text.into(), flag);
        if !self.differences.contains(&difference) {
            self.differences.push(difference);
        }
    }

    pub(super) fn note(&mut self, text: impl Into<String>) {
        let text = text.into();
        if !self.notes.contains(&text) {
            self.notes.push(text);
        }
    }

    /// For something that is not in sight: a difference, unless encryption `may_hide` it.
    pub(super) fn lacks(&mut self, what: &str, may_hide: bool, flag: Option<String>) {
        match may_hide {
            true => self.note(format!("encryption hides whether it has {what}")),
            false => self.differs(format!("it lacks {what}"), flag),
        }
    }

    pub(super) fn count(&self) -> usize {
        self.differences.len()
    }

    /// `standard` is what the message was held against.
    pub(super) fn report(&self, standard: &str, json: bool) -> Result {
        let differences = self.differences.iter().map(|(text, flag)| json!({"text": text, "flag": flag}));
        let details = json!({
            "accepted": true, "trusted": false, "compared_with": standard,
            "differences": Value::from_iter(differences), "notes": self.notes,
        });
        if !json {
            let mut report = Report::default();
            report.heading(format!("Compared with {standard}. No signature was checked against a key."));
            for (text, flag) in &self.differences {
                report
                    .row("differs", text)
                    .optional_row("", flag.as_ref().map(|it| format!("wss secure: {it}")));
            }
            self.notes.iter().for_each(|note| _ = report.row("note", note));
            if self.differences.is_empty() {
                report.heading("No difference is visible.");
            }
            report.print()?;
        }
        match self.count() {
            0 if json => output::print_json(&details),
            0 => Ok(()),
            count => {
                let reason = format!("{count} {}", if count == 1 { "difference" } else { "differences" });
                Err(Failure::rejected(FaultCode::InvalidSecurity, reason).with_details(details))
            }
        }
    }
}

pub(super) fn flag(text: impl Into<String>) -> Option<String> {
    Some(text.into())
}
