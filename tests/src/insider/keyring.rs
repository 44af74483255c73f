//! Every content key that was ever wrapped for the service, so that the ledger can see through ciphertext.
//! Mallory's moves never read with it.

use std::sync::Arc;

use wss_profile::SecretKey;
use wss_profile::dsig::test_keys;
use wss_profile::xenc::{self, DataAlgorithm, Decryptor, EncryptedData, EncryptedKey, Policy};
use wss_profile::xml::{Document, Node, check_content};

use super::service::DECRYPTION_KEYS;
use super::xml::{cipher_value, elements};

#[derive(Clone, Debug, Default)]
pub(super) struct Keyring(Vec<Arc<ContentKey>>);

#[derive(Debug)]
struct ContentKey {
    key: SecretKey,
    algorithm: DataAlgorithm,
    /// The CipherValue of its `EncryptedKey`.
    wrapped: String,
}

impl Keyring {
    pub(super) fn add(&mut self, key: SecretKey, algorithm: DataAlgorithm, encrypted_key: Node<'_>) {
        let wrapped = cipher_value(encrypted_key).expect("a wrapped key");
        self.0.push(Arc::new(ContentKey { key, algorithm, wrapped }));
    }

    pub(super) fn unwrap_and_add(&mut self, encrypted_key: Node<'_>, algorithm: DataAlgorithm) -> SecretKey {
        let read = EncryptedKey::read(encrypted_key).expect("an EncryptedKey");
        let key = with_decryptor(|decryptor| decryptor.unwrap_key(&read)).expect("a key for the service");
        self.add(key.clone(), algorithm, encrypted_key);
        key
    }

    /// The plaintext, if `element` is an `EncryptedData` under a known key.
    pub(super) fn plaintext(&self, element: Node<'_>) -> Option<String> {
        let data =
            element.is(xenc::NAMESPACE, "EncryptedData").then(|| EncryptedData::read(element))?.ok()?;
        let algorithm = data.algorithm().ok()?;
        self.0.iter().filter(|each| each.algorithm == algorithm).find_map(|each| decrypt(&data, &each.key))
    }

    /// The known gap of AES-CBC: whether one of the `forms` of a message holds a correctly wrapped key that
    /// is not that of its ciphertext, and yet makes XML of it.
    pub(super) fn finds_second_reading(&self, forms: &[&Document<'_>]) -> bool {
        let is_sent = |key: &&Arc<ContentKey>| forms.iter().any(|form| form.source().contains(&key.wrapped));
        let others: Vec<_> =
            self.0.iter().filter(|key| key.algorithm.is_authenticated()).filter(is_sent).collect();
        let reads_otherwise = |element: Node<'_>| {
            let Ok(data) = EncryptedData::read(element) else { return false };
            let mut readings = others.iter().filter_map(|other| decrypt(&data, &other.key));
            data.algorithm().is_ok_and(|algorithm| !algorithm.is_authenticated())
                && readings.any(|xml| check_content(&xml, element, &Default::default()).is_ok())
        };
        forms.iter().any(|form| elements(form).any(reads_otherwise))
    }
}

pub(super) fn decrypt(data: &EncryptedData<'_>, key: &SecretKey) -> Option<String> {
    String::from_utf8(with_decryptor(|decryptor| decryptor.decrypt(data, key)).ok()?.to_vec()).ok()
}

fn with_decryptor<T>(work: impl FnOnce(&mut Decryptor<'_>) -> T) -> T {
    work(&mut Decryptor::new(&Policy::legacy(), &*DECRYPTION_KEYS, &test_keys::random(0)))
}
