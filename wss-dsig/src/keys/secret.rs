use std::fmt;

use hmac::{Hmac, KeyInit, Mac};
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use crate::algorithm::with_hash;
use crate::{DigestAlgorithm, Error, Random};

/// A symmetric key. It is zeroized on drop and compares in constant time.
#[derive(Clone)]
pub struct SecretKey(Zeroizing<Vec<u8>>);

impl SecretKey {
    /// Takes over `bytes`.
    ///
    /// # Errors
    /// If `bytes` is empty, since anyone can compute a MAC under that key.
    pub fn new(bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let bytes = Zeroizing::new(bytes.into());
        if bytes.is_empty() { Err(Error::key("the secret key is empty")) } else { Ok(Self(bytes)) }
    }

    /// Makes a key of `len` bytes.
    ///
    /// # Errors
    /// If `len` is zero or the random source fails.
    pub fn generate(len: usize, random: &Random) -> Result<Self, Error> {
        let mut key = Self::new(vec![0; len])?;
        random.fill(&mut key.0)?;
        Ok(key)
    }

    /// The key's bytes.
    pub fn expose(&self) -> &[u8] {
        &self.0
    }

    pub(super) fn mac(&self, digest: DigestAlgorithm, message: &[u8]) -> signature::Result<Vec<u8>> {
        with_hash!(digest, Hash => {
            let mac = Hmac::<Hash>::new_from_slice(&self.0).map_err(|_| signature::Error::new())?;
            Ok(mac.chain_update(message).finalize().into_bytes().to_vec())
        })
    }

    pub(super) fn verifies(&self, digest: DigestAlgorithm, message: &[u8], mac: &[u8]) -> bool {
        self.mac(digest, message).is_ok_and(|expected| expected.ct_eq(mac).into())
    }
}

impl PartialEq for SecretKey {
    fn eq(&self, other: &Self) -> bool {
        self.0.ct_eq(&other.0).into()
    }
}

impl Eq for SecretKey {}

impl fmt::Debug for SecretKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SecretKey({} bytes)", self.0.len())
    }
}
