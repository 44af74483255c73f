use std::net::IpAddr;

use wss_profile::{Certificate, Incoming};

/// What the transport knows of the client. Put it into a request's extensions, outside the [`ServerLayer`](crate::ServerLayer).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Peer {
    address: Option<IpAddr>,
    is_tls: bool,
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

    /// Says that the request came over TLS that ended here; see [`Incoming::over_tls`].
    pub fn over_tls(mut self, is_tls: bool) -> Self {
        self.is_tls = is_tls;
        self
    }

    /// Sets the chain that it proved in this connection's handshake; see [`Incoming::tls_client_certificate`].
    pub fn tls_client_certificate(mut self, chain: impl IntoIterator<Item = Certificate>) -> Self {
        self.tls_chain = chain.into_iter().collect();
        self
    }

    pub(super) fn describe_to(&self, incoming: &mut Incoming<'_>) {
        incoming.over_tls(self.is_tls).tls_client_certificate(self.tls_chain.iter().cloned());
        if let Some(address) = self.address {
            incoming.peer_address(address);
        }
    }
}
