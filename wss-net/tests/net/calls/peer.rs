use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use bytes::Bytes;
use http::{Request, Response};
use http_body_util::BodyExt;
use wss_net::sts::{IssuedToken, KeyType, ProofKey, TokenRequest, TokenResponse};
use wss_net::{Client, ClientBuilder, ClientError};
use wss_profile::dsig::test_keys;
use wss_profile::saml::Fragment;
use wss_profile::saml::saml2::{Assertion, Subject, SubjectConfirmation, SubjectConfirmationData};
use wss_profile::xml::Document;
use wss_profile::{Exchange, Method, Random, SoapVersion, Timestamp, encrypted_proof_key};

use super::loopback;
use crate::support::{HOUR, ISSUER, envelope, issue2, sender, x509};

pub(super) const TEA: &str = r#"<Order xmlns="urn:orders">tea</Order>"#;

/// A server, and the requests that reached it.
pub(super) struct Peer {
    pub(super) url: String,
    seen: Arc<Mutex<Vec<Request<Bytes>>>>,
}

impl Peer {
    /// `answer` gets the server's URL and the request.
    pub(super) async fn start(
        is_tls: bool,
        answer: impl Fn(&str, &Request<Bytes>) -> Response<Body> + Send + Sync + 'static,
    ) -> Self {
        let (seen, answer) = (Arc::<Mutex<Vec<_>>>::default(), Arc::new(answer));
        let router = |url: &str| {
            let (seen, url) = (seen.clone(), url.to_owned());
            Router::new().fallback(move |request: Request<Body>| async move {
                let (head, body) = request.into_parts();
                let request = Request::from_parts(head, body.collect().await.unwrap().to_bytes());
                seen.lock().unwrap().push(request.clone());
                answer(&url, &request)
            })
        };
        let url = loopback::serve(router, is_tls.then(|| loopback::tls(None).unwrap())).await.unwrap();
        Self { url, seen }
    }

    pub(super) fn seen(&self) -> Vec<Request<Bytes>> {
        self.seen.lock().unwrap().clone()
    }

    /// The method, path and query of each request.
    pub(super) fn log(&self) -> Vec<String> {
        self.seen().iter().map(|request| format!("{} {}", request.method(), request.uri())).collect()
    }
}

pub(super) fn builder() -> ClientBuilder {
    Client::builder().no_proxy().root_certificate(loopback::ca()).timeout(Duration::from_secs(120))
}

pub(super) fn client() -> Client {
    builder().build().unwrap()
}

pub(super) fn respond(status: u16, content_type: &str, body: impl Into<Body>) -> Response<Body> {
    Response::builder().status(status).header("content-type", content_type).body(body.into()).unwrap()
}

pub(super) fn empty(status: u16) -> Response<Body> {
    Response::builder().status(status).body(Body::empty()).unwrap()
}

pub(super) fn text(request: &Request<Bytes>) -> &str {
    str::from_utf8(request.body()).unwrap()
}

pub(super) fn exchange_of(request: &Request<Bytes>) -> Exchange {
    Exchange::of_saved_request(&Document::parse(request.body()).unwrap()).unwrap()
}

pub(super) fn unsigned(payload: &str) -> Response<Body> {
    respond(200, "text/xml", envelope(SoapVersion::V1_1, "", payload))
}

/// By the service's key.
pub(super) fn signed(status: u16, payload: &str, request: &Exchange) -> Response<Body> {
    let (plain, sender) = (envelope(SoapVersion::V1_1, "", payload), sender());
    let secured = sender.outgoing(plain.as_bytes()).answering(request);
    respond(
        status,
        "text/xml",
        secured.secure(&x509(test_keys::service()), Timestamp::now()).unwrap().into_xml(),
    )
}

pub(super) fn fault(code: &str) -> String {
    let wsse = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";
    format!(
        r#"<s:Fault><faultcode xmlns:w="{wsse}">w:{code}</faultcode><faultstring>no</faultstring></s:Fault>"#
    )
}

/// A token for alice, with a symmetric key if `request` asks for one.
pub(super) fn issue(request: &TokenRequest) -> TokenResponse {
    let (random, mut response) = (Random::os(), TokenResponse::answering(request));
    let mut confirmation = SubjectConfirmation::new(Method::Bearer);
    if request.key_type() == Some(&KeyType::Symmetric) {
        let key = ProofKey::for_request(request, None, &random).unwrap();
        let key_info = encrypted_proof_key(key.key(), &test_keys::service().certificate(), &random).unwrap();
        let data = SubjectConfirmationData::new().with_key_info(Fragment::parse(&key_info).unwrap());
        confirmation = SubjectConfirmation::new(Method::HolderOfKey).with_data(data);
        response = response.with_proof_key(&key);
    }
    let assertion = Assertion::new(random.id("_").unwrap(), ISSUER, Timestamp::now())
        .valid_for(HOUR)
        .with_audience(request.applies_to().unwrap())
        .with_subject(Subject::named("alice").with_confirmation(confirmation));
    response.with_assertion(&issue2(assertion)).unwrap()
}

pub(super) fn bearer_request() -> TokenRequest {
    TokenRequest::issue().with_applies_to("urn:orders").with_key_type(KeyType::Bearer)
}

pub(super) fn bearer_token() -> IssuedToken {
    IssuedToken::new(&bearer_request(), &issue(&bearer_request()), Timestamp::now()).unwrap()
}

pub(super) fn from_sts(response: &TokenResponse) -> Response<Body> {
    respond(200, "application/soap+xml", response.to_envelope(SoapVersion::V1_2).unwrap())
}

#[track_caller]
pub(super) fn assert_says(error: &ClientError, words: &str) {
    let chain = std::iter::successors(Some(error as &dyn std::error::Error), |error| error.source());
    let all = chain.map(ToString::to_string).collect::<Vec<_>>().join(": ");
    assert!(all.contains(words), "{words:?} is not in {all:?}");
}
