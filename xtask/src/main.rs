//! The project's chores. Each is a program of the `wss-tests` package, so this one builds in a moment.

use std::process::{Command, ExitCode};

/// Each task with its Cargo profile and what it does.
const TASKS: [(&str, &str, &str); 6] = [
    ("conformance", "dev", "run the specification's requirements; writes docs/conformance.md"),
    ("interop", "dev", "exchange messages with WSS4J and zeep; writes docs/interop.md"),
    ("differential", "dev", "compare parsing and canonicalization with libxml2"),
    ("fuzz", "dev", "run the coverage-guided fuzz targets"),
    ("limits", "release", "measure time and memory at and past every limit"),
    ("bench", "release", "measure against the peers; writes the figures in docs/performance.md"),
];

fn main() -> ExitCode {
    let mut arguments = std::env::args_os().skip(1);
    let wanted = arguments.next();
    let Some((name, profile, _)) = TASKS.iter().find(|(name, ..)| wanted.as_deref() == Some(name.as_ref()))
    else {
        eprintln!("usage: cargo xtask TASK [--help]\n");
        TASKS.iter().for_each(|(name, _, about)| eprintln!("  {name:13} {about}"));
        return ExitCode::from(2);
    };
    let status = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
        .args(["run", "--quiet", "--package", "wss-tests", "--profile", profile, "--bin", name, "--"])
        .args(arguments)
        .status();
    match status {
        Ok(status) if status.success() => ExitCode::SUCCESS,
        Ok(_) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("cannot run cargo: {error}");
            ExitCode::FAILURE
        }
    }
}
