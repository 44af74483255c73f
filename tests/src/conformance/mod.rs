//! Runs the requirements and cases in `tests/conformance/`; `docs/conformance.md` describes their format.

mod data;
mod examine;
mod forge;
mod keys;
mod receiver;
mod report;
mod run;
mod sender;
mod template;

pub use data::Suite;
pub use report::Report;

/// What is wrong with the data, or how a case departed from what it expects.
pub type Problem = Box<dyn std::error::Error + Send + Sync>;

/// Splits a list of settings or checks, one to a line, into words.
fn lines(text: &str) -> impl Iterator<Item = Vec<&str>> {
    text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>()).filter(|words| !words.is_empty())
}

fn expect_equal<T: PartialEq + std::fmt::Debug>(what: &str, expected: T, found: T) -> Result<(), Problem> {
    if expected == found {
        return Ok(());
    }
    Err(format!("{what}: expected {expected:?}, found {found:?}").into())
}
