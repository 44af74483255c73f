//! The Rust blocks of `docs/guide.md`. Each file starts with one of them, and then tests it.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod axum_route;
mod bare_assertion;
mod call_by_wsdl;
mod canonical_form;
mod enveloped_signature;
mod strategies;
mod vouching;

use std::time::Duration;

use wss_dsig::{KeyInfo, test_keys as keys};
use wss_profile::saml::Attribute;
use wss_profile::saml::saml2::{Assertion, AttributeStatement, Subject, SubjectConfirmation};
use wss_profile::{IssuedAssertion, Random, Receiver, Timestamp, Trust};

const STS: &str = "https://sts.example.org";
const SERVICE: &str = "https://orders.example.org";

fn token(role: &str) -> IssuedAssertion {
    let holder = SubjectConfirmation::holder_of_key(&keys::holder().certificate().into()).unwrap();
    Assertion::new(Random::os().id("_").unwrap(), STS, Timestamp::now())
        .valid_for(Duration::from_secs(3600))
        .with_audience(SERVICE)
        .with_subject(Subject::named("alice").with_confirmation(holder))
        .with_statement(AttributeStatement::new().with_attribute(Attribute::new("role").with_value(role)))
        .sign(&keys::issuer().signing_key(), &KeyInfo::new())
        .unwrap()
}

fn receiver() -> Receiver {
    Receiver::builder(Trust::new().issuer(STS, keys::issuer().certificate())).audience(SERVICE).build()
}

#[test]
fn each_rust_block_of_the_guide_is_one_of_these_files() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stories")).unwrap();
    let files: Vec<_> = folder.map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap()).collect();
    let blocks: Vec<_> = include_str!("../../../docs/guide.md").split("```rust\n").skip(1).collect();
    assert_eq!(blocks.len(), files.len() - 1);
    for (block, _) in blocks.iter().map(|rest| rest.split_once("```").unwrap()) {
        assert!(files.iter().any(|file| file.contains(block)), "no file has\n{block}");
        assert!(block.lines().filter(|line| !line.is_empty()).count() <= 15, "too long:\n{block}");
    }
}
