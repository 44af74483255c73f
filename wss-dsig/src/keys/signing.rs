use std::fmt;
use std::sync::Arc;

use signature::{SignatureEncoding, Signer};

use crate::algorithm::Scheme;
use crate::{DigestAlgorithm, Error, KeyType, PrivateKey, PublicKey, Random, SecretKey};
use crate::{SignatureAlgorithm, VerifyingKey};

type Sign = dyn Fn(Scheme, Option<&Random>, &[u8]) -> signature::Result<Vec<u8>> + Send + Sync;

/// A key that makes signatures, with the hash function it uses: SHA-256, or SHA-384 on P-384 and
/// SHA-512 on P-521. An RSA key that its file marks as for PSS alone signs with PSS.
///
/// Convert a [`PrivateKey`] or [`SecretKey`], or wrap any [`signature::Signer`] with
/// [`external`](Self::external).
#[derive(Clone)]
pub struct SigningKey {
    sign: Arc<Sign>,
    verifying: VerifyingKey,
    digest: DigestAlgorithm,
    pss: bool,
    random: Option<Random>,
    external: bool,
}

impl SigningKey {
    /// A key held elsewhere, such as in an HSM.
    ///
    /// `signer` hashes with `digest` and returns PKCS#1 v1.5, or ECDSA's `r` and `s` at fixed width.
    /// Each result is checked against `public_key`, so a mismatch shows here and not at the peer.
    pub fn external<S: SignatureEncoding>(
        signer: impl Signer<S> + Send + Sync + 'static,
        public_key: PublicKey,
        digest: DigestAlgorithm,
    ) -> Self {
        let sign = Arc::new(move |_, _: Option<&Random>, message: &[u8]| {
            signer.try_sign(message).map(|value| value.to_vec())
        });
        Self { sign, verifying: public_key.into(), digest, pss: false, random: None, external: true }
    }

    /// Uses `digest` for the signature and for the references it covers.
    #[must_use]
    pub fn with_digest(mut self, digest: DigestAlgorithm) -> Self {
        self.digest = digest;
        self
    }

    /// Signs with RSA-PSS (RFC 6931, section 2.3.10), salted from `random`. An
    /// [`external`](Self::external) signer must then return that.
    ///
    /// # Errors
    /// If it is not an RSA key.
    pub fn with_rsa_pss(self, random: Random) -> Result<Self, Error> {
        match self.verifying.key_type() {
            KeyType::Rsa => Ok(Self { pss: true, random: Some(random), ..self }),
            other => Err(Error::key(format!("RSA-PSS needs an RSA key, and this is an {other} key"))),
        }
    }

    /// The algorithm it signs with.
    pub fn algorithm(&self) -> SignatureAlgorithm {
        if self.pss {
            return SignatureAlgorithm::rsa_pss(self.digest);
        }
        SignatureAlgorithm::new(self.verifying.key_type(), self.digest)
    }

    /// The key that checks its signatures.
    pub fn verifying_key(&self) -> &VerifyingKey {
        &self.verifying
    }

    pub(crate) fn sign_checked(&self, message: &[u8]) -> Result<Vec<u8>, Error> {
        let value = self.try_sign(message).map_err(|error| {
            let cause = std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
            Error::provider(format!("the signer failed: {cause}"))
        })?;
        if self.external && !self.verifying.verifies(self.algorithm().scheme(), message, &value) {
            let expected = self.algorithm().uri();
            return Err(Error::provider(format!(
                "the external signer's result is not {expected} under its public key"
            )));
        }
        Ok(value)
    }
}

impl Signer<Vec<u8>> for SigningKey {
    fn try_sign(&self, message: &[u8]) -> signature::Result<Vec<u8>> {
        (self.sign)(self.algorithm().scheme(), self.random.as_ref(), message)
    }
}

impl From<PrivateKey> for SigningKey {
    fn from(key: PrivateKey) -> Self {
        let public = key.public_key().clone();
        let digest = key.pss_digest().unwrap_or(match public.bits() {
            384 => DigestAlgorithm::Sha384,
            521 => DigestAlgorithm::Sha512,
            _ => DigestAlgorithm::Sha256,
        });
        let pss = key.pss_digest().is_some();
        #[cfg(feature = "os")]
        let random = pss.then(Random::os);
        #[cfg(not(feature = "os"))]
        let random = None;
        let sign = Arc::new(move |scheme, random: Option<&Random>, message: &[u8]| {
            key.sign(scheme, random, message)
        });
        Self { sign, verifying: public.into(), digest, pss, random, external: false }
    }
}

impl From<SecretKey> for SigningKey {
    fn from(key: SecretKey) -> Self {
        let verifying = key.clone().into();
        let sign = Arc::new(move |scheme: Scheme, _: Option<&Random>, message: &[u8]| {
            key.mac(scheme.digest, message)
        });
        Self { sign, verifying, digest: DigestAlgorithm::Sha256, pss: false, random: None, external: false }
    }
}

impl fmt::Debug for SigningKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SigningKey").field("key", &self.verifying).field("digest", &self.digest).finish()
    }
}
