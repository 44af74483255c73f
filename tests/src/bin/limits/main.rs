//! `cargo xtask limits`: what a `Receiver` spends at, past and below every limit.

mod combined;
mod forge;
mod growth;
mod measure;
mod packages;
mod past;
mod probe;

use std::process::ExitCode;

use wss_tests::peer::Result;

use forge::Setting;
use measure::{ACCEPTED, Cost, measure};
use probe::Probe;

const USAGE: &str = "usage: cargo xtask limits [TEXT]

Verifies hostile and large messages, each in a fresh process, and prints CPU time and peak memory as
Markdown. It fails if a bound is missed. With TEXT, it runs only the rows that contain it. Needs Linux.";

/// What any refusal may cost.
const MAX_SECONDS: f64 = 1.0;
const MAX_MEGABYTES: f64 = 256.0;
/// A larger message may take this many times its size.
const MAX_EXPANSION: f64 = 6.0;
/// Under the limits, how many times the large message's cost per byte any other may take. Markup can be
/// several times as dense, but work repeated for each signature or key would give 16 or more.
const MAX_MULTIPLE: f64 = 10.0;
/// Smaller messages are allowed as much as one of this size.
const LEAST_MEGABYTES: f64 = 10.0;
/// For ten times the size. Quadratic work would give 100; sorting and cache misses give somewhat over 10.
const MAX_GROWTH: f64 = 20.0;

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let misses = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [measure::CHILD, file] => measure::judge(file.as_ref(), Setting::Defaults).map(|()| Vec::new()),
        [measure::CHILD, file, _] => measure::judge(file.as_ref(), Setting::Raised).map(|()| Vec::new()),
        ["--help" | "-h"] => {
            println!("{USAGE}");
            return ExitCode::SUCCESS;
        }
        [] => Run::all(""),
        [only] => Run::all(only),
        _ => Err(USAGE.into()),
    };
    match misses {
        Ok(misses) if misses.is_empty() => ExitCode::SUCCESS,
        Ok(misses) => {
            misses.iter().for_each(|miss| eprintln!("missed: {miss}"));
            ExitCode::FAILURE
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}

/// Seconds and megabytes.
fn bounds_of_a_refusal(cost: &Cost) -> (f64, f64) {
    (MAX_SECONDS, MAX_MEGABYTES.max(MAX_EXPANSION * cost.message_megabytes))
}

struct Run<'a> {
    only: &'a str,
    rows: usize,
    misses: Vec<String>,
}

