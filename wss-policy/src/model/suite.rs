//! Algorithm suites (section 6.1).

use wss_profile::dsig::DigestAlgorithm;
use wss_profile::xenc::{DataAlgorithm, Oaep};

/// An `AlgorithmSuite`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suite {
    /// Its local name, such as `Basic256`.
    pub name: String,
    /// `None` if the suite is unsupported.
    pub algorithms: Option<Algorithms>,
    /// `STRTransform10`: tokens are signed through the STR Dereference Transform.
    pub str_transform: bool,
}

/// The algorithms of a supported suite. Canonicalization is exclusive, and keys are derived with P_SHA1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Algorithms {
    /// The hash of RSA signatures: SHA-1 in every suite, unless Metro's `signatureAlgorithm` says otherwise.
    pub signature_hash: DigestAlgorithm,
    /// The hash of HMAC signatures: SHA-1 in every suite.
    pub hmac_hash: DigestAlgorithm,
    /// The digest of references.
    pub digest: DigestAlgorithm,
    /// The cipher of data. A symmetric key wraps keys with AES key wrap of the same length.
    pub cipher: DataAlgorithm,
    /// How a key is encrypted for a certificate: `rsa-oaep-mgf1p` with SHA-1.
    pub key_transport: Oaep,
    /// The length of a derived signing key.
    pub derived_signing_key_bytes: usize,
    /// The length of a derived encryption key.
    pub derived_encryption_key_bytes: usize,
    /// The least length of a symmetric key. The greatest is 32.
    pub min_symmetric_key_bytes: usize,
    /// The sizes of RSA keys.
    pub asymmetric_key_bits: std::ops::RangeInclusive<usize>,
}

impl Algorithms {
    /// The GCM suites are Apache CXF's.
    pub(crate) fn named(name: &str) -> Option<Self> {
        use DataAlgorithm::{Aes128Cbc, Aes128Gcm, Aes192Cbc, Aes192Gcm, Aes256Cbc, Aes256Gcm};
        use DigestAlgorithm::{Sha1, Sha256};
        let (cipher, digest) = match name {
            "Basic128" => (Aes128Cbc, Sha1),
            "Basic192" => (Aes192Cbc, Sha1),
            "Basic256" => (Aes256Cbc, Sha1),
            "Basic128Sha256" => (Aes128Cbc, Sha256),
            "Basic192Sha256" => (Aes192Cbc, Sha256),
            "Basic256Sha256" => (Aes256Cbc, Sha256),
            "Basic128GCM" => (Aes128Gcm, Sha1),
            "Basic192GCM" => (Aes192Gcm, Sha1),
            "Basic256GCM" => (Aes256Gcm, Sha1),
            _ => return None,
        };
        Some(Self {
            signature_hash: Sha1,
            hmac_hash: Sha1,
            digest,
            cipher,
            key_transport: Oaep::new(Sha1, Sha1),
            derived_signing_key_bytes: cipher.key_len().min(24),
            derived_encryption_key_bytes: cipher.key_len(),
            min_symmetric_key_bytes: cipher.key_len(),
            asymmetric_key_bits: 1024..=4096,
        })
    }
}
