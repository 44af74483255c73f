use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use axum::body::Body;
use bytes::Bytes;
use http::{Request, Response};
use http_body_util::Full;
use tokio::task::JoinSet;
use tower::limit::ConcurrencyLimit;
use tower::{Layer, ServiceExt, service_fn};
use wss_net::{BodyError, ClientError, ClientLayer, ResponseSecurity, ServerLayer, VerifiedMessage};
use wss_profile::SoapVersion::{self, V1_1};
use wss_profile::dsig::test_keys;
use wss_profile::saml::{Condition, Conditions};
use wss_profile::{FaultCode, Random, Timestamp};

use crate::support::*;

type Outcome = Result<Response<Full<Bytes>>, ClientError>;

fn layer() -> ClientLayer {
    let receiver =
        response_receiver().decryption_key(test_keys::holder().private_key(), Random::os()).build();
    ClientLayer::new(sender(), receiver, || async {
        Ok::<_, Infallible>(credentials_of(test_keys::holder()))
    })
}

fn signing(receiver: wss_profile::ReceiverBuilder) -> Endpoint {
    let security = ResponseSecurity::signed(sender(), x509(test_keys::service())).encrypt_for_requester();
    Endpoint::echo(ServerLayer::new(receiver.build()).responses(security))
}

async fn call(layer: ClientLayer, endpoint: Endpoint, version: SoapVersion) -> Outcome {
    let transport = endpoint.service.map_request(|request: Request<Full<Bytes>>| request.map(Body::new));
    layer.layer(ConcurrencyLimit::new(transport, 1)).oneshot(post(version.media_type(), order(version))).await
}

async fn answered(layer: ClientLayer, status: u16, content_type: &'static str, body: String) -> Outcome {
    let response =
        Response::builder().status(status).header("content-type", content_type).body(body).unwrap();
    let transport = service_fn(move |_| std::future::ready(Ok::<_, Infallible>(response.clone())));
    layer.layer(transport).oneshot(post("text/xml", order(V1_1))).await
}

#[tokio::test]
async fn a_response_comes_back_verified_and_decrypted() {
    for version in VERSIONS {
        let response = call(layer(), signing(receiver()), version).await.unwrap();
        let verified = response.extensions().get::<VerifiedMessage>().unwrap();
        assert_eq!(verified.signers()[0].certificate(), Some(&test_keys::service().certificate()));
        assert!(verified.body().unwrap().was_encrypted());
        let body = text_of(response.into_body()).await;
        assert!(body.contains("<order>3 widgets</order>") && !body.contains("Security"), "{body}");
    }
}

#[tokio::test]
async fn an_unsigned_fault_says_that_it_is_unverified() {
    for (version, expected) in VERSIONS.into_iter().zip([500, 400]) {
        let elsewhere = wss_profile::Receiver::builder(wss_profile::Trust::new());
        let error = call(layer(), signing(elsewhere), version).await.unwrap_err();
        assert!(error.to_string().starts_with("unverified"), "{error}");
        let ClientError::UnverifiedFault { status, unverified_code, unverified_reason, .. } = error else {
            panic!("{error}")
        };
        assert_eq!((status.as_u16(), &*unverified_code), (expected, "wsse:InvalidSecurityToken"));
        assert_eq!(unverified_reason, "A security token is not acceptable");
    }
}

#[tokio::test]
async fn only_a_verified_response_is_ok() {
    let by = |key| secure(&sender(), &order(V1_1), &x509(key));
    let good = by(test_keys::service());
    assert_eq!(answered(layer(), 500, "text/xml", good.clone()).await.unwrap().status(), 500);
    for (status, body, code) in [
        (200, order(V1_1), FaultCode::InvalidSecurity),
        (200, by(test_keys::stranger()), FaultCode::FailedAuthentication),
        (500, good.replace("3 widgets", "9 widgets"), FaultCode::FailedCheck),
    ] {
        let error = answered(layer(), status, "text/xml", body).await.unwrap_err();
        assert!(matches!(&error, ClientError::Refused(error) if error.fault().code() == code), "{error:?}");
    }
    for (status, content_type, body) in
        [(502, "text/html", "<p>"), (503, "text/xml", "<"), (200, "text/xml", "")]
    {
        let error = answered(layer(), status, content_type, body.to_owned()).await.unwrap_err();
        assert!(matches!(error, ClientError::UnverifiedStatus(found) if found == status), "{error:?}");
    }
    let error =
        answered(layer().max_response_bytes(good.len() - 1), 200, "text/xml", good).await.unwrap_err();
    assert!(matches!(error, ClientError::ResponseBody(BodyError::TooLarge { .. })), "{error:?}");
}

