use std::fmt;
use std::sync::Arc;

use wss_dsig::{PrivateKey, Random, SecretKey};

use crate::Oaep;

/// A key that decrypts. Clones share it.
///
/// Convert an RSA [`PrivateKey`] for RSA-OAEP, or a [`SecretKey`] for AES key wrap. In
/// [`decrypt_document`](crate::decrypt_document) a secret may also be the key of the data itself.
#[derive(Clone)]
pub struct DecryptionKey(Arc<Kind>);

enum Kind {
    Private(Private),
    Secret(SecretKey),
}

pub(crate) struct Private {
    key: PrivateKey,
    /// AWS-LC does not load keys below 2048 bits.
    #[cfg(feature = "aws-lc")]
    fast: Option<aws_lc_rs::rsa::OaepPrivateDecryptingKey>,
}

impl DecryptionKey {
    pub(crate) fn as_rsa(&self) -> Option<&Private> {
        match &*self.0 {
            Kind::Private(private) if private.key.as_rsa().is_some() => Some(private),
            _ => None,
        }
    }

    pub(crate) fn as_secret(&self) -> Option<&SecretKey> {
        match &*self.0 {
            Kind::Secret(secret) => Some(secret),
            Kind::Private(_) => None,
        }
    }
}

impl Private {
    pub(crate) fn bits(&self) -> usize {
        self.key.public_key().bits()
    }

    pub(crate) fn decrypt(&self, oaep: &Oaep, wrapped: &[u8], random: &Random) -> Option<SecretKey> {
        #[cfg(feature = "aws-lc")]
        if let Some((key, algorithm)) = self.fast.as_ref().zip(aws_lc_algorithm(oaep)) {
            let mut buffer = zeroize::Zeroizing::new(vec![0; key.min_output_size()]);
            let label = Some(&oaep.label[..]).filter(|label| !label.is_empty());
            return SecretKey::new(&*key.decrypt(algorithm, wrapped, &mut buffer, label).ok()?).ok();
        }
        SecretKey::new(oaep.decrypt(self.key.as_rsa()?, wrapped, random)?).ok()
    }
}

#[cfg(feature = "aws-lc")]
fn aws_lc_algorithm(oaep: &Oaep) -> Option<&'static aws_lc_rs::rsa::OaepAlgorithm> {
    use aws_lc_rs::rsa as lc;
    use wss_dsig::DigestAlgorithm::{Sha1, Sha256, Sha384, Sha512};
    match (oaep.digest, oaep.mgf_digest) {
        (Sha1, Sha1) => Some(&lc::OAEP_SHA1_MGF1SHA1),
        (Sha256, Sha256) => Some(&lc::OAEP_SHA256_MGF1SHA256),
        (Sha384, Sha384) => Some(&lc::OAEP_SHA384_MGF1SHA384),
        (Sha512, Sha512) => Some(&lc::OAEP_SHA512_MGF1SHA512),
        _ => None,
    }
}

impl From<PrivateKey> for DecryptionKey {
    fn from(key: PrivateKey) -> Self {
        Self(Arc::new(Kind::Private(Private {
            #[cfg(feature = "aws-lc")]
            fast: key.to_pkcs8_der().ok().and_then(|der| {
                let key = aws_lc_rs::rsa::PrivateDecryptingKey::from_pkcs8(&der).ok()?;
                aws_lc_rs::rsa::OaepPrivateDecryptingKey::new(key).ok()
            }),
            key,
        })))
    }
}

impl From<SecretKey> for DecryptionKey {
    fn from(key: SecretKey) -> Self {
        Self(Arc::new(Kind::Secret(key)))
    }
}

impl fmt::Debug for DecryptionKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key: &dyn fmt::Debug = match &*self.0 {
            Kind::Private(private) => &private.key,
            Kind::Secret(secret) => secret,
        };
        f.debug_tuple("DecryptionKey").field(key).finish()
    }
}
