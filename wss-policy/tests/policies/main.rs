//! Reading policies, and exchanging messages under them.
#![allow(clippy::unwrap_used, clippy::panic, reason = "a test fails by panicking")]

mod exchanges;
mod generated;
mod parties;
mod reading;
mod translation;
