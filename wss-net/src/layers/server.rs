use std::fmt;
use std::net::IpAddr;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use http::{Method, Request, Response, StatusCode};
use http_body::Body;
use http_body_util::{Either, Full};
use tower_layer::Layer;
use tower_service::Service;
use wss_profile::xml::Encoding;
use wss_profile::{
    Certificate, Fault, FaultCode, Incoming, PendingReplayCheck, Receiver, SoapVersion, Timestamp,
};

use super::message::{replace_body, signed_envelope};
use super::refusal::Refusal;
use super::response::Plan;
use super::{BoxFuture, Clock, DEFAULT_MAX_BYTES, ResponseSecurity, VerifiedMessage, offload, take_ready};
use crate::BoxError;
use crate::body::{self, BodyError, Content};

/// What the transport knows of the client. Put it into a request's extensions, outside the [`ServerLayer`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Peer {
    address: Option<IpAddr>,
    tls_chain: Vec<Certificate>,
}

impl Peer {
    /// Knows nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets its address; see [`Incoming::peer_address`].
    pub fn address(mut self, address: IpAddr) -> Self {
        // A dual-stack listener reports IPv4 clients as `::ffff:a.b.c.d`.
        self.address = Some(address.to_canonical());
        self
    }

    /// Sets the chain that it proved in this connection's handshake; see [`Incoming::tls_client_certificate`].
    pub fn tls_client_certificate(mut self, chain: impl IntoIterator<Item = Certificate>) -> Self {
        self.tls_chain = chain.into_iter().collect();
        self
    }
}

/// Protects a SOAP endpoint: only verified requests reach the service inside. It needs a Tokio runtime.
///
/// That service finds a [`VerifiedMessage`] in the request's extensions. Its request body is a new envelope
/// of the signed, decrypted parts alone. The URL and the HTTP headers, `SOAPAction` too, are not signed.
///
/// A refusal becomes a SOAP fault, and its cause goes to `tracing`.
#[derive(Clone)]
#[must_use]
pub struct ServerLayer {
    receiver: Receiver,
    #[cfg(feature = "authority")]
    authorities: Option<crate::AuthorityClient>,
    responses: Option<ResponseSecurity>,
    max_request_bytes: usize,
    max_response_bytes: usize,
    read_timeout: Duration,
    clock: Clock,
}

impl ServerLayer {
    /// Judges requests by `receiver`, and leaves responses as they are.
    pub fn new(receiver: Receiver) -> Self {
        Self {
            receiver,
            #[cfg(feature = "authority")]
            authorities: None,
            responses: None,
            max_request_bytes: DEFAULT_MAX_BYTES,
            max_response_bytes: DEFAULT_MAX_BYTES,
            read_timeout: Duration::from_secs(30),
            clock: Arc::new(Timestamp::now),
        }
    }

    /// Fetches remote assertions with `client`. Without one, a request that needs any is refused.
    #[cfg(feature = "authority")]
    pub fn authorities(mut self, client: crate::AuthorityClient) -> Self {
        self.authorities = Some(client);
        self
    }

    /// Signs, and perhaps encrypts, the responses.
    pub fn responses(mut self, security: ResponseSecurity) -> Self {
        self.responses = Some(security);
        self
    }

    /// Limits a request's body. The default is 16 MiB.
    pub fn max_request_bytes(mut self, max: usize) -> Self {
        self.max_request_bytes = max;
        self
    }

    /// Limits a response that is to be secured. The default is 16 MiB.
    pub fn max_response_bytes(mut self, max: usize) -> Self {
        self.max_response_bytes = max;
        self
    }

    /// Limits the time in which all of a request's body must arrive. The default is 30 s.
    pub fn read_timeout(mut self, timeout: Duration) -> Self {
        self.read_timeout = timeout;
        self
    }

    /// Replaces the system clock.
    pub fn clock(mut self, clock: impl Fn() -> Timestamp + Send + Sync + 'static) -> Self {
        self.clock = Arc::new(clock);
        self
    }

    async fn admit<B>(&self, request: Request<B>) -> Result<(Request<Full<Bytes>>, Option<Plan>), Refusal>
    where
        B: Body<Error: Into<BoxError>>,
    {
        let (mut head, body) = request.into_parts();
        let assumed = version_by_header(&head.headers);
        if head.method != Method::POST {
            let reason = "a SOAP request must be a POST";
            return Err(Refusal::of_transport(StatusCode::METHOD_NOT_ALLOWED, reason, assumed));
        }
        let (content, raw) =
            self.read(&head.headers, body).await.map_err(|error| Refusal::of_body(&error, assumed))?;
        let peer = head.extensions.get::<Peer>().cloned().unwrap_or_default();
        let pending = self.check(raw, content.charset, peer, assumed).await?;
        let verified = pending.finish_async().await.map_err(|error| Refusal::of_message(&error, assumed))?;
        let (version, verified) = (verified.soap_version(), VerifiedMessage::new(verified));
        let plan = self.responses.as_ref().map(|security| security.plan(&verified)).transpose()?;

        head.extensions.insert(verified.clone());
        let max = self.receiver.limits().xml.max_bytes;
        let envelope = offload(move || signed_envelope(&verified, max))
            .await
            .map_err(|error| Refusal::server(version, error))?
            .map_err(|error| Refusal::new(Fault::new(FaultCode::InvalidSecurity), version, error))?;
        let body = replace_body(&mut head.headers, envelope, version, content.action());
        Ok((Request::from_parts(head, body), plan))
    }

