use crate::algorithm::Scheme;
use crate::{KeyType, PublicKey, SecretKey};

/// A key that checks signatures. Its type fixes the algorithm family, so a certificate can never be
/// turned into an HMAC key.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VerifyingKey {
    /// For RSA or ECDSA.
    Public(PublicKey),
    /// For HMAC.
    Secret(SecretKey),
}

impl VerifyingKey {
    /// The algorithm family.
    pub fn key_type(&self) -> KeyType {
        self.as_public().map_or(KeyType::Hmac, PublicKey::key_type)
    }

    /// The public key, unless this is a secret.
    pub fn as_public(&self) -> Option<&PublicKey> {
        match self {
            Self::Public(key) => Some(key),
            Self::Secret(_) => None,
        }
    }

    /// The secret, unless this is a public key.
    pub fn as_secret(&self) -> Option<&SecretKey> {
        match self {
            Self::Public(_) => None,
            Self::Secret(key) => Some(key),
        }
    }

    pub(crate) fn verifies(&self, scheme: Scheme, message: &[u8], signature: &[u8]) -> bool {
        match self {
            Self::Public(key) => key.verifies(scheme, message, signature),
            Self::Secret(key) => key.verifies(scheme.digest, message, signature),
        }
    }
}

impl From<PublicKey> for VerifyingKey {
    fn from(key: PublicKey) -> Self {
        Self::Public(key)
    }
}

impl From<SecretKey> for VerifyingKey {
    fn from(key: SecretKey) -> Self {
        Self::Secret(key)
    }
}
