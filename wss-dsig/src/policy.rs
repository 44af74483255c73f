use crate::{DigestAlgorithm, Error, ErrorKind, KeyType, PublicKey};

/// Bounds on the work that one document can cause.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// References in one signature. Default 30, as in Apache Santuario.
    pub max_references: usize,
    /// Transforms in one reference. Default 5, as in Apache Santuario.
    pub max_transforms: usize,
    /// Prefixes in one `PrefixList`. Default 1024: WSS4J lists every prefix in scope.
    pub max_prefix_list: usize,
    /// Certificates, keys and names in one `KeyInfo` or certificate path. Default 16.
    pub max_key_info_items: usize,
    /// Size of an RSA key in bits. Default 8192, which is also the most that can be loaded.
    pub max_rsa_bits: usize,
    /// The canonical form of one `SignedInfo`, which is held in memory before it is authentic. Default 1 MiB.
    pub max_signed_info_bytes: u64,
    /// Bytes canonicalized for one document, over all its signatures. Default 192 MiB. The elements, attributes
    /// and declarations among them may number a 24th of this, or 65,536 if that is more.
    pub max_canonical_bytes: u64,
    /// The same, as a multiple of the document's size, on top of one free MiB. Default 16.
    pub max_canonical_expansion: u64,
    /// Digested bytes that a mismatch error keeps, and searches for signs of reformatting. Default 1 MiB.
    pub max_evidence_bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_references: 30,
            max_transforms: 5,
            max_prefix_list: 1024,
            max_key_info_items: 16,
            max_rsa_bits: 8192,
            max_signed_info_bytes: 1 << 20,
            max_canonical_bytes: 192 << 20,
            max_canonical_expansion: 16,
            max_evidence_bytes: 1 << 20,
        }
    }
}

/// Which algorithms and key sizes a verifier accepts, and its limits.
///
/// The default is RSA of 2048 bits or more, ECDSA and HMAC, with SHA-2. MD5, DSA, truncated MACs,
/// XPath, XSLT and external references are refused under every policy.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Policy {
    sha1: bool,
    rsa_1024: bool,
    limits: Limits,
}

impl Policy {
    /// Also accepts SHA-1 and RSA from 1024 bits.
    pub fn legacy() -> Self {
        Self::default().allow_sha1(true).allow_rsa_1024(true)
    }

    /// Accepts SHA-1 in digests and signatures.
    #[must_use]
    pub fn allow_sha1(mut self, allow: bool) -> Self {
        self.sha1 = allow;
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

    /// Checks a key's size.
    ///
    /// # Errors
    /// If it is an RSA key that is too short or too long for this policy.
    pub fn check_key(&self, key: &PublicKey) -> Result<(), Error> {
        if key.key_type() != KeyType::Rsa {
            return Ok(());
        }
        if key.bits() < 2048 && !self.rsa_1024 {
            return Err(ErrorKind::Legacy { what: format!("an RSA key of {} bits", key.bits()) }.into());
        }
        Error::check_limit(key.bits(), "max_rsa_bits", self.limits.max_rsa_bits)
    }

    /// Checks a hash function.
    ///
    /// # Errors
    /// If it is SHA-1 and this policy does not allow that.
    pub fn check_digest(&self, digest: DigestAlgorithm) -> Result<(), Error> {
        if digest == DigestAlgorithm::Sha1 && !self.sha1 {
            return Err(ErrorKind::Legacy { what: "SHA-1".into() }.into());
        }
        Ok(())
    }
}
