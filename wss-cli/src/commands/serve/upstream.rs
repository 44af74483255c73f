//! Hands a verified request to the service behind the gateway.

use std::error::Error;
use std::time::Duration;

use http::header::{CONTENT_ENCODING, CONTENT_TYPE, HeaderName};
use http::{HeaderMap, HeaderValue, Method, Request, Response, StatusCode, Uri};
use http_body_util::{BodyExt, Full};
use hyper::body::Bytes;
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::{TokioExecutor, TokioTimer};
use tokio_rustls::rustls::ClientConfig;
use wss_net::{BoxError, ContentBody, Spool, VerifiedMessage};
use wss_profile::dsig::base64;
use wss_profile::{Fault, FaultCode, SoapVersion};

use super::record::Record;
use crate::receiving::report::to_json;

/// Below the five seconds after which many servers close an idle connection, so that no request meets that close.
const IDLE: Duration = Duration::from_secs(4);

pub(super) struct Upstream {
    url: Uri,
    client: Client<HttpsConnector<HttpConnector>, ContentBody>,
    spool: Spool,
    timeout: Duration,
    max_response_bytes: u64,
}

pub(super) fn url(text: &str) -> Result<Uri, &'static str> {
    let url: Uri = text.parse().map_err(|_| "it is no URL")?;
    match (url.scheme_str(), url.authority()) {
        (_, Some(authority)) if authority.as_str().contains('@') => Err("it must hold no user or password"),
        (Some("http" | "https"), Some(_)) => Ok(url),
        _ => Err("it must start with http:// or https://"),
    }
}

impl Upstream {
    pub(super) fn new(
        url: Uri,
        tls: ClientConfig,
        spool: Spool,
        timeout: Duration,
        max_response_bytes: u64,
    ) -> Self {
        let mut tcp = HttpConnector::new();
        tcp.enforce_http(false);
        tcp.set_nodelay(true);
        let connector = HttpsConnectorBuilder::new()
            .with_tls_config(tls)
            .https_or_http()
            .enable_http1()
            .wrap_connector(tcp);
        let client = Client::builder(TokioExecutor::new())
            .pool_timer(TokioTimer::new())
            .pool_idle_timeout(IDLE)
            .http1_title_case_headers(true)
            .build(connector);
        // The request's size is bounded already, and base64 makes it larger.
        Self { url, client, spool: spool.max_bytes(u64::MAX), timeout, max_response_bytes }
    }

    /// A failure becomes a server fault, which the layer secures like any answer.
    pub(super) async fn answer(
        &self,
        request: Request<Full<Bytes>>,
        message: VerifiedMessage,
        record: &Record,
    ) -> Response<Full<Bytes>> {
        let version = message.soap_version();
        match self.forward(request, message).await {
            Ok(response) => return response,
            Err(error) => {
                let causes = std::iter::successors(Some(&*error as &dyn Error), |&error| error.source());
                let causes: Vec<_> = causes.map(ToString::to_string).collect();
                record.cause(&format!("forwarding to the upstream: {}", causes.join(": ")));
            }
        }
        soap(StatusCode::INTERNAL_SERVER_ERROR, version, Fault::new(FaultCode::Server).to_xml(version))
    }

    /// The request is built anew. Of the old one it takes two headers, both of which the layer wrote.
    async fn forward(
        &self,
        request: Request<Full<Bytes>>,
        message: VerifiedMessage,
    ) -> Result<Response<Full<Bytes>>, BoxError> {
        let (head, envelope) = request.into_parts();
        let mut headers = only(&head.headers, [CONTENT_TYPE, HeaderName::from_static("soapaction")]);
        let verified = base64::encode(to_json(&message).to_string().as_bytes());
        headers.insert("wss-verified", verified.try_into()?);
        let body = if message.attachments().next().is_none() {
            envelope.collect().await?.to_bytes().into()
        } else {
            let spool = self.spool.clone();
            let inline = move || spool.write(|out| wss_net::write_protected_envelope(&message, out));
            tokio::task::spawn_blocking(inline).await??.into()
        };
        let mut request = Request::new(body);
        (*request.method_mut(), *request.uri_mut()) = (Method::POST, self.url.clone());
        *request.headers_mut() = headers;
        let late = |_| format!("no whole answer within {} s", self.timeout.as_secs());
        tokio::time::timeout(self.timeout, self.exchange(request)).await.map_err(late)?
    }

    async fn exchange(&self, request: Request<ContentBody>) -> Result<Response<Full<Bytes>>, BoxError> {
        let (head, body) = self.client.request(request).await?.into_parts();
        let memory = Spool::new().max_bytes(self.max_response_bytes).memory_bytes(usize::MAX);
        let mut response = Response::new(memory.read_body(body).await?.to_bytes(u64::MAX)?.into());
        *response.status_mut() = head.status;
        // The layer reads the body by these, and replaces them.
        *response.headers_mut() = only(&head.headers, [CONTENT_TYPE, CONTENT_ENCODING]);
        Ok(response)
    }
}

/// The answer of `--echo`. Header blocks stay out, since the request's WS-Addressing is not the answer's.
pub(super) fn echo(message: &VerifiedMessage) -> Response<Full<Bytes>> {
    let version = message.soap_version();
    match message.protected_body().map(|body| body.to_xml()) {
        Some(Ok(body)) => soap(
            StatusCode::OK,
            version,
            format!(r#"<soap:Envelope xmlns:soap="{}">{body}</soap:Envelope>"#, version.namespace()),
        ),
        _ => soap(StatusCode::INTERNAL_SERVER_ERROR, version, Fault::new(FaultCode::Server).to_xml(version)),
    }
}

fn soap(status: StatusCode, version: SoapVersion, envelope: String) -> Response<Full<Bytes>> {
    let mut response = Response::new(envelope.into());
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(version.media_type()));
    response
}

fn only(headers: &HeaderMap, names: [HeaderName; 2]) -> HeaderMap {
    headers
        .iter()
        .filter(|(name, _)| names.contains(name))
        .map(|(name, to)| (name.clone(), to.clone()))
        .collect()
}
