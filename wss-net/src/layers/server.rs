use std::fmt;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use http::{Method, Request, Response, StatusCode};
use http_body::Body;
use http_body_util::{Either, Full};
use tower_layer::Layer;
use tower_service::Service;
use wss_profile::{Fault, FaultCode, Receiver, SoapVersion, Timestamp};

use super::check::{Arrival, Checked};
use super::contract::Contract;
use super::message::{envelope_with_includes, replace_body, set_soap_action, signed_envelope};
use super::payload::Payload;
use super::refusal::Refusal;
use super::respond::{Answer, Plan};
use super::turn::{Capacity, Turn};
use super::{BoxFuture, Clock, DEFAULT_MAX_BYTES, Peer, ResponseSecurity, VerifiedMessage, take_ready};
use crate::{BodyError, BoxError, Spool};

/// Protects a SOAP endpoint: only verified requests reach the service inside. It needs a Tokio runtime.
///
/// That service finds a [`VerifiedMessage`] in the request's extensions. Its request body is a new envelope
/// of the protected, decrypted parts alone. The URL and the HTTP headers, `SOAPAction` too, are not signed.
/// A request may be an MTOM package, and is then answered with one.
///
/// A refusal becomes a SOAP fault, and its cause goes to `tracing`.
#[derive(Clone)]
#[must_use]
pub struct ServerLayer {
    receiver: Receiver,
    #[cfg(feature = "authority")]
    authorities: Option<crate::AuthorityClient>,
    responses: Option<ResponseSecurity>,
    contract: Option<Arc<Contract>>,
    is_strict: bool,
    spool: Option<Spool>,
    capacity: Capacity,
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
            contract: None,
            is_strict: false,
            spool: None,
            capacity: Capacity::default(),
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

    /// Judges each request and secures each response as a WSDL says, in place of the receiver's requirements and of
    /// [`responses`](Self::responses). Whom to trust, and whether legacy algorithms pass, is still the receiver's
    /// to say. The layer is then [`strict`](Self::strict).
    #[cfg(feature = "policy")]
    pub fn policy(mut self, policy: crate::ServicePolicy) -> Self {
        // A message is opened before its operation is known, and some may need no Security header.
        let mut routes = policy.contract.operations.iter().flat_map(|operation| &operation.routes);
        if let Some(route) = routes.find(|route| route.requirements.allow_tls_only) {
            self.receiver = self.receiver.with_requirements(route.requirements.clone());
        }
        self.contract = Some(policy.contract);
        self
    }

    /// For a handler that knows no WS-Security. A request is refused unless its Body is protected; if, without TLS,
    /// only some of its signers signed the Body or a header block; and if its `SOAPAction` or `action` parameter
    /// differs from its `wsa:Action`. The handler gets the protected Action in their place, or none.
    /// A response that is no SOAP message of the request's version is withheld.
    pub fn strict(mut self, is_strict: bool) -> Self {
        self.is_strict = is_strict;
        self
    }

    /// Lets large requests arrive in temporary files, and packages be as large as `spool` allows. An attachment of
    /// more than 64 KiB then stays an `xop:Include` in the handler's body: read it from the [`VerifiedMessage`].
    pub fn spool(mut self, spool: Spool) -> Self {
        self.spool = Some(spool);
        self
    }

    /// Limits the requests in work, across all clones. One counts only once all of it has arrived, so that slow
    /// senders keep nobody waiting, and counts once for each 256 KiB of XML. It waits for its turn as long as the
    /// [`read_timeout`](Self::read_timeout). By default there is no limit.
    pub fn max_concurrency(mut self, max: u16) -> Self {
        self.capacity.limit(max);
        self
    }

    /// Verifies and secures messages of up to `max` bytes on the runtime's own threads, which saves switching to a
    /// blocking one. Leave it at 0 if a signer or a password check may wait.
    pub fn inline_bytes(mut self, max: usize) -> Self {
        self.capacity.inline_bytes = max as u64;
        self
    }

