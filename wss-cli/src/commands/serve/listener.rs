//! Accepts connections, bounds their number and their time, and ends them gracefully.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use http::{Request, Response};
use http_body_util::Full;
use hyper::body::{Bytes, Incoming};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use prometheus_client::metrics::gauge::Gauge;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, watch};
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;
use wss_profile::Certificate;

use super::write_timeout::WriteTimeout;

/// Bounds a request's head, and what one connection buffers.
const BUFFER_BYTES: usize = 64 << 10;
/// Closing with unread input resets the connection, and the client would lose the refusal.
const LINGER: Duration = Duration::from_secs(1);

/// What a connection tells of its client.
pub(super) struct Client {
    pub(super) address: SocketAddr,
    pub(super) is_tls: bool,
    pub(super) chain: Vec<Certificate>,
}

pub(super) trait Site: Send + Sync + 'static {
    fn answer(
        &self,
        request: Request<Incoming>,
        client: &Client,
    ) -> impl Future<Output = Response<Full<Bytes>>> + Send;
}

pub(super) struct Listener<S> {
    pub(super) site: S,
    pub(super) tls: watch::Receiver<Option<TlsAcceptor>>,
    pub(super) max_connections: u32,
    /// For the handshake, for each request's head, and for each stall in writing.
    pub(super) patience: Duration,
    pub(super) open: Gauge,
    pub(super) stopping: watch::Receiver<bool>,
}

impl<S: Site> Listener<S> {
    /// Returns once it is stopping and the last connection has ended.
    pub(super) async fn run(self, socket: TcpListener) {
        let room = Arc::new(Semaphore::new(self.max_connections as usize));
        let this = Arc::new(self);
        let accept = async {
            while let Ok(place) = room.clone().acquire_owned().await {
                match socket.accept().await {
                    Ok((stream, address)) => {
                        let this = this.clone();
                        tokio::spawn(async move {
                            this.open.inc();
                            this.connect(stream, address).await;
                            this.open.dec();
                            drop(place);
                        });
                    }
                    // Most likely no file descriptor is left, until a connection ends.
                    Err(error) => {
                        tracing::warn!(cause = error.to_string(), "could not accept a connection");
                        tokio::time::sleep(Duration::from_millis(100)).await;
                    }
                }
            }
        };
        this.unless_stopping(accept).await;
        drop(socket);
        drop(room.acquire_many(this.max_connections).await);
    }

    async fn unless_stopping<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        let mut stopping = self.stopping.clone();
        tokio::select! {
            biased;
            outcome = work => Some(outcome),
            true = async { stopping.wait_for(|stopping| *stopping).await.is_ok() } => None,
        }
    }

    async fn connect(&self, stream: TcpStream, address: SocketAddr) {
        // Failing costs only latency.
        let _ = stream.set_nodelay(true);
        let stream = WriteTimeout::new(stream, self.patience);
        let Some(acceptor) = self.tls.borrow().clone() else {
            return self.converse(stream, Client { address, is_tls: false, chain: Vec::new() }).await;
        };
        let cause = match self.unless_stopping(timeout(self.patience, acceptor.accept(stream))).await {
            Some(Ok(Ok(stream))) => {
                let chain = stream.get_ref().1.peer_certificates().unwrap_or_default().iter();
                let chain = chain.map_while(|der| Certificate::from_der(der.to_vec()).ok()).collect();
                return self.converse(stream, Client { address, is_tls: true, chain }).await;
            }
            // A port probe is not worth a line.
            Some(Ok(Err(error))) if error.kind() != std::io::ErrorKind::UnexpectedEof => error.to_string(),
            Some(Err(_)) => "it took too long".into(),
            _ => return,
        };
        tracing::warn!(client = %address, cause, "TLS handshake failed");
    }

    async fn converse(&self, mut stream: impl AsyncRead + AsyncWrite + Unpin, client: Client) {
        let client = &client;
        let service =
            service_fn(|request| async move { Ok::<_, Infallible>(self.site.answer(request, client).await) });
        let outcome = {
            let mut builder = http1::Builder::new();
            builder.timer(TokioTimer::new()).header_read_timeout(self.patience).max_buf_size(BUFFER_BYTES);
            // Scripts and small services often look a header up by its usual spelling.
            builder.title_case_headers(true);
            let mut connection = pin!(builder.serve_connection(TokioIo::new(&mut stream), service));
            match self.unless_stopping(connection.as_mut()).await {
                Some(outcome) => outcome,
                None => {
                    connection.as_mut().graceful_shutdown();
                    return drop(connection.await);
                }
            }
        };
        match outcome {
            Err(error) if error.is_parse() => {
                tracing::warn!(client = %client.address, cause = error.to_string(), "malformed HTTP");
            }
            Err(_) => return,
            Ok(()) => {}
        }
        self.unless_stopping(timeout(LINGER, tokio::io::copy(&mut stream, &mut tokio::io::sink()))).await;
    }
}
