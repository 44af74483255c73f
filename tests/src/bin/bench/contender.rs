//! Who is measured, and how each is built and started.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use wss_tests::peer::{Peer, Result, cargo, repository, run, target_folder};

pub(crate) const JVM_FLAGS: [&str; 3] = ["-XX:+UseParallelGC", "-Xms1g", "-Xmx1g"];

const EARLIER_DRIVER: &str = "driver-earlier";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Contender {
    AwsLc,
    PureRust,
    /// The `aws-lc` driver of another commit.
    Earlier,
    Wss4j,
    Santuario,
    Xmlsec,
    Bergshamra,
    Floor,
}

impl Contender {
    pub(crate) const OURS: [Self; 2] = [Self::AwsLc, Self::PureRust];
    pub(crate) const PEERS: [Self; 4] = [Self::Wss4j, Self::Santuario, Self::Xmlsec, Self::Bergshamra];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::AwsLc => "wss, aws-lc",
            Self::PureRust => "wss, pure Rust",
            Self::Earlier => "wss, earlier",
            Self::Wss4j => "WSS4J",
            Self::Santuario => "Santuario",
            Self::Xmlsec => "libxmlsec1",
            Self::Bergshamra => "bergshamra",
            Self::Floor => "floor",
        }
    }

    pub(crate) fn is_wss(self) -> bool {
        matches!(self, Self::AwsLc | Self::PureRust | Self::Earlier)
    }

    pub(crate) fn is_java(self) -> bool {
        matches!(self, Self::Wss4j | Self::Santuario)
    }

    pub(crate) fn start(self, jvm_flags: &[&str]) -> Result<Peer> {
        let ours = |name| target_folder("bench").map(|folder| Command::new(folder.join(name)));
        match self {
            Self::AwsLc => Peer::start(&mut ours("driver-aws-lc")?),
            Self::PureRust => Peer::start(&mut ours("driver-pure-rust")?),
            Self::Earlier => Peer::start(&mut ours(EARLIER_DRIVER)?),
            Self::Floor => Peer::start(ours("driver-aws-lc")?.arg("floor")),
            Self::Wss4j => Peer::java("wss4j", jvm_flags),
            Self::Santuario => Peer::java("santuario", jvm_flags),
            Self::Xmlsec => Peer::xmlsec(),
            Self::Bergshamra => Peer::bergshamra(),
        }
    }
}

/// Builds our drivers among `contenders`. `earlier` is a commit, or a driver that is built already.
pub(crate) fn build(contenders: &[Contender], earlier: Option<&str>) -> Result<()> {
    let bench = target_folder("bench")?;
    let builds =
        [(Contender::AwsLc, "driver-aws-lc", "aws-lc"), (Contender::PureRust, "driver-pure-rust", "")];
    for (_, name, features) in builds.into_iter().filter(|(who, ..)| contenders.contains(who)) {
        // Each has a target directory of its own, or it would be linked anew after the other.
        fs::copy(build_driver(&repository(""), name, features)?, bench.join(name))?;
    }
    let driver = match earlier {
        None => return Ok(()),
        Some(driver) if Path::new(driver).is_file() => driver.into(),
        Some(commit) => build_commit(commit)?,
    };
    Ok(fs::copy(driver, bench.join(EARLIER_DRIVER)).map(drop)?)
}

fn build_commit(commit: &str) -> Result<PathBuf> {
    let git = |arguments: &[&str]| {
        let mut git = Command::new("git");
        run(git.args(arguments).current_dir(repository("")), "git, and a commit or a file after --against")
    };
    let hash = git(&["rev-parse", "--verify", "--end-of-options", &format!("{commit}^{{commit}}")])?;
    let source = target_folder(&format!("bench/source/{hash}"))?;
    let archive = source.with_extension("tar").display().to_string();
    // The files get the time of the commit, so Cargo sees no change on a second run.
    git(&["archive", "--output", &archive, &hash])?;
    run(Command::new("tar").args(["-xf", &archive]).current_dir(&source), "tar")?;
    build_driver(&source, &hash, "aws-lc")
}

fn build_driver(source: &Path, name: &str, features: &str) -> Result<PathBuf> {
    eprintln!("building {name}");
    let target = target_folder(&format!("bench/build/{name}"))?;
    let mut build = cargo();
    build.current_dir(source).args(["build", "--quiet", "--release", "--package", "wss-tests"]);
    run(
        build.args(["--bin", "bench-driver", "--features", features, "--target-dir"]).arg(&target),
        "a C compiler",
    )?;
    Ok(target.join("release/bench-driver"))
}
