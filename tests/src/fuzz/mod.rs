//! The fuzz targets. `cargo xtask fuzz` drives them with libFuzzer, and `cargo test` replays inputs.
//!
//! An input is one selector byte, which picks options or keys, and then the bytes under test.
#![allow(clippy::expect_used, clippy::panic, reason = "a panic is how a target reports a finding")]

mod c14n;
mod common;
mod encryption;
mod files;
mod insider;
mod keys;
mod mtom;
mod policy;
mod receiver;
mod resign;
mod resign_seeds;
mod saml;
mod seeds;
mod signature;
mod sts;
mod xml;

use std::path::Path;
use std::{fs, io};

pub use seeds::mutate_tree;

/// A function under test, with its oracles and seeds.
#[derive(Debug)]
pub struct Target {
    /// Its name on the command line.
    pub name: &'static str,
    /// One mutation in this many edits the tree instead of the bytes, if the input is XML.
    pub tree_mutation_period: Option<u32>,
    check: fn(u8, &[u8]) -> bool,
    seeds: fn() -> Vec<Vec<u8>>,
}

/// Every target, lowest layer first.
pub static TARGETS: [Target; 12] = [
    Target { name: "xml", tree_mutation_period: Some(32), check: xml::check, seeds: xml::seeds },
    Target { name: "c14n", tree_mutation_period: Some(8), check: c14n::check, seeds: xml::seeds },
    Target { name: "mtom", tree_mutation_period: None, check: mtom::check, seeds: mtom::seeds },
    Target { name: "files", tree_mutation_period: None, check: files::check, seeds: files::seeds },
    Target {
        name: "signature",
        tree_mutation_period: Some(4),
        check: signature::check,
        seeds: signature::seeds,
    },
    Target {
        name: "encryption",
        tree_mutation_period: Some(4),
        check: encryption::check,
        seeds: encryption::seeds,
    },
    Target { name: "saml", tree_mutation_period: Some(4), check: saml::check, seeds: saml::seeds },
    Target {
        name: "receiver",
        tree_mutation_period: Some(2),
        check: receiver::check,
        seeds: receiver::seeds,
    },
    Target {
        name: "resign",
        tree_mutation_period: Some(2),
        check: resign::check,
        seeds: resign_seeds::seeds,
    },
    Target { name: "policy", tree_mutation_period: Some(2), check: policy::check, seeds: policy::seeds },
    Target { name: "sts", tree_mutation_period: Some(2), check: sts::check, seeds: sts::seeds },
    Target { name: "insider", tree_mutation_period: None, check: insider::check, seeds: insider::seeds },
];

impl Target {
    /// The target with this name.
    pub fn named(name: &str) -> Option<&'static Self> {
        TARGETS.iter().find(|target| target.name == name)
    }

    /// Whether the library accepts `input`. Panics if an oracle does not hold.
    pub fn run(&self, input: &[u8]) -> bool {
        input.split_first().is_some_and(|(selector, bytes)| (self.check)(*selector, bytes))
    }

    /// Inputs that the library accepts, the same on every run.
    pub fn seeds(&self) -> Vec<Vec<u8>> {
        (self.seeds)()
    }

    /// Writes `corpus/` and `dictionary` into `directory`.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn write_setup(&self, directory: &Path) -> io::Result<()> {
        let (corpus, seeds) = (directory.join("corpus"), self.seeds());
        fs::create_dir_all(&corpus)?;
        for (index, seed) in seeds.iter().enumerate() {
            fs::write(corpus.join(format!("seed-{index}")), seed)?;
        }
        fs::write(directory.join("dictionary"), seeds::dictionary(&seeds))
    }
}
