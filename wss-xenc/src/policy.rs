use crate::{DataAlgorithm, Error, ErrorKind};

/// Bounds on the work that one document can cause.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// RSA decryptions for one document. Each key that is tried counts. Default 16.
    pub max_private_key_operations: usize,
    /// `EncryptedData` elements in one document; also its `EncryptedKey` elements, and the
    /// `DataReference` elements of one list. Default 256.
    pub max_encrypted_items: usize,
    /// Layers of encryption, one inside the other. Default 3.
    pub max_rounds: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_private_key_operations: 16, max_encrypted_items: 256, max_rounds: 3 }
    }
}

/// Which algorithms and key sizes are accepted for decryption, and the limits.
///
/// The default is AES-GCM, AES key wrap, and RSA-OAEP with keys of 2048 bits or more. 3DES, `rsa-1_5`
/// and references to outside the document are refused under every policy.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Policy {
    cbc: bool,
    rsa_1024: bool,
    limits: Limits,
}

impl Policy {
    /// Also accepts AES-CBC and RSA from 1024 bits.
    pub fn legacy() -> Self {
        Self::default().allow_cbc(true).allow_rsa_1024(true)
    }

    /// Accepts AES-CBC. It does not detect changes, so an attacker who can tell whether changed
    /// ciphertext was accepted can decrypt it. Prefer to verify a signature over the ciphertext first.
    #[must_use]
    pub fn allow_cbc(mut self, allow: bool) -> Self {
        self.cbc = allow;
        self
    }

    /// Accepts RSA keys of 1024 to 2047 bits.
    #[must_use]
    pub fn allow_rsa_1024(mut self, allow: bool) -> Self {
        self.rsa_1024 = allow;
        self
    }

    /// Replaces the limits.
    #[must_use]
    pub fn with_limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// The limits in force.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Checks a cipher, which is worth doing before a key is unwrapped for it.
    ///
    /// # Errors
    /// If it is AES-CBC and this policy does not allow that.
    pub fn check_algorithm(&self, algorithm: DataAlgorithm) -> Result<(), Error> {
        if algorithm.is_authenticated() || self.cbc {
            return Ok(());
        }
        Err(ErrorKind::Legacy { what: "AES-CBC".into() }.into())
    }

    pub(crate) fn check_rsa_bits(&self, bits: usize) -> Result<(), Error> {
        if bits >= 2048 || self.rsa_1024 {
            return Ok(());
        }
        Err(ErrorKind::Legacy { what: format!("an RSA key of {bits} bits") }.into())
    }

    pub(crate) fn check_items(&self, count: usize) -> Result<(), Error> {
        Error::check_limit(count, "max_encrypted_items", self.limits.max_encrypted_items)
    }
}
