//! What the cross-crate tests and the programs behind `cargo xtask` share.

pub mod conformance;
pub mod figures;
pub mod fuzz;
pub mod insider;
pub mod parties;
pub mod peer;

/// Compiles the example in the project's README.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
