//! `cargo xtask bench`: measures wss and its peers in one run. `docs/performance.md` has the method.

mod attachments;
mod chart;
mod contender;
mod effort;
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
    for section in ["figures", "attachments"] {
        page_with(section, "")?;
    }
    let (contenders, with_attachments) =
        (options.contenders(), matches!(options.only, None | Some(Only::Attachments)));
    contender::build(&contenders, options.against.as_deref())?;
    if options.build_only {
        contenders.iter().try_for_each(|who| who.start(&[]).map(drop))?;
        return if with_attachments { attachments::measure(true).map(drop) } else { Ok(()) };
    }
    if options.only != Some(Only::Attachments) {
        messages(&options, &contenders)?;
    }
    if with_attachments {
        let figures = attachments::measure(options.quick)?;
        println!("{figures}");
        if !options.quick {
            publish("attachments", &figures)?;
        }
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
    if options.quick || !matches!(options.only, None | Some(Only::Messages)) {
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
