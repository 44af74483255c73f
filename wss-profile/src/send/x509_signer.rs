use wss_dsig::{Certificate, SigningKey};

use crate::{Error, X509Reference};

/// A signing key with the certificate by which receivers know it.
#[derive(Clone, Debug)]
pub struct X509Signer {
    pub(super) key: SigningKey,
    pub(super) chain: Vec<Certificate>,
    pub(super) reference: X509Reference,
}

impl X509Signer {
    /// Sends `certificate` in a `BinarySecurityToken`.
    ///
    /// # Errors
    /// If the certificate is not that of `key`.
    pub fn new(key: impl Into<SigningKey>, certificate: Certificate) -> Result<Self, Error> {
        let key = key.into();
        if key.verifying_key().as_public() != Some(certificate.public_key()?) {
            return Err(Error::cannot_secure(format!("the signing key is not the key of {certificate:?}")));
        }
        Ok(Self { key, chain: vec![certificate], reference: X509Reference::Token })
    }

    /// Also sends the certificate's issuers, nearest first, as a PKIPath.
    #[must_use]
    pub fn with_issuers(mut self, issuers: impl IntoIterator<Item = Certificate>) -> Self {
        self.chain.extend(issuers);
        if self.chain.len() > 1 { self.reference(X509Reference::PkiPath) } else { self }
    }

    /// Sets how the message points at the certificate.
    #[must_use]
    pub fn reference(mut self, reference: X509Reference) -> Self {
        self.reference = reference;
        self
    }
}
