use std::fmt;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use http::{Request, Response, StatusCode};
use http_body::Body;
use http_body_util::Full;
use tower_layer::Layer;
use tower_service::Service;
use wss_profile::xml::{Document, Encoding, ParseOptions};
use wss_profile::{Credentials, ErrorKind, PendingReplayCheck, Receiver, Sender, Timestamp};

use super::credentials::Source;
use super::message::{RebuildError, replace_body, signed_envelope};
use super::{BoxFuture, ClientError, Clock, DEFAULT_MAX_BYTES, VerifiedMessage, offload, take_ready};
use crate::BoxError;
use crate::body::{self, BodyError, Content};

/// Secures the requests of an HTTP client and verifies its responses. It needs a Tokio runtime.
///
/// `Ok` is always a verified response, which may be a signed SOAP fault. It has a [`VerifiedMessage`] in its
/// extensions, and its body is a new envelope of the signed, decrypted parts alone. Its HTTP status and
/// headers are not signed.
#[derive(Clone)]
#[must_use]
pub struct ClientLayer {
    sender: Sender,
    source: Arc<Source>,
    receiver: Receiver,
    refresh_margin: Duration,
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
        let source = Source::new(move || {
            let fetching = source();
            Box::pin(async move { fetching.await.map_err(Into::into) })
        });
        Self {
            sender,
            source: Arc::new(source),
            receiver,
            refresh_margin: Duration::from_secs(60),
            timeout: Duration::from_secs(60),
            max_request_bytes: DEFAULT_MAX_BYTES,
            max_response_bytes: DEFAULT_MAX_BYTES,
            clock: Arc::new(Timestamp::now),
        }
    }

    /// Sets how long before their end credentials are renewed: 60 s by default, and at most half their life.
    /// If renewing fails, the old ones serve until they expire.
    pub fn refresh_margin(mut self, margin: Duration) -> Self {
        self.refresh_margin = margin;
        self
    }

    /// Limits the wait for credentials, and again that for the whole response. The default is 60 s.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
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
        self.clock = Arc::new(clock);
        self
    }

    async fn secure<B>(&self, request: Request<B>) -> Result<Request<Full<Bytes>>, ClientError>
    where
        B: Body<Error: Into<BoxError>>,
    {
        let (mut head, body) = request.into_parts();
        let content = Content::of(&head.headers).map_err(ClientError::RequestBody)?;
        let version = content.soap_version().ok_or(ClientError::RequestBody(BodyError::ContentType))?;
        let plain = body::read(body, self.max_request_bytes).await.map_err(ClientError::RequestBody)?;
        let credentials = self.source.get(&self.clock, self.refresh_margin, self.timeout).await;
        let credentials = credentials.map_err(ClientError::Credentials)?;
        let (sender, charset, now) = (self.sender.clone(), content.charset, (self.clock)());
        let secured = compute(move || {
            sender.secure_with_charset(&plain, charset, &credentials, now).map_err(ClientError::Secure)
        });
        let body = replace_body(&mut head.headers, secured.await?, version, content.action());
        Ok(Request::from_parts(head, body))
    }

    async fn verify(&self, response: Response<Bytes>) -> Result<Response<Full<Bytes>>, ClientError> {
        let (mut head, raw) = response.into_parts();
        let status = head.status;
        let content = match Content::of(&head.headers) {
            _ if raw.is_empty() => return Err(ClientError::UnverifiedStatus(status)),
            Ok(content) if content.soap_version().is_some() => content,
            _ if !status.is_success() => return Err(ClientError::UnverifiedStatus(status)),
            other => return Err(ClientError::ResponseBody(other.err().unwrap_or(BodyError::ContentType))),
        };
        let (receiver, charset, now) = (self.receiver.clone(), content.charset, (self.clock)());
        let pending = compute(move || check(&receiver, status, &raw, charset, now)).await?;
        let verified = VerifiedMessage::new(pending.finish_async().await.map_err(ClientError::Refused)?);
        let (version, max) = (verified.soap_version(), self.receiver.limits().xml.max_bytes);
        head.extensions.insert(verified.clone());
        let envelope = compute(move || {
            signed_envelope(&verified, max).map_err(|error| match error {
                RebuildError::Part(error) => ClientError::Refused(error),
                RebuildError::TooLarge(max) => ClientError::ResponseBody(BodyError::TooLarge { max }),
            })
        });
        let body = replace_body(&mut head.headers, envelope.await?, version, content.action());
        Ok(Response::from_parts(head, body))
    }
}

fn check(
    receiver: &Receiver,
    status: StatusCode,
    raw: &Bytes,
    charset: Option<Encoding>,
    now: Timestamp,
) -> Result<PendingReplayCheck<'static>, ClientError> {
    let error = match receiver.open_bytes(raw.clone(), charset, now) {
        Ok(incoming) => return incoming.check().map_err(ClientError::Refused),
        Err(error) => error,
    };
    if error.soap_version().is_some() && !matches!(error.kind(), ErrorKind::NoSecurityHeader { .. }) {
        return Err(ClientError::Refused(error));
    }
    let options = ParseOptions::new().limits(receiver.limits().xml.clone());
    let document = Document::parse_with(raw, &charset.into_iter().fold(options, ParseOptions::charset));
    Err(match document.ok().and_then(|document| ClientError::unverified_fault(status, &document)) {
        Some(fault) => fault,
        None if status.is_success() => ClientError::Refused(error),
        None => ClientError::UnverifiedStatus(status),
    })
}

async fn compute<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, ClientError> + Send + 'static,
) -> Result<T, ClientError> {
    offload(work).await.map_err(|error| ClientError::Interrupted(error.into()))?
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
            let (request, max) = (settings.secure(request).await?, settings.max_response_bytes);
            let exchange = async move {
                let response =
                    inner.call(request).await.map_err(|error| ClientError::Transport(error.into()))?;
                let (head, body) = response.into_parts();
                Ok(Response::from_parts(
                    head,
                    body::read(body, max).await.map_err(ClientError::ResponseBody)?,
                ))
            };
            let response = tokio::time::timeout(settings.timeout, exchange).await;
            settings.verify(response.unwrap_or(Err(ClientError::Timeout(settings.timeout)))?).await
        })
    }
}
