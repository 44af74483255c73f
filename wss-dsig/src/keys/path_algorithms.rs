//! Our own keys as the path validator's signature algorithms, so that it needs no second crypto library.

use rustls_pki_types::{AlgorithmIdentifier, InvalidSignature, SignatureVerificationAlgorithm, alg_id};

use super::public::{P256, P384};
use crate::DigestAlgorithm::{self, Sha256, Sha384, Sha512};
use crate::PublicKey;
use crate::algorithm::with_hash;

pub(super) static ALL: &[&dyn SignatureVerificationAlgorithm] = &[
    &Algorithm(Scheme::Pkcs1, Sha256, alg_id::RSA_PKCS1_SHA256),
    &Algorithm(Scheme::Pkcs1, Sha384, alg_id::RSA_PKCS1_SHA384),
    &Algorithm(Scheme::Pkcs1, Sha512, alg_id::RSA_PKCS1_SHA512),
    &Algorithm(Scheme::Pss, Sha256, alg_id::RSA_PSS_SHA256),
    &Algorithm(Scheme::Pss, Sha384, alg_id::RSA_PSS_SHA384),
    &Algorithm(Scheme::Pss, Sha512, alg_id::RSA_PSS_SHA512),
    &Algorithm(Scheme::P256, Sha256, alg_id::ECDSA_SHA256),
    &Algorithm(Scheme::P256, Sha384, alg_id::ECDSA_SHA384),
    &Algorithm(Scheme::P256, Sha512, alg_id::ECDSA_SHA512),
    &Algorithm(Scheme::P384, Sha256, alg_id::ECDSA_SHA256),
    &Algorithm(Scheme::P384, Sha384, alg_id::ECDSA_SHA384),
    &Algorithm(Scheme::P384, Sha512, alg_id::ECDSA_SHA512),
];

#[derive(Debug)]
struct Algorithm(Scheme, DigestAlgorithm, AlgorithmIdentifier);

#[derive(Debug)]
enum Scheme {
    Pkcs1,
    Pss,
    P256,
    P384,
}

impl Algorithm {
    fn verifies(&self, key: &[u8], message: &[u8], signature: &[u8]) -> Option<bool> {
        let Self(scheme, digest, _) = self;
        let rsa = || PublicKey::from_pkcs1_der(key).ok().filter(|key| key.bits() >= 2048);
        let ecdsa = |curve, fixed: &[u8]| {
            Some(PublicKey::from_ec_point(curve, key).ok()?.verifies(*digest, message, fixed))
        };
        match scheme {
            Scheme::Pkcs1 => Some(rsa()?.verifies(*digest, message, signature)),
            Scheme::Pss => {
                let (key, hash) = (rsa()?, digest.digest(message));
                Some(
                    with_hash!(digest, Hash => key.as_rsa()?.verify(rsa::Pss::<Hash>::new(), &hash, signature).is_ok()),
                )
            }
            Scheme::P256 => ecdsa(P256, &p256::ecdsa::Signature::from_der(signature).ok()?.to_bytes()),
            Scheme::P384 => ecdsa(P384, &p384::ecdsa::Signature::from_der(signature).ok()?.to_bytes()),
        }
    }
}

impl SignatureVerificationAlgorithm for Algorithm {
    fn verify_signature(&self, key: &[u8], message: &[u8], signature: &[u8]) -> Result<(), InvalidSignature> {
        if self.verifies(key, message, signature) == Some(true) { Ok(()) } else { Err(InvalidSignature) }
    }

    fn public_key_alg_id(&self) -> AlgorithmIdentifier {
        match self.0 {
            Scheme::Pkcs1 | Scheme::Pss => alg_id::RSA_ENCRYPTION,
            Scheme::P256 => alg_id::ECDSA_P256,
            Scheme::P384 => alg_id::ECDSA_P384,
        }
    }

    fn signature_alg_id(&self) -> AlgorithmIdentifier {
        self.2
    }
}
