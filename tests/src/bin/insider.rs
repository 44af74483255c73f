//! `cargo xtask insider`: lets a legitimate user forge messages, and holds what is accepted against a ledger.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use cpu_time::ProcessTime;
use wss_tests::insider::{Campaign, World};
use wss_tests::peer::Result;

const USAGE: &str = "usage: cargo xtask insider [--messages N] [--seed S] [--out DIRECTORY]

Submits N forged messages (default: 20000) from the seed S (default: 1), and exits with 1 on a finding.
--out writes the first message of each class of finding as NUMBER.xml, which may be an MTOM package, and its
choices as NUMBER.choices, an input of the fuzz target `insider`.";

struct Options {
    messages: u64,
    seed: u64,
    out: Option<PathBuf>,
}

fn main() -> ExitCode {
    if std::env::args().any(|argument| matches!(argument.as_str(), "--help" | "-h")) {
        println!("{USAGE}");
        return ExitCode::SUCCESS;
    }
    match options().ok_or(USAGE.into()).and_then(|options| run(&options)) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}

fn options() -> Option<Options> {
    let mut options = Options { messages: 20_000, seed: 1, out: None };
    let mut arguments = std::env::args().skip(1);
    while let Some(flag) = arguments.next() {
        let value = arguments.next()?;
        match flag.as_str() {
            "--messages" => options.messages = value.parse().ok().filter(|count| *count > 0)?,
            "--seed" => options.seed = value.parse().ok()?,
            "--out" => options.out = Some(value.into()),
            _ => return None,
        }
    }
    Some(options)
}

/// Returns whether it found nothing.
fn run(Options { messages, seed, out }: &Options) -> Result<bool> {
    let (world, start) = (World::get(), ProcessTime::now());
    // A receiver that refused everything would have no findings either.
    for message in &world.messages {
        let verdict = world.judge(message, &world.ledger, &message.scene());
        verdict.map_err(|error| format!("the honest message {:?} is refused: {error}", message.label))?;
    }
    let campaign = Campaign::run(*seed, *messages);
    println!("| Last move | Messages | Accepted |\n|---|--:|--:|");
    for (name, counts) in campaign.by_move.iter().chain([(&"all", &campaign.total)]) {
        println!("| {name} | {} | {} |", counts.submitted, counts.accepted);
    }
    for (class, sighting) in &campaign.sightings {
        let (count, number) = (sighting.count, sighting.message_number);
        println!("\n{class}\n    {count} times, first with --seed {seed} --messages {number}\n{sighting}");
        if let Some(directory) = out {
            fs::create_dir_all(directory)?;
            fs::write(directory.join(format!("{number}.xml")), sighting.submission.message.to_bytes())?;
            fs::write(directory.join(format!("{number}.choices")), &sighting.choices)?;
        }
    }
    let (classes, seconds) = (campaign.sightings.len(), start.elapsed().as_secs_f64());
    println!(
        "\n{classes} classes of finding in {messages} messages from seed {seed}, in {seconds:.0} s of CPU"
    );
    Ok(classes == 0)
}
