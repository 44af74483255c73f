//! The tests of the sender and receiver, in one binary so that they link once.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "a test fails by panicking")]

mod addressing;
mod advisories;
mod attribution;
mod budget;
mod carried;
mod chains;
mod confirmation;
mod coverage;
mod demanded_forms;
mod encryption;
mod endorsing;
mod envelope;
mod faults;
mod found_timestamp;
mod inspector;
mod known_tokens;
mod limits;
mod namespaces;
mod oracles;
mod other_parties;
mod packages;
mod properties;
mod references;
mod replay;
mod saml2;
mod sender;
mod str_transform;
mod support;
mod symmetric;
mod timestamps;
mod tls;
mod trust;
mod username;
mod vouching;
