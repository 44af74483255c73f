//! The gateway's start, its reloads and its stop.

use std::io::stderr;
use std::net::SocketAddr;

use prometheus_client::metrics::gauge::Gauge;
use tokio::net::{TcpListener, TcpSocket};
use tokio::sync::watch;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;

use super::gateway::Gateway;
use super::limits::GatewayLimits;
use super::listener::Listener;
use super::metrics::Metrics;
use super::redis::{RedisArgs, warn_of_eviction};
use super::security::{Security, SecurityArgs};
use super::signals::{Order, Signals};
use super::tls::TlsArgs;
use super::upstream::{self, Upstream};
use crate::failure::{Failure, Result};
use crate::keys::KeyFiles;

/// Up to here, switching threads costs a good share of what the message does.
const INLINE_BYTES: usize = 32 << 10;
const MONITOR_CONNECTIONS: u32 = 64;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Where callers connect, such as 0.0.0.0:8080
    #[arg(long, value_name = "ADDRESS")]
    listen: String,
    /// The service. Every request goes to this very URL, whatever its own path
    #[arg(long, value_name = "URL", required_unless_present = "echo")]
    upstream: Option<String>,
    /// Have no upstream, and answer each verified request with its own Body. For trying out a client
    #[arg(long, conflicts_with = "upstream")]
    echo: bool,
    /// Where /health and /metrics are served, to anyone and without TLS
    #[arg(long, value_name = "ADDRESS")]
    metrics: Option<String>,
    #[command(flatten)]
    security: SecurityArgs,
    #[command(flatten)]
    tls: TlsArgs,
    #[command(flatten)]
    limits: GatewayLimits,
    #[command(flatten)]
    redis: RedisArgs,
    #[command(flatten)]
    keys: KeyFiles,
}

pub(crate) fn run(args: &Args) -> Result {
    let runtime = tokio::runtime::Runtime::new().map_err(Failure::usage)?;
    let outcome = runtime.block_on(serve(args));
    // Work for callers that are gone must not delay the exit.
    runtime.shutdown_background();
    outcome
}

/// Runs on the main thread, where reading files holds up no request.
async fn serve(args: &Args) -> Result {
    let mut signals = Signals::listen().map_err(Failure::usage)?;
    let url = args.upstream.as_deref().map(upstream::url).transpose();
    let url = url.map_err(|problem| Failure::usage(format!("--upstream: {problem}")))?;
    let (keys, limits) = (args.keys.open()?, &args.limits);
    let (store, spool) = (args.redis.store(&keys)?, limits.spool()?);
    start_log();
    if let Some(store) = &store {
        warn_of_eviction(store).await;
    }
    let Security { layer, receiver, wsdl } = args.security.load(&keys, &args.tls, store)?;
    let layer = layer
        .spool(spool.clone())
        .inline_bytes(INLINE_BYTES)
        .max_concurrency(limits.max_concurrency)
        .max_request_bytes(limits.max_request_bytes)
        .max_response_bytes(limits.max_response_bytes)
        .read_timeout(limits.read_timeout);
    let upstream = url.map(|url| -> Result<_> {
        let tls = args.tls.for_upstream(url.scheme_str() == Some("https"), &keys)?;
        Ok(Upstream::new(url, tls, spool, limits.upstream_timeout, limits.max_response_bytes as u64))
    });
    let upstream = upstream.transpose()?;
    let (tls, stopping) = (watch::Sender::new(args.tls.acceptor(&keys)?), watch::Sender::new(false));
    keys.check_alias_found()?;

    let (metrics, (socket, address)) = (Metrics::new(), bind(&args.listen).await?);
    if let Some(address) = &args.metrics {
        let (socket, address) = bind(address).await?;
        let monitor = Listener {
            site: metrics.clone().site(stopping.subscribe()),
            tls: watch::channel(None).1,
            max_connections: MONITOR_CONNECTIONS,
            patience: limits.header_timeout,
            open: Gauge::default(),
            // It goes on answering while the gateway stops.
            stopping: watch::channel(false).1,
        };
        tokio::spawn(monitor.run(socket));
        tracing::info!(%address, "monitoring");
    }
    let listener = Listener {
        site: Gateway::new(&layer, upstream, wsdl, args.tls.behind_tls_proxy, metrics.clone()),
        tls: tls.subscribe(),
        max_connections: limits.max_connections,
        patience: limits.header_timeout,
        open: metrics.connections.clone(),
        stopping: stopping.subscribe(),
    };
    let serving = tokio::spawn(listener.run(socket));
    tracing::info!(%address, "listening");

    while let Order::Reload = signals.next().await {
        // Both are read before either is replaced.
        match args.security.trust(&keys).and_then(|trust| Ok((trust, args.tls.acceptor(&keys)?))) {
            Ok((trust, acceptor)) => {
                receiver.replace_trust(trust);
                tls.send_replace(acceptor);
                metrics.count_reload("done");
                tracing::info!("reloaded trust");
            }
            Err(failure) => {
                metrics.count_reload("failed");
                tracing::error!(cause = failure.reason(), "kept the old trust");
            }
        }
    }
    stopping.send_replace(true);
    tracing::info!("stopping");
    match tokio::time::timeout(limits.stop_timeout, serving).await {
        Ok(_) => tracing::info!("stopped"),
        Err(_) => tracing::warn!(requests = metrics.active.get(), "stopped before every request had ended"),
    }
    Ok(())
}

/// The libraries' own events are left out, since a request's one line has their cause.
fn start_log() {
    let lines =
        tracing_subscriber::fmt::layer().with_writer(stderr).with_target(false).log_internal_errors(false);
    let targets =
        Targets::new().with_target("wss::", Level::INFO).with_target("wss_net::layers::check", Level::WARN);
    // It fails only if there is one already.
    let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(lines).with(targets));
}

async fn bind(address: &str) -> Result<(TcpListener, SocketAddr)> {
    let listen = async {
        let address = tokio::net::lookup_host(address).await?.next().ok_or(std::io::ErrorKind::NotFound)?;
        let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        socket.set_reuseaddr(cfg!(unix))?;
        socket.bind(address)?;
        // The usual backlog of 128 drops callers that come in a burst.
        let listener = socket.listen(1024)?;
        listener.local_addr().map(|address| (listener, address))
    };
    listen.await.map_err(|error| Failure::usage(format!("cannot listen on {address}: {error}")))
}
