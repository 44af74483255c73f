//! `cargo xtask bench`: measures wss and its peers in one run. `docs/performance.md` has the method.

mod chart;
mod contender;
mod measure;
mod messages;
mod report;

use std::fs;
use std::process::ExitCode;

use wss_tests::peer::{Result, repository, target_folder};

use contender::Contender;
use measure::Effort;
use messages::Messages;

const USAGE: &str = "usage: cargo xtask bench [--quick] [--only wss] [--against DRIVER]
  --quick     a smoke run with cold JVMs, whose figures mean little
  --only wss  time no peer
  --against   also time DRIVER, the target/bench/driver-aws-lc of another checkout
With any option the docs stay as they are.";

const BEGIN: &str = "<!-- begin figures: written by `cargo xtask bench` -->\n";
const END: &str = "<!-- end figures -->";

fn main() -> ExitCode {
    run().inspect_err(|error| eprintln!("bench: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run() -> Result<()> {
    let (mut quick, mut with_peers, mut earlier) = (false, true, None);
    let mut arguments = std::env::args().skip(1);
    while let Some(flag) = arguments.next() {
        match flag.as_str() {
            "--quick" => quick = true,
            "--only" if arguments.next().as_deref() == Some("wss") => with_peers = false,
            "--against" => {
                let driver = arguments.next().ok_or(USAGE)?;
                let copy = target_folder("bench")?.join(contender::EARLIER_DRIVER);
                fs::copy(&driver, copy).map_err(|error| format!("cannot copy {driver}: {error}"))?;
                earlier = Some(Contender::Earlier);
            }
            "--help" => {
                println!("{USAGE}");
                return Ok(());
            }
            _ => return Err(USAGE.into()),
        }
    }
    let path = repository("docs/performance.md");
    // A page without its markers should not cost a whole run.
    with_figures(&fs::read_to_string(&path)?, "")?;
    let effort = if quick { Effort::QUICK } else { Effort::FULL };
    let peers = Contender::PEERS.into_iter().filter(|_| with_peers);
    let contenders: Vec<_> =
        Contender::OURS.into_iter().chain(earlier).chain(peers).chain([Contender::Floor]).collect();

    contender::build_ours()?;
    let results = measure::all(&contenders, &effort, &Messages::make()?)?;
    let figures =
        [report::times(&results, &contenders), report::targets(&results), report::rounds(&results, &effort)];
    let figures = figures.join("\n");
    println!("{figures}");
    if earlier.is_some() {
        println!("{}", report::against_earlier(&results));
    }
    let setting = if with_peers { report::setting(&effort)? } else { String::new() };
    print!("{setting}");

    if quick || !with_peers || earlier.is_some() {
        return Ok(fs::write(target_folder("bench")?.join("performance.svg"), chart::svg(&results))?);
    }
    let block = format!(
        "\n![Time to verify one message, for wss and its peers](performance.svg)\n\n{figures}\n{setting}\n"
    );
    fs::write(&path, with_figures(&fs::read_to_string(&path)?, &block)?)?;
    Ok(fs::write(path.with_extension("svg"), chart::svg(&results))?)
}

fn with_figures(page: &str, figures: &str) -> Result<String> {
    let parts = page.split_once(BEGIN).and_then(|(before, rest)| Some((before, rest.split_once(END)?.1)));
    let (before, after) =
        parts.ok_or(format!("docs/performance.md needs the markers {BEGIN:?} and {END:?}"))?;
    Ok([before, BEGIN, figures, END, after].concat())
}
