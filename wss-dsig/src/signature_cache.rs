use std::fmt;

use sha2::{Digest, Sha256};

use crate::PublicKey;
use crate::algorithm::Scheme;
use crate::recent::{Name, Recent};

/// Remembers that a public key made a signature value over a canonical `SignedInfo`, which spares the public-key
/// operation when the signature comes again. See [`Verifier::use_cache`](crate::Verifier::use_cache).
///
/// It changes no verdict: the key must be among those offered, the policy must allow it, and every reference is
/// digested, each time. Threads share it without waiting for each other.
pub struct SignatureCache(pub(crate) Recent<()>);

impl SignatureCache {
    /// Holds at most `capacity` signatures, at about 60 bytes each. When it is full, a random one makes room.
    pub fn new(capacity: usize) -> Self {
        Self(Recent::new(capacity))
    }

    /// How many signatures it holds, less any that another thread is busy with.
    pub fn count(&self) -> usize {
        self.0.len()
    }
}

/// The name of the fact. `fingerprint` hashes the key and then the signed bytes; the key's length parts the two.
pub(crate) fn fact(key: &PublicKey, scheme: Scheme, fingerprint: &[u8; 32], value: &[u8]) -> Name {
    let Scheme { digest, pss_salt } = scheme;
    let numbers =
        [key.encoded().len(), key.key_type() as usize, digest as usize, pss_salt.map_or(0, |salt| salt + 1)];
    let mut hash = Sha256::new_with_prefix(fingerprint);
    numbers.iter().for_each(|number| hash.update(number.to_le_bytes()));
    hash.chain_update(value).finalize().into()
}

impl fmt::Debug for SignatureCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SignatureCache").field("count", &self.count()).finish()
    }
}
