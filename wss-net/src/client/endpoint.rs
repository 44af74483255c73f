//! One address: secures a request, sends it, and verifies the response.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use http::header::CONTENT_TYPE;
use http::response::Parts;
use http::{HeaderMap, HeaderValue};
use wss_profile::dsig::DigestAlgorithm;
use wss_profile::{Addressing, AddressingVersion, Credentials, Random, Receiver, Sender, SoapVersion, Trust};

use super::address::Address;
use super::call::Call;
use super::event::{Event, Traffic};
use super::mask::{shows_key_material, shows_proof_key};
use super::reply::{Reply, names_request};
use super::sha256::may_refuse_algorithm;
use super::transport::{Client, shown};
use crate::layers::answer::{self, Answer, compute};
use crate::layers::payload::Loaded;
use crate::layers::request::Ready;
use crate::{BodyError, ClientError, ConfigError, ContentBody, TokenSource, VerifiedMessage};

/// A service or an STS at one URL, and how messages to and from it are secured. Clones are cheap.
#[derive(Clone, Debug)]
#[must_use]
pub struct Endpoint {
    pub(super) client: Client,
    address: Address,
    /// The `wsa:To`, where it is not the URL.
    to: Option<String>,
    source: TokenSource,
    sender: Sender,
    receiver: Receiver,
    pub(super) addressing: Option<AddressingVersion>,
    mtom: bool,
    may_retry: bool,
    /// Its requests may run twice, and may hold entropy.
    pub(super) is_sts: bool,
    /// The response must be signed with a key that was made up for its request.
    pub(super) has_key_for_each_request: bool,
    /// Set once a retry has succeeded.
    pub(super) wants_sha256: Arc<AtomicBool>,
}

struct Request {
    headers: HeaderMap,
    ready: Ready,
    /// The `wsa:MessageID`, if it was made for this call and is signed.
    fresh_id: Option<String>,
}

impl Client {
    /// The peer at `url`, to be called with `credentials`: fixed [`Credentials`], or a [`TokenSource`].
    ///
    /// # Errors
    /// If `url` is no `http` or `https` URL, or holds a user name or password.
    pub fn endpoint(&self, url: &str, credentials: impl Into<TokenSource>) -> Result<Endpoint, ConfigError> {
        Ok(Endpoint {
            client: self.clone(),
            address: Address::parse(url)?,
            to: None,
            source: credentials.into(),
            sender: Sender::new(Random::os()),
            receiver: Receiver::builder(Trust::new()).allow_tls_only(true).without_replay_detection().build(),
            addressing: None,
            mtom: false,
            may_retry: false,
            is_sts: false,
            has_key_for_each_request: false,
            wants_sha256: Arc::default(),
        })
    }
}

impl Endpoint {
    /// Secures requests by `sender`, in place of the default one.
    pub fn sender(mut self, sender: Sender) -> Self {
        self.sender = sender;
        self
    }

    /// Judges responses by `receiver`, which usually trusts the peer as a [signer](Trust::signer) and has
    /// [`allow_x509_only`](wss_profile::ReceiverBuilder::allow_x509_only). They must then be signed over `https` too.
    ///
    /// The default takes what TLS protects, and so refuses every response over plain `http`.
    pub fn receiver(mut self, receiver: Receiver) -> Self {
        self.receiver = receiver;
        self
    }

    /// Writes WS-Addressing headers, which bind each response to its request.
    pub fn addressing(mut self, version: AddressingVersion) -> Self {
        self.addressing = Some(version);
        self
    }

    /// Sets the `wsa:To`, in place of the URL, as for a service behind a reverse proxy.
    pub fn to(mut self, uri: impl Into<String>) -> Self {
        self.to = Some(uri.into());
        self
    }

    /// Sends every request as an MTOM package. One with an [attachment](Call::attach) is one in any case.
    pub fn mtom(mut self, always: bool) -> Self {
        self.mtom = always;
        self
    }

