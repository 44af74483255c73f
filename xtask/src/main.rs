//! The project's chores. Each is a program of the `wss-tests` package, so this one builds in a moment.

use std::process::{Command, ExitCode};

const DEV: &[&str] = &[];
/// With the features of the whole workspace, whose network libraries the tests have built.
const WORKSPACE: &[&str] = &["--all-features"];
const RELEASE: &[&str] = &["--release"];
/// Fast, yet with overflow checks and without the minutes that link-time optimization takes.
const OPTIMIZED_DEV: &[&str] = &["--config", "profile.dev.opt-level=2", "--features", "aws-lc"];

/// Each task with how Cargo builds it and what it does.
const TASKS: [(&str, &[&str], &str); 7] = [
    ("conformance", DEV, "run the specification's requirements; writes docs/conformance.md"),
    ("interop", WORKSPACE, "exchange messages with WSS4J, zeep, CXF and Metro; writes docs/interop.md"),
    ("differential", DEV, "compare parsing and canonicalization with libxml2"),
    ("fuzz", DEV, "run the coverage-guided fuzz targets"),
    ("insider", OPTIMIZED_DEV, "forge messages as a legitimate user, and check what is accepted"),
    ("limits", RELEASE, "measure time and memory at and past every limit"),
    ("bench", WORKSPACE, "measure against the peers; writes the figures in docs/performance.md"),
];

fn main() -> ExitCode {
    let mut arguments = std::env::args_os().skip(1);
    let wanted = arguments.next();
    let Some((name, build, _)) = TASKS.iter().find(|(name, ..)| wanted.as_deref() == Some(name.as_ref()))
    else {
        eprintln!("usage: cargo xtask TASK [--help]\n");
        TASKS.iter().for_each(|(name, _, about)| eprintln!("  {name:13} {about}"));
        return ExitCode::from(2);
    };
    let status = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
        .args(["run", "--quiet", "--bin", name])
        .args(if *build == WORKSPACE { &[][..] } else { &["--package", "wss-tests"] })
        .args(*build)
        .arg("--")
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
