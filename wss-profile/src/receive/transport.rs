use std::net::IpAddr;

use wss_dsig::Certificate;

/// What the caller knows of how the message arrived.
#[derive(Debug, Default)]
pub(crate) struct Transport {
    /// In the order of the handshake, which proves the key of the first certificate and of no other.
    pub(crate) client_chain: Vec<Certificate>,
    pub(crate) is_tls: bool,
    pub(crate) peer_address: Option<IpAddr>,
    pub(crate) in_response_to: Option<String>,
}
