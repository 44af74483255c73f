//! The results, as a table for a terminal and as `docs/conformance.md`.

use super::Problem;
use super::data::{Case, Requirement, Suite};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/conformance.md");
const PAGE_TEMPLATE: &str = include_str!("../../conformance/page.md");

/// How many messages were run on each side, and which of them failed.
#[derive(Debug, Default)]
pub(super) struct Tally {
    pub(super) accepting: usize,
    pub(super) refusing: usize,
    pub(super) failures: Vec<String>,
}

impl Tally {
    fn result(&self) -> &'static str {
        match (self.failures.len(), self.accepting.min(self.refusing)) {
            (0, 0) => "not run",
            (0, _) => "pass",
            _ => "FAIL",
        }
    }
}

/// The outcome of [`Suite::run`].
#[derive(Debug)]
pub struct Report<'s> {
    pub(super) suite: &'s Suite,
    pub(super) gaps: Vec<String>,
    pub(super) tallies: Vec<(&'s Case, Tally)>,
}

impl Report<'_> {
    /// The suite's gaps, then every side that did not go as its case says.
    pub fn failures(&self) -> Vec<String> {
        let mut failures = [self.gaps.clone(), self.sum(|_| true).failures].concat();
        if self.tallies.is_empty() {
            failures.push("no case was run".to_owned());
        }
        failures
    }

    /// A line for each requirement, and the totals.
    pub fn table(&self) -> String {
        let mut lines =
            vec![format!("{:36} {:12} {:>9} {:>8}  result", "requirement", "level", "accepting", "refusing")];
        for requirement in &self.suite.requirements {
            let (Requirement { id, level, .. }, tally) = (requirement, self.of(requirement));
            let Tally { accepting, refusing, .. } = tally;
            lines.push(format!("{id:36} {level:12} {accepting:9} {refusing:8}  {}", tally.result()));
        }
        format!("{}\n\n{}", lines.join("\n"), self.totals())
    }

    /// Writes `docs/conformance.md`.
    ///
    /// # Errors
    /// If it cannot be written.
    pub fn write_page(&self) -> Result<(), Problem> {
        Ok(std::fs::write(PAGE, self.page()).map_err(|error| format!("docs/conformance.md: {error}"))?)
    }

    /// Compares `docs/conformance.md` with what [`write_page`](Self::write_page) would write.
    ///
    /// # Errors
    /// If it is missing or differs in more than its line ends.
    pub fn check_page(&self) -> Result<(), Problem> {
        match std::fs::read_to_string(PAGE) {
            Ok(page) if page.lines().eq(self.page().lines()) => Ok(()),
            _ => Err("docs/conformance.md is not current; run `cargo xtask conformance`".into()),
        }
    }

    fn page(&self) -> String {
        let requirements = self.suite.requirements.iter().map(|requirement| {
            let (Requirement { id, level, roles, text }, tally) = (requirement, self.of(requirement));
            let roles = roles.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
            let Tally { accepting, refusing, .. } = tally;
            format!("| {id} | {level} | {roles} | {text} | {accepting} | {refusing} | {} |", tally.result())
        });
        let axes = self.suite.axes.iter().map(|(axis, values)| {
            format!("| {axis} | {} |", values.keys().cloned().collect::<Vec<_>>().join(", "))
        });
        let impossible = self
            .suite
            .impossible
            .iter()
            .map(|rule| format!("| `{}` | {} |", rule.when.join("` with `"), rule.why));
        let cases = self.tallies.iter().map(|(case, _)| {
            let refusals = case.refuse.iter().map(|side| {
                let answer = side.fault.as_ref().map_or(String::new(), |fault| format!(", `{fault}`"));
                format!("{} (`{}`{answer})", side.why, side.kind)
            });
            let (ids, refusals) = (case.requirements.join("<br>"), refusals.collect::<Vec<_>>().join("<br>"));
            format!("| {} | {} | {ids} | {refusals} |", case.name, case.role)
        });
        let rows = |rows: &mut dyn Iterator<Item = String>| rows.collect::<Vec<_>>().join("\n");
        (PAGE_TEMPLATE.replace("@totals", &self.totals()))
            .replace("@requirements", &rows(&mut { requirements }))
            .replace("@axes", &rows(&mut { axes }))
            .replace("@impossible", &rows(&mut { impossible }))
            .replace("@cases", &rows(&mut { cases }))
    }

    fn totals(&self) -> String {
        let Tally { accepting, refusing, failures } = self.sum(|_| true);
        let (requirements, cases, failed) =
            (self.suite.requirements.len(), self.tallies.len(), failures.len());
        format!(
            "{requirements} requirements, {cases} cases, {accepting} accepting and {refusing} refusing runs, \
             {failed} failed."
        )
    }

    fn of(&self, requirement: &Requirement) -> Tally {
        self.sum(|case| case.requirements.contains(&requirement.id))
    }

    fn sum(&self, is_wanted: impl Fn(&Case) -> bool) -> Tally {
        let mut sum = Tally::default();
        for (_, tally) in self.tallies.iter().filter(|(case, _)| is_wanted(case)) {
            sum.accepting += tally.accepting;
            sum.refusing += tally.refusing;
            sum.failures.extend_from_slice(&tally.failures);
        }
        sum
    }
}
