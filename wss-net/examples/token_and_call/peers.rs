//! An STS built on `wss-sts`, and a service that trusts it.

use std::time::Duration;

use axum::response::{IntoResponse, Response};
use axum::{Router, routing::post};
use http::{StatusCode, header::CONTENT_TYPE};
use wss_net::BoxError;
use wss_net::sts::{ProofKey, TokenRequest, TokenResponse};
use wss_profile::dsig::test_keys;
use wss_profile::saml::Fragment;
use wss_profile::saml::saml2::{Assertion, Subject, SubjectConfirmation, SubjectConfirmationData};
use wss_profile::xml::Writer;
use wss_profile::{Method, Random, Receiver, SoapVersion, Timestamp, Trust, encrypted_proof_key};

const ISSUER: &str = "https://sts.example.org";

pub(crate) fn router(url: &str) -> Router {
    let users = Receiver::builder(Trust::new())
        .password_check(|name, password| password.matches((name == "alice").then_some("alice-password")))
        .allow_tls_protection(true)
        .require([])
        .build();
    let holders = Receiver::builder(Trust::new().issuer(ISSUER, test_keys::issuer().certificate()))
        .audience(format!("{url}/orders"))
        .decryption_key(test_keys::service().private_key(), Random::os())
        .build();
    Router::new()
        .route("/sts", post(async move |message: String| respond(issue(&users, &message))))
        .route("/orders", post(async move |message: String| respond(take_order(&holders, &message))))
}

/// Issues a token whose symmetric key only the user and the service know.
fn issue(users: &Receiver, message: &str) -> Result<(SoapVersion, String), BoxError> {
    let (random, now) = (Random::os(), Timestamp::now());
    let mut incoming = users.open(message.as_bytes(), now)?;
    incoming.over_tls(true);
    let verified = incoming.verify()?;
    let request = TokenRequest::read(verified.protected_body().ok_or("no Body")?.content())?.merged()?;

    let key = ProofKey::for_request(&request, None, &random)?;
    let for_service = encrypted_proof_key(key.key(), &test_keys::service().certificate(), &random)?;
    let data = SubjectConfirmationData::new().with_key_info(Fragment::parse(&for_service)?);
    let subject = Subject::named(verified.users().first().ok_or("no user")?.name())
        .with_confirmation(SubjectConfirmation::new(Method::HolderOfKey).with_data(data));
    let assertion = Assertion::new(random.id("_")?, ISSUER, now)
        .valid_for(Duration::from_secs(3600))
        .with_audience(request.applies_to().ok_or("no AppliesTo")?)
        .with_subject(subject)
        .sign(&test_keys::issuer().signing_key(), &test_keys::issuer().certificate().into())?;
    let response = TokenResponse::answering(&request).with_assertion(&assertion)?.with_proof_key(&key);
    Ok((verified.soap_version(), response.to_envelope(verified.soap_version())?))
}

fn take_order(holders: &Receiver, message: &str) -> Result<(SoapVersion, String), BoxError> {
    let verified = holders.verify(message.as_bytes(), Timestamp::now())?;
    let name = verified.subjects().first().and_then(|subject| subject.name()).ok_or("no subject")?;
    let mut receipt = Writer::new();
    receipt.start("Receipt").namespace("", "urn:example:orders").attribute("for", name).end();
    Ok((verified.soap_version(), verified.soap_version().envelope(receipt.finish()?)?))
}

fn respond(answer: Result<(SoapVersion, String), BoxError>) -> Response {
    match answer {
        Ok((version, xml)) => ([(CONTENT_TYPE, version.media_type())], xml).into_response(),
        Err(error) => {
            eprintln!("refused: {error}");
            StatusCode::FORBIDDEN.into_response()
        }
    }
}
