//! What the operator asks of a running gateway.

use std::io;

#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};

pub(super) enum Order {
    #[cfg_attr(not(unix), allow(dead_code, reason = "only Unix has SIGHUP"))]
    Reload,
    Stop,
}

pub(super) struct Signals {
    #[cfg(unix)]
    signals: [Signal; 3],
}

#[cfg(unix)]
impl Signals {
    pub(super) fn listen() -> io::Result<Self> {
        let signals = [
            signal(SignalKind::hangup())?,
            signal(SignalKind::terminate())?,
            signal(SignalKind::interrupt())?,
        ];
        Ok(Self { signals })
    }

    pub(super) async fn next(&mut self) -> Order {
        let [hangup, terminate, interrupt] = &mut self.signals;
        tokio::select! {
            _ = hangup.recv() => Order::Reload,
            _ = terminate.recv() => Order::Stop,
            _ = interrupt.recv() => Order::Stop,
        }
    }
}

#[cfg(not(unix))]
impl Signals {
    pub(super) fn listen() -> io::Result<Self> {
        Ok(Self {})
    }

    pub(super) async fn next(&mut self) -> Order {
        if tokio::signal::ctrl_c().await.is_err() {
            std::future::pending::<()>().await;
        }
        Order::Stop
    }
}
