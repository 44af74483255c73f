//! An STS and a service in a few lines.

use std::fmt::Debug;
use std::time::Duration;

pub(crate) use wss_sts::profile::dsig::{KeyInfo, test_keys};
use wss_sts::profile::saml::{Fragment, saml2};
pub(crate) use wss_sts::profile::xml::Document;
pub(crate) use wss_sts::profile::{
    Credentials, IssuedAssertion, Method, Random, SecretKey, SoapVersion, Timestamp,
};
use wss_sts::profile::{Receiver, Sender, Trust, encrypted_proof_key};
pub(crate) use wss_sts::*;

pub(crate) const SERVICE: &str = "https://orders.example.org";
pub(crate) const ENVELOPE: &str =
    "<s:Envelope xmlns:s='http://www.w3.org/2003/05/soap-envelope'><s:Body/></s:Envelope>";

pub(crate) fn at(seconds: i64) -> Timestamp {
    Timestamp::from_second(1_800_000_000 + seconds).unwrap()
}

pub(crate) fn random() -> Random {
    test_keys::random(1)
}

pub(crate) fn element(xml: &str) -> Element {
    Element::parse(xml).unwrap()
}

pub(crate) fn issue(key_type: KeyType) -> TokenRequest {
    TokenRequest::issue().with_applies_to(SERVICE).with_token_type(SAML_2_0_TOKEN).with_key_type(key_type)
}

/// Alice's assertion for an hour: holder-of-key with this `ds:KeyInfo`, or else bearer.
pub(crate) fn assertion(key_info: Option<String>) -> IssuedAssertion {
    let confirmation = key_info.map_or(Method::Bearer.into(), |xml| {
        let data = saml2::SubjectConfirmationData::new().with_key_info(Fragment::parse(&xml).unwrap());
        saml2::SubjectConfirmation::new(Method::HolderOfKey).with_data(data)
    });
    let assertion = saml2::Assertion::new("_a", "urn:sts", at(0)).valid_for(Duration::from_secs(3600));
    let assertion = assertion.with_subject(saml2::Subject::named("alice").with_confirmation(confirmation));
    assertion.with_audience(SERVICE).sign(&test_keys::issuer().signing_key(), &KeyInfo::new()).unwrap()
}

pub(crate) fn symmetric(key: &SecretKey) -> IssuedAssertion {
    assertion(Some(encrypted_proof_key(key, &test_keys::service().certificate(), &random()).unwrap()))
}

pub(crate) fn received(request: &TokenRequest) -> TokenRequest {
    TokenRequest::parse(request.to_envelope(SoapVersion::V1_1).unwrap().as_bytes()).unwrap()
}

pub(crate) fn delivered(response: &TokenResponse) -> TokenResponse {
    TokenResponse::parse(response.to_envelope(SoapVersion::V1_2).unwrap().as_bytes()).unwrap()
}

pub(crate) fn secure(credentials: &Credentials) -> String {
    Sender::new(random()).secure(ENVELOPE.as_bytes(), credentials, at(0)).unwrap()
}

/// The name that the service confirms.
pub(crate) fn call(credentials: &Credentials) -> Result<String, profile::Error> {
    let receiver = Receiver::builder(Trust::new().issuer("urn:sts", test_keys::issuer().public_key()));
    let receiver = receiver.audience(SERVICE).decryption_key(test_keys::service().private_key(), random());
    let message = secure(credentials);
    Ok(receiver.build().verify(message.as_bytes(), at(0))?.subjects()[0].name().unwrap().to_owned())
}

#[track_caller]
pub(crate) fn refused(result: Result<impl Debug, Error>, kind: &str, text: &str) {
    let error = result.unwrap_err();
    assert!(format!("{:?}", error.kind()).starts_with(kind) && error.to_string().contains(text), "{error:?}");
}
