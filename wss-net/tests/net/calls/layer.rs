use std::convert::Infallible;

use axum::body::Body;
use bytes::Bytes;
use http::{Request, Response};
use http_body_util::{BodyExt, Full};
use tower::{Layer, ServiceExt, service_fn};
use wss_net::{ClientError, ClientLayer, VerifiedMessage};
use wss_profile::dsig::{base64, test_keys};
use wss_profile::mtom::{self, Package};
use wss_profile::{AddressingVersion, Exchange, SoapFault, SoapVersion::V1_1, Timestamp};

use super::peer::*;
use crate::support::{credentials_of, envelope, order, receiver, response_receiver, sender, text_of, x509};

fn layer() -> ClientLayer {
    ClientLayer::with_source(sender(), response_receiver().build(), credentials_of(test_keys::holder()))
}

/// No connection is made: `answer` stands in for the transport.
async fn call(
    layer: ClientLayer,
    scheme: &str,
    body: String,
    answer: fn(&Request<Bytes>) -> Response<Body>,
) -> Result<Response<Full<Bytes>>, ClientError> {
    let transport = service_fn(move |request: Request<Full<Bytes>>| async move {
        let (head, body) = request.into_parts();
        Ok::<_, Infallible>(answer(&Request::from_parts(head, body.collect().await?.to_bytes())))
    });
    let request =
        Request::post(format!("{scheme}://orders.example.org/in")).header("content-type", "text/xml");
    layer.layer(transport).oneshot(request.header("soapaction", "\"urn:order\"").body(body).unwrap()).await
}

#[tokio::test]
async fn an_empty_202_ends_a_one_way_call_with_nothing_verified() {
    let error = call(layer(), "http", order(V1_1), |_| empty(202)).await.unwrap_err();
    assert!(matches!(error, ClientError::UnverifiedStatus(_)), "{error}");
    let response = call(layer().one_way(true), "http", order(V1_1), |_| empty(202)).await.unwrap();
    assert!(response.status() == 202 && response.extensions().get::<VerifiedMessage>().is_none());
    let error = call(layer().one_way(true), "http", order(V1_1), |_| respond(202, "text/xml", order(V1_1)))
        .await
        .unwrap_err();
    assert_says(&error, "Security header");
}

#[tokio::test]
async fn tls_protects_a_response_only_on_request_and_over_https() {
    for (allows, scheme) in [(true, "https"), (false, "https"), (true, "http")] {
        match call(layer().tls_protection(allows), scheme, order(V1_1), |_| unsigned("<done/>")).await {
            Ok(response) => {
                assert!(allows && scheme == "https" && text_of(response.into_body()).await.contains("<done>"))
            }
            Err(error) => assert!(!(allows && scheme == "https") && matches!(error, ClientError::Refused(_))),
        }
    }
}

#[tokio::test]
async fn addressing_binds_the_response_to_its_request() {
    let bound = || layer().addressing(AddressingVersion::V1_0);
    let honest = |request: &Request<Bytes>| {
        let receiver = receiver().destination("http://orders.example.org/in").build();
        let verified = receiver.verify(request.body(), Timestamp::now()).unwrap();
        assert_eq!(verified.action(), Some("urn:order"));
        signed(200, "<done/>", verified.exchange())
    };
    call(bound(), "http", order(V1_1), honest).await.unwrap();
    let error = call(bound(), "http", order(V1_1), |_| signed(200, "<done/>", &Exchange::default())).await;
    assert_says(&error.unwrap_err(), "no wsa:RelatesTo");
}

#[tokio::test]
async fn a_verified_fault_is_typed() {
    let answer = |_: &Request<Bytes>| signed(500, &fault("FailedCheck"), &Exchange::default());
    let response = call(layer(), "http", order(V1_1), answer).await.unwrap();
    assert_eq!(response.extensions().get::<SoapFault>().unwrap().reason(), "no");
    assert!(
        call(layer().faults_as_errors(true), "http", order(V1_1), answer)
            .await
            .unwrap_err()
            .is_verified_fault()
    );
}

#[tokio::test]
async fn packages_are_sent_and_read() {
    let echo = |request: &Request<Bytes>| {
        let kind = request.headers()["content-type"].to_str().ok();
        let package = Package::read(request.body().clone().into(), kind, &mtom::Limits::default()).unwrap();
        assert_eq!(package.parts().len(), 1);
        let verified = receiver().build().open_package(&package, Timestamp::now()).unwrap().verify().unwrap();
        let body = verified.body().unwrap().to_xml().unwrap();
        let plain = format!(r#"<e:Envelope xmlns:e="{}">{body}</e:Envelope>"#, V1_1.namespace());
        let secured =
            sender().outgoing(plain.as_bytes()).secure(&x509(test_keys::service()), Timestamp::now());
        let package = secured.unwrap().into_package(None).unwrap();
        respond(200, package.content_type(), package.content().to_bytes(u64::MAX).unwrap())
    };
    let scan = format!("<scan>{}</scan>", base64::encode(&[7; 90_000]));
    let response = call(layer().mtom(true), "http", envelope(V1_1, "", &scan), echo).await.unwrap();
    assert_eq!(response.headers()["content-type"], "text/xml; charset=utf-8");
    assert!(text_of(response.into_body()).await.contains(&scan));
}
