use std::fmt;

use der::oid::{AssociatedOid, ObjectIdentifier};
use digest::Digest;

/// A hash function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DigestAlgorithm {
    /// SHA-1, which only the legacy policy accepts.
    Sha1,
    /// SHA-224.
    Sha224,
    /// SHA-256.
    Sha256,
    /// SHA-384.
    Sha384,
    /// SHA-512.
    Sha512,
}

/// Evaluates `$body` with `$hash` naming the type that implements `$algorithm`.
macro_rules! with_hash {
    ($algorithm:expr, $hash:ident => $body:expr) => {
        match $algorithm {
            $crate::DigestAlgorithm::Sha1 => with_hash!(@as sha1::Sha1, $hash => $body),
            $crate::DigestAlgorithm::Sha224 => with_hash!(@as sha2::Sha224, $hash => $body),
            $crate::DigestAlgorithm::Sha256 => with_hash!(@as sha2::Sha256, $hash => $body),
            $crate::DigestAlgorithm::Sha384 => with_hash!(@as sha2::Sha384, $hash => $body),
            $crate::DigestAlgorithm::Sha512 => with_hash!(@as sha2::Sha512, $hash => $body),
        }
    };
    (@as $type:ty, $hash:ident => $body:expr) => {{
        type $hash = $type;
        $body
    }};
}
pub(crate) use with_hash;

impl DigestAlgorithm {
    pub(crate) const ALL: [Self; 5] = [Self::Sha256, Self::Sha1, Self::Sha512, Self::Sha384, Self::Sha224];

    /// The algorithm that a `DigestMethod` names.
    pub fn from_uri(uri: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|algorithm| algorithm.uri() == uri)
    }

    /// Its identifier (RFC 9231).
    pub fn uri(self) -> &'static str {
        match self {
            Self::Sha1 => "http://www.w3.org/2000/09/xmldsig#sha1",
            Self::Sha224 => "http://www.w3.org/2001/04/xmldsig-more#sha224",
            Self::Sha256 => "http://www.w3.org/2001/04/xmlenc#sha256",
            Self::Sha384 => "http://www.w3.org/2001/04/xmldsig-more#sha384",
            Self::Sha512 => "http://www.w3.org/2001/04/xmlenc#sha512",
        }
    }

    /// Hashes `bytes`.
    pub fn digest(self, bytes: &[u8]) -> Vec<u8> {
        with_hash!(self, Hash => Hash::digest(bytes).to_vec())
    }

    pub(crate) fn from_oid(oid: ObjectIdentifier) -> Option<Self> {
        Self::ALL.into_iter().find(|algorithm| with_hash!(algorithm, Hash => Hash::OID) == oid)
    }

    /// The length of a hash, in bytes.
    pub fn output_len(self) -> usize {
        with_hash!(self, Hash => Hash::output_size())
    }
}

/// The algorithm family, which a key's type fixes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeyType {
    /// RSA, with PKCS#1 v1.5 or PSS padding.
    Rsa,
    /// ECDSA on P-256, P-384 or P-521.
    Ecdsa,
    /// HMAC.
    Hmac,
}

impl fmt::Display for KeyType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rsa => "RSA",
            Self::Ecdsa => "ECDSA",
            Self::Hmac => "HMAC",
        })
    }
}

/// An algorithm family with a hash function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SignatureAlgorithm {
    key_type: KeyType,
    digest: DigestAlgorithm,
    pss: bool,
}

/// How a key of any family signs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scheme {
    pub(crate) digest: DigestAlgorithm,
    /// For RSA-PSS, the salt's length in bytes. MGF1 uses `digest` too.
    pub(crate) pss_salt: Option<usize>,
}

impl SignatureAlgorithm {
    /// Every combination exists. RSA has PKCS#1 v1.5 padding.
    pub fn new(key_type: KeyType, digest: DigestAlgorithm) -> Self {
        Self { key_type, digest, pss: false }
    }

    /// RSA-PSS with MGF1 and a salt as long as the hash (RFC 6931, section 2.3.10).
    pub fn rsa_pss(digest: DigestAlgorithm) -> Self {
        Self { key_type: KeyType::Rsa, digest, pss: true }
    }

    /// The algorithm that a `SignatureMethod` names.
    pub fn from_uri(uri: &str) -> Option<Self> {
        [KeyType::Rsa, KeyType::Ecdsa, KeyType::Hmac]
            .into_iter()
            .flat_map(|key_type| DigestAlgorithm::ALL.map(|digest| Self::new(key_type, digest)))
            .chain(DigestAlgorithm::ALL.map(Self::rsa_pss))
            .find(|algorithm| algorithm.uri() == uri)
    }

    /// Its identifier (RFC 9231).
    pub fn uri(self) -> &'static str {
        use DigestAlgorithm::{Sha1, Sha224, Sha256, Sha384, Sha512};
        use KeyType::{Ecdsa, Hmac, Rsa};
        match (self.key_type, self.digest) {
            (Rsa, Sha1) if self.pss => "http://www.w3.org/2007/05/xmldsig-more#sha1-rsa-MGF1",
            (Rsa, Sha224) if self.pss => "http://www.w3.org/2007/05/xmldsig-more#sha224-rsa-MGF1",
            (Rsa, Sha256) if self.pss => "http://www.w3.org/2007/05/xmldsig-more#sha256-rsa-MGF1",
            (Rsa, Sha384) if self.pss => "http://www.w3.org/2007/05/xmldsig-more#sha384-rsa-MGF1",
            (Rsa, Sha512) if self.pss => "http://www.w3.org/2007/05/xmldsig-more#sha512-rsa-MGF1",
            (Rsa, Sha1) => "http://www.w3.org/2000/09/xmldsig#rsa-sha1",
            (Rsa, Sha224) => "http://www.w3.org/2001/04/xmldsig-more#rsa-sha224",
            (Rsa, Sha256) => "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256",
            (Rsa, Sha384) => "http://www.w3.org/2001/04/xmldsig-more#rsa-sha384",
            (Rsa, Sha512) => "http://www.w3.org/2001/04/xmldsig-more#rsa-sha512",
            (Ecdsa, Sha1) => "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha1",
            (Ecdsa, Sha224) => "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha224",
            (Ecdsa, Sha256) => "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256",
            (Ecdsa, Sha384) => "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha384",
            (Ecdsa, Sha512) => "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha512",
            (Hmac, Sha1) => "http://www.w3.org/2000/09/xmldsig#hmac-sha1",
            (Hmac, Sha224) => "http://www.w3.org/2001/04/xmldsig-more#hmac-sha224",
            (Hmac, Sha256) => "http://www.w3.org/2001/04/xmldsig-more#hmac-sha256",
            (Hmac, Sha384) => "http://www.w3.org/2001/04/xmldsig-more#hmac-sha384",
            (Hmac, Sha512) => "http://www.w3.org/2001/04/xmldsig-more#hmac-sha512",
        }
    }

    /// The family.
    pub fn key_type(self) -> KeyType {
        self.key_type
    }

    /// The hash function.
    pub fn digest(self) -> DigestAlgorithm {
        self.digest
    }

    pub(crate) fn scheme(self) -> Scheme {
        Scheme { digest: self.digest, pss_salt: self.pss.then(|| self.digest.output_len()) }
    }
}
