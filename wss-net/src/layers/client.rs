use std::fmt;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use http::request::Parts;
use http::uri::Scheme;
use http::{HeaderMap, HeaderValue, Request, Response, StatusCode, Uri};
use http_body::Body;
use http_body_util::Full;
use tower_layer::Layer;
use tower_service::Service;
use wss_profile::{Addressing, AddressingVersion, Credentials, Receiver, Sender, Timestamp};

use super::answer::{self, Answer, compute, trusting_tls};
use super::message::{RebuildError, replace_body, signed_envelope};
use super::payload::Payload;
use super::request::Plain;
use super::{BoxFuture, ClientError, Clock, DEFAULT_MAX_BYTES, TokenSource, take_ready};
use crate::{BodyError, BoxError};

/// Secures the requests of an HTTP client and verifies its responses. It needs a Tokio runtime.
///
/// Unless calls are [`one_way`](Self::one_way), `Ok` is a verified response, which may be a SOAP fault. It has a
/// [`VerifiedMessage`](crate::VerifiedMessage) in its extensions, and its body is a new envelope of the protected,
/// decrypted parts alone. The HTTP status and headers are not signed. MTOM packages are held in memory.
#[derive(Clone)]
#[must_use]
pub struct ClientLayer {
    sender: Sender,
    source: TokenSource,
    receiver: Receiver,
    allows_tls: bool,
    addressing: Option<AddressingVersion>,
    mtom: bool,
    faults_as_errors: bool,
    one_way: bool,
    timeout: Duration,
    max_request_bytes: usize,
    max_response_bytes: usize,
    clock: Clock,
}

impl ClientLayer {
    /// Secures requests by `sender` with credentials from `source`, and judges responses by `receiver`, which
    /// usually has [`allow_x509_only`](wss_profile::ReceiverBuilder::allow_x509_only).
    ///
    /// All clones share the credentials until shortly before they expire, and then one request renews them.
    /// Those that are not [reusable](Credentials::is_reusable) are fetched for each request.
    pub fn new<F, E>(
        sender: Sender,
        receiver: Receiver,
        source: impl Fn() -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Result<Credentials, E>> + Send + 'static,
        E: Into<BoxError>,
    {
        Self::with_source(sender, receiver, TokenSource::new(source).backoff(Duration::ZERO, Duration::ZERO))
    }

    /// As [`new`](Self::new), with a source that others may share, and that pauses after a failure.
    pub fn with_source(sender: Sender, receiver: Receiver, source: impl Into<TokenSource>) -> Self {
        Self {
            sender,
            source: source.into(),
            receiver,
            allows_tls: false,
            addressing: None,
            mtom: false,
            faults_as_errors: false,
            one_way: false,
            timeout: Duration::from_secs(60),
            max_request_bytes: DEFAULT_MAX_BYTES,
            max_response_bytes: DEFAULT_MAX_BYTES,
            clock: Arc::new(Timestamp::now),
        }
    }

    /// Sets how long before their end credentials are renewed: 60 s by default, and at most half their life.
    /// If renewing fails, the old ones serve until they expire.
    pub fn refresh_margin(mut self, margin: Duration) -> Self {
        self.source = self.source.refresh_margin(margin);
        self
    }

    /// Limits the wait for credentials, and again that for the whole response. The default is 60 s.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        (self.source, self.timeout) = (self.source.timeout(timeout), timeout);
        self
    }

    /// Limits a request before it is secured. The default is 16 MiB.
    pub fn max_request_bytes(mut self, max: usize) -> Self {
        self.max_request_bytes = max;
        self
    }

    /// Limits a response's body. The default is 16 MiB.
    pub fn max_response_bytes(mut self, max: usize) -> Self {
        self.max_response_bytes = max;
        self
    }

    /// Replaces the system clock.
    pub fn clock(mut self, clock: impl Fn() -> Timestamp + Send + Sync + 'static) -> Self {
        let clock = Arc::new(clock);
        self.clock = clock.clone();
        self.source = self.source.clock(move || clock());
        self
    }

