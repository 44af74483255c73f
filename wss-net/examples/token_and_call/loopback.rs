//! A server on loopback, with TLS under the published test keys.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Router;
use rustls::pki_types::PrivatePkcs8KeyDer;
use rustls::server::WebPkiClientVerifier;
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::{TlsAcceptor, server::TlsStream};
use wss_net::BoxError;
use wss_profile::Certificate;
use wss_profile::dsig::test_keys;

/// The issuer of the server's certificate.
pub(crate) fn ca() -> Certificate {
    test_keys::p384().certificate()
}

/// With a `client_ca`, each client must show a certificate from it.
pub(crate) fn tls(client_ca: Option<Certificate>) -> Result<TlsAcceptor, BoxError> {
    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let clients = match client_ca {
        Some(ca) => {
            let mut roots = rustls::RootCertStore::empty();
            roots.add(ca.der().into())?;
            WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone()).build()?
        }
        None => WebPkiClientVerifier::no_client_auth(),
    };
    let certificate = Certificate::load(include_bytes!("../../tests/data/loopback.cert.pem"))?;
    let key = PrivatePkcs8KeyDer::from(test_keys::p256().private_key().to_pkcs8_der()?.to_vec());
    let config = rustls::ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_client_cert_verifier(clients)
        .with_single_cert(vec![certificate.der().to_vec().into()], key.into())?;
    Ok(Arc::new(config).into())
}

/// Serves what `router` makes of the server's URL, and returns that URL.
pub(crate) async fn serve(
    router: impl FnOnce(&str) -> Router,
    tls: Option<TlsAcceptor>,
) -> Result<String, BoxError> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("{}://{}", if tls.is_some() { "https" } else { "http" }, listener.local_addr()?);
    match tls {
        Some(tls) => tokio::spawn(axum::serve(TlsListener(listener, tls), router(&url)).into_future()),
        None => tokio::spawn(axum::serve(listener, router(&url)).into_future()),
    };
    Ok(url)
}

/// It shakes hands with one client at a time, which only an example can afford.
struct TlsListener(TcpListener, TlsAcceptor);

impl axum::serve::Listener for TlsListener {
    type Io = TlsStream<TcpStream>;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Self::Io, SocketAddr) {
        loop {
            let (stream, address) = axum::serve::Listener::accept(&mut self.0).await;
            if let Ok(stream) = self.1.accept(stream).await {
                return (stream, address);
            }
        }
    }

    fn local_addr(&self) -> std::io::Result<SocketAddr> {
        self.0.local_addr()
    }
}
