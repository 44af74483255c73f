//! An HTTP and an HTTPS port on loopback, behind which is one service at a time: ours, or a relay to a peer's.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use http::header::{CONTENT_LENGTH, CONTENT_TYPE, HOST, TRANSFER_ENCODING};
use http::{HeaderMap, Method, Request, Response};
use http_body_util::{BodyExt, Full};
use hyper::body::{Bytes, Incoming};
use hyper::server::conn::http1;
use hyper_rustls::HttpsConnectorBuilder;
use hyper_util::client::legacy::Client;
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Handle;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::crypto::aws_lc_rs::default_provider;
use tokio_rustls::rustls::pki_types::PrivatePkcs8KeyDer;
use tokio_rustls::rustls::{ClientConfig, RootCertStore, ServerConfig};
use tower::{Layer, ServiceExt, service_fn};
use wss_net::{BoxError, Peer, Refused, ServerLayer};
use wss_tests::parties::Keys;
use wss_tests::peer::Result;

use super::damage::Damage;
use super::outcome::{Outcome, Verdict};
use super::service::receipt;

type Served<T> = std::result::Result<T, BoxError>;

#[derive(Clone)]
pub(super) enum Backend {
    Ours(Box<ServerLayer>),
    Relay(String),
}

#[derive(Default)]
pub(super) struct State {
    pub(super) backend: Option<Backend>,
    /// By query string.
    pub(super) wsdls: BTreeMap<&'static str, String>,
    /// For the next request, and the next response.
    pub(super) damage: (Option<Damage>, Option<Damage>),
    served: bool,
    refusal: Option<String>,
}

#[derive(Clone)]
pub(super) struct Server {
    state: Arc<Mutex<State>>,
    acceptor: TlsAcceptor,
    relay_tls: ClientConfig,
    ports: [u16; 2],
}

impl Server {
    /// It serves until the runtime ends.
    pub(super) fn start(runtime: &Handle, keys: &Keys) -> Result<Self> {
        let (certificate, key) = (keys.certificate("tls")?.der().to_vec(), keys.key("tls")?.to_pkcs8_der()?);
        let mut roots = RootCertStore::empty();
        roots.add(certificate.clone().into())?;
        let relay_tls = ClientConfig::builder_with_provider(default_provider().into())
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots)
            .with_no_client_auth();
        let identity = ServerConfig::builder_with_provider(default_provider().into())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(vec![certificate.into()], PrivatePkcs8KeyDer::from(key.to_vec()).into())?;
        let bind = || runtime.block_on(TcpListener::bind("127.0.0.1:0"));
        let (plain, secure) = (bind()?, bind()?);
        let ports = [plain.local_addr()?.port(), secure.local_addr()?.port()];
        let server = Self { state: Arc::default(), acceptor: Arc::new(identity).into(), relay_tls, ports };
        for (listener, is_tls) in [(plain, false), (secure, true)] {
            let server = server.clone();
            runtime.spawn(async move {
                while let Ok((stream, _)) = listener.accept().await {
                    let (server, runtime) = (server.clone(), Handle::current());
                    std::thread::spawn(move || runtime.block_on(server.connection(stream, is_tls)));
                }
            });
        }
        Ok(server)
    }

    /// Where a service under `policy` is.
    pub(super) fn url(&self, policy: &str) -> String {
        match policy.contains("transport") {
            true => format!("https://127.0.0.1:{}/{policy}", self.ports[1]),
            false => format!("http://127.0.0.1:{}/{policy}", self.ports[0]),
        }
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `call`, and sees whether our handler was reached. A refusal's cause comes before what the caller saw.
    pub(super) fn watch(&self, call: impl FnOnce() -> Result<Verdict>) -> Result<Outcome> {
        let (verdict, mut state) = (call(), self.state());
        let (served, refusal) = (std::mem::take(&mut state.served), state.refusal.take().unwrap_or_default());
        let verdict = verdict?;
        if !refusal.is_empty() && !verdict.as_ref().is_err_and(|seen| seen.contains("[by=service]")) {
            return Err(format!("the peer did not read our fault for {refusal:?}: {verdict:?}").into());
        }
        Ok(Outcome { served, verdict: verdict.map_err(|seen| format!("{refusal} {seen}")) })
    }

    async fn connection(self, stream: TcpStream, is_tls: bool) -> Served<()> {
        let server = self.clone();
        let service = hyper::service::service_fn(move |request| {
            let server = server.clone();
            async move {
                server.answer(request, is_tls).await.inspect_err(|error| eprintln!("our server: {error}"))
            }
        });
        let http = http1::Builder::new();
        if is_tls {
            let stream = self.acceptor.accept(stream).await?;
            return Ok(http.serve_connection(TokioIo::new(stream), service).await?);
        }
        Ok(http.serve_connection(TokioIo::new(stream), service).await?)
    }

    async fn answer(&self, request: Request<Incoming>, is_tls: bool) -> Served<Response<Full<Bytes>>> {
        let (mut head, body) = request.into_parts();
        if head.method == Method::GET {
            let wsdl = self.state().wsdls.get(head.uri.query().unwrap_or_default()).cloned();
            return Ok(Response::new(wsdl.ok_or("no such WSDL")?.into()));
        }
        let backend = self.state().backend.clone().ok_or("nothing is served")?;
        let damage = std::mem::take(&mut self.state().damage);
        let body = pass(&mut head.headers, body.collect().await?.to_bytes(), damage.0)?;
        let (mut head, body) = match backend {
            Backend::Ours(layer) => {
                head.extensions.insert(Peer::new().over_tls(is_tls));
                let server = self.clone();
                let handler = service_fn(move |request| {
                    server.state().served = true;
                    std::future::ready(receipt(&request))
                });
                let (head, body) =
                    layer.layer(handler).oneshot(Request::from_parts(head, body)).await?.into_parts();
                self.state().refusal = head.extensions.get::<Refused>().map(|why| why.cause().to_owned());
                (head, body.collect().await?.to_bytes())
            }
            Backend::Relay(url) => {
                head.uri = url.parse()?;
                head.headers.remove(HOST);
                let connector = HttpsConnectorBuilder::new().with_tls_config(self.relay_tls.clone());
                let client = Client::builder(TokioExecutor::new())
                    .build(connector.https_or_http().enable_http1().build());
                let (head, body) = client.request(Request::from_parts(head, body)).await?.into_parts();
                (head, body.collect().await?.to_bytes())
            }
        };
        let body = pass(&mut head.headers, body, damage.1)?;
        Ok(Response::from_parts(head, body))
    }
}

fn pass(headers: &mut HeaderMap, mut body: Bytes, damage: Option<Damage>) -> Served<Full<Bytes>> {
    if let Some(damage) = damage {
        body = damage.apply(&body, headers.get(CONTENT_TYPE).ok_or("no Content-Type")?.to_str()?)?;
    }
    headers.remove(TRANSFER_ENCODING);
    headers.insert(CONTENT_LENGTH, body.len().into());
    Ok(body.into())
}
