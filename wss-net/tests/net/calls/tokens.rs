use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use tokio::task::JoinSet;
use wss_net::sts::{KeyType, RequestType, SAML_1_1_TOKEN, Status, TokenRequest, TokenResponse};
use wss_net::{Call, ClientError, StsClient, TokenSource};
use wss_profile::{Credentials, Timestamp, UsernameToken};

use super::peer::*;

fn sts(peer: &Peer) -> StsClient {
    let user = Credentials::username(UsernameToken::text("alice", "hunter2"));
    StsClient::new(client().endpoint(&peer.url, user).unwrap())
}

#[tokio::test]
async fn a_token_is_issued_renewed_validated_and_cancelled() {
    let is_cancelled = AtomicBool::new(false);
    let peer = Peer::start(true, move |_, http| {
        let request = TokenRequest::parse(http.body()).unwrap();
        assert!(http.headers()["content-type"].to_str().unwrap().contains(&request.action()));
        let response = TokenResponse::answering(&request);
        from_sts(&match request.request_type() {
            RequestType::Validate if is_cancelled.load(SeqCst) => response.with_status(Status::invalid()),
            RequestType::Validate => response.with_status(Status::valid()),
            RequestType::Cancel if is_cancelled.swap(true, SeqCst) => response,
            RequestType::Cancel => response.cancelled(),
            _ => issue(&request),
        })
    })
    .await;
    let sts = sts(&peer);
    let first = sts.issue(&bearer_request()).await.unwrap();
    let token = sts.renew(&first).await.unwrap();
    assert_ne!(token.element(), first.element());
    assert!(text(&peer.seen()[1]).contains(first.assertion().unwrap().id()));
    assert!(sts.validate(&token).await.unwrap().is_valid());
    sts.cancel(&token).await.unwrap();
    assert!(!sts.validate(&token).await.unwrap().is_valid());
    assert_says(&sts.cancel(&token).await.unwrap_err(), "no RequestedTokenCancelled");

    let symmetric = bearer_request().with_key_type(KeyType::Symmetric);
    assert_eq!(sts.issue(&symmetric).await.unwrap().proof_key().unwrap().expose().len(), 32);
    assert!(TokenRequest::parse(peer.seen()[6].body()).unwrap().entropy().is_some());
}

#[tokio::test]
async fn the_wrong_token_is_refused_by_name() {
    let peer = Peer::start(true, |_, _| from_sts(&issue(&bearer_request()))).await;
    for (request, words) in [
        (bearer_request().with_applies_to("urn:payroll"), "AppliesTo"),
        (bearer_request().with_key_type(KeyType::Symmetric), "key type"),
        (bearer_request().with_token_type(SAML_1_1_TOKEN), "token's type"),
    ] {
        assert_says(&sts(&peer).issue(&request).await.unwrap_err(), words);
    }
    let peer = Peer::start(true, |_, _| unsigned(TEA)).await;
    assert_says(&sts(&peer).issue(&bearer_request()).await.unwrap_err(), "RequestSecurityTokenResponse");
}

#[tokio::test]
async fn many_calls_share_one_token_or_one_refusal() {
    for refuses in [false, true] {
        let issuer = Peer::start(true, move |_, _| match refuses {
            true => unsigned(&fault("FailedAuthentication")),
            false => from_sts(&issue(&bearer_request())),
        })
        .await;
        let service = Peer::start(true, |_, _| unsigned("<done/>")).await;
        let source =
            sts(&issuer).token_source(bearer_request(), None).backoff(Duration::ZERO, Duration::ZERO);
        let endpoint = client().endpoint(&service.url, source).unwrap();
        let call = |_| {
            let endpoint = endpoint.clone();
            async move { endpoint.call(Call::new(TEA)).await }
        };
        for outcome in (0..8).map(call).collect::<JoinSet<_>>().join_all().await {
            let code = outcome.as_ref().err().map(|error| error.fault().unwrap().code());
            assert_eq!(code, refuses.then_some("w:FailedAuthentication"));
        }
        assert_eq!((issuer.seen().len(), service.seen().len()), (1, if refuses { 0 } else { 8 }));
    }
}

#[tokio::test]
async fn a_source_that_is_down_is_asked_ever_more_seldom() {
    let (start, millis, asked) =
        (Timestamp::now(), Arc::new(AtomicU64::new(0)), Arc::new(AtomicUsize::new(0)));
    let (clock, count) = (millis.clone(), asked.clone());
    let source = TokenSource::new(move || {
        let is_up = count.fetch_add(1, SeqCst) == 4;
        async move { if is_up { Ok(Credentials::none()) } else { Err(std::fmt::Error) } }
    });
    let source = source.backoff(Duration::from_secs(1), Duration::from_secs(3));
    let source = source.clock(move || start + Duration::from_millis(clock.load(SeqCst)));
    let Err(ClientError::Credentials(own)) = source.credentials().await else { panic!() };
    assert!(own.is::<std::fmt::Error>());
    for (at, expected) in
        [(999, 1), (1000, 2), (2999, 2), (3000, 3), (5999, 3), (6000, 4), (8999, 4), (9000, 5)]
    {
        millis.store(at, SeqCst);
        let outcome = source.credentials().await;
        assert_eq!((asked.load(SeqCst), outcome.is_ok()), (expected, expected == 5), "at {at}");
    }
}
