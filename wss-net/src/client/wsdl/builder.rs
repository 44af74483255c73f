//! The settings of a client that follows a WSDL.

use std::fmt;
use std::sync::Arc;

use wss_policy::{MissingKind, Party, Reader};
use wss_profile::dsig::DigestAlgorithm;
use wss_profile::{Certificate, Limits, PrivateKey, Random, SigningKey};
use wss_sts::IssuedToken;

use super::caller::Caller;
use super::issuers::{Issuers, finish};
use super::service::{Service, WsdlClient};
use crate::client::address::Address;
use crate::client::metadata::{Sources, unreadable};
use crate::layers::answer::compute;
use crate::{Client, ClientError, ConfigError};

/// What a [`WsdlClient`] has and allows. A policy takes only what it asks for.
#[derive(Clone)]
#[must_use]
pub struct WsdlClientBuilder {
    client: Client,
    caller: Caller,
    allowed_sts: Vec<String>,
    service_certificate: Option<Certificate>,
    sts_certificate: Option<Certificate>,
    address: Option<String>,
    port: Option<String>,
    may_retry: bool,
    allows_http_wsdl: bool,
}

impl WsdlClient {
    /// Starts with no credentials and no allowed STS.
    pub fn builder(client: &Client) -> WsdlClientBuilder {
        let caller = Caller {
            party: Party::new(Random::os()),
            tokens: Vec::new(),
            decryption_key: None,
            allowed_sts: Vec::new(),
            allows_legacy: false,
            signature_digest: None,
            has_tls_identity: client.settings.has_identity,
            limits: Limits::default(),
        };
        WsdlClientBuilder {
            client: client.clone(),
            caller,
            allowed_sts: Vec::new(),
            service_certificate: None,
            sts_certificate: None,
            address: None,
            port: None,
            may_retry: false,
            allows_http_wsdl: false,
        }
    }
}

impl WsdlClientBuilder {
    /// A user's name and password, for the service or an allowed STS.
    pub fn user(mut self, name: impl AsRef<str>, password: impl AsRef<str>) -> Self {
        self.caller.party = self.caller.party.user(name.as_ref(), password.as_ref());
        self
    }

    /// The caller's key and its certificates, end entity first. It signs, decrypts responses, and is the proof key of a
    /// public-key token.
    pub fn key(mut self, key: PrivateKey, chain: impl IntoIterator<Item = Certificate>) -> Self {
        self.caller.decryption_key = key.as_rsa().is_some().then(|| key.clone().into());
        self.signing_key(key.into(), chain)
    }

    /// As [`key`](Self::key), for one that only signs, such as an [`AsyncSigner`](crate::AsyncSigner)'s.
    pub fn signing_key(mut self, key: SigningKey, chain: impl IntoIterator<Item = Certificate>) -> Self {
        self.caller.party = chain.into_iter().fold(self.caller.party.key(key), Party::certificate);
        self
    }

    /// A token for the policy's next `SamlToken`, or else in place of one from an STS. Repeatable.
    pub fn token(mut self, token: IssuedToken) -> Self {
        self.caller.party = self.caller.party.assertion(token.clone());
        self.caller.tokens.push(token);
        self
    }

    /// Lets the STS at exactly this URL be given credentials, and metadata be fetched from its scheme, host and port.
    /// Repeatable.
    pub fn allow_sts(mut self, url: impl Into<String>) -> Self {
        self.allowed_sts.push(url.into());
        self
    }

    /// Lets the WSDL, its imports and an STS's description come over plain `http` from another machine, or through a
    /// proxy. **Anyone on the path can then weaken the policy.** Off by default.
    pub fn allow_http_wsdl(mut self, allow: bool) -> Self {
        self.allows_http_wsdl = allow;
        self
    }

    /// Verifies the service's responses, and is encrypted for, where the policy says so. With it, an operation that has
    /// no security policy is refused.
    pub fn service_certificate(mut self, certificate: Certificate) -> Self {
        self.service_certificate = Some(certificate);
        self
    }