    /// Limits a request's XML, and without a [`spool`](Self::spool) its whole package. The default is 16 MiB.
    pub fn max_request_bytes(mut self, max: usize) -> Self {
        self.max_request_bytes = max;
        self
    }

    /// Limits a response that is to be secured, checked or packed. The default is 16 MiB.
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

    async fn admit<B>(&self, request: Request<B>) -> Result<(Request<Full<Bytes>>, Answer, Turn), Refusal>
    where
        B: Body<Error: Into<BoxError>>,
    {
        let (mut head, body) = request.into_parts();
        let assumed = version_by_header(&head.headers);
        if head.method != Method::POST {
            let reason = "a SOAP request must be a POST";
            return Err(Refusal::of_transport(StatusCode::METHOD_NOT_ALLOWED, reason, assumed));
        }
        let reading = Payload::read(&head.headers, body, self.max_request_bytes, self.spool.as_ref());
        let payload =
            tokio::time::timeout(self.read_timeout, reading).await.unwrap_or(Err(BodyError::TooSlow));
        let payload = payload.map_err(|error| Refusal::of_body(&error, assumed))?;
        let (size, is_package) = (payload.content.len(), payload.is_package());
        let turn = self.capacity.turn(size.min(self.max_request_bytes as u64), self.read_timeout).await;
        let turn = turn.ok_or_else(|| Refusal::busy(assumed))?;

        let is_strict = self.is_strict || self.contract.is_some();
        let arrival = Arrival {
            receiver: self.receiver.clone(),
            #[cfg(feature = "authority")]
            authorities: self.authorities.clone(),
            contract: self.contract.clone(),
            soap_actions: is_strict.then(|| head.headers.get_all("soapaction").iter().cloned().collect()),
            peer: head.extensions.get::<Peer>().cloned().unwrap_or_default(),
            payload,
            loaded: Default::default(),
            assumed,
            now: (self.clock)(),
        };
        let Checked { verified, route, action } = arrival.check(&turn).await?;
        let (version, verified) = (verified.soap_version(), VerifiedMessage::new(verified));
        turn.shrink_to(verified.unverified_document().source().len() as u64);
        let plan = match (route, &self.responses) {
            (Some(route), _) => (route.plan)(&verified)?,
            (None, Some(security)) => security.plan(&verified)?,
            (None, None) => Plan::default(),
        };
        let (exchange, limits) = (verified.exchange().clone(), self.receiver.limits().clone());
        let max = limits.xml.max_bytes;
        let answer = Answer { plan, exchange, version, is_strict, as_package: is_package, limits };

        head.extensions.insert(verified.clone());
        let rebuild = if self.spool.is_some() { envelope_with_includes } else { signed_envelope };
        let envelope = turn
            .run(size, move || rebuild(&verified, max))
            .await
            .map_err(|error| Refusal::server(version, error))?
            .map_err(|error| Refusal::new(Fault::new(FaultCode::InvalidSecurity), version, error))?;
        let parameter = action.as_deref().filter(|_| !is_strict || version != SoapVersion::V1_1);
        let body = replace_body(&mut head.headers, envelope, version, parameter);
        if is_strict {
            set_soap_action(&mut head.headers, version, action.as_deref());
        }
        Ok((Request::from_parts(head, body), answer, turn))
    }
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
            let (request, answer, turn) = match settings.admit(request).await {
                Ok(admitted) => admitted,
                Err(refusal) => return Ok(refusal.into_response().map(Either::Right)),
            };
            let response = inner.call(request).await?;
            if !answer.changes(response.headers()) {
                return Ok(response.map(Either::Left));
            }
            let finished = answer.finish(response, settings.max_response_bytes, &settings.clock, &turn).await;
            Ok(finished.unwrap_or_else(Refusal::into_response).map(Either::Right))
        })
    }
}
