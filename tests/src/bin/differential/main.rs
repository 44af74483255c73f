//! Compares `wss-xml` and `wss-c14n` with libxml2 on generated and mutated documents.
//!
//! `cargo run -p wss-tests --bin differential -- --cases N --seed S`
//!
//! The two must agree on well-formedness and on twelve canonical forms of each well-formed document.
//! A difference that `differences` does not explain fails the run.

mod cases;
mod differences;
mod libxml2;

use std::{collections::BTreeMap, process::ExitCode};

use cases::Case;
use differences::Difference;
use libxml2::Libxml2;
use proptest::{
    strategy::{Strategy, ValueTree},
    test_runner::{Config, RngSeed, TestRunner},
};
use wss_c14n::Canonicalizer;
use wss_tests::peer::Result;
use wss_xml::{Document, Node, NodeKind, Subtree};

const USAGE: &str = "usage: differential [--cases N] [--seed S]";
const FAILURES_SHOWN: u64 = 10;

enum Outcome {
    BothRefuse,
    SameForms,
    Deliberate(Difference),
    Unexplained(String),
}

fn main() -> ExitCode {
    match run() {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("differential: {error}");
            ExitCode::from(2)
        }
    }
}

fn arguments() -> Result<(u64, u64)> {
    let (mut cases, mut seed) = (2000, 1);
    let mut arguments = std::env::args().skip(1);
    while let Some(flag) = arguments.next() {
        match (flag.as_str(), arguments.next().and_then(|value| value.parse().ok())) {
            ("--cases", Some(value @ 1..)) => cases = value,
            ("--seed", Some(value)) => seed = value,
            _ => return Err(USAGE.into()),
        }
    }
    Ok((cases, seed))
}

fn run() -> Result<bool> {
    let (cases, seed) = arguments()?;
    let mut peer = Libxml2::start()?;
    let mut runner = TestRunner::new(Config { rng_seed: RngSeed::Fixed(seed), ..Config::default() });
    let strategy = cases::case();
    let (mut refused, mut same, mut unexplained) = (0u64, 0u64, 0u64);
    let mut deliberate = BTreeMap::<Difference, u64>::new();
    for number in 1..=cases {
        let case = strategy.new_tree(&mut runner).map_err(|reason| reason.to_string())?.current();
        match compare(&case, &mut peer).map_err(|error| format!("case {number}: {error}"))? {
            Outcome::BothRefuse => refused += 1,
            Outcome::SameForms => same += 1,
            Outcome::Deliberate(difference) => *deliberate.entry(difference).or_default() += 1,
            Outcome::Unexplained(how) => {
                unexplained += 1;
                if unexplained <= FAILURES_SHOWN {
                    println!("case {number}: {how}\n  input:   {}\n", case.input.escape_ascii());
                }
            }
        }
    }
    println!("{cases} cases from seed {seed} against libxml2 {}", peer.version);
    println!("{same:>8}  well-formed, with all twelve canonical forms equal");
    println!("{refused:>8}  refused by both");
    for (difference, count) in deliberate {
        println!("{count:>8}  {difference:?}: {}", difference.reason());
    }
    println!("{unexplained:>8}  unexplained");
    Ok(unexplained == 0)
}

fn compare(case: &Case, peer: &mut Libxml2) -> Result<Outcome> {
    let document = match Document::parse(&case.input) {
        Ok(document) => document,
        Err(error) if peer.judge(&case.input, "", 1, 0)?.is_ok() => {
            let unexplained = || Outcome::Unexplained(format!("only we refuse: {error}"));
            return Ok(
                Difference::of_refusal(&error, &case.input).map_or_else(unexplained, Outcome::Deliberate)
            );
        }
        Err(_) => return Ok(Outcome::BothRefuse),
    };
    let elements = elements_of(document.root());
    let apex = case.apex.index(elements.len());
    let omitted = apex + case.omitted.index(elements_of(elements[apex]).len());
    let omitted_number = if omitted == apex { 0 } else { omitted + 1 };
    let theirs = match peer.judge(&case.input, &case.prefix_list, apex + 1, omitted_number)? {
        Ok(forms) => forms,
        Err(error) => return Ok(Outcome::Unexplained(format!("only libxml2 refuses: {error:?}"))),
    };

    let subtrees = [Subtree::new(document.root()), Subtree::new(elements[apex]).without(elements[omitted])];
    let listed = Canonicalizer::exclusive().with_prefix_list(&case.prefix_list);
    let methods = [Canonicalizer::inclusive(), Canonicalizer::exclusive(), listed]
        .map(|method| [method.clone(), method.with_comments(true)]);
    let forms =
        subtrees.iter().flat_map(|subtree| methods.iter().flatten().map(move |method| (subtree, method)));
    let mut outcome = Outcome::SameForms;
    for ((&subtree, method), theirs) in forms.zip(theirs) {
        let ours = method.to_string(subtree)?;
        if theirs.as_deref() == Some(ours.as_bytes()) {
            continue;
        }
        let Some(difference) = Difference::of_form(&document, &ours, theirs.as_deref()) else {
            let theirs = theirs.as_deref().map(String::from_utf8_lossy);
            let how = format!("{method:?} of {subtree:?}\n  ours:    {ours:?}\n  libxml2: {theirs:?}");
            return Ok(Outcome::Unexplained(how));
        };
        outcome = Outcome::Deliberate(difference);
    }
    Ok(outcome)
}

fn elements_of(top: Node<'_>) -> Vec<Node<'_>> {
    top.descendants().filter(|node| node.kind() == NodeKind::Element).collect()
}
