use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::body::Body;
use bytes::Bytes;
use http::{Request, Response};
use http_body_util::{BodyExt, Full};
use tokio::net::TcpListener;
use tower::util::BoxCloneSyncService;
use tower::{Layer, ServiceExt, service_fn};
use wss_net::ServerLayer;
use wss_profile::dsig::test_keys::{self, TestKey};
use wss_profile::saml::{self, Assertion, AuthenticationStatement, Subject, SubjectConfirmation, saml2};
use wss_profile::{
    Attachment, Credentials, IssuedAssertion, Random, Receiver, ReceiverBuilder, Sender, SoapVersion,
    Timestamp, Trust, X509Signer,
};

pub(crate) const ISSUER: &str = "https://sts.example.org";
pub(crate) const AUDIENCE: &str = "https://orders.example.org";
pub(crate) const HOUR: Duration = Duration::from_secs(3600);
pub(crate) const VERSIONS: [SoapVersion; 2] = [SoapVersion::V1_1, SoapVersion::V1_2];

/// Holder-of-key, with no end of validity yet.
pub(crate) fn saml1(id: &str, holder: &TestKey) -> Assertion {
    let confirmation = SubjectConfirmation::holder_of_key(&holder.certificate().into()).unwrap();
    let (subject, now) = (Subject::named("alice").with_confirmation(confirmation), Timestamp::now());
    Assertion::new(id, ISSUER, now).with_audience(AUDIENCE).with_statement(AuthenticationStatement::new(
        subject,
        "urn:example:key",
        now,
    ))
}

pub(crate) fn saml2(id: &str, data: saml2::SubjectConfirmationData) -> saml2::Assertion {
    let key_info = wss_profile::dsig::KeyInfo::from(test_keys::holder().certificate());
    let data = data.with_key_info(saml::Fragment::try_from(&key_info).unwrap());
    let confirmation = saml2::SubjectConfirmation::new(saml::Method::HolderOfKey).with_data(data);
    saml2::Assertion::new(id, ISSUER, Timestamp::now())
        .valid_for(HOUR)
        .with_audience(AUDIENCE)
        .with_subject(saml2::Subject::named("alice").with_confirmation(confirmation))
}

pub(crate) fn issue(assertion: Assertion) -> IssuedAssertion {
    assertion.sign(&test_keys::issuer().signing_key(), &test_keys::issuer().certificate().into()).unwrap()
}

pub(crate) fn issue2(assertion: saml2::Assertion) -> IssuedAssertion {
    assertion.sign(&test_keys::issuer().signing_key(), &test_keys::issuer().certificate().into()).unwrap()
}

pub(crate) fn assertion(id: &str) -> IssuedAssertion {
    issue(saml1(id, test_keys::holder()).valid_for(HOUR))
}

pub(crate) fn holding(assertion: impl Into<Attachment>) -> Credentials {
    Credentials::holder_of_key(assertion, test_keys::holder().private_key()).unwrap()
}

pub(crate) fn credentials_of(holder: &TestKey) -> Credentials {
    Credentials::holder_of_key(issue(saml1("_a", holder).valid_for(HOUR)), holder.private_key()).unwrap()
}

pub(crate) fn x509(key: &TestKey) -> Credentials {
    Credentials::x509(X509Signer::new(key.private_key(), key.certificate()).unwrap())
}

pub(crate) fn sender() -> Sender {
    Sender::new(Random::os())
}

pub(crate) fn receiver() -> ReceiverBuilder {
    Receiver::builder(Trust::new().issuer(ISSUER, test_keys::issuer().certificate())).audience(AUDIENCE)
}

pub(crate) fn response_receiver() -> ReceiverBuilder {
    Receiver::builder(Trust::new().signer(test_keys::service().certificate())).allow_x509_only(true)
}

pub(crate) fn envelope(version: SoapVersion, header: &str, body: &str) -> String {
    let soap = version.namespace();
    format!(
        r#"<s:Envelope xmlns:s="{soap}"><s:Header>{header}</s:Header><s:Body>{body}</s:Body></s:Envelope>"#
    )
}

pub(crate) fn order(version: SoapVersion) -> String {
    envelope(version, "", "<order>3 widgets</order>")
}

pub(crate) fn secure(sender: &Sender, envelope: &str, credentials: &Credentials) -> String {
    sender.secure(envelope.as_bytes(), credentials, Timestamp::now()).unwrap()
}

pub(crate) fn secured_order(version: SoapVersion) -> String {
    secure(&sender(), &order(version), &credentials_of(test_keys::holder()))
}

pub(crate) fn post(content_type: &str, body: impl Into<Body>) -> Request<Body> {
    Request::post("/").header("content-type", content_type).body(body.into()).unwrap()
}

pub(crate) async fn text_of<B>(body: B) -> String
where
    B: http_body::Body<Error: std::fmt::Debug>,
{
    String::from_utf8(body.collect().await.unwrap().to_bytes().into()).unwrap()
}

pub(crate) async fn listen() -> (TcpListener, SocketAddr) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    (listener, address)
}

/// A handler behind a layer, and the requests that reached it.
#[derive(Clone)]
pub(crate) struct Endpoint {
    pub(crate) service: BoxCloneSyncService<Request<Body>, Response<Body>, Infallible>,
    pub(crate) seen: Arc<Mutex<Vec<Request<String>>>>,
}

impl Endpoint {
    /// Answers each request with its own body.
    pub(crate) fn echo(layer: ServerLayer) -> Self {
        Self::new(layer, Response::new)
    }

    pub(crate) fn new(
        layer: ServerLayer,
        answer: impl Fn(String) -> Response<String> + Clone + Send + Sync + 'static,
    ) -> Self {
        let seen = Arc::<Mutex<Vec<_>>>::default();
        let log = seen.clone();
        let handler = service_fn(move |request: Request<Full<Bytes>>| {
            let (log, answer) = (log.clone(), answer.clone());
            async move {
                let (head, body) = request.into_parts();
                let body = text_of(body).await;
                log.lock().unwrap().push(Request::from_parts(head, body.clone()));
                Ok(answer(body))
            }
        });
        let service = ServiceExt::<Request<Body>>::map_response(layer.layer(handler), |response| {
            response.map(Body::new)
        });
        Self { service: BoxCloneSyncService::new(service), seen }
    }

    pub(crate) async fn send(&self, request: Request<Body>) -> Response<String> {
        let (head, body) = self.service.clone().oneshot(request).await.unwrap().into_parts();
        Response::from_parts(head, text_of(body).await)
    }

    pub(crate) fn calls(&self) -> usize {
        self.seen.lock().unwrap().len()
    }
}

#[track_caller]
pub(crate) fn assert_answer(response: &Response<String>, status: u16, part: &str) {
    assert!(response.status() == status && response.body().contains(part), "{status} {part}: {response:?}");
}
