//! Messages that Apache WSS4J made, judged as of when it made them. `cargo xtask interop --fixtures` remakes them.
#![cfg(test)]

use std::time::Duration;

use wss_profile::dsig::test_keys;
use wss_profile::saml::{self, Version};
use wss_profile::xml::Document;
use wss_profile::{Error, ErrorKind, Method, Receiver, Timestamp, Trust, Verified};

const ISSUER: &str = "urn:example:sts";

macro_rules! fixture {
    ($name:literal) => {
        include_str!(concat!("../fixtures/wss4j/", $name))
    };
}

const CLEAR: [(&str, Method, Version); 4] = [
    (fixture!("holder-of-key.xml"), Method::HolderOfKey, Version::V1_1),
    (fixture!("derived-key.xml"), Method::HolderOfKey, Version::V1_1),
    (fixture!("sender-vouches.xml"), Method::SenderVouches, Version::V1_1),
    (fixture!("saml2-ecdsa-direct.xml"), Method::HolderOfKey, Version::V2_0),
];

fn verify_after(message: &str, delay: Duration) -> Result<Verified<'_>, Error> {
    let made_at: Timestamp = saml::time::parse(fixture!("made-at.txt").trim()).unwrap();
    let trust = Trust::new()
        .issuer(ISSUER, test_keys::issuer().certificate())
        .attester(ISSUER, test_keys::gateway().certificate());
    Receiver::builder(trust)
        .audience("urn:example:orders")
        .decryption_key(test_keys::service().private_key(), test_keys::random(1))
        .build()
        .verify(message.as_bytes(), made_at + delay)
}

fn assert_accepted(message: &str, method: &Method, version: Version, encrypted: bool) {
    let verified = verify_after(message, Duration::ZERO).unwrap();
    let [subject] = verified.subjects() else { panic!("{verified:?}") };
    assert_eq!((subject.name(), subject.issuer()), (Some("alice"), ISSUER));
    assert_eq!((subject.method(), subject.saml_version()), (method, version));
    let body = verified.body().unwrap();
    assert_eq!(body.was_encrypted(), encrypted);
    let order = body.content().child("urn:example:orders:v1", "Order").unwrap();
    assert_eq!(order.text(), "3 × <widget> & \"gadget\"\r\n\tfor 5 € 📦");
}

/// The local name of the element whose digest is wrong.
fn blamed(message: &str) -> String {
    let error = verify_after(message, Duration::ZERO).unwrap_err();
    let digested = error.digested_bytes().unwrap_or_else(|| panic!("not a digest mismatch: {error}"));
    Document::parse(digested).unwrap().root_element().local_name().to_owned()
}

#[test]
fn clear_messages_are_accepted() {
    for (message, method, version) in CLEAR {
        assert_accepted(message, &method, version, false);
    }
}

#[test]
fn altered_twins_are_refused() {
    for (message, ..) in CLEAR {
        assert_eq!(blamed(&message.replace("3 ×", "9 ×")), "Body");
        assert_eq!(blamed(&message.replace("<wsu:Expires>2", "<wsu:Expires>3")), "Timestamp");
        assert_eq!(blamed(&message.replace(">alice<", ">mallory<")), "Assertion");
    }
}

#[test]
fn stale_messages_are_refused() {
    for (message, ..) in CLEAR {
        let error = verify_after(message, Duration::from_secs(600)).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Expired { .. } | ErrorKind::TooOld { .. }), "{error}");
    }
}

#[test]
fn an_encrypted_message_is_accepted_unless_altered_before_encryption() {
    assert_accepted(fixture!("saml2-encrypted.xml"), &Method::HolderOfKey, Version::V2_0, true);
    assert_eq!(blamed(fixture!("saml2-encrypted-altered.xml")), "Body");
}
