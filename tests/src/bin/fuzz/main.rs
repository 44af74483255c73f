//! `cargo xtask fuzz`: builds tests/fuzz with coverage instrumentation on the stable toolchain, and runs it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

use wss_tests::fuzz::{TARGETS, Target};
use wss_tests::peer::{Result, cargo, repository};

const USAGE: &str = "usage: cargo xtask fuzz [TARGET...] [--seconds N]

Runs each target (default: all) for N seconds (default: 300) on one core, from fresh seeds. It needs a C++
compiler for libFuzzer. Logs and findings go to target/fuzz/TARGET/. To keep a finding as a regression test,
copy it to tests/fuzz/regressions/TARGET/.";

/// Set while Cargo runs this program as its wrapper around rustc.
const AS_WRAPPER: &str = "WSS_FUZZ_WRAPS_RUSTC";

const INSTRUMENTATION: [&str; 7] = [
    "-Cpasses=sancov-module",
    "-Cllvm-args=-sanitizer-coverage-level=4",
    "-Cllvm-args=-sanitizer-coverage-inline-8bit-counters",
    "-Cllvm-args=-sanitizer-coverage-pc-table",
    "-Cllvm-args=-sanitizer-coverage-trace-compares",
    "-Coverflow-checks=on",
    "-Cdebug-assertions=on",
];

fn main() -> ExitCode {
    match if env::var_os(AS_WRAPPER).is_some() { compile() } else { fuzz() } {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}

/// Instruments our crates and the tokenizer. RUSTFLAGS would also slow the big-number arithmetic.
fn compile() -> Result<bool> {
    let mut arguments = env::args_os().skip(1);
    let mut rustc = Command::new(arguments.next().ok_or("Cargo named no compiler")?);
    rustc.args(arguments);
    if env::var("CARGO_PKG_NAME").is_ok_and(|name| name.starts_with("wss-") || name == "xmlparser") {
        rustc.args(INSTRUMENTATION);
    }
    Ok(rustc.status()?.success())
}

fn fuzz() -> Result<bool> {
    let names = TARGETS.each_ref().map(|target| target.name).join(", ");
    let usage = format!("{USAGE}\n\nTargets: {names}");
    let (mut targets, mut seconds) = (Vec::new(), 300);
    let mut arguments = env::args().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--help" | "-h" => {
                println!("{usage}");
                return Ok(true);
            }
            "--seconds" => {
                let count = arguments.next().and_then(|count| count.parse::<u32>().ok());
                seconds = count.filter(|count| *count > 0).ok_or("--seconds needs a number above 0")?;
            }
            name => {
                targets.push(Target::named(name).ok_or_else(|| format!("no target {name:?}\n\n{usage}"))?)
            }
        }
    }
    if targets.is_empty() {
        targets.extend(&TARGETS);
    }
    let program = build()?;
    println!(
        "| Target | Seconds | Executions | Edges covered | Corpus | Finding |\n|---|--:|--:|--:|--:|---|"
    );
    let mut is_clean = true;
    for target in targets {
        is_clean &= run(&program, target, &repository("target/fuzz").join(target.name), seconds)?;
    }
    Ok(is_clean)
}

fn build() -> Result<PathBuf> {
    let status = cargo()
        .args(["build", "--release", "--manifest-path", "tests/fuzz/Cargo.toml"])
        .args(["--target-dir", "target/fuzz/build"])
        .env("RUSTC_WRAPPER", env::current_exe()?)
        .env(AS_WRAPPER, "1")
        .status()?;
    if !status.success() {
        return Err("tests/fuzz does not build".into());
    }
    Ok(repository("target/fuzz/build/release/wss-fuzz"))
}

/// Prints the target's row, and returns whether it found nothing.
fn run(program: &Path, target: &Target, directory: &Path, seconds: u32) -> Result<bool> {
    // The oracles know today's seeds only, so an older corpus would raise false alarms.
    let corpus = directory.join("corpus");
    if corpus.exists() {
        fs::remove_dir_all(&corpus)?;
    }
    fs::create_dir_all(&corpus)?;
    // A copy, so that a rebuild during the run changes nothing and a finding can be run again.
    let (copy, log) = (directory.join("wss-fuzz"), directory.join("log"));
    fs::copy(program, &copy)?;
    let mut prefix = OsString::from("-artifact_prefix=");
    prefix.push(directory.join(""));
    let status = Command::new(copy)
        .current_dir(directory)
        .env("WSS_FUZZ_TARGET", target.name)
        .env("WSS_FUZZ_SETUP", directory)
        .args(["corpus", "-dict=dictionary", "-max_len=32768", "-timeout=10", "-rss_limit_mb=1024"])
        .args(["-print_final_stats=1", "-len_control=0", &format!("-max_total_time={seconds}")])
        .arg(prefix)
        .stderr(fs::File::create(&log)?)
        .status()?;
    let text = String::from_utf8_lossy(&fs::read(&log)?).into_owned();
    let last = |label: &str| text.rsplit_once(label).and_then(|(_, rest)| rest.split_whitespace().next());
    let finding = match (status.success(), last("Test unit written to ")) {
        (true, _) => "none".into(),
        (false, input) => format!("{} (see {})", input.unwrap_or("it did not run"), log.display()),
    };
    let [time, executions, edges, corpus] = [" runs in ", "number_of_executed_units:", " cov: ", " corp: "]
        .map(|label| last(label).and_then(|word| word.split('/').next()).unwrap_or("-"));
    println!("| {} | {time} | {executions} | {edges} | {corpus} | {finding} |", target.name);
    Ok(status.success())
}
