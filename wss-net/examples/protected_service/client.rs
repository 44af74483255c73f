//! A client of the order service, which plays its own token service too.

use std::time::Duration;

use bytes::Bytes;
use http::Request;
use http_body_util::{BodyExt, Full};
use hyper_util::client::legacy::Client;
use hyper_util::rt::TokioExecutor;
use tower::{ServiceBuilder, ServiceExt};
use wss_net::{BoxError, ClientError, ClientLayer};
use wss_profile::dsig::test_keys;
use wss_profile::saml::{Assertion, AuthenticationStatement, Subject, SubjectConfirmation};
use wss_profile::{Credentials, Random, Receiver, Sender, Timestamp, Trust};

use crate::service::{AUDIENCE, ISSUER};

const ORDER: &str = concat!(
    r#"<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/"><soap:Body>"#,
    r#"<o:Order xmlns:o="urn:example:orders">3 widgets</o:Order></soap:Body></soap:Envelope>"#
);

/// Orders once with a good assertion, and once with one for another service.
pub(crate) async fn run(url: &str) -> Result<(), BoxError> {
    println!("Request, before it is secured:\n{ORDER}\n");
    println!("Signed content of the response:\n{}\n", order(url, AUDIENCE).await?);
    match order(url, "https://payroll.example.org").await.map_err(|error| error.downcast::<ClientError>()) {
        Err(Ok(refusal)) => println!("With an assertion for another audience:\n{refusal}"),
        other => return Err(format!("expected a fault, got {other:?}").into()),
    }
    Ok(())
}

async fn order(url: &str, audience: &'static str) -> Result<String, BoxError> {
    let trust = Trust::new().signer(test_keys::service().certificate());
    let receiver = Receiver::builder(trust).allow_x509_only(true).build();
    let client = ServiceBuilder::new()
        .layer(ClientLayer::new(Sender::new(Random::os()), receiver, move || ask_token_service(audience)))
        .service(Client::builder(TokioExecutor::new()).build_http());

    let request = Request::post(url).header("content-type", "text/xml").body(Full::<Bytes>::from(ORDER))?;
    let body = client.oneshot(request).await?.into_body().collect().await?.to_bytes();
    Ok(String::from_utf8(body.into())?)
}

/// A real client would call its token service here, and use `IssuedAssertion::extract` on the answer.
async fn ask_token_service(audience: &str) -> Result<Credentials, BoxError> {
    let (issuer, holder, now) = (test_keys::issuer(), test_keys::holder(), Timestamp::now());
    let confirmation = SubjectConfirmation::holder_of_key(&holder.certificate().into())?;
    let subject = Subject::named("alice").with_confirmation(confirmation);
    let assertion = Assertion::new(Random::os().id("_")?, ISSUER, now)
        .valid_for(Duration::from_secs(3600))
        .with_audience(audience)
        .with_statement(AuthenticationStatement::new(subject, "urn:oasis:names:tc:SAML:1.0:am:X509-PKI", now))
        .sign(&issuer.signing_key(), &issuer.certificate().into())?;
    Ok(Credentials::holder_of_key(assertion, holder.private_key())?)
}
