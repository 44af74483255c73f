//! Builds and runs `bench-http`, which measures whole services.

use std::fs;
use std::process::{Command, Stdio};

use wss_tests::peer::{Result, cargo, run, target_folder};

pub(crate) fn build() -> Result<()> {
    eprintln!("building wss and bench-http");
    let (bench, target) = (target_folder("bench")?, target_folder("bench/build/http")?);
    let mut build = cargo();
    build.args(["build", "--quiet", "--release", "--package", "wss-cli", "--package", "wss-tests"]);
    build.args(["--bin", "wss", "--bin", "bench-http", "--features", "wss-tests/net", "--target-dir"]);
    run(build.arg(&target), "a C compiler")?;
    for program in ["wss", "bench-http"] {
        fs::copy(target.join("release").join(program), bench.join(program))?;
    }
    Ok(())
}

/// The figures and targets as Markdown.
pub(crate) fn measure(quick: bool) -> Result<String> {
    let mut command = Command::new(target_folder("bench")?.join("bench-http"));
    let output = command.arg(if quick { "quick" } else { "full" }).stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err("the benchmark over HTTP failed".into());
    }
    Ok(String::from_utf8(output.stdout)?)
}
