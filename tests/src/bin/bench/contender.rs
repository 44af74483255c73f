//! Who is measured, and how each is built and started.

use std::fs;
use std::process::Command;

use wss_tests::peer::{Peer, Result, cargo, run, target_folder};

pub(crate) const JVM_FLAGS: [&str; 3] = ["-XX:+UseParallelGC", "-Xms1g", "-Xmx1g"];

pub(crate) const EARLIER_DRIVER: &str = "driver-earlier";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Contender {
    AwsLc,
    PureRust,
    /// The `aws-lc` driver of another checkout.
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

/// Both builds have one path in the target directory, so each is copied aside.
pub(crate) fn build_ours() -> Result<()> {
    for (name, features) in [("driver-aws-lc", "aws-lc"), ("driver-pure-rust", "")] {
        eprintln!("building {name}");
        let build = [
            "build",
            "--quiet",
            "--release",
            "--package",
            "wss-tests",
            "--bin",
            "bench-driver",
            "--features",
        ];
        run(cargo().args(build).arg(features), "a C compiler")?;
        fs::copy(target_folder("release")?.join("bench-driver"), target_folder("bench")?.join(name))?;
    }
    Ok(())
}