    /// If a request that is signed with SHA-1 gets a fault that may be about the algorithm, sends it once more with
    /// SHA-256 signatures and the same `wsa:MessageID`. If that succeeds, later requests use SHA-256 at once.
    ///
    /// Such a fault names the signature algorithm, or has the code `wsse:UnsupportedAlgorithm` or
    /// `wsse:InvalidSecurity`. A forged one would make the request run twice, so it must be verified and bound to the
    /// request, or have come over `https` or from this machine with no proxy in between. Off by default.
    pub fn retry_with_sha256(mut self, retry: bool) -> Self {
        self.may_retry = retry;
        self
    }

    /// Secures `call` on a blocking thread, sends it, and verifies the response against it.
    ///
    /// # Errors
    /// A SOAP fault is an error; see [`ClientError::fault`] and [`ClientError::is_unreachable`].
    pub async fn call(&self, call: Call) -> Result<Reply, ClientError> {
        let credentials = self.source.credentials().await?;
        let request =
            self.secure(&call, &credentials, self.wants_sha256.load(Ordering::Relaxed), None).await?;
        let (first, fresh_id) = (request.ready.exchange.clone(), request.fresh_id.clone());
        let mut outcome = self.exchange(request, call.is_one_way).await;
        let fault = outcome.as_ref().err().and_then(ClientError::fault);
        let was_sha1 = first.signature_digest() == Some(DigestAlgorithm::Sha1);
        if !(self.may_retry && was_sha1 && fault.is_some_and(may_refuse_algorithm)) {
            return outcome;
        }
        if !(self.is_sts || self.client.is_private(&self.address)) {
            match &mut outcome {
                Err(ClientError::Fault { message, .. }) if self.binds(message, fresh_id.as_deref()) => {}
                Err(ClientError::UnverifiedFault { may_want_sha256, .. }) => {
                    *may_want_sha256 = true;
                    return outcome;
                }
                _ => return outcome,
            }
        }
        let credentials =
            if credentials.is_reusable() { credentials } else { self.source.credentials().await? };
        // An external signer may know no other hash function, and then the fault says more.
        let Ok(request) = self.secure(&call, &credentials, true, first.message_id()).await else {
            return outcome;
        };
        tracing::warn!(
            url = self.address.text,
            "SHA-1 signatures may have been refused; retrying with SHA-256"
        );
        self.client.report(&Event::RetryingWithSha256 { url: &self.address.text });
        let reply = self.exchange(request, call.is_one_way).await?;
        self.wants_sha256.store(true, Ordering::Relaxed);
        Ok(reply)
    }

    async fn secure(
        &self,
        call: &Call,
        credentials: &Credentials,
        with_sha256: bool,
        message_id: Option<&str>,
    ) -> Result<Request, ClientError> {
        let (mut own, call, credentials) = (self.clone(), call.clone(), credentials.clone());
        if with_sha256 {
            own.sender = own.sender.signature_digest(DigestAlgorithm::Sha256);
        }
        let addressing = self.addressing.map(|version| {
            let headers =
                Addressing::new().version(version).to(self.to.as_ref().unwrap_or(&self.address.text));
            message_id.into_iter().fold(headers, Addressing::message_id)
        });
        compute(move || {
            let ((mut plain, outline), mut headers) = (call.to_plain()?, HeaderMap::new());
            plain.is_package |= own.mtom;
            if plain.version == SoapVersion::V1_1 {
                let quoted = format!("\"{}\"", plain.action.take().unwrap_or_default());
                let value =
                    HeaderValue::try_from(quoted).map_err(|error| ConfigError::new("action", error))?;
                headers.insert("soapaction", value);
            }
            let addressing =
                addressing.map(|headers| outline.action.into_iter().fold(headers, Addressing::action));
            let (is_tls, now) = (own.address.is_tls(), (own.client.settings.clock)());
            let ready = plain.secure(&own.sender, &credentials, addressing, is_tls, now)?;
            if own.is_sts && !is_tls && shows_key_material(&ready.envelope) {
                let problem = "the client's entropy would travel unprotected; use https, or encrypt the Body";
                return Err(ConfigError::new("token request", problem).into());
            }
            headers.insert(CONTENT_TYPE, ready.content_type.clone());
            own.report_request(&headers, &ready);
            let fresh_id =
                ready.exchange.protected_message_id().filter(|_| !outline.has_message_id).map(str::to_owned);
            Ok(Request { headers, ready, fresh_id })
        })
        .await
    }

