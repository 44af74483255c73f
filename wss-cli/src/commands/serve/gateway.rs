//! What the gateway does with one request.

use std::sync::Arc;

use http::header::CONTENT_TYPE;
use http::{HeaderValue, Method, Request, Response, StatusCode};
use http_body_util::{Either, Full};
use hyper::body::{Bytes, Incoming};
use tower::util::BoxCloneSyncService;
use tower::{Layer, ServiceExt, service_fn};
use wss_net::{Peer, Refused, ServerLayer, VerifiedMessage};
use wss_profile::FaultCode;

use super::listener::{Client, Site};
use super::metrics::Metrics;
use super::record::{Outcome, Record};
use super::upstream::{Upstream, echo};

type Protected =
    BoxCloneSyncService<Request<Incoming>, Response<Either<Full<Bytes>, Full<Bytes>>>, &'static str>;

pub(super) struct Gateway {
    service: Protected,
    wsdl: Option<Bytes>,
    behind_tls_proxy: bool,
    metrics: Metrics,
}

impl Gateway {
    pub(super) fn new(
        layer: &ServerLayer,
        upstream: Option<Upstream>,
        wsdl: Option<Bytes>,
        behind_tls_proxy: bool,
        metrics: Metrics,
    ) -> Self {
        let upstream = Arc::new(upstream);
        let forward = service_fn(move |mut request: Request<Full<Bytes>>| {
            let (upstream, extensions) = (upstream.clone(), request.extensions_mut());
            let found = extensions.remove::<VerifiedMessage>().zip(extensions.remove::<Arc<Record>>());
            async move {
                let (message, record) = found.ok_or("a request passed the layer unverified")?;
                record.verified(&message);
                Ok(match &*upstream {
                    Some(upstream) => upstream.answer(request, message, &record).await,
                    None => echo(&message),
                })
            }
        });
        Self { service: BoxCloneSyncService::new(layer.layer(forward)), wsdl, behind_tls_proxy, metrics }
    }

    fn wsdl_for(&self, request: &Request<Incoming>) -> Option<Response<Full<Bytes>>> {
        let is_asked = request.uri().query().is_some_and(|query| query.eq_ignore_ascii_case("wsdl"));
        let wsdl = self
            .wsdl
            .as_ref()
            .filter(|_| is_asked && matches!(*request.method(), Method::GET | Method::HEAD))?;
        let mut response = Response::new(wsdl.clone().into());
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("text/xml"));
        Some(response)
    }
}

impl Site for Gateway {
    async fn answer(&self, mut request: Request<Incoming>, client: &Client) -> Response<Full<Bytes>> {
        let record = Arc::new(Record::begin(self.metrics.clone(), client.address));
        if let Some(response) = self.wsdl_for(&request) {
            record.end(Outcome::Wsdl, response.status(), None);
            return response;
        }
        let peer = Peer::new()
            .address(client.address.ip())
            .over_tls(client.is_tls || self.behind_tls_proxy)
            .tls_client_certificate(client.chain.iter().cloned());
        request.extensions_mut().insert(peer);
        request.extensions_mut().insert(record.clone());
        let response = match self.service.clone().oneshot(request).await {
            Ok(response) => response.map(Either::into_inner),
            Err(cause) => {
                record.cause(cause);
                let mut response = Response::default();
                *response.status_mut() = StatusCode::INTERNAL_SERVER_ERROR;
                response
            }
        };
        let refused = response.extensions().get::<Refused>();
        let fault = refused.and_then(Refused::fault);
        refused.inspect(|refused| record.cause(refused.cause()));
        let outcome = match refused {
            Some(_) if fault != Some(FaultCode::Server) => Outcome::Refused,
            _ if record.has_cause() => Outcome::Failed,
            _ => Outcome::Forwarded,
        };
        record.end(outcome, response.status(), fault);
        response
    }
}
