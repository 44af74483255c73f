//! Verify a bare assertion with keys from metadata.

use std::error::Error;
use wss_profile::saml::{Timestamp, Validator, VerifiedAssertion, find_assertion, metadata::Metadata};
use wss_profile::{dsig::Policy, xml::Document};

fn check(assertion: &[u8], metadata: &[u8]) -> Result<VerifiedAssertion, Box<dyn Error>> {
    let (document, now) = (Document::parse(assertion)?, Timestamp::now());
    let metadata = Metadata::vouched_for(metadata, now)?;
    let issuer = |name: &str| metadata.issuers().iter().find(|issuer| issuer.name() == name);
    let keys_of = |name: &str| Some(issuer(name)?.trusted_keys());
    let validator = Validator::new().audience("https://orders.example.org");
    Ok(validator.verify(find_assertion(&document)?, keys_of, &Policy::default(), now)?)
}

#[test]
fn the_key_must_be_listed_under_the_issuers_name() {
    let certificate = wss_profile::dsig::base64::encode(crate::keys::issuer().certificate().der());
    let metadata = |name| {
        format!(
            r#"<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="{name}">
            <IDPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol"><KeyDescriptor use="signing">
            <KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>{certificate}</X509Certificate></X509Data></KeyInfo>
            </KeyDescriptor></IDPSSODescriptor></EntityDescriptor>"#
        )
    };
    let check = |name| check(crate::token("buyer").xml().as_bytes(), metadata(name).as_bytes());
    assert_eq!(
        check(crate::STS).unwrap().subjects()[0].attribute("role").unwrap().values()[0].text(),
        "buyer"
    );
    let error = check("https://other.example.org").unwrap_err().to_string();
    assert!(error.contains("trusted") && error.contains(crate::STS), "{error}");
}