    /// Takes a response that only TLS protects, if the request's URI is `https`. The service inside must then really
    /// speak TLS, and check the server's certificate. Off by default.
    pub fn tls_protection(mut self, allow: bool) -> Self {
        self.allows_tls = allow;
        self
    }

    /// Writes WS-Addressing headers, with To from the request's URI and Action from its `SOAPAction` or `action`
    /// parameter, and takes only the response to that very request.
    pub fn addressing(mut self, version: AddressingVersion) -> Self {
        self.addressing = Some(version);
        self
    }

    /// Sends every request as an MTOM package. One that is a package already is sent as one in any case.
    pub fn mtom(mut self, always: bool) -> Self {
        self.mtom = always;
        self
    }

    /// Makes a verified fault a [`ClientError::Fault`]. By default it is an `Ok` with a
    /// [`SoapFault`](wss_profile::SoapFault) in its extensions.
    pub fn faults_as_errors(mut self, as_errors: bool) -> Self {
        self.faults_as_errors = as_errors;
        self
    }

    /// Takes an empty `202 Accepted` as a success. That `Ok` has no [`VerifiedMessage`](crate::VerifiedMessage), and anyone on
    /// the path could have written it.
    pub fn one_way(mut self, is_one_way: bool) -> Self {
        self.one_way = is_one_way;
        self
    }

    /// The secured request, and the receiver for its response.
    async fn secure<B>(&self, request: Request<B>) -> Result<(Request<Full<Bytes>>, Receiver), ClientError>
    where
        B: Body<Error: Into<BoxError>>,
    {
        let (mut head, body) = request.into_parts();
        let payload = Payload::read(&head.headers, body, self.max_request_bytes, None).await;
        let payload = payload.map_err(ClientError::RequestBody)?;
        let (credentials, layer) = (self.source.credentials().await?, self.clone());
        compute(move || {
            let mut plain = Plain::of(payload).map_err(ClientError::RequestBody)?;
            plain.is_package |= layer.mtom;
            let addressing =
                layer.addressing.map(|version| addressing(version, &head, plain.action.as_deref()));
            let ready = plain.secure(
                &layer.sender,
                &credentials,
                addressing,
                is_https(&head.uri),
                (layer.clock)(),
            )?;
            let body = ready.content.to_bytes(u64::MAX);
            let body = body.map_err(|error| ClientError::RequestBody(BodyError::Package(error.into())))?;
            describe_body(&mut head.headers, ready.content_type, body.len());
            let mut receiver = layer.receiver;
            if layer.allows_tls && is_https(&head.uri) {
                receiver = trusting_tls(&receiver);
            }
            if layer.addressing.is_some() {
                receiver = receiver.for_response_to(ready.exchange);
            }
            Ok((Request::from_parts(head, body.into()), receiver))
        })
        .await
    }

    async fn verify(
        &self,
        response: Response<Answer>,
        receiver: Receiver,
        is_tls: bool,
    ) -> Result<Response<Full<Bytes>>, ClientError> {
        let (mut head, answer) = response.into_parts();
        let (status, max) = (head.status, receiver.limits().xml.max_bytes);
        let payload = match answer {
            Answer::Soap(payload) => payload,
            Answer::Empty if self.one_way && status == StatusCode::ACCEPTED => {
                return Ok(Response::from_parts(head, Full::default()));
            }
            Answer::Other(error) if status.is_success() => return Err(ClientError::ResponseBody(error)),
            _ => return Err(ClientError::UnverifiedStatus(status)),
        };
        let loaded = answer::load(payload, &receiver).await?;
        let action = loaded.action().map(str::to_owned);
        let verified = answer::verify(loaded, status, receiver, is_tls, (self.clock)()).await?;
        match answer::fault_in(&verified) {
            Some(fault) if self.faults_as_errors => {
                return Err(ClientError::Fault { status, fault: fault.into(), message: verified });
            }
            Some(fault) => _ = head.extensions.insert(fault),
            None => {}
        }
        let version = verified.soap_version();
        head.extensions.insert(verified.clone());
        let envelope = compute(move || {
            signed_envelope(&verified, max).map_err(|error| match error {
                RebuildError::Part(error) => ClientError::Refused(error),
                RebuildError::TooLarge(max) => ClientError::ResponseBody(BodyError::TooLarge { max }),
            })
        });
        let body = replace_body(&mut head.headers, envelope.await?, version, action.as_deref());
        Ok(Response::from_parts(head, body))
    }
}

