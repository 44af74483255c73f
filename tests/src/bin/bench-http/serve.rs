//! The handler that echoes a document: alone as the gateway's upstream, or inside the tower layer.

use http::header::CONTENT_TYPE;
use http::{Request, Response};
use http_body_util::{BodyExt, Full};
use hyper::body::{Body, Bytes, Incoming};
use hyper::server::conn::http1;
use hyper_util::rt::TokioIo;
use tokio::net::TcpListener;
use tower::{Layer, Service, ServiceExt, service_fn};
use wss_net::{BoxError, RedisReplayStore, ServerLayer, ServicePolicy};
use wss_policy::{Description, Party};
use wss_profile::xml::{Document, Writer};
use wss_profile::{Random, Receiver, SoapVersion, Trust};
use wss_tests::parties::{DOCUMENTS, ISSUER};
use wss_tests::peer::Result;

use crate::service::keys;

pub(crate) fn upstream(address: &str) -> Result<()> {
    listen(address, service_fn(receipt))
}

/// Set up as `wss serve` sets up its own.
pub(crate) fn layer(address: &str, url: &str, wsdl: &str, redis: Option<&str>) -> Result<()> {
    let keys = keys()?;
    let mut receiver = Receiver::builder(Trust::new().issuer(ISSUER, keys.certificate("sts")?)).audience(url);
    if let Some(redis) = redis {
        receiver = receiver.replay_store(RedisReplayStore::new(redis, "layer")?);
    }
    let party = Party::new(Random::os()).key(keys.key("service")?).certificate(keys.certificate("service")?);
    let policy = ServicePolicy::new(&Description::read(&std::fs::read(wsdl)?)?.bindings, &party)?;
    let layer = ServerLayer::new(receiver.build()).policy(policy).inline_bytes(32 << 10);
    listen(address, layer.layer(service_fn(receipt)))
}

async fn receipt(
    request: Request<impl Body<Error: Into<BoxError>>>,
) -> std::result::Result<Response<Full<Bytes>>, BoxError> {
    let (soap, xml) =
        (SoapVersion::V1_1, request.into_body().collect().await.map_err(Into::into)?.to_bytes());
    let envelope = Document::parse(&xml)?;
    let body = envelope.root_element().child(soap.namespace(), "Body");
    let submit = body.and_then(|body| body.child(DOCUMENTS, "Submit")).ok_or("the request has no Submit")?;
    let mut xml = Writer::new();
    xml.start("soap:Envelope").namespace("soap", soap.namespace()).start("soap:Body");
    xml.start("Receipt").namespace("", DOCUMENTS);
    for field in submit.elements() {
        xml.element(field.local_name(), &field.text());
    }
    let response = Response::builder().header(CONTENT_TYPE, soap.media_type());
    Ok(response.body(xml.end().end().end().finish()?.into())?)
}

/// Serves until the process is ended.
fn listen<S, B>(address: &str, service: S) -> Result<()>
where
    S: Service<Request<Incoming>, Response = Response<B>, Error = BoxError, Future: Send>
        + Clone
        + Send
        + 'static,
    B: Body<Data: Send, Error: Into<BoxError>> + Send + 'static,
{
    tokio::runtime::Runtime::new()?.block_on(async {
        let listener = TcpListener::bind(address).await?;
        loop {
            let ((stream, _), service) = (listener.accept().await?, service.clone());
            stream.set_nodelay(true)?;
            let service = hyper::service::service_fn(move |request| service.clone().oneshot(request));
            tokio::spawn(http1::Builder::new().serve_connection(TokioIo::new(stream), service));
        }
    })
}
