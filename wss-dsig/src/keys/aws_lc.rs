//! The operations that AWS-LC takes over. `None` leaves one to the Rust implementation.

use std::sync::OnceLock;

use aws_lc_rs::signature::{self as lc, ParsedPublicKey, RsaKeyPair, VerificationAlgorithm};

use crate::DigestAlgorithm::{self, Sha1, Sha256, Sha384, Sha512};
use crate::KeyType::{self, Ecdsa, Rsa};

/// AWS-LC parses a key for one algorithm, so there is a slot per hash function.
#[derive(Default)]
pub(super) struct Verifier([OnceLock<Option<ParsedPublicKey>>; DigestAlgorithm::ALL.len()]);

impl Verifier {
    pub(super) fn verifies(
        &self,
        key_type: KeyType,
        bits: usize,
        key: &[u8],
        digest: DigestAlgorithm,
        message: &[u8],
        signature: &[u8],
    ) -> Option<bool> {
        let algorithm: &'static dyn VerificationAlgorithm = match (key_type, bits, digest) {
            (Rsa, 2048.., Sha1) => &lc::RSA_PKCS1_2048_8192_SHA1_FOR_LEGACY_USE_ONLY,
            (Rsa, 2048.., Sha256) => &lc::RSA_PKCS1_2048_8192_SHA256,
            (Rsa, 2048.., Sha384) => &lc::RSA_PKCS1_2048_8192_SHA384,
            (Rsa, 2048.., Sha512) => &lc::RSA_PKCS1_2048_8192_SHA512,
            (Ecdsa, 256, Sha256) => &lc::ECDSA_P256_SHA256_FIXED,
            (Ecdsa, 384, Sha384) => &lc::ECDSA_P384_SHA384_FIXED,
            _ => return None,
        };
        let slot = self.0.get(digest as usize)?;
        let parsed = slot.get_or_init(|| ParsedPublicKey::new(algorithm, key).ok()).as_ref()?;
        Some(parsed.verify_sig(message, signature).is_ok())
    }
}

pub(super) struct RsaSigner(RsaKeyPair);

impl RsaSigner {
    /// AWS-LC does not load keys below 2048 bits.
    pub(super) fn new(pkcs1: &[u8]) -> Option<Self> {
        RsaKeyPair::from_der(pkcs1).ok().map(Self)
    }

    pub(super) fn sign(&self, digest: DigestAlgorithm, message: &[u8]) -> Option<Vec<u8>> {
        let encoding = match digest {
            Sha256 => &lc::RSA_PKCS1_SHA256,
            Sha384 => &lc::RSA_PKCS1_SHA384,
            Sha512 => &lc::RSA_PKCS1_SHA512,
            _ => return None,
        };
        let mut signature = vec![0; self.0.public_modulus_len()];
        self.0.sign(encoding, &aws_lc_rs::rand::SystemRandom::new(), message, &mut signature).ok()?;
        Some(signature)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::strategies;

    proptest! {
        #![proptest_config(strategies::config(48))]

        #[test]
        fn both_back_ends_give_one_verdict(
            key in strategies::private_key(),
            digest in strategies::digest_algorithm(),
            message: Vec<u8>,
            damage: prop::sample::Index,
        ) {
            let good = key.sign(digest, &message).unwrap();
            let mut flipped = good.clone();
            *damage.get_mut(&mut flipped) ^= 1;
            let padded = [&[0], good.as_slice()].concat();
            for (signature, valid) in [(&good[..], true), (&flipped, false), (&padded, false), (&good[1..], false)] {
                prop_assert_eq!(key.public_key().verifies(digest, &message, signature), valid);
                prop_assert_eq!(key.public_key().verifies_in_rust(digest, &message, signature), valid);
            }
        }
    }
}
