//! `wss serve` between a caller and an upstream, all on loopback.
#![allow(clippy::panic, reason = "a test fails by panicking")]

mod forwarding;
mod insiders;
mod operating;
mod policy;
mod redis;
mod support;
mod tls;
mod wire;
