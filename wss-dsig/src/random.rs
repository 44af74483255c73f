use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use rand_core::{TryCryptoRng, TryRng};

use crate::Error;

type Fill = dyn Fn(&mut [u8]) -> Result<(), String> + Send + Sync;

/// A shared source of cryptographic randomness, for IDs, keys, nonces and blinding.
#[derive(Clone)]
pub struct Random(Arc<Fill>);

impl Random {
    /// The operating system's generator.
    #[cfg(feature = "os")]
    pub fn os() -> Self {
        Self(Arc::new(|bytes| getrandom::fill(bytes).map_err(|error| error.to_string())))
    }

    /// The caller's generator, behind a lock.
    pub fn from_rng(rng: impl TryCryptoRng + Send + 'static) -> Self {
        let rng = Mutex::new(rng);
        Self(Arc::new(move |bytes| {
            let mut rng = rng.lock().unwrap_or_else(PoisonError::into_inner);
            rng.try_fill_bytes(bytes).map_err(|error| error.to_string())
        }))
    }

    /// A source that always fails, for work that needs none, such as decrypting under a key that is at hand.
    pub fn none() -> Self {
        Self(Arc::new(|_| Err("none is configured".into())))
    }

    /// Fills `bytes`.
    ///
    /// # Errors
    /// If the source fails.
    pub fn fill(&self, bytes: &mut [u8]) -> Result<(), Error> {
        (self.0)(bytes).map_err(|cause| Error::provider(format!("the random source failed: {cause}")))
    }

    /// An XML ID: `prefix` and 160 random bits in hexadecimal (SAML 1.1 core, section 1.2.3).
    ///
    /// # Errors
    /// If the source fails.
    pub fn id(&self, prefix: &str) -> Result<String, Error> {
        let mut bytes = [0; 20];
        self.fill(&mut bytes)?;
        Ok(format!("{prefix}{}", hex(&bytes)))
    }
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    let nibbles = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    nibbles.filter_map(|nibble| char::from_digit(nibble.into(), 16)).collect()
}

impl TryRng for Random {
    type Error = Error;

    fn try_next_u32(&mut self) -> Result<u32, Error> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Error> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Error> {
        self.fill(bytes)
    }
}

impl TryCryptoRng for Random {}

impl fmt::Debug for Random {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Random").finish_non_exhaustive()
    }
}
