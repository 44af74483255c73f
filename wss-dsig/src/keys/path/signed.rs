//! The issuer's signature on a certificate or CRL, checked over the bytes as they were signed.

use der::asn1::{AnyRef, BitStringRef};
use der::oid::ObjectIdentifier;
use der::oid::db::rfc5912 as oid;
use der::{Decode, Encode, Sequence};
use pkix_types::spki;
use x509_cert::spki::AlgorithmIdentifierRef;

use crate::DigestAlgorithm::{Sha1, Sha224, Sha256, Sha384, Sha512};
use crate::KeyType::{self, Ecdsa, Rsa};
use crate::algorithm::Scheme;
use crate::keys::{oids, pss};
use crate::{PublicKey, SignatureAlgorithm};

const ECDSA_WITH_SHA_1: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.4.1");

/// RFC 5280, sections 4.1 and 5.1.
#[derive(Sequence)]
struct Envelope<'a> {
    content: AnyRef<'a>,
    algorithm: AlgorithmIdentifierRef<'a>,
    signature: BitStringRef<'a>,
}

pub(super) struct Signed {
    pub(super) content: Vec<u8>,
    /// As DER, to compare with the copy inside the content.
    pub(super) algorithm: Vec<u8>,
    method: Result<(KeyType, Scheme), ObjectIdentifier>,
    value: Vec<u8>,
}

impl Signed {
    pub(super) fn read(der: &[u8]) -> der::Result<Self> {
        let Envelope { content, algorithm, signature } = Envelope::from_der(der)?;
        Ok(Self {
            content: content.to_der()?,
            algorithm: algorithm.to_der()?,
            method: method(algorithm).ok_or(algorithm.oid),
            value: signature.as_bytes().unwrap_or_default().to_vec(),
        })
    }

    /// Whether `key` made the signature, however weak that is.
    pub(super) fn is_by(&self, key: &PublicKey) -> bool {
        let Ok((key_type, scheme)) = self.method else { return false };
        let value = match (key_type, key.bits()) {
            _ if key_type != key.key_type() => return false,
            (Ecdsa, 256) => p256::ecdsa::Signature::from_der(&self.value).map(|value| value.to_vec()),
            (Ecdsa, 384) => p384::ecdsa::Signature::from_der(&self.value).map(|value| value.to_vec()),
            (Ecdsa, _) => p521::ecdsa::Signature::from_der(&self.value).map(|value| value.to_vec()),
            _ => Ok(self.value.clone()),
        };
        value.is_ok_and(|value| key.verifies(scheme, &self.content, &value))
    }

    /// Why no key can verify it, if none can.
    pub(super) fn unsupported(&self) -> Option<String> {
        self.method.err().map(|oid| not_accepted(&oids::describe(oid)))
    }

    /// Why a signature by `key` proves too little, if it does.
    pub(super) fn weakness(&self, key: &PublicKey) -> Option<String> {
        match self.method {
            Ok((_, Scheme { digest: Sha1, .. })) => Some(not_accepted("SHA-1")),
            Ok((Rsa, _)) if key.bits() < 2048 => Some("is signed with an RSA key under 2048 bits".into()),
            _ => self.unsupported(),
        }
    }
}

fn not_accepted(algorithm: &str) -> String {
    format!("is signed with an algorithm that is not accepted, {algorithm}")
}

fn method(algorithm: AlgorithmIdentifierRef<'_>) -> Option<(KeyType, Scheme)> {
    let (key_type, digest) = match algorithm.oid {
        oids::RSA_PSS => return Some((Rsa, pss::scheme(algorithm.parameters?)?)),
        oid::SHA_1_WITH_RSA_ENCRYPTION => (Rsa, Sha1),
        oid::SHA_224_WITH_RSA_ENCRYPTION => (Rsa, Sha224),
        oid::SHA_256_WITH_RSA_ENCRYPTION => (Rsa, Sha256),
        oid::SHA_384_WITH_RSA_ENCRYPTION => (Rsa, Sha384),
        oid::SHA_512_WITH_RSA_ENCRYPTION => (Rsa, Sha512),
        ECDSA_WITH_SHA_1 => (Ecdsa, Sha1),
        oid::ECDSA_WITH_SHA_224 => (Ecdsa, Sha224),
        oid::ECDSA_WITH_SHA_256 => (Ecdsa, Sha256),
        oid::ECDSA_WITH_SHA_384 => (Ecdsa, Sha384),
        oid::ECDSA_WITH_SHA_512 => (Ecdsa, Sha512),
        _ => return None,
    };
    Some((key_type, SignatureAlgorithm::new(key_type, digest).scheme()))
}

/// Tells the validator that [`Signed::is_by`] does the verifying. The validator would verify its own new
/// encoding, which differs wherever a CA departed from DER.
#[derive(Clone, Copy)]
pub(super) struct VerifiedApart;

impl pkix_path::SignatureVerifier for VerifiedApart {
    fn verify_signature(
        &self,
        _: spki::AlgorithmIdentifierRef<'_>,
        _: spki::SubjectPublicKeyInfoRef<'_>,
        _: &[u8],
        _: &[u8],
    ) -> Result<(), pkix_signature::Error> {
        Ok(())
    }
}
