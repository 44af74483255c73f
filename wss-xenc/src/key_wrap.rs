//! AES key wrap (XML Encryption 1.1, section 5.7.2; RFC 3394).

use aes::cipher::KeyInit;
use aes_kw::{AesKw, IV_LEN};
use wss_dsig::SecretKey;
use zeroize::Zeroizing;

use crate::cipher::with_aes;

const ALGORITHMS: [(usize, &str); 3] = [
    (16, "http://www.w3.org/2001/04/xmlenc#kw-aes128"),
    (24, "http://www.w3.org/2001/04/xmlenc#kw-aes192"),
    (32, "http://www.w3.org/2001/04/xmlenc#kw-aes256"),
];

/// RFC 3394 wraps two 64-bit blocks or more.
const MIN_KEY_LEN: usize = 16;

pub(crate) fn uri(wrapping_key: &SecretKey) -> Option<&'static str> {
    ALGORITHMS.into_iter().find(|(len, _)| *len == wrapping_key.expose().len()).map(|(_, uri)| uri)
}

pub(crate) fn key_len(uri: &str) -> Option<usize> {
    ALGORITHMS.into_iter().find(|(_, known)| *known == uri).map(|(len, _)| len)
}

pub(crate) fn wrap(wrapping_key: &SecretKey, key: &SecretKey) -> Option<Vec<u8>> {
    let (wrapping_key, key) = (wrapping_key.expose(), key.expose());
    let mut wrapped = vec![0; key.len() + IV_LEN];
    with_aes!(wrapping_key.len(), Aes => {
        AesKw::<Aes>::new_from_slice(wrapping_key).ok()?.wrap_key(key, &mut wrapped).ok()?;
    });
    (key.len() >= MIN_KEY_LEN).then_some(wrapped)
}

pub(crate) fn unwrap(wrapping_key: &SecretKey, wrapped: &[u8]) -> Option<SecretKey> {
    let wrapping_key = wrapping_key.expose();
    let len = wrapped.len().checked_sub(IV_LEN).filter(|&len| len >= MIN_KEY_LEN)?;
    let mut key = Zeroizing::new(vec![0; len]);
    with_aes!(wrapping_key.len(), Aes => {
        AesKw::<Aes>::new_from_slice(wrapping_key).ok()?.unwrap_key(wrapped, &mut key).ok()?;
    });
    SecretKey::new(std::mem::take(&mut *key)).ok()
}
