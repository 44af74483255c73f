use wss_dsig::{Certificate, PublicKey};

use crate::receive::proofs::key::Key;

/// A key that signed the message, or that the TLS client proved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signer {
    public_key: Option<PublicKey>,
    certificate: Option<Certificate>,
}

impl Signer {
    pub(super) fn new(key: &Key) -> Self {
        Self { public_key: key.value.as_public().cloned(), certificate: key.chain.first().cloned() }
    }

    /// The key, unless it is symmetric. A response can be encrypted for it.
    pub fn public_key(&self) -> Option<&PublicKey> {
        self.public_key.as_ref()
    }

    /// Its certificate, if one is pinned, bound by the issuer or validated by a CA.
    pub fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref()
    }
}
