use std::fmt;
use std::sync::Arc;

use redis::RedisConnectionInfo;
use wss_profile::{Certificate, PrivateKey};

use super::deployment::Deployment;
use super::store::RedisReplayStore;
use super::url::{Topology, Url};
use crate::config::ConfigError;
use crate::tls::TlsSettings;

/// The settings of a [`RedisReplayStore`] that its URL does not hold.
///
/// ```
/// use wss_net::RedisReplayStore;
///
/// # let password = "from a file or the environment";
/// let url = "redis+sentinel://a.example.org,b.example.org,c.example.org/replay";
/// let store = RedisReplayStore::builder(url, "orders").password(password).build()?;
/// # Ok::<(), wss_net::ConfigError>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct RedisReplayStoreBuilder {
    url: String,
    namespace: String,
    password: Option<String>,
    sentinel_password: Option<String>,
    tls: TlsSettings,
}

impl RedisReplayStore {
    /// Uses the servers at `url`, connecting when first asked. Receivers that would accept the same message must
    /// share a `namespace`.
    ///
    /// | Servers | URL |
    /// |---|---|
    /// | One | `redis://[USER:PASSWORD@]HOST[:PORT][/DB]` or `redis+unix:///PATH` |
    /// | Cluster | `redis+cluster://[USER:PASSWORD@]HOST[:PORT],...` |
    /// | Sentinel | `redis+sentinel://[USER:PASSWORD@]HOST[:PORT],.../MASTER[/DB]` |
    ///
    /// `rediss` in place of `redis` selects TLS, with the operating system's root certificates.
    ///
    /// # Errors
    /// As [`RedisReplayStoreBuilder::build`].
    pub fn new(url: &str, namespace: &str) -> Result<Self, ConfigError> {
        Self::builder(url, namespace).build()
    }

    /// Like [`new`](Self::new), for a store that also needs a password, a CA or a client certificate.
    pub fn builder(url: &str, namespace: &str) -> RedisReplayStoreBuilder {
        RedisReplayStoreBuilder {
            url: url.to_owned(),
            namespace: namespace.to_owned(),
            password: None,
            sentinel_password: None,
            tls: TlsSettings::default(),
        }
    }
}

impl RedisReplayStoreBuilder {
    /// The password of the servers that hold the keys, in place of any in the URL. The user is still the URL's.
    pub fn password(mut self, password: impl Into<String>) -> Self {
        self.password = Some(password.into());
        self
    }

    /// The password of the sentinels themselves. By default they get none.
    pub fn sentinel_password(mut self, password: impl Into<String>) -> Self {
        self.sentinel_password = Some(password.into());
        self
    }

    /// Trusts this CA, in place of the operating system's. Repeatable.
    pub fn root_certificate(mut self, certificate: Certificate) -> Self {
        self.tls.roots.push(certificate);
        self
    }

    /// Presents `chain` (end entity first) to a server that asks for a TLS client certificate.
    pub fn client_identity(mut self, chain: impl IntoIterator<Item = Certificate>, key: PrivateKey) -> Self {
        self.tls.identity = Some((chain.into_iter().collect(), key));
        self
    }

    /// Finishes the store. It needs no runtime, and connects to nothing yet.
    ///
    /// # Errors
    /// If the URL has none of the forms of [`RedisReplayStore::new`], the namespace is not made of ASCII letters,
    /// digits, `.`, `_` and `-`, a root or the identity is unusable, or a setting does not fit the URL.
    pub fn build(self) -> Result<RedisReplayStore, ConfigError> {
        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
        if self.namespace.is_empty() || !self.namespace.bytes().all(is_allowed) {
            let problem =
                format!("expected ASCII letters, digits, '.', '_' or '-', found {:?}", self.namespace);
            return Err(ConfigError::new("Redis namespace", problem));
        }
        let Url { topology, uses_tls, mut login } = Url::parse(&self.url)?;
        if !uses_tls && (!self.tls.roots.is_empty() || self.tls.identity.is_some()) {
            return Err(ConfigError::new(
                "Redis URL",
                "certificates are given, so it must start with rediss",
            ));
        }
        if let Some(password) = &self.password {
            login = login.set_password(password);
        }
        let mut sentinel_login = RedisConnectionInfo::default();
        if let Some(password) = &self.sentinel_password {
            if !matches!(topology, Topology::Sentinel { .. }) {
                return Err(ConfigError::new("sentinel password", "the Redis URL names no sentinels"));
            }
            sentinel_login = sentinel_login.set_password(password);
        }
        let tls =
            uses_tls.then(|| self.tls.client_config(true)).transpose()?.map(|config| Arc::new(config).into());
        let passwords =
            login.password().into_iter().chain(sentinel_login.password()).map(str::to_owned).collect();
        let servers = format!("{topology:?}");
        let deployment = Deployment::new(topology, login, sentinel_login, tls);
        Ok(RedisReplayStore::from_parts(deployment, servers, passwords, self.namespace))
    }
}

impl fmt::Debug for RedisReplayStoreBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RedisReplayStoreBuilder").field("namespace", &self.namespace).finish_non_exhaustive()
    }
}
