use wss_saml::Timestamp;

use super::requirements::Requirements;
use super::settings::Settings;
use super::transport::Transport;
use crate::Exchange;

/// When, where and from whom a message came, and what it must show.
#[derive(Clone, Copy)]
pub(crate) struct Circumstances<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) requirements: &'a Requirements,
    pub(crate) transport: &'a Transport,
    /// The request that it must answer.
    pub(crate) request: Option<&'a Exchange>,
    pub(crate) now: Timestamp,
}

impl Circumstances<'_> {
    /// Whether TLS counts as protecting what no signature covers.
    pub(crate) fn is_under_tls(self) -> bool {
        self.transport.is_tls && self.requirements.allow_tls_protection
    }

    /// Whether the message need not name its sender.
    pub(crate) fn tls_suffices(self) -> bool {
        self.is_under_tls() && self.requirements.allow_tls_only
    }
}
