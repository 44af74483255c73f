//! Calls between this project's client and server and those of CXF and Metro, on loopback.

mod client;
mod damage;
mod outcome;
mod packages;
mod policies;
mod server;
mod service;
mod setup;
mod stack;
mod table;
mod trust;

use std::time::Instant;

use tokio::runtime::Runtime;
use wss_tests::peer::{Result, pinned_version};

use setup::Setup;
use table::Row;

type Section = fn(&mut Setup, &[Row]) -> Result<String>;

const SECTIONS: [(&str, Section); 4] = [
    ("trust", |setup, _| trust::run(setup)),
    ("packages", |setup, _| packages::run(setup)),
    ("cxf", policies::with_cxf),
    ("metro", policies::with_metro),
];

/// Runs all, or the sections and policies in `only`, and returns their part of the page.
pub(crate) fn run(only: &[&str]) -> Result<String> {
    let mut rows = table::rows();
    let (sections, policies): (Vec<&str>, Vec<&str>) =
        only.iter().partition(|word| SECTIONS.iter().any(|(name, _)| name == *word));
    if let Some(unknown) = policies.iter().find(|word| !rows.iter().any(|row| row.policy == **word)) {
        return Err(format!("{unknown:?} is neither a section nor a policy").into());
    }
    rows.retain(|row| policies.is_empty() || policies.contains(&row.policy));
    let sections = if sections.is_empty() && !policies.is_empty() { vec!["cxf", "metro"] } else { sections };

    let runtime = Runtime::new()?;
    let mut setup = Setup::start(runtime.handle())?;
    let mut page = include_str!("page.md")
        .replace("{cxf-version}", &pinned_version("cxf/pom.xml", "cxf-rt-ws-security<")?)
        .replace("{metro-version}", &pinned_version("metro/pom.xml", "webservices-rt<")?);
    for (name, section) in SECTIONS.iter().filter(|(name, _)| sections.is_empty() || sections.contains(name))
    {
        let start = Instant::now();
        page = page.replace(&format!("{{{name}}}\n"), &section(&mut setup, &rows)?);
        eprintln!("{name}: {:.0?}", start.elapsed());
    }
    let score = &setup.score;
    if score.failures > 0 {
        return Err(format!("{} calls with CXF or Metro failed", score.failures).into());
    }
    println!("{} calls with CXF or Metro succeeded and {} twins were refused", score.accepted, score.twins);
    Ok(page.replace("{calls}", &score.accepted.to_string()).replace("{twins}", &score.twins.to_string()))
}
