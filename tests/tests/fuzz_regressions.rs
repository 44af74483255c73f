//! Runs the fuzz targets without libFuzzer: on their seeds, and on every input that once found a fault.

use std::fs;
use std::path::Path;

use wss_tests::fuzz::{TARGETS, Target, mutate_tree};

#[test]
fn every_seed_is_accepted_and_a_broken_input_is_not() {
    for target in &TARGETS {
        let seeds = target.seeds();
        assert!(!seeds.is_empty());
        for seed in seeds {
            assert!(target.run(&seed), "{}: {}", target.name, String::from_utf8_lossy(&seed));
        }
        assert!(!target.run(b"\0<"), "{}", target.name);
    }
}

#[test]
fn the_oracles_hold_for_mutated_seeds() {
    for target in TARGETS.iter().filter(|target| target.tree_mutation_period.is_some()) {
        let mutated: Vec<_> =
            target.seeds().iter().zip(0..).filter_map(|(seed, n)| mutate_tree(seed, n)).collect();
        assert!(!mutated.is_empty(), "{}", target.name);
        mutated.iter().for_each(|input| _ = target.run(input));
    }
}

#[test]
fn past_findings_stay_fixed() {
    let mut count = 0;
    for directory in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/regressions")).unwrap() {
        let directory = directory.unwrap();
        let target = Target::named(directory.file_name().to_str().unwrap()).expect("a target's name");
        for file in fs::read_dir(directory.path()).unwrap() {
            let path = file.unwrap().path();
            println!("{}", path.display());
            target.run(&fs::read(path).unwrap());
            count += 1;
        }
    }
    assert!(count > 0);
}
