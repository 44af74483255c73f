//! The order service. Its keys are the published test keys: never use them for anything else.

use axum::http::StatusCode;
use axum::routing::post;
use axum::{Extension, Router};
use wss_net::{BoxError, ResponseSecurity, ServerLayer, VerifiedMessage};
use wss_profile::dsig::test_keys;
use wss_profile::xml::Writer;
use wss_profile::{Credentials, Random, Receiver, ReplayStore, Sender, Trust, X509Signer};

pub(crate) const ISSUER: &str = "https://sts.example.org";
pub(crate) const AUDIENCE: &str = "https://orders.example.org";

pub(crate) fn router(replay_store: impl ReplayStore + 'static) -> Result<Router, BoxError> {
    let trust = Trust::new().issuer(ISSUER, test_keys::issuer().certificate());
    let receiver = Receiver::builder(trust)
        .audience(AUDIENCE)
        .decryption_key(test_keys::service().private_key(), Random::os())
        .replay_store(replay_store)
        .build();
    let signer = X509Signer::new(test_keys::service().private_key(), test_keys::service().certificate())?;
    let responses = ResponseSecurity::signed(Sender::new(Random::os()), Credentials::x509(signer));
    Ok(Router::new().route("/orders", post(order)).layer(ServerLayer::new(receiver).responses(responses)))
}

async fn order(Extension(message): Extension<VerifiedMessage>) -> Result<String, StatusCode> {
    let buyer = message.subjects().first().and_then(|subject| subject.name()).ok_or(StatusCode::FORBIDDEN)?;
    let order = message.body().and_then(|body| body.content().elements().next());
    let item = order.ok_or(StatusCode::BAD_REQUEST)?.text();

    let mut xml = Writer::new();
    xml.start("soap:Envelope").namespace("soap", message.soap_version().namespace()).start("soap:Body");
    xml.start("o:Receipt").namespace("o", "urn:example:orders").text(&format!("{item} for {buyer}")).end();
    xml.end().end().finish().map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
}
