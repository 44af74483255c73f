//! Published keys and a seeded random source, for tests only: everyone has these private keys.
//!
//! The certificates are self-signed, for `CN=<name>.example.org,O=wss test keys`, from 2020 to 2120.

use std::convert::Infallible;
use std::sync::OnceLock;

use digest::Digest;

use crate::{Certificate, PrivateKey, PublicKey, Random, SigningKey};

/// A private key with its certificate.
#[derive(Debug)]
pub struct TestKey {
    key: PrivateKey,
    certificate: Certificate,
}

impl TestKey {
    /// The private key.
    pub fn private_key(&self) -> PrivateKey {
        self.key.clone()
    }

    /// The private key, ready to sign with its default hash function.
    pub fn signing_key(&self) -> SigningKey {
        self.private_key().into()
    }

    /// The public key.
    pub fn public_key(&self) -> PublicKey {
        self.key.public_key().clone()
    }

    /// The certificate.
    pub fn certificate(&self) -> Certificate {
        self.certificate.clone()
    }
}

macro_rules! test_keys {
    ($($name:ident: $doc:literal,)*) => {$(
        #[doc = $doc]
        #[allow(clippy::expect_used, reason = "the files are compiled in")]
        pub fn $name() -> &'static TestKey {
            static KEY: OnceLock<TestKey> = OnceLock::new();
            KEY.get_or_init(|| TestKey {
                key: PrivateKey::load(include_bytes!(concat!("../test-keys/", stringify!($name), ".key.pem")))
                    .expect("a test key"),
                certificate: Certificate::load(include_bytes!(concat!("../test-keys/", stringify!($name), ".cert.pem")))
                    .expect("a test certificate"),
            })
        }
    )*};
}

test_keys! {
    issuer: "RSA-2048, for an assertion authority.",
    holder: "RSA-2048, for a subject.",
    gateway: "RSA-2048, for an attester.",
    service: "RSA-2048, for a receiver.",
    stranger: "RSA-2048, for someone whom nobody trusts.",
    p256: "ECDSA on P-256.",
    p384: "ECDSA on P-384.",
    p521: "ECDSA on P-521.",
    rsa1024: "RSA-1024, which only the legacy policy accepts.",
}

/// A predictable random source, so that a failing case can be run again.
pub fn random(seed: u64) -> Random {
    Random::from_rng(Seeded { seed, counter: 0 })
}

struct Seeded {
    seed: u64,
    counter: u64,
}

impl rand_core::TryRng for Seeded {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for chunk in bytes.chunks_mut(32) {
            self.counter += 1;
            let block = sha2::Sha256::digest([self.seed.to_le_bytes(), self.counter.to_le_bytes()].concat());
            chunk.copy_from_slice(&block[..chunk.len()]);
        }
        Ok(())
    }
}

impl rand_core::TryCryptoRng for Seeded {}
