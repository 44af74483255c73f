//! One libFuzzer program for every target, so that the instrumented crates are linked once.
//!
//! `WSS_FUZZ_TARGET` names the target. If `WSS_FUZZ_SETUP` names a directory, its seeds and dictionary are
//! written there before libFuzzer reads them.
#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

#[path = "../../src/fuzz/mod.rs"]
mod fuzz;
#[allow(dead_code, unused_imports, reason = "the seeded run uses the rest")]
#[path = "../../src/insider/mod.rs"]
mod insider;

static TARGET: LazyLock<&fuzz::Target> = LazyLock::new(|| {
    let name = std::env::var("WSS_FUZZ_TARGET").expect("WSS_FUZZ_TARGET names a target");
    fuzz::Target::named(&name).expect("WSS_FUZZ_TARGET names a target")
});

fuzz_target!(
    init: if let Some(directory) = std::env::var_os("WSS_FUZZ_SETUP") {
        TARGET.write_setup(directory.as_ref()).expect("the seeds can be written");
    },
    |input: &[u8]| {
        TARGET.run(input);
    }
);

// Byte mutations seldom leave XML well-formed, so some mutations work on the tree.
fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    let is_due = TARGET.tree_mutation_period.is_some_and(|period| seed.is_multiple_of(period));
    let changed = is_due.then(|| fuzz::mutate_tree(&data[..size], seed));
    match changed.flatten().filter(|changed| changed.len() <= max_size) {
        Some(changed) => {
            data[..changed.len()].copy_from_slice(&changed);
            changed.len()
        }
        None => fuzzer_mutate(data, size, max_size),
    }
});