#[tokio::test]
async fn neither_a_silent_service_nor_a_silent_source_hangs_a_call() {
    let limit = Duration::from_millis(50);
    let silent = service_fn(|_| std::future::pending::<Result<Response<String>, Infallible>>());
    let error =
        layer().timeout(limit).layer(silent).oneshot(post("text/xml", order(V1_1))).await.unwrap_err();
    assert!(matches!(error, ClientError::Timeout(_)), "{error:?}");
    let layer = ClientLayer::new(
        sender(),
        response_receiver().build(),
        std::future::pending::<Result<_, Infallible>>,
    );
    let error = call(layer.timeout(limit), signing(receiver()), V1_1).await.unwrap_err();
    assert!(matches!(error, ClientError::Credentials(_)), "{error:?}");
}

/// A token service whose assertions last 1,000 s, on a clock that the test moves.
struct TokenService {
    start: Timestamp,
    seconds: AtomicU64,
    asked: AtomicUsize,
    is_down: AtomicBool,
}

impl TokenService {
    fn start(condition: Option<Condition>) -> (Arc<Self>, ClientLayer) {
        let start = Timestamp::now();
        let service = Arc::new(Self { start, seconds: 0.into(), asked: 0.into(), is_down: false.into() });
        let (for_source, for_clock) = (service.clone(), service.clone());
        let layer = ClientLayer::new(sender(), response_receiver().build(), move || {
            let (service, condition) = (for_source.clone(), condition.clone());
            async move {
                let number = service.asked.fetch_add(1, SeqCst) + 1;
                tokio::time::sleep(Duration::from_millis(10)).await;
                let conditions =
                    Conditions::new().with_not_on_or_after(service.now() + Duration::from_secs(1000));
                let conditions = condition.into_iter().fold(conditions, Conditions::with_condition);
                let assertion =
                    saml1(&format!("_token{number}"), test_keys::holder()).with_conditions(conditions);
                if service.is_down.load(SeqCst) { Err("down") } else { Ok(holding(issue(assertion))) }
            }
        });
        (service, layer.clock(move || for_clock.now()))
    }

    fn now(&self) -> Timestamp {
        self.start + Duration::from_secs(self.seconds.load(SeqCst))
    }
}

/// The ID of the assertion that a request is sent with.
async fn token_sent(layer: ClientLayer) -> Option<String> {
    let report = service_fn(|request: Request<Full<Bytes>>| async {
        let sent = wss_profile::IssuedAssertion::extract(text_of(request.into_body()).await.as_bytes());
        Err::<Response<String>, _>(sent.unwrap().id().to_owned())
    });
    match layer.layer(report).oneshot(post("text/xml", order(V1_1))).await {
        Err(ClientError::Transport(id)) => Some(id.to_string()),
        Err(ClientError::Credentials(_)) => None,
        other => panic!("{other:?}"),
    }
}

#[tokio::test]
async fn credentials_are_renewed_a_margin_before_they_expire() {
    let (service, layer) = TokenService::start(None);
    for (seconds, is_down, asked, token) in [
        (0, false, 1, Some("_token1")),
        (930, false, 1, Some("_token1")),
        (950, false, 2, Some("_token2")),
        (1940, true, 3, Some("_token2")),
        (1950, true, 4, None),
        (1950, false, 5, Some("_token5")),
    ] {
        service.seconds.store(seconds, SeqCst);
        service.is_down.store(is_down, SeqCst);
        assert_eq!(token_sent(layer.clone()).await.as_deref(), token, "at {seconds}");
        assert_eq!(service.asked.load(SeqCst), asked, "at {seconds}");
    }
}

#[tokio::test]
async fn concurrent_requests_share_one_fetch_unless_it_is_for_one_use() {
    for (condition, expected) in [(None, 1), (Some(Condition::DoNotCache), 16)] {
        let (service, layer) = TokenService::start(condition);
        let tokens = (0..16).map(|_| token_sent(layer.clone())).collect::<JoinSet<_>>().join_all().await;
        let distinct: std::collections::HashSet<_> = tokens.into_iter().map(Option::unwrap).collect();
        assert_eq!((service.asked.load(SeqCst), distinct.len()), (expected, expected));
    }
}
