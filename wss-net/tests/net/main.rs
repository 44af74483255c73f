//! Every server here is one that the test starts on loopback.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "the helpers are test code too")]

mod authority;
mod calls;
mod client;
mod cluster;
mod properties;
mod redis;
mod server;
mod server_packages;
mod support;
