//! The tests of the sender and receiver, in one binary so that they link once.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "a test fails by panicking")]

mod advisories;
mod carried;
mod chains;
mod confirmation;
mod coverage;
mod encryption;
mod envelope;
mod faults;
mod inspector;
mod limits;
mod properties;
mod references;
mod replay;
mod saml2;
mod sender;
mod str_transform;
mod support;
mod symmetric;
mod timestamps;
mod trust;
