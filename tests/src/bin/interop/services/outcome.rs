//! What should become of a call, and what became of it.

use std::error::Error;

use wss_tests::peer::Result;

use crate::score::Score;

/// The caller whom the receipt names, or why there is no receipt.
pub(super) type Verdict = std::result::Result<String, String>;

/// One call, seen from both ends.
#[derive(Debug)]
pub(super) struct Outcome {
    /// Whether the request got past the service's security.
    pub(super) served: bool,
    pub(super) verdict: Verdict,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Expect<'a> {
    /// The receipt echoes the document and names this caller.
    Caller(&'a str),
    /// The request never reaches the application, for a reason with this text.
    RequestRefused(&'a str),
    /// The request is served, and the call fails for a reason with this text.
    ResponseRefused(&'a str),
    /// The peer serves a request that it should refuse.
    Overlooked,
}

impl Score {
    /// Reports a failure at once, and goes on.
    pub(super) fn judge(&mut self, label: &str, expect: Expect<'_>, outcome: Result<Outcome>) {
        let outcome = outcome.map_err(|error| causes(&*error));
        match (expect, outcome.as_ref().map(|outcome| (outcome.served, &outcome.verdict))) {
            (Expect::Caller(name), Ok((true, Ok(found)))) if found == name => self.accepted += 1,
            (Expect::RequestRefused(text), Ok((false, Err(reason))))
            | (Expect::ResponseRefused(text), Ok((true, Err(reason))))
                if reason.contains(text) =>
            {
                self.twins += 1;
            }
            (Expect::Overlooked, Ok((true, _))) => {}
            _ => {
                self.failures += 1;
                eprintln!("FAILED {label}\n  expected {expect:?}\n  found {outcome:?}");
            }
        }
    }
}

/// An error with all its sources.
pub(super) fn causes(error: &(dyn Error + 'static)) -> String {
    let chain = std::iter::successors(Some(error), |&error| error.source());
    chain.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}