impl Run<'_> {
    /// Returns the bounds that were missed.
    fn all(only: &str) -> Result<Vec<String>> {
        let mut run = Run { only, rows: 0, misses: Vec::new() };
        run.past_limits()?;
        run.under_limits()?;
        run.growth()?;
        if run.rows == 0 {
            return Err(format!("no row contains {only:?}\n\n{USAGE}").into());
        }
        Ok(run.misses)
    }

    fn past_limits(&mut self) -> Result<()> {
        // The Debug form lists every field, so a new limit cannot go without a probe.
        let probes = || past::PROBES.iter().chain(packages::PROBES);
        let fields = format!("{:?}", wss_profile::Limits::default());
        for field in fields.split([' ', ':']).filter(|word| word.starts_with("max_")) {
            if field != packages::UNPROBED && probes().all(|probe| probe.name != field) {
                self.misses.push(format!("{field} has no probe"));
            }
        }
        println!(
            "## Past a limit: refused by name within {MAX_SECONDS} s, and {MAX_MEGABYTES} MB or {MAX_EXPANSION} times the message\n"
        );
        println!("| Limit | Input | Message MB | CPU s | Peak MB | Result |\n|---|---|--:|--:|--:|---|");
        for probe in probes() {
            if let Some(cells) = self.probe(probe, bounds_of_a_refusal)? {
                println!("| `{}` | {} | {cells} |", probe.name, probe.input);
            }
        }
        Ok(())
    }

    fn under_limits(&mut self) -> Result<()> {
        println!("\n## Near several limits: at most {MAX_MULTIPLE} times the first row's cost per byte\n");
        println!("| Input | Message MB | CPU s | Peak MB | Result |\n|---|--:|--:|--:|---|");
        let (input, large) =
            ("1.5 million signed elements", measure(&combined::large_message()?, Setting::Defaults)?);
        println!("| {input} | {} |", self.cells(input, &large, ACCEPTED, MAX_SECONDS, MAX_MEGABYTES));
        let bounds = |cost: &Cost| {
            if cost.verdict != ACCEPTED {
                return bounds_of_a_refusal(cost);
            }
            let multiple =
                MAX_MULTIPLE * cost.message_megabytes.max(LEAST_MEGABYTES) / large.message_megabytes;
            (large.seconds * multiple, large.megabytes * multiple)
        };
        for probe in combined::PROBES {
            if let Some(cells) = self.probe(probe, bounds)? {
                println!("| {} | {cells} |", probe.input);
            }
        }
        Ok(())
    }

    fn growth(&mut self) -> Result<()> {
        println!("\n## Ten times the size: at most {MAX_GROWTH} times the cost\n");
        println!("| Dimension | Sizes | CPU ms | Times | Added MB | Result |\n|---|--:|--:|--:|--:|---|");
        for &(name, size, build) in growth::DIMENSIONS {
            if !self.selects("growth", name) {
                continue;
            }
            let cost = |size| measure(build(size)?.xml().as_bytes(), Setting::Raised);
            let (small, large) = (cost(size)?, cost(size * 10)?);
            let times = large.seconds / small.seconds;
            // Resident memory is too coarse to compare below a megabyte.
            let is_linear =
                times <= MAX_GROWTH && large.added_megabytes <= small.added_megabytes.max(1.0) * MAX_GROWTH;
            let refusal = [&small, &large].into_iter().find(|cost| cost.verdict != ACCEPTED);
            let problem = refusal.map(|cost| &*cost.verdict).or((!is_linear).then_some("not linear"));
            println!(
                "| {name} | {size}, {} | {:.2}, {:.2} | {times:.1} | {:.1}, {:.1} | {} |",
                size * 10,
                small.seconds * 1e3,
                large.seconds * 1e3,
                small.added_megabytes,
                large.added_megabytes,
                self.result(name, problem, ACCEPTED),
            );
        }
        Ok(())
    }

    fn selects(&mut self, name: &str, input: &str) -> bool {
        let is_selected = name.contains(self.only) || input.contains(self.only);
        self.rows += usize::from(is_selected);
        is_selected
    }

    /// `bounds` gives the seconds and megabytes that it may take.
    fn probe(&mut self, probe: &Probe, bounds: impl Fn(&Cost) -> (f64, f64)) -> Result<Option<String>> {
        if !self.selects(probe.name, probe.input) {
            return Ok(None);
        }
        let label = format!("{}, {}", probe.name, probe.input);
        let message = (probe.build)().map_err(|error| format!("cannot build {label}: {error}"))?;
        let cost = measure(&message, Setting::Defaults)?;
        let (seconds, megabytes) = bounds(&cost);
        Ok(Some(self.cells(&label, &cost, probe.verdict, seconds, megabytes)))
    }

    fn cells(&mut self, label: &str, cost: &Cost, verdict: &str, seconds: f64, megabytes: f64) -> String {
        let is_expected =
            if verdict == ACCEPTED { cost.verdict == ACCEPTED } else { cost.verdict.contains(verdict) };
        let problem = match (is_expected, cost.seconds <= seconds, cost.megabytes <= megabytes) {
            (false, ..) => Some(&*cost.verdict),
            (_, false, false) => Some("time and memory"),
            (_, false, true) => Some("time"),
            (_, true, false) => Some("memory"),
            _ => None,
        };
        let result = self.result(label, problem, if verdict == ACCEPTED { ACCEPTED } else { "refused" });
        format!("{:.0} | {:.2} | {:.0} | {result}", cost.message_megabytes, cost.seconds, cost.megabytes)
    }

    fn result(&mut self, label: &str, problem: Option<&str>, otherwise: &str) -> String {
        self.misses.extend(problem.map(|problem| format!("{label}: {problem}")));
        problem.map_or(otherwise.into(), |problem| format!("**missed**: {problem}"))
    }
}
