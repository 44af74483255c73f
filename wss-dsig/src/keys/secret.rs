use std::fmt;

use hmac::{Hmac, KeyInit, Mac};
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use crate::algorithm::with_hash;
use crate::{DigestAlgorithm, Error, Random};

const MAX_P_SHA1_BYTES: usize = 16 << 20;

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

    /// The `length` bytes from `offset` on of `P_SHA1(self, seed)` (RFC 2246, section 5), by which
    /// WS-SecureConversation derives keys and WS-Trust computes them.
    ///
    /// # Errors
    /// If `length` is zero, or the key would end more than 16 MiB into the stream.
    pub fn p_sha1(&self, seed: &[u8], offset: usize, length: usize) -> Result<Self, Error> {
        let end = offset.checked_add(length).filter(|end| *end <= MAX_P_SHA1_BYTES);
        let end = end.ok_or_else(|| Error::key("the offset and length of a derived key pass 16 MiB"))?;
        let keyed = Hmac::<sha1::Sha1>::new_from_slice(&self.0)
            .map_err(|_| Error::key("the secret cannot key an HMAC"))?;
        // With room for the last block, so that growing leaves no copy behind.
        let mut stream = Zeroizing::new(Vec::with_capacity(end + 20));
        let mut chain = Zeroizing::new(seed.to_vec());
        while stream.len() < end {
            chain = Zeroizing::new(keyed.clone().chain_update(&*chain).finalize().as_bytes().to_vec());
            let block = keyed.clone().chain_update(&*chain).chain_update(seed).finalize();
            stream.extend_from_slice(block.as_bytes());
        }
        Self::new(&stream[offset..end])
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

#[cfg(test)]
mod tests {
    use super::*;

    /// From `openssl kdf -keylen 50 -kdfopt digest:SHA1 -kdfopt secret:secret -kdfopt seed:seed TLS1-PRF`.
    const STREAM: &str = "5d55432bdfe9b93a813acc932adf0f297815d1c83166a983ea042d410665dfa19268d99774fd6f3fc5433f0465e765c49b85";

    #[test]
    fn p_sha1_agrees_with_openssl_and_is_bounded() {
        let derive = |offset, length| SecretKey::new("secret").unwrap().p_sha1(b"seed", offset, length);
        for (offset, length) in [(0, 50), (0, 20), (19, 2), (18, 32)] {
            let key = derive(offset, length).unwrap();
            let hex: String = key.expose().iter().map(|byte| format!("{byte:02x}")).collect();
            assert_eq!(hex, STREAM[2 * offset..2 * (offset + length)]);
        }
        assert!(derive(0, 0).unwrap_err().to_string().contains("empty"));
        assert!(derive(usize::MAX, 1).unwrap_err().to_string().contains("16 MiB"));
        assert!(derive(MAX_P_SHA1_BYTES, 1).unwrap_err().to_string().contains("16 MiB"));
    }
}
