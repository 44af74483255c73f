//! Issues a holder-of-key assertion, verifies it, and sees an altered copy refused.

use std::{error::Error, time::Duration};

use wss_dsig::{KeyInfo, Policy, PrivateKey, Random, TrustedKey};
use wss_saml::{Assertion, AuthenticationStatement, Subject, SubjectConfirmation, Timestamp, Validator};
use wss_xml::Document;

const ISSUER: &str = "https://sts.example.org";
const SERVICE: &str = "https://orders.example.org";

fn main() -> Result<(), Box<dyn Error>> {
    let (random, now) = (Random::os(), Timestamp::now());
    let (issuer_key, alice_key) = (PrivateKey::generate_p256(&random)?, PrivateKey::generate_p256(&random)?);
    let trusted = [TrustedKey::from(issuer_key.public_key().clone())];

    let confirmation = SubjectConfirmation::holder_of_key(&alice_key.public_key().clone().into())?;
    let alice = Subject::named("alice@example.org").with_confirmation(confirmation);
    let issued = Assertion::new(random.id("_")?, ISSUER, now)
        .valid_for(Duration::from_secs(300))
        .with_audience(SERVICE)
        .with_statement(AuthenticationStatement::new(alice, "urn:oasis:names:tc:SAML:1.0:am:password", now))
        .sign(&issuer_key.into(), &KeyInfo::new())?;
    println!("{}\n", issued.xml());

    let validator = Validator::new().audience(SERVICE);
    for xml in [issued.xml(), &issued.xml().replace("alice@", "mallory@")] {
        let document = Document::parse(xml.as_bytes())?;
        let keys_of = |name: &str| (name == ISSUER).then_some(&trusted);
        match validator.verify(document.root_element(), keys_of, &Policy::default(), now) {
            Ok(verified) => {
                for name in verified.subjects().iter().filter_map(|subject| subject.name()) {
                    println!("accepted: {:?} on the word of {:?}", name.value(), verified.issuer());
                }
            }
            Err(error) => println!("refused: {error}"),
        }
    }
    Ok(())
}