fn is_https(uri: &Uri) -> bool {
    uri.scheme() == Some(&Scheme::HTTPS)
}

fn addressing(version: AddressingVersion, head: &Parts, action: Option<&str>) -> Addressing {
    let header = head.headers.get("soapaction").and_then(|value| value.to_str().ok());
    let action = action.or(header.map(|quoted| quoted.trim_matches('"'))).filter(|action| !action.is_empty());
    let to = head.uri.scheme().zip(head.uri.authority()).map(|(scheme, authority)| {
        let host = authority.as_str().rsplit('@').next().unwrap_or_default();
        format!("{scheme}://{host}{}", head.uri.path_and_query().map_or("", |path| path.as_str()))
    });
    let addressing = to.into_iter().fold(Addressing::new().version(version), Addressing::to);
    action.into_iter().fold(addressing, Addressing::action)
}

fn describe_body(headers: &mut HeaderMap, content_type: HeaderValue, length: usize) {
    headers.insert(CONTENT_TYPE, content_type);
    headers.insert(CONTENT_LENGTH, length.into());
    for stale in ["content-encoding", "transfer-encoding", "content-digest", "content-md5"] {
        headers.remove(stale);
    }
}

impl fmt::Debug for ClientLayer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClientLayer").field("timeout", &self.timeout).finish_non_exhaustive()
    }
}

impl<S> Layer<S> for ClientLayer {
    type Service = ClientService<S>;

    fn layer(&self, inner: S) -> Self::Service {
        ClientService { inner, settings: Arc::new(self.clone()) }
    }
}

/// The service that a [`ClientLayer`] makes.
#[derive(Clone, Debug)]
pub struct ClientService<S> {
    inner: S,
    settings: Arc<ClientLayer>,
}

impl<S, RequestBody, ResponseBody> Service<Request<RequestBody>> for ClientService<S>
where
    S: Service<Request<Full<Bytes>>, Response = Response<ResponseBody>, Error: Into<BoxError>, Future: Send>,
    S: Clone + Send + 'static,
    RequestBody: Body<Error: Into<BoxError>> + Send + 'static,
    ResponseBody: Body<Error: Into<BoxError>> + Send + 'static,
{
    type Response = Response<Full<Bytes>>;
    type Error = ClientError;
    type Future = BoxFuture<Result<Self::Response, ClientError>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), ClientError>> {
        self.inner.poll_ready(context).map_err(|error| ClientError::Transport(error.into()))
    }

    fn call(&mut self, request: Request<RequestBody>) -> Self::Future {
        let (mut inner, settings) = (take_ready(&mut self.inner), self.settings.clone());
        Box::pin(async move {
            let is_tls = settings.allows_tls && is_https(request.uri());
            let ((request, receiver), max) = (settings.secure(request).await?, settings.max_response_bytes);
            let exchange = async move {
                let response =
                    inner.call(request).await.map_err(|error| ClientError::Transport(error.into()))?;
                let (head, body) = response.into_parts();
                let answer = Answer::read(&head.headers, body, max, None).await?;
                Ok(Response::from_parts(head, answer))
            };
            let response = tokio::time::timeout(settings.timeout, exchange).await;
            let response = response.unwrap_or(Err(ClientError::Timeout(settings.timeout)))?;
            settings.verify(response, receiver, is_tls).await
        })
    }
}
