//! `cargo xtask bench`: measures wss and its peers in one run. `docs/performance.md` has the method.

mod attachments;
mod chart;
mod contender;
mod effort;
mod http;
mod measure;
mod messages;
mod options;
mod report;
mod results;

use std::fs;
use std::process::ExitCode;

use wss_tests::peer::{Result, repository, target_folder};

use contender::Contender;
use effort::Effort;
use messages::Messages;
use options::{Only, Options, USAGE};

fn main() -> ExitCode {
    run().inspect_err(|error| eprintln!("bench: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run() -> Result<()> {
    let Some(options) = Options::read(std::env::args().skip(1))? else {
        println!("{USAGE}");
        return Ok(());
    };
    // A page without its markers should not cost a whole run.
    for section in ["figures", "attachments", "http"] {
        page_with(section, "")?;
    }
    let contenders = options.contenders();
    contender::build(&contenders, options.against.as_deref())?;
    if options.includes(Only::Http) {
        http::build()?;
    }
    if options.build_only {
        contenders.iter().try_for_each(|who| who.start(&[]).map(drop))?;
    } else if !matches!(options.only, Some(Only::Attachments | Only::Http)) {
        messages(&options, &contenders)?;
    }
    let is_trial = options.quick || options.build_only;
    let report = |section, figures: String| {
        println!("{figures}");
        if is_trial { Ok(()) } else { publish(section, &figures) }
    };
    if options.includes(Only::Attachments) {
        report("attachments", attachments::measure(is_trial)?)?;
    }
    if options.includes(Only::Http) {
        report("http", http::measure(is_trial)?)?;
    }
    Ok(())
}

fn messages(options: &Options, contenders: &[Contender]) -> Result<()> {
    let effort = match options.only {
        _ if options.quick => Effort::QUICK,
        Some(Only::Targets) => Effort::TARGETS,
        _ => Effort::FULL,
    };
    let results = measure::all(contenders, &effort, &Messages::make(effort.series)?)?;
    let earlier = options.earlier_name();
    let figures = [
        report::times(&results, contenders, earlier),
        report::targets(&results, earlier),
        report::rounds(&results, &effort),
    ];
    let figures = figures.join("\n");
    println!("{figures}");
    let chart = chart::svg(&results);
    if options.quick || !options.includes(Only::Messages) {
        return Ok(fs::write(target_folder("bench")?.join("performance.svg"), chart)?);
    }
    let setting = report::setting(&effort)?;
    println!("{setting}");
    let plot = "![Time to verify one message, for wss and its peers](performance.svg)";
    publish("figures", &format!("{plot}\n\n{figures}\n{setting}"))?;
    Ok(fs::write(repository("docs/performance.svg"), chart)?)
}

fn publish(section: &str, figures: &str) -> Result<()> {
    Ok(fs::write(repository("docs/performance.md"), page_with(section, figures)?)?)
}

fn page_with(section: &str, figures: &str) -> Result<String> {
    let page = fs::read_to_string(repository("docs/performance.md"))?;
    let begin = format!("<!-- begin {section}: written by `cargo xtask bench` -->\n");
    let end = format!("<!-- end {section} -->");
    let parts = page.split_once(&begin).and_then(|(before, rest)| Some((before, rest.split_once(&end)?.1)));
    let (before, after) =
        parts.ok_or(format!("docs/performance.md needs the markers {begin:?} and {end:?}"))?;
    Ok([before, &begin, "\n", figures, "\n", &end, after].concat())
}
