//! wss-tests
pub mod peer;
pub mod conformance;
