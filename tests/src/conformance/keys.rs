//! The keys that cases name: those of `wss-dsig`'s tests, and `secret-…` for any symmetric key.

use wss_profile::dsig::test_keys::{self, TestKey};
use wss_profile::dsig::{DigestAlgorithm, SecretKey, SigningKey, base64};
use wss_profile::xenc::DecryptionKey;

use super::Problem;

pub(super) fn pair(name: &str) -> Result<&'static TestKey, Problem> {
    Ok(match name {
        "issuer" => test_keys::issuer(),
        "holder" => test_keys::holder(),
        "gateway" => test_keys::gateway(),
        "service" => test_keys::service(),
        "stranger" => test_keys::stranger(),
        "p256" => test_keys::p256(),
        _ => return Err(format!("there is no key pair {name:?}").into()),
    })
}

pub(super) fn is_secret(name: &str) -> bool {
    name.starts_with("secret-")
}

pub(super) fn secret(name: &str) -> Result<SecretKey, Problem> {
    Ok(SecretKey::new(DigestAlgorithm::Sha256.digest(name.as_bytes()))?)
}

pub(super) fn signing(name: &str) -> Result<SigningKey, Problem> {
    Ok(if is_secret(name) { secret(name)?.into() } else { pair(name)?.signing_key() })
}

pub(super) fn decrypting(name: &str) -> Result<DecryptionKey, Problem> {
    Ok(if is_secret(name) { secret(name)?.into() } else { pair(name)?.private_key().into() })
}

pub(super) fn certificate_text(name: &str) -> Result<String, Problem> {
    Ok(base64::encode(pair(name)?.certificate().der()))
}
