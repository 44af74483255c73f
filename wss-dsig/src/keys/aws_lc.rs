//! The operations that AWS-LC takes over. `None` leaves one to the Rust implementation.

use std::sync::OnceLock;

use aws_lc_rs::signature::{self as lc, ParsedPublicKey, RsaKeyPair, VerificationAlgorithm};

use crate::DigestAlgorithm::{self, Sha1, Sha256, Sha384, Sha512};
use crate::KeyType::{self, Ecdsa, Rsa};
use crate::algorithm::Scheme;

/// AWS-LC parses a key for one algorithm, so there is a slot per padding and hash function.
#[derive(Default)]
pub(super) struct Verifier([[OnceLock<Option<ParsedPublicKey>>; DigestAlgorithm::ALL.len()]; 2]);

/// Whether it is PSS; `None` for a salt of another length than the hash, which AWS-LC does not offer.
fn is_pss(scheme: Scheme) -> Option<bool> {
    scheme.pss_salt.map_or(Some(false), |salt| (salt == scheme.digest.output_len()).then_some(true))
}

impl Verifier {
    pub(super) fn verifies(
        &self,
        key_type: KeyType,
        bits: usize,
        key: &[u8],
        scheme: Scheme,
        message: &[u8],
        signature: &[u8],
    ) -> Option<bool> {
        let pss = is_pss(scheme)?;
        let algorithm: &'static dyn VerificationAlgorithm = match (key_type, bits, scheme.digest, pss) {
            (Rsa, 2048.., Sha1, false) => &lc::RSA_PKCS1_2048_8192_SHA1_FOR_LEGACY_USE_ONLY,
            (Rsa, 2048.., Sha256, false) => &lc::RSA_PKCS1_2048_8192_SHA256,
            (Rsa, 2048.., Sha384, false) => &lc::RSA_PKCS1_2048_8192_SHA384,
            (Rsa, 2048.., Sha512, false) => &lc::RSA_PKCS1_2048_8192_SHA512,
            (Rsa, 2048.., Sha256, true) => &lc::RSA_PSS_2048_8192_SHA256,
            (Rsa, 2048.., Sha384, true) => &lc::RSA_PSS_2048_8192_SHA384,
            (Rsa, 2048.., Sha512, true) => &lc::RSA_PSS_2048_8192_SHA512,
            (Ecdsa, 256, Sha256, _) => &lc::ECDSA_P256_SHA256_FIXED,
            (Ecdsa, 384, Sha384, _) => &lc::ECDSA_P384_SHA384_FIXED,
            (Ecdsa, 521, Sha512, _) => &lc::ECDSA_P521_SHA512_FIXED,
            _ => return None,
        };
        let slot = self.0.get(usize::from(pss))?.get(scheme.digest as usize)?;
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

    pub(super) fn sign(&self, scheme: Scheme, message: &[u8]) -> Option<Vec<u8>> {
        let encoding = match (scheme.digest, is_pss(scheme)?) {
            (Sha256, true) => &lc::RSA_PSS_SHA256,
            (Sha384, true) => &lc::RSA_PSS_SHA384,
            (Sha512, true) => &lc::RSA_PSS_SHA512,
            (Sha256, false) => &lc::RSA_PKCS1_SHA256,
            (Sha384, false) => &lc::RSA_PKCS1_SHA384,
            (Sha512, false) => &lc::RSA_PKCS1_SHA512,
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

    use crate::{KeyType, SignatureAlgorithm, strategies, test_keys};

    proptest! {
        #![proptest_config(strategies::config(96))]

        #[test]
        fn both_back_ends_give_one_verdict(
            key in strategies::private_key(),
            digest in strategies::digest_algorithm(),
            pss: bool,
            message: Vec<u8>,
            damage: prop::sample::Index,
        ) {
            let scheme = match key.public_key().key_type() {
                KeyType::Rsa if pss => SignatureAlgorithm::rsa_pss(digest).scheme(),
                key_type => SignatureAlgorithm::new(key_type, digest).scheme(),
            };
            let good = key.sign(scheme, Some(&test_keys::random(1)), &message).unwrap();
            let mut flipped = good.clone();
            *damage.get_mut(&mut flipped) ^= 1;
            let padded = [&[0], good.as_slice()].concat();
            for (signature, valid) in [(&good[..], true), (&flipped, false), (&padded, false), (&good[1..], false)] {
                prop_assert_eq!(key.public_key().verifies(scheme, &message, signature), valid);
                prop_assert_eq!(key.public_key().verifies_in_rust(scheme, &message, signature), valid);
            }
        }
    }
}
