//! wss-tests
pub mod peer;
pub mod conformance;
pub mod fuzz;