    fn report_request(&self, headers: &HeaderMap, ready: &Ready) {
        let xml = Some((&ready.envelope, None));
        self.client.report(&Event::Sending(Traffic { xml, ..Traffic::of(&self.address, headers) }));
    }

    async fn exchange(
        &self,
        Request { headers, ready, fresh_id }: Request,
        is_one_way: bool,
    ) -> Result<Reply, ClientError> {
        let (settings, body) = (&self.client.settings, reqwest::Body::wrap(ContentBody::from(ready.content)));
        let sending = self.client.send(&self.address, headers, Some(body), |response| async {
            let (head, body) = response.into_parts();
            let answer =
                Answer::read(&head.headers, body, settings.max_response_bytes, Some(&settings.spool));
            answer.await.map(|answer| (head, answer))
        });
        let (head, answer) = sending.await?;
        let (status, receiver) = (head.status, self.receiver.for_response_to(ready.exchange));
        let Answer::Soap(payload) = answer else {
            self.report_response(&head, None);
            return match answer {
                Answer::Empty if is_one_way && matches!(status.as_u16(), 200 | 202 | 204) => {
                    Ok(Reply { status, message: None, is_bound: self.address.is_tls() })
                }
                Answer::Empty if status.is_success() => {
                    Err(ClientError::Incomplete("content, and an answer is due"))
                }
                Answer::Other(BodyError::ContentType) => {
                    Err(ClientError::NotSoap { status, content_type: shown(&head.headers, CONTENT_TYPE) })
                }
                Answer::Other(error) if status.is_success() => Err(ClientError::ResponseBody(error)),
                _ => Err(ClientError::UnverifiedStatus(status)),
            };
        };
        let loaded = answer::load(payload, &receiver).await?;
        self.report_response(&head, Some(&loaded));
        let shows_key =
            self.is_sts && !self.client.is_private(&self.address) && shows_proof_key(&loaded).await?;
        let verified =
            answer::verify(loaded, status, receiver, self.address.is_tls(), (settings.clock)()).await;
        let message = verified.map_err(|error| match error.fault() {
            Some(fault) => ClientError::unverified_fault(status, fault.clone()),
            None => error,
        })?;
        let is_bound = self.binds(&message, fresh_id.as_deref());
        if let Some(fault) = answer::fault_in(&message) {
            if !is_bound {
                self.client.report(&Event::UnboundFault { url: &self.address.text });
            }
            return Err(ClientError::Fault { status, fault: fault.into(), message });
        }
        // A receiver may let the Body go unsigned, and a fault there is still no success.
        match wss_profile::SoapFault::read_unverified(message.unverified_document()) {
            Some(fault) => Err(ClientError::unverified_fault(status, fault)),
            None if shows_key => {
                let problem = "the STS sent the proof key in clear; use https, or have it encrypt its answer";
                Err(ConfigError::new("token request", problem).into())
            }
            None if status.is_success() => Ok(Reply { status, message: Some(message), is_bound }),
            None => Err(ClientError::UnverifiedStatus(status)),
        }
    }

    fn binds(&self, response: &VerifiedMessage, fresh_id: Option<&str>) -> bool {
        self.address.is_tls() || self.has_key_for_each_request || names_request(response, fresh_id)
    }

    fn report_response(&self, head: &Parts, loaded: Option<&Loaded>) {
        let (status, xml) = (Some(head.status), loaded.and_then(|loaded| loaded.xml().ok()));
        self.client.report(&Event::Received(Traffic {
            status,
            xml,
            ..Traffic::of(&self.address, &head.headers)
        }));
    }
}
