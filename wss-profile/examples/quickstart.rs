//! The main job: issue an assertion, secure a message with it, verify that, and see copies refused.

use std::error::Error;
use std::time::Duration;

use wss_profile::dsig::KeyInfo;
use wss_profile::saml::{Assertion, Attribute, AttributeStatement, Subject, SubjectConfirmation};
use wss_profile::{Credentials, PrivateKey, Random, Receiver, Sender, Timestamp, Trust};

const ISSUER: &str = "https://sts.example.org";
const SERVICE: &str = "https://orders.example.org";
const ORDER: &str = r#"<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope">
  <s:Body><Order xmlns="urn:example:orders">3 boxes of tea</Order></s:Body>
</s:Envelope>"#;

fn main() -> Result<(), Box<dyn Error>> {
    let (random, now) = (Random::os(), Timestamp::now());
    let (issuer_key, alice_key) = (PrivateKey::generate_p256(&random)?, PrivateKey::generate_p256(&random)?);

    // The issuer says that whoever holds Alice's key is Alice.
    let confirmation = SubjectConfirmation::holder_of_key(&alice_key.public_key().clone().into())?;
    let alice = Subject::named("alice@example.org").with_confirmation(confirmation);
    let role = Attribute::new("role").with_namespace("urn:example:claims").with_value("buyer");
    let assertion = Assertion::new(random.id("_")?, ISSUER, now)
        .valid_for(Duration::from_secs(3600))
        .with_audience(SERVICE)
        .with_statement(AttributeStatement::new(alice).with_attribute(role))
        .sign(&issuer_key.clone().into(), &KeyInfo::new())?;
    println!("issued    assertion {}", assertion.id());

    // Alice binds it to her message.
    let credentials = Credentials::holder_of_key(assertion, alice_key)?;
    let message = Sender::new(random).secure(ORDER.as_bytes(), &credentials, now)?;
    println!("secured   a message of {} bytes", message.len());

    // The service trusts only the issuer.
    let trust = Trust::new().issuer(ISSUER, issuer_key.public_key().clone());
    let receiver = Receiver::builder(trust).audience(SERVICE).build();
    let verified = receiver.verify(message.as_bytes(), now)?;
    let body = verified.body().ok_or("the Body is not signed")?;
    let order = body.content().child("urn:example:orders", "Order").ok_or("there is no order")?;
    for subject in verified.subjects() {
        let name = subject.name().unwrap_or_default();
        println!("accepted  {name} ({}) orders {}", subject.method(), order.text());
    }

    for (what, copy) in
        [("an altered copy", message.replace("3 boxes", "300 boxes")), ("a replay", message.clone())]
    {
        match receiver.verify(copy.as_bytes(), now) {
            Ok(_) => return Err(format!("{what} was accepted").into()),
            Err(error) => println!("refused   {what}, with {}: {}", error.fault().code(), error.reason()),
        }
    }
    Ok(())
}
