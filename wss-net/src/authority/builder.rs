use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use hyper_rustls::HttpsConnectorBuilder;
use hyper_util::client::legacy::Client;
use hyper_util::rt::TokioExecutor;
use wss_profile::{Certificate, PrivateKey};

use super::cache::Cache;
use super::location::Location;
use super::{AuthorityClient, Shared};
use crate::ConfigError;
use crate::tls::TlsSettings;

/// The settings of an [`AuthorityClient`].
#[derive(Clone)]
#[must_use]
pub struct AuthorityClientBuilder {
    urls: Vec<String>,
    timeout: Duration,
    max_response_bytes: usize,
    cache_capacity: usize,
    recipient: Option<String>,
    tls: TlsSettings,
}

impl AuthorityClient {
    /// Starts a client with no authority.
    pub fn builder() -> AuthorityClientBuilder {
        AuthorityClientBuilder::new()
    }
}

impl AuthorityClientBuilder {
    fn new() -> Self {
        Self {
            urls: Vec::new(),
            timeout: Duration::from_secs(5),
            max_response_bytes: 256 << 10,
            cache_capacity: 1024,
            recipient: None,
            tls: TlsSettings::default(),
        }
    }

    /// Lists an authority. Repeatable. A message's Location must equal `url`, but for the case of scheme
    /// and host and a default port.
    pub fn authority(mut self, url: impl Into<String>) -> Self {
        self.urls.push(url.into());
        self
    }

    /// Limits each exchange, from the name lookup to the last byte. The default is 5 s.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// Limits the body of an answer. The default is 256 KiB.
    pub fn max_response_bytes(mut self, max: usize) -> Self {
        self.max_response_bytes = max;
        self
    }

    /// Sets how many assertions are cached. The default is 1,024; 0 turns the cache off.
    pub fn cache_capacity(mut self, capacity: usize) -> Self {
        self.cache_capacity = capacity;
        self
    }

    /// The URI by which authorities know us. A `samlp:Response` with any other `Recipient` is refused.
    pub fn recipient(mut self, uri: impl Into<String>) -> Self {
        self.recipient = Some(uri.into());
        self
    }

    /// Trusts this CA for HTTPS, in place of the operating system's. Repeatable.
    pub fn root_certificate(mut self, certificate: Certificate) -> Self {
        self.tls.roots.push(certificate);
        self
    }

    /// Presents `chain` (end entity first) to an authority that asks for a TLS client certificate.
    pub fn client_identity(mut self, chain: impl IntoIterator<Item = Certificate>, key: PrivateKey) -> Self {
        self.tls.identity = Some((chain.into_iter().collect(), key));
        self
    }

    /// Finishes the client. It needs no runtime, and connects to nothing yet.
    ///
    /// # Errors
    /// If a URL, root or identity is unusable, or HTTPS is listed and there is no root at all.
    pub fn build(self) -> Result<AuthorityClient, ConfigError> {
        let parse = |(index, url): (usize, &String)| {
            // By number, since the URL may be refused for holding a password.
            let refuse = |why| ConfigError::new("authority URL", format!("{why} (number {})", index + 1));
            Location::parse(url).map_err(refuse)
        };
        let authorities = self.urls.iter().enumerate().map(parse).collect::<Result<Vec<_>, _>>()?;
        let tls = self.tls.client_config(authorities.iter().any(Location::is_https))?;
        let connector =
            HttpsConnectorBuilder::new().with_tls_config(tls).https_or_http().enable_http1().build();
        Ok(AuthorityClient(Arc::new(Shared {
            authorities,
            // A kept connection would belong to the runtime that opened it, which a blocking call ends.
            http: Client::builder(TokioExecutor::new()).pool_max_idle_per_host(0).build(connector),
            timeout: self.timeout,
            max_response_bytes: self.max_response_bytes,
            recipient: self.recipient,
            cache: Mutex::new(Cache::new(self.cache_capacity)),
        })))
    }
}

impl fmt::Debug for AuthorityClientBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AuthorityClientBuilder").field("timeout", &self.timeout).finish_non_exhaustive()
    }
}
