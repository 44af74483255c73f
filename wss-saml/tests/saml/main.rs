//! Tests of the public API, in one binary so that they link once.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "the helpers are test code too")]

#[macro_use]
mod support;

mod building;
mod conditions;
mod delegation;
mod metadata;
mod peers;
mod properties;
mod protocol;
mod reading;
mod signatures;
mod status;
mod time;
