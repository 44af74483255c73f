use std::fmt;
use std::sync::Arc;

use wss_profile::{Addressing, Certificate, Credentials, Encryption, Fault, FaultCode, Sender, Verified};

use super::refusal::Refusal;
use super::respond::{Plan, Protection};

/// How a [`ServerLayer`](crate::ServerLayer) secures what the handler answers, faults included.
///
/// An empty body passes as it is. One that cannot be secured is withheld, and the peer gets a server fault.
///
/// The answer to a request with a protected `wsa:MessageID` gets a signed `wsa:RelatesTo`. For `SignatureConfirmation`,
/// set [`Sender::confirm_signatures`].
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
        // So that the handler's own WS-Addressing headers are signed beside RelatesTo.
        let addressing = request.exchange().message_id().map(|_| Addressing::new());
        let protection = Protection { sender, credentials: self.credentials.clone(), addressing };
        Ok(Plan { output: Some(protection), ..Plan::default() })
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

impl fmt::Debug for ResponseSecurity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResponseSecurity").field("reader", &self.reader).finish_non_exhaustive()
    }
}
