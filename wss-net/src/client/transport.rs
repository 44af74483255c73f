//! HTTP for every client: connections, TLS, proxies and limits.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use http::header::LOCATION;
use http::{HeaderMap, HeaderName, Method, Response};
use hyper_util::client::proxy::matcher::Matcher;
use wss_profile::xml::excerpt;
use wss_profile::{Certificate, PrivateKey, Timestamp};

use super::address::Address;
use super::event::Event;
use crate::layers::{Clock, DEFAULT_MAX_BYTES};
use crate::tls::TlsSettings;
use crate::{ClientError, ConfigError, Spool};

type Observer = Arc<dyn Fn(&Event<'_>) + Send + Sync>;

/// The connections to services and STSs. It needs a Tokio runtime, and clones are cheap.
///
/// It follows no redirect, and neither needs nor installs a process-wide rustls provider.
#[derive(Clone)]
pub struct Client {
    http: reqwest::Client,
    /// The same rules as those of `http`, which does not tell whether it uses a proxy.
    proxies: Arc<Matcher>,
    pub(super) settings: Arc<Settings>,
}

#[derive(Clone)]
pub(super) struct Settings {
    pub(super) timeout: Duration,
    pub(super) max_response_bytes: usize,
    pub(super) spool: Spool,
    pub(super) clock: Clock,
    pub(super) has_identity: bool,
    observer: Option<Observer>,
}

/// The settings of a [`Client`].
#[derive(Clone)]
#[must_use]
pub struct ClientBuilder {
    settings: Settings,
    connect_timeout: Duration,
    tls: TlsSettings,
    proxy: Proxy,
}

#[derive(Clone)]
enum Proxy {
    OfSystem,
    None,
    Url(String),
}

impl Client {
    /// A client with the default settings.
    ///
    /// # Errors
    /// As [`ClientBuilder::build`].
    pub fn new() -> Result<Self, ConfigError> {
        Self::builder().build()
    }

    /// Starts from the default settings.
    pub fn builder() -> ClientBuilder {
        let settings = Settings {
            timeout: Duration::from_secs(60),
            max_response_bytes: DEFAULT_MAX_BYTES,
            spool: Spool::new(),
            clock: Arc::new(Timestamp::now),
            has_identity: false,
            observer: None,
        };
        let connect_timeout = Duration::from_secs(10);
        ClientBuilder { settings, connect_timeout, tls: TlsSettings::default(), proxy: Proxy::OfSystem }
    }

    /// Sends one request, and has `read` take the response within the timeout.
    pub(super) async fn send<T, F>(
        &self,
        address: &Address,
        headers: HeaderMap,
        body: Option<reqwest::Body>,
        read: impl FnOnce(Response<reqwest::Body>) -> F,
    ) -> Result<T, ClientError>
    where
        F: Future<Output = Result<T, ClientError>>,
    {
        let mut request = reqwest::Request::new(
            if body.is_some() { Method::POST } else { Method::GET },
            address.url.clone(),
        );
        (*request.headers_mut(), *request.body_mut()) = (headers, body);
        let exchange = async {
            let response = self.http.execute(request).await.map_err(|error| {
                let is_connect = error.is_connect();
                let source = error.without_url().into();
                match is_connect {
                    true => ClientError::Unreachable { url: address.text.clone(), source },
                    false => ClientError::Transport(source),
                }
            })?;
            let status = response.status();
            if status.is_redirection() {
                return Err(ClientError::Redirect { status, location: shown(response.headers(), LOCATION) });
            }
            read(response.into()).await
        };
        let limit = self.settings.timeout;
        tokio::time::timeout(limit, exchange).await.unwrap_or(Err(ClientError::Timeout(limit)))
    }

    /// Whether nobody is on the path to `address`: it is `https`, or on this machine with no proxy in between.
    pub(super) fn is_private(&self, address: &Address) -> bool {
        let is_direct =
            || address.url.as_str().parse().is_ok_and(|uri| self.proxies.intercept(&uri).is_none());
        address.is_tls() || address.is_loopback() && is_direct()
    }

    pub(super) fn report(&self, event: &Event<'_>) {
        if let Some(observer) = &self.settings.observer {
            observer(event);
        }
    }
}

/// The start of a header's value, for an error.
pub(super) fn shown(headers: &HeaderMap, name: HeaderName) -> String {
    headers.get(name).map(|value| excerpt(&String::from_utf8_lossy(value.as_bytes()))).unwrap_or_default()
}

impl ClientBuilder {
    /// Limits each HTTP exchange, from the name lookup to the last byte. The default is 60 s; large attachments may
    /// need more.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.settings.timeout = timeout;
        self
    }

    /// Limits the making of a connection. The default is 10 s.
    pub fn connect_timeout(mut self, timeout: Duration) -> Self {
        self.connect_timeout = timeout;
        self
    }

    /// Limits a response's XML. The default is 16 MiB. The [`spool`](Self::spool) limits an MTOM package.
    pub fn max_response_bytes(mut self, max: usize) -> Self {
        self.settings.max_response_bytes = max;
        self
    }

    /// Sets where a large response waits, and how large a package may be.
    pub fn spool(mut self, spool: Spool) -> Self {
        self.settings.spool = spool;
        self
    }

    /// Trusts this CA or server certificate, in place of the operating system's roots. Repeatable.
    pub fn root_certificate(mut self, certificate: Certificate) -> Self {
        self.tls.roots.push(certificate);
        self
    }

    /// Shows this chain, end entity first, to servers that ask for a client certificate.
    pub fn client_identity(mut self, chain: impl IntoIterator<Item = Certificate>, key: PrivateKey) -> Self {
        (self.tls.identity, self.settings.has_identity) = (Some((chain.into_iter().collect(), key)), true);
        self
    }

    /// Sends everything through the proxy at `http://[USER:PASSWORD@]HOST:PORT`, or at such an `https` URL. By default,
    /// `HTTP_PROXY`, `HTTPS_PROXY`, `NO_PROXY` and the system's settings decide.
    pub fn proxy(mut self, url: impl Into<String>) -> Self {
        self.proxy = Proxy::Url(url.into());
        self
    }

    /// Uses no proxy.
    pub fn no_proxy(mut self) -> Self {
        self.proxy = Proxy::None;
        self
    }

    /// Calls `observer` with each message and each retry. It may run on any thread.
    pub fn observe(mut self, observer: impl Fn(&Event<'_>) + Send + Sync + 'static) -> Self {
        self.settings.observer = Some(Arc::new(observer));
        self
    }

    /// Replaces the system clock, for messages and tokens.
    pub fn clock(mut self, clock: impl Fn() -> Timestamp + Send + Sync + 'static) -> Self {
        self.settings.clock = Arc::new(clock);
        self
    }

    /// Finishes the client.
    ///
    /// # Errors
    /// If a certificate, the key or the proxy's URL cannot be used.
    pub fn build(self) -> Result<Client, ConfigError> {
        // A system without roots can still speak plain HTTP, and then trusts no TLS server.
        let tls = self.tls.client_config(true).or_else(|_| self.tls.client_config(false))?;
        let http = reqwest::Client::builder()
            .tls_backend_preconfigured(tls)
            .redirect(reqwest::redirect::Policy::none())
            .retry(reqwest::retry::never())
            // An application may turn these features on, and they would change what is asked for.
            .no_gzip()
            .no_brotli()
            .no_zstd()
            .no_deflate()
            .connect_timeout(self.connect_timeout)
            .user_agent(concat!("wss/", env!("CARGO_PKG_VERSION")));
        let (http, proxies) = match &self.proxy {
            Proxy::OfSystem => (http, Matcher::from_system()),
            Proxy::None => (http.no_proxy(), Matcher::builder().build()),
            Proxy::Url(url) => {
                // reqwest ignores a proxy of another scheme, and its error would quote the password.
                let url =
                    reqwest::Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
                let proxy = url.and_then(|url| Some((url.origin(), reqwest::Proxy::all(url).ok()?)));
                let (origin, proxy) =
                    proxy.ok_or_else(|| ConfigError::new("proxy", "it is no http or https URL"))?;
                (http.proxy(proxy), Matcher::builder().all(origin.ascii_serialization()).build())
            }
        };
        let http = http.build().map_err(|error| ConfigError::new("HTTP client", error))?;
        Ok(Client { http, proxies: proxies.into(), settings: self.settings.into() })
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Client").field("timeout", &self.settings.timeout).finish_non_exhaustive()
    }
}

impl fmt::Debug for ClientBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClientBuilder").field("timeout", &self.settings.timeout).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_tls_and_loopback_without_a_proxy_are_private() -> Result<(), ConfigError> {
        let direct = Client::builder().no_proxy().build()?;
        let proxied = Client::builder().proxy("http://ann:secret@127.0.0.1:3128").build()?;
        for (url, is_private) in [
            ("https://example.org/", true),
            ("http://LocalHost:8080/", true),
            ("http://127.8.0.1/", true),
            ("http://[::1]/", true),
            ("http://[::ffff:127.0.0.1]/", true),
            ("http://example.org/", false),
            ("http://localhost.example.org/", false),
            ("http://127.0.0.1.example.org/", false),
            ("http://192.0.2.1/", false),
            ("http://[2001:db8::1]/", false),
        ] {
            let address = Address::parse(url)?;
            assert_eq!(direct.is_private(&address), is_private, "{url}");
            assert_eq!(proxied.is_private(&address), address.is_tls(), "{url}");
        }
        Ok(())
    }
}
