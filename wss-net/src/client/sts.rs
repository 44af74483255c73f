//! A client of a security token service (WS-Trust 1.3 and February 2005).

use std::sync::Arc;

use wss_profile::xenc::{self, DecryptionKey, Decryptor};
use wss_profile::{AddressingVersion, Random, SigningKey, SoapVersion};
use wss_sts::{IssuedToken, KeyType, Status, TokenRequest, TokenResponse};

use super::call::Call;
use super::endpoint::Endpoint;
use crate::layers::answer::compute;
use crate::{ClientError, ConfigError, TokenSource};

/// Asks an STS to issue, renew, validate and cancel tokens.
#[derive(Clone, Debug)]
#[must_use]
pub struct StsClient {
    endpoint: Endpoint,
    soap: SoapVersion,
    keys: Arc<[DecryptionKey]>,
}

impl StsClient {
    /// For the STS at `endpoint`, whose credentials authenticate the caller. It speaks SOAP 1.2 with WS-Addressing,
    /// and [retries with SHA-256](Endpoint::retry_with_sha256), since asking twice for a token does no harm.
    ///
    /// Over plain `http`, a request with entropy is refused unless the endpoint's sender encrypts the Body. So is a
    /// proof key that comes in clear from another machine or through a proxy.
    pub fn new(mut endpoint: Endpoint) -> Self {
        endpoint.addressing.get_or_insert(AddressingVersion::V1_0);
        endpoint.is_sts = true;
        Self { endpoint: endpoint.retry_with_sha256(true), soap: SoapVersion::V1_2, keys: Arc::default() }
    }

    /// Sets the version of SOAP.
    pub fn soap_version(mut self, version: SoapVersion) -> Self {
        self.soap = version;
        self
    }

    /// Writes no WS-Addressing headers.
    pub fn without_addressing(mut self) -> Self {
        self.endpoint.addressing = None;
        self
    }

    /// Opens a proof key, or the STS's entropy, that is encrypted for `key`.
    pub fn decryption_key(mut self, key: impl Into<DecryptionKey>) -> Self {
        self.keys = [key.into()].into();
        self
    }

    /// Gets the token that `request` asks for. A request for a symmetric key gets fresh entropy unless it has some.
    ///
    /// # Errors
    /// As [`send`](Self::send), or [`ClientError::Token`] if the answer is not the token that was asked for.
    pub async fn issue(&self, request: &TokenRequest) -> Result<IssuedToken, ClientError> {
        let request = match (request.key_type(), request.entropy()) {
            (Some(KeyType::Symmetric), None) => {
                request.clone().with_symmetric_key(&Random::os()).map_err(unwritable)?
            }
            _ => request.clone(),
        };
        self.obtain(request, None).await
    }

    /// Gets `token` anew, with a later end.
    ///
    /// # Errors
    /// As [`issue`](Self::issue).
    pub async fn renew(&self, token: &IssuedToken) -> Result<IssuedToken, ClientError> {
        let said = token.response();
        let request = TokenRequest::renew(token.element().clone()).with_version(said.version());
        let request = said.token_type().into_iter().fold(request, TokenRequest::with_token_type);
        let request = said.applies_to().into_iter().fold(request, TokenRequest::with_applies_to);
        self.obtain(request, Some(token.clone())).await
    }

    /// Asks whether `token` is valid.
    ///
    /// # Errors
    /// As [`send`](Self::send), or if the answer has no status. An invalid token is no error.
    pub async fn validate(&self, token: &IssuedToken) -> Result<Status, ClientError> {
        let request =
            TokenRequest::validate(token.element().clone()).with_version(token.response().version());
        self.send(&request).await?.status().cloned().ok_or(ClientError::Incomplete("Status"))
    }

    /// Has the STS cancel `token`.
    ///
    /// # Errors
    /// As [`send`](Self::send), or if the answer does not confirm it.
    pub async fn cancel(&self, token: &IssuedToken) -> Result<(), ClientError> {
        let request = TokenRequest::cancel(token.element().clone()).with_version(token.response().version());
        self.send(&request)
            .await?
            .is_cancelled()
            .then_some(())
            .ok_or(ClientError::Incomplete("RequestedTokenCancelled"))
    }

    /// Sends any request, and returns the verified response without comparing the two.
    ///
    /// # Errors
    /// As [`Endpoint::call`], or [`ClientError::Token`] if the Body is not one WS-Trust response.
    pub async fn send(&self, request: &TokenRequest) -> Result<TokenResponse, ClientError> {
        let call = Call::new(request.to_envelope(self.soap).map_err(unwritable)?).action(request.action());
        let (reply, max) =
            (self.endpoint.call(call).await?, self.endpoint.client.settings.max_response_bytes);
        compute(move || {
            let body = reply.body().ok_or(ClientError::Incomplete("protected Body"))?;
            if reply.attachment_bytes() > max as u64 {
                return Err(ClientError::ResponseBody(crate::BodyError::TooLarge { max }));
            }
            match reply.attachment_bytes() {
                0 => TokenResponse::read(body.content()),
                _ => TokenResponse::parse(reply.body_xml()?.as_bytes()),
            }
            .map_err(ClientError::Token)
        })
        .await
    }

    /// A source that has a token issued by `request` whenever it needs one. `key` is the private key of a token that is
    /// bound to a public key; see [`IssuedToken::credentials`].
    pub fn token_source(&self, request: TokenRequest, key: Option<SigningKey>) -> TokenSource {
        let (shared, settings) = (Arc::new((self.clone(), request, key)), &self.endpoint.client.settings);
        let clock = settings.clock.clone();
        let source = TokenSource::new(move || {
            let shared = shared.clone();
            async move {
                let (sts, request, key) = &*shared;
                sts.issue(request).await?.credentials(key.clone()).map_err(ClientError::Token)
            }
        });
        source.timeout(settings.timeout).clock(move || clock())
    }

    pub(super) async fn obtain(
        &self,
        request: TokenRequest,
        old: Option<IssuedToken>,
    ) -> Result<IssuedToken, ClientError> {
        let response = self.send(&request).await?;
        let (keys, now) = (self.keys.clone(), (self.endpoint.client.settings.clock)());
        compute(move || {
            let (policy, random) = (xenc::Policy::default(), Random::os());
            let decryptor = &mut Decryptor::new(&policy, &keys, &random);
            match old {
                Some(old) => old.renewed(&request, &response, now, Some(decryptor)),
                None => IssuedToken::decrypting(&request, &response, now, decryptor),
            }
            .map_err(ClientError::Token)
        })
        .await
    }
}

fn unwritable(error: wss_sts::Error) -> ClientError {
    ConfigError::new("token request", error).into()
}
