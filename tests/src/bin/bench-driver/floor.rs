//! What a verifier built on `xmlparser` and AWS-LC starts from: tokenize, hash, and check two RSA signatures.

use std::hint::black_box;

use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{
    KeyPair, ParsedPublicKey, RSA_PKCS1_2048_8192_SHA256, RSA_PKCS1_SHA256, RsaKeyPair,
};
use wss_profile::dsig::test_keys;
use wss_tests::peer::Result;

/// Stands in for a SignedInfo, whose bytes are hashed with the message.
const SIGNED: &[u8] = b"floor";

pub(crate) struct Floor {
    signatures: Vec<(ParsedPublicKey, Vec<u8>)>,
    signer: RsaKeyPair,
}

impl Floor {
    pub(crate) fn new() -> Result<Self> {
        let mut signatures = Vec::new();
        for key in [test_keys::issuer(), test_keys::holder()] {
            let pair = RsaKeyPair::from_pkcs8(&key.private_key().to_pkcs8_der()?)?;
            let mut value = vec![0; pair.public_modulus_len()];
            pair.sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), SIGNED, &mut value)?;
            signatures.push((ParsedPublicKey::new(&RSA_PKCS1_2048_8192_SHA256, pair.public_key())?, value));
        }
        Ok(Self {
            signatures,
            signer: RsaKeyPair::from_pkcs8(&test_keys::holder().private_key().to_pkcs8_der()?)?,
        })
    }

    pub(crate) fn sign(&self) -> Result<Vec<u8>> {
        let mut value = vec![0; self.signer.public_modulus_len()];
        self.signer.sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), black_box(SIGNED), &mut value)?;
        Ok(value)
    }

    pub(crate) fn hash(message: &[u8]) -> Vec<u8> {
        digest(&SHA256, black_box(message)).as_ref().to_vec()
    }

    pub(crate) fn run(&self, message: &[u8]) -> Result<()> {
        for token in xmlparser::Tokenizer::from(std::str::from_utf8(black_box(message))?) {
            black_box(&token?);
        }
        black_box(digest(&SHA256, message));
        Ok(self.signatures.iter().try_for_each(|(key, value)| key.verify_sig(SIGNED, value))?)
    }
}