    async fn read<B>(&self, headers: &http::HeaderMap, body: B) -> Result<(Content, Bytes), BodyError>
    where
        B: Body<Error: Into<BoxError>>,
    {
        let content = Content::of(headers)?;
        content.soap_version().ok_or(BodyError::ContentType)?;
        let raw = tokio::time::timeout(self.read_timeout, body::read(body, self.max_request_bytes)).await;
        Ok((content, raw.map_err(|_| BodyError::TooSlow)??))
    }

    async fn check(
        &self,
        raw: Bytes,
        charset: Option<Encoding>,
        peer: Peer,
        assumed: SoapVersion,
    ) -> Result<PendingReplayCheck<'static>, Refusal> {
        let (receiver, now) = (self.receiver.clone(), (self.clock)());
        let open = move || {
            let mut incoming = receiver.open_bytes(raw, charset, now)?;
            incoming.tls_client_certificate(peer.tls_chain);
            if let Some(address) = peer.address {
                incoming.peer_address(address);
            }
            Ok(incoming)
        };
        #[cfg(feature = "authority")]
        if let Some(authorities) = &self.authorities {
            let look = move || open().and_then(|incoming| Ok((incoming.missing_assertions()?, incoming)));
            let (missing, mut incoming) = judged(look, assumed).await?;
            if !missing.is_empty()
                && let Err(error) = authorities.supply(&mut incoming, now).await
            {
                // The fault comes from `check`, which knows the peer's dialect and what to mask.
                tracing::warn!(cause = error.to_string(), "could not fetch an assertion");
            }
            return judged(move || incoming.check(), assumed).await;
        }
        judged(move || open().and_then(Incoming::check), assumed).await
    }
}

async fn judged<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, wss_profile::Error> + Send + 'static,
    assumed: SoapVersion,
) -> Result<T, Refusal> {
    let outcome = offload(work).await.map_err(|error| Refusal::server(assumed, error))?;
    outcome.map_err(|error| Refusal::of_message(&error, assumed))
}

/// The version for a fault while the envelope is unread. MTOM names it in a parameter.
fn version_by_header(headers: &http::HeaderMap) -> SoapVersion {
    let text = headers.get(http::header::CONTENT_TYPE).and_then(|value| value.to_str().ok());
    match text.map(str::to_ascii_lowercase) {
        Some(text) if text.contains(SoapVersion::V1_2.media_type()) => SoapVersion::V1_2,
        _ => SoapVersion::V1_1,
    }
}

impl fmt::Debug for ServerLayer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ServerLayer").field("responses", &self.responses).finish_non_exhaustive()
    }
}

impl<S> Layer<S> for ServerLayer {
    type Service = ServerService<S>;

    fn layer(&self, inner: S) -> Self::Service {
        ServerService { inner, settings: Arc::new(self.clone()) }
    }
}

/// The service that a [`ServerLayer`] makes.
#[derive(Clone, Debug)]
pub struct ServerService<S> {
    inner: S,
    settings: Arc<ServerLayer>,
}

impl<S, RequestBody, ResponseBody> Service<Request<RequestBody>> for ServerService<S>
where
    S: Service<Request<Full<Bytes>>, Response = Response<ResponseBody>, Future: Send>
        + Clone
        + Send
        + 'static,
    RequestBody: Body<Error: Into<BoxError>> + Send + 'static,
    ResponseBody: Body<Data = Bytes, Error: Into<BoxError>> + Send + 'static,
{
    type Response = Response<Either<ResponseBody, Full<Bytes>>>;
    type Error = S::Error;
    type Future = BoxFuture<Result<Self::Response, S::Error>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, request: Request<RequestBody>) -> Self::Future {
        let (mut inner, settings) = (take_ready(&mut self.inner), self.settings.clone());
        Box::pin(async move {
            let (request, plan) = match settings.admit(request).await {
                Ok(admitted) => admitted,
                Err(refusal) => return Ok(refusal.into_response().map(Either::Right)),
            };
            let response = inner.call(request).await?;
            let Some(plan) = plan else { return Ok(response.map(Either::Left)) };
            let secured = plan.secure(response, settings.max_response_bytes, &settings.clock).await;
            Ok(secured.unwrap_or_else(Refusal::into_response).map(Either::Right))
        })
    }
}
