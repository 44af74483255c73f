#![doc = include_str!("../README.md")]

mod algorithm;
pub mod base64;
mod error;
mod input;
mod key_info;
mod keys;
mod policy;
mod random;
mod recent;
mod reference;
mod reformatting;
mod second_thread;
mod sequence;
mod sign;
mod signature_cache;
#[cfg(all(test, feature = "proptest"))]
mod signature_cache_tests;
mod signature_element;
mod signature_method;
#[cfg(feature = "proptest")]
pub mod strategies;
#[cfg(feature = "proptest")]
pub mod test_keys;
mod trusted_keys;
mod uris;
mod verify;

pub use algorithm::{DigestAlgorithm, KeyType, SignatureAlgorithm};
pub use error::{Error, ErrorKind};
pub use input::Input;
pub use key_info::{CertificateId, KeyInfo};
pub use keys::certificate::Certificate;
pub use keys::name::DistinguishedName;
#[cfg(feature = "pki")]
pub use keys::path::authority::CertificateAuthority;
pub use keys::private::PrivateKey;
pub use keys::public::PublicKey;
pub use keys::secret::SecretKey;
pub use keys::signing::SigningKey;
#[cfg(feature = "pkcs12")]
pub use keys::store::key_store::{KeyStore, KeyStoreEntry};
pub use keys::trusted::TrustedKey;
pub use keys::verifying::VerifyingKey;
pub use policy::{Limits, Policy};
pub use random::Random;
pub use reference::{Reference, Target, Transform};
pub use reformatting::Reformatting;
pub use sign::{SignatureBuilder, ToSign};
pub use signature_cache::SignatureCache;
pub use signature_element::Signature;
pub use trusted_keys::IntoTrustedKeys;
pub use uris::NAMESPACE;
pub use verify::{AuthenticSignature, VerifiedSignature, Verifier};
// The crates whose types and traits this API names, at its versions.
pub use {rand_core, rsa, signature, zeroize};
