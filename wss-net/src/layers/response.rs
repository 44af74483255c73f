use std::fmt;
use std::sync::Arc;

use bytes::Bytes;
use http::Response;
use http_body::Body;
use http_body_util::Full;
use wss_profile::{Certificate, Credentials, Encryption, Fault, FaultCode, Sender, SoapVersion, Verified};

use super::message::replace_body;
use super::refusal::Refusal;
use super::{Clock, offload};
use crate::BoxError;
use crate::body::{self, Content};

/// How a [`ServerLayer`](crate::ServerLayer) secures what the handler answers, faults included.
///
/// An empty body passes as it is. One that cannot be secured is withheld, and the peer gets a server fault.
#[derive(Clone)]
#[must_use]
pub struct ResponseSecurity {
    sender: Sender,
    credentials: Credentials,
    reader: Reader,
    options: Arc<dyn Fn(Encryption) -> Encryption + Send + Sync>,
}

#[derive(Clone, Debug)]
enum Reader {
    Anyone,
    Fixed(Certificate),
    Requester,
}

impl ResponseSecurity {
    /// Signs responses with `credentials`, usually [`Credentials::x509`].
    ///
    /// Ask for encryption here and not on `sender`, so that it is checked before the handler runs.
    pub fn signed(sender: Sender, credentials: Credentials) -> Self {
        Self { sender, credentials, reader: Reader::Anyone, options: Arc::new(|encryption| encryption) }
    }

    /// Also encrypts them for `certificate`. Unless its key is RSA, every request is refused.
    pub fn encrypt_for(mut self, certificate: Certificate) -> Self {
        self.reader = Reader::Fixed(certificate);
        self
    }

    /// Also encrypts each for the confirmed key that signed its request. Unless that is one RSA key, the
    /// request is refused before the handler runs.
    pub fn encrypt_for_requester(mut self) -> Self {
        self.reader = Reader::Requester;
        self
    }

    /// Adjusts that encryption: its parts, algorithms and key reference.
    pub fn encryption_options(
        mut self,
        adjust: impl Fn(Encryption) -> Encryption + Send + Sync + 'static,
    ) -> Self {
        self.options = Arc::new(adjust);
        self
    }

    /// Settles how the answer to `request` will be secured, before anything is done for it.
    pub(super) fn plan(&self, request: &Verified<'_>) -> Result<Plan, Refusal> {
        let version = request.soap_version();
        let encryption = match &self.reader {
            Reader::Anyone => None,
            Reader::Fixed(certificate)
                if certificate.public_key().is_ok_and(|key| key.as_rsa().is_some()) =>
            {
                Some(Encryption::for_certificate(certificate.clone()))
            }
            Reader::Fixed(_) => {
                let cause = "the certificate given to `ResponseSecurity::encrypt_for` has no RSA key";
                return Err(Refusal::server(version, cause));
            }
            Reader::Requester => Some(for_requester(request).ok_or_else(|| {
                let cause = "the response must be encrypted, and the request is not signed by one RSA key";
                Refusal::new(Fault::new(FaultCode::UnsupportedSecurityToken), version, cause)
            })?),
        };
        let sender = encryption.map(&*self.options).into_iter().fold(self.sender.clone(), Sender::encrypt);
        Ok(Plan { sender, credentials: self.credentials.clone(), version })
    }
}

/// Among several keys there is no safe choice: anyone with an assertion can countersign another's request.
fn for_requester(request: &Verified<'_>) -> Option<Encryption> {
    let (first, others) = request.signers().split_first()?;
    let key = first.public_key().filter(|key| key.as_rsa().is_some())?;
    others.iter().all(|other| other.public_key() == Some(key)).then(|| match first.certificate() {
        Some(certificate) => Encryption::for_certificate(certificate.clone()),
        None => Encryption::for_public_key(key.clone()),
    })
}

pub(super) struct Plan {
    sender: Sender,
    credentials: Credentials,
    version: SoapVersion,
}

impl Plan {
    pub(super) async fn secure<B>(
        self,
        response: Response<B>,
        max_bytes: usize,
        clock: &Clock,
    ) -> Result<Response<Full<Bytes>>, Refusal>
    where
        B: Body<Error: Into<BoxError>>,
    {
        let Self { sender, credentials, version } = self;
        let withhold = |cause: &dyn fmt::Display| {
            Refusal::server(version, format_args!("the handler's response is withheld: {cause}"))
        };
        let (mut head, body) = response.into_parts();
        let plain = body::read(body, max_bytes).await.map_err(|error| withhold(&error))?;
        if plain.is_empty() {
            return Ok(Response::from_parts(head, Full::default()));
        }
        let content = Content::of(&head.headers).map_err(|error| withhold(&error))?;
        let (charset, now) = (content.charset, clock());
        let secured = offload(move || sender.secure_with_charset(&plain, charset, &credentials, now)).await;
        let secured = secured.map_err(|error| withhold(&error))?.map_err(|error| withhold(&error))?;
        let body = replace_body(
            &mut head.headers,
            secured,
            content.soap_version().unwrap_or(version),
            content.action(),
        );
        Ok(Response::from_parts(head, body))
    }
}

impl fmt::Debug for ResponseSecurity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResponseSecurity").field("reader", &self.reader).finish_non_exhaustive()
    }
}
