//! The server layer with packages, TLS and WS-Addressing, and the spool.

use std::io::Read;

use axum::body::Body;
use http::{Request, Response};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use wss_net::{BodyError, ContentBody, Peer, Refused, ResponseSecurity, ServerLayer, Spool, VerifiedMessage};
use wss_profile::SoapVersion::V1_1;
use wss_profile::dsig::{base64, test_keys};
use wss_profile::{Addressing, Part, Timestamp, mtom};

use crate::support::*;

fn include(document: &str) -> (mtom::Part, String) {
    let part = mtom::Part::new("scan", "text/plain", document.as_bytes().to_vec()).unwrap();
    let envelope = envelope(V1_1, "", &format!("<scan>{}</scan>", part.include_xml()));
    (part, envelope)
}

fn package(document: &str) -> Request<Body> {
    let ((part, envelope), sender) = (include(document), sender());
    let secured = sender.outgoing(envelope.as_bytes()).attach(part);
    let secured = secured.secure(&credentials_of(test_keys::holder()), Timestamp::now()).unwrap();
    let package = secured.into_package(None).unwrap();
    post(package.content_type(), Body::new(ContentBody::from(package.content().clone())))
}

fn soap(envelope: String) -> Response<String> {
    Response::builder().header("content-type", "text/xml").body(envelope).unwrap()
}

#[tokio::test]
async fn without_a_spool_attachments_are_inline_and_within_the_request_limit() {
    let endpoint = Endpoint::new(ServerLayer::new(receiver().build()).max_request_bytes(200_000), soap);
    let document = "x".repeat(100_000);
    let response = endpoint.send(package(&document)).await;
    assert_answer(&response, 200, &document);
    assert!(mtom::is_package(response.headers()["content-type"].to_str().unwrap()));
    assert!(endpoint.seen.lock().unwrap()[0].body().contains(&base64::encode(document.as_bytes())));
    let response = endpoint.send(package(&document.repeat(2))).await;
    assert_answer(&response, 413, "larger than 200000");
    assert!(response.extensions().get::<Refused>().unwrap().cause().contains("200000"));
}

#[tokio::test]
async fn with_a_spool_a_large_attachment_is_read_from_the_verified_message() {
    let layer = ServerLayer::new(receiver().build()).max_request_bytes(20_000);
    let endpoint = Endpoint::echo(layer.clone().spool(Spool::new()));
    let document = "scan".repeat(200_000);
    assert_answer(&endpoint.send(package(&document)).await, 200, "Include");
    let seen = endpoint.seen.lock().unwrap().remove(0);
    let (verified, mut read) = (seen.extensions().get::<VerifiedMessage>().unwrap(), String::new());
    verified.attachments().next().unwrap().content().reader().read_to_string(&mut read).unwrap();
    assert!(read == document);

    let nowhere =
        Endpoint::echo(layer.spool(Spool::new().folder(concat!(env!("CARGO_TARGET_TMPDIR"), "/absent"))));
    assert_answer(&nowhere.send(package(&document)).await, 500, "soap:Server");
}

#[tokio::test]
async fn a_handler_s_package_is_signed_and_sent_in_the_request_s_form() {
    let security = ResponseSecurity::signed(sender(), x509(test_keys::service()));
    let endpoint = Endpoint::new(ServerLayer::new(receiver().build()).responses(security), |_| {
        let ((part, envelope), mut parts) = (include("receipt"), mtom::Parts::new());
        parts.insert(part).unwrap();
        let package = mtom::Outgoing::new(envelope, "text/xml", None, &parts, [1; 16]).unwrap();
        let body = std::io::read_to_string(package.reader()).unwrap();
        Response::builder().header("content-type", package.content_type()).body(body).unwrap()
    });
    let response = endpoint.send(post("text/xml", secured_order(V1_1))).await;
    let verified = response_receiver().build().verify(response.body().as_bytes(), Timestamp::now()).unwrap();
    assert!(verified.body().unwrap().to_xml().unwrap().contains(&base64::encode(b"receipt")));
}

#[tokio::test]
async fn tls_protects_a_request_and_the_response_is_bound_to_it() {
    let receiver = receiver().allow_tls_protection(true).require([Part::Timestamp]).build();
    let security = ResponseSecurity::signed(sender().confirm_signatures(true), x509(test_keys::service()));
    let endpoint = Endpoint::echo(ServerLayer::new(receiver).responses(security));
    let (sender, plain) = (sender().sign([Part::Timestamp]), order(V1_1));
    for is_tls in [true, false] {
        let outgoing = sender.outgoing(plain.as_bytes()).addressing(Addressing::new());
        let secured = outgoing.secure(&credentials_of(test_keys::holder()), Timestamp::now()).unwrap();
        let mut request = post("text/xml", secured.xml().to_owned());
        request.extensions_mut().insert(Peer::new().over_tls(is_tls));
        let response = endpoint.send(request).await.into_body();
        assert_eq!(response.contains("3 widgets"), is_tls);
        if is_tls {
            let client = response_receiver().also_require(Part::SignatureConfirmation).build();
            client
                .for_response_to(secured.exchange().clone())
                .verify(response.as_bytes(), Timestamp::now())
                .unwrap();
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(7), ..Config::default() })]

    #[test]
    fn a_spool_gives_back_all_that_fits(bytes: Vec<u8>, memory in 0..100usize, max in 0..100u64) {
        match Spool::new().memory_bytes(memory).max_bytes(max).read(&bytes[..]) {
            Ok(content) => prop_assert_eq!(content.to_bytes(max).unwrap(), bytes),
            Err(error) => {
                let is_too_large = matches!(error, BodyError::TooLarge { .. });
                prop_assert!(is_too_large && bytes.len() as u64 > max);
            }
        }
    }
}
