//! `cargo xtask conformance`: runs the specification's requirements and writes `docs/conformance.md`.

use std::process::ExitCode;

use wss_tests::conformance::{Problem, Suite};

const USAGE: &str = "usage: cargo xtask conformance [--check | --only TEXT]

Runs every case and writes docs/conformance.md.
  --check      write nothing, and fail if that page is not current
  --only TEXT  write nothing, and run the cases whose name or requirement contains TEXT";

enum Page {
    Write,
    Check,
    Leave,
}

fn main() -> ExitCode {
    let arguments: Vec<_> =
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    let result = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => run("", Page::Write),
        ["--check"] => run("", Page::Check),
        ["--only", filter] => run(filter, Page::Leave),
        ["--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    result.inspect_err(|problem| eprintln!("{problem}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run(filter: &str, page: Page) -> Result<(), Problem> {
    let suite = Suite::load()?;
    let report = suite.run(filter);
    println!("{}", report.table());
    let page = match page {
        Page::Write => report.write_page(),
        Page::Check => report.check_page(),
        Page::Leave => Ok(()),
    };
    let failures = report.failures();
    if failures.is_empty() { page } else { Err(failures.join("\n").into()) }
}
