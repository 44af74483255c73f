//! Tests of the public API.
#![allow(clippy::unwrap_used, clippy::panic, reason = "test helpers")]

mod keys;
mod properties;
mod shapes;
mod support;
mod wrong_tokens;