    /// The same for every STS.
    pub fn sts_certificate(mut self, certificate: Certificate) -> Self {
        self.sts_certificate = Some(certificate);
        self
    }

    /// Allows SHA-1, RSA-1024 and AES-CBC. A policy never does that by itself.
    pub fn legacy(mut self, allow: bool) -> Self {
        self.caller.allows_legacy = allow;
        self
    }

    /// Signs with this hash function, in place of the algorithm suite's.
    pub fn signature_digest(mut self, digest: DigestAlgorithm) -> Self {
        self.caller.signature_digest = Some(digest);
        self
    }

    /// See [`Endpoint::retry_with_sha256`](crate::Endpoint::retry_with_sha256). It is always on for an STS.
    pub fn retry_with_sha256(mut self, retry: bool) -> Self {
        self.may_retry = retry;
        self
    }

    /// Calls this URL, in place of the port's address.
    pub fn address(mut self, url: impl Into<String>) -> Self {
        self.address = Some(url.into());
        self
    }

    /// Uses only the port or binding of this name.
    pub fn port(mut self, name: impl Into<String>) -> Self {
        self.port = Some(name.into());
        self
    }

    /// Replaces the limits on messages.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.caller.limits = limits;
        self
    }

    /// Fetches the WSDL at `url`. Its imports must be at the same scheme, host and port, or at an allowed STS's.
    ///
    /// # Errors
    /// If a URL is unusable, or a document is not allowed, cannot be fetched or read, or passes a limit.
    pub async fn load_url(self, url: &str) -> Result<WsdlClient, ClientError> {
        let home = Address::parse(url)?;
        let sources = Sources { origins: vec![home.clone()], allows_http: self.allows_http_wsdl };
        let reader = self.client.describe(&home, MissingKind::Import, &sources).await?;
        self.finish(reader, Some(home)).await
    }

    /// Reads a WSDL, or a bare policy, which needs an [`address`](Self::address). Any import must be at an allowed STS.
    ///
    /// # Errors
    /// As [`load_url`](Self::load_url).
    pub async fn load(self, wsdl: impl Into<Vec<u8>>) -> Result<WsdlClient, ClientError> {
        let wsdl = wsdl.into();
        let reader = compute(move || {
            Reader::new("", &wsdl, wss_policy::Limits::default()).map_err(unreadable("WSDL"))
        });
        self.load_reader(reader.await?).await
    }

    /// As [`load`](Self::load), where the caller has supplied the imports.
    ///
    /// # Errors
    /// As [`load_url`](Self::load_url).
    pub async fn load_reader(self, reader: Reader) -> Result<WsdlClient, ClientError> {
        self.finish(reader, None).await
    }

    async fn finish(self, reader: Reader, home: Option<Address>) -> Result<WsdlClient, ClientError> {
        let Self { client, mut caller, port, may_retry, .. } = self;
        caller.allowed_sts =
            self.allowed_sts.iter().map(|url| Address::parse(url)).collect::<Result<_, ConfigError>>()?;
        let address = self.address.as_deref().map(Address::parse).transpose()?;
        let origins = Vec::from_iter(home.iter().chain(&caller.allowed_sts).cloned());
        let sources = Sources { origins, allows_http: self.allows_http_wsdl };
        let location = home.as_ref().map_or("WSDL".to_owned(), |home| home.text.clone());
        let description = finish(client.complete(reader, &sources).await?, location).await?;
        let (side, sts_side) = (caller.facing(self.service_certificate), caller.facing(self.sts_certificate));
        let issuers = Issuers::new(client, caller, sts_side, sources);
        Ok(WsdlClient(Arc::new(Service { description, home, address, port, may_retry, side, issuers })))
    }
}

impl fmt::Debug for WsdlClientBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WsdlClientBuilder").field("port", &self.port).finish_non_exhaustive()
    }
}
