//! Puts a condition of our own into an assertion, and teaches a validator to decide on it.

use std::error::Error;

use wss_dsig::Random;
use wss_saml::{
    Assertion, AuthenticationStatement, Condition, Fragment, Subject, Timestamp, Token, Validator, Validity,
};
use wss_xml::Document;

const CONDITION: &str = r#"<saml:Condition xmlns:saml="urn:oasis:names:tc:SAML:1.0:assertion"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="urn:example:conditions"
    xsi:type="x:Region" Name="eu"/>"#;

fn validator_in(region: &'static str) -> Validator {
    Validator::new().condition_handler("urn:example:conditions", "Region", move |condition, _now| {
        match condition.attribute("Name") {
            Some(name) if name == region => Validity::Valid,
            Some(_) => Validity::Invalid,
            None => Validity::Indeterminate,
        }
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let now = Timestamp::now();
    let issued = Assertion::new(Random::os().id("_")?, "https://sts.example.org", now)
        .with_condition(Condition::Extension(Fragment::parse(CONDITION)?))
        .with_statement(AuthenticationStatement::new(Subject::named("alice"), "urn:example:password", now))
        .unsigned()?;

    // Only the conditions are evaluated here. `Validator::verify` also checks the issuer's signature.
    let document = Document::parse(issued.xml().as_bytes())?;
    let token = Token::read_unverified(document.root_element())?;
    println!("without a handler: {:?}", Validator::new().evaluate(&token, now));
    for region in ["eu", "us"] {
        println!("in {region}: {:?}", validator_in(region).evaluate(&token, now));
    }
    Ok(())
}
