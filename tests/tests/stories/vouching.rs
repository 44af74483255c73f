//! Vouch for a user at a gateway.

use std::{error::Error, time::Duration};
use wss_profile::saml::saml2::{Assertion, Subject};
use wss_profile::{Credentials, Method, Random, Sender, Timestamp, X509Signer};

fn vouch(user: &str, envelope: &str, gateway: X509Signer) -> Result<String, Box<dyn Error>> {
    let (random, now) = (Random::os(), Timestamp::now());
    let assertion = Assertion::new(random.id("_")?, "https://portal.example.org", now)
        .valid_for(Duration::from_secs(300))
        .with_audience("https://orders.example.org")
        .with_subject(Subject::named(user).with_confirmation(Method::SenderVouches))
        .unsigned()?;
    let credentials = Credentials::sender_vouches(assertion, gateway)?;
    Ok(Sender::new(random).secure(envelope.as_bytes(), &credentials, now)?)
}

#[test]
fn only_the_trusted_gateway_vouches() {
    let trust = wss_profile::Trust::new()
        .attester("https://portal.example.org", crate::keys::gateway().certificate());
    let receiver = wss_profile::Receiver::builder(trust).audience(crate::SERVICE).build();
    let envelope = wss_profile::SoapVersion::V1_2.envelope("<Order/>").unwrap();
    let [own, strangers] = [crate::keys::gateway(), crate::keys::stranger()].map(|key| {
        vouch("bob", &envelope, X509Signer::new(key.private_key(), key.certificate()).unwrap()).unwrap()
    });
    assert_eq!(receiver.verify(own.as_bytes(), Timestamp::now()).unwrap().subjects()[0].name(), Some("bob"));
    let error = receiver.verify(strangers.as_bytes(), Timestamp::now()).unwrap_err();
    assert!(matches!(error.kind(), wss_profile::ErrorKind::UntrustedSigner { .. }), "{error}");
}
