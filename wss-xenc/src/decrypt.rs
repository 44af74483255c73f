use subtle::Choice;
use wss_dsig::{Random, SecretKey};
use wss_xml::Node;
use zeroize::Zeroizing;

use crate::cipher::Opened;
use crate::read::algorithm_of;
use crate::{DataAlgorithm, DataType, DecryptionKey, EncryptedData, EncryptedKey, Error, Oaep, Policy};
use crate::{key_wrap, plaintext};

/// Decrypts the parts of one document under one policy and one work budget.
#[derive(Debug)]
pub struct Decryptor<'a> {
    policy: &'a Policy,
    keys: &'a [DecryptionKey],
    random: &'a Random,
    private_key_operations: usize,
    decrypted: usize,
    /// The stand-ins for keys that do not unwrap. AES-CBC alone would accept one now and then.
    substitutes: Vec<SecretKey>,
}

impl<'a> Decryptor<'a> {
    /// `random` blinds RSA and stands in for keys that do not unwrap.
    pub fn new(policy: &'a Policy, keys: &'a [DecryptionKey], random: &'a Random) -> Self {
        Self { policy, keys, random, private_key_operations: 0, decrypted: 0, substitutes: Vec::new() }
    }

    /// Unwraps `key` with the first of the keys that fits.
    ///
    /// If none does, the result is a random key of 32 bytes, so that the failure shows only where that key
    /// is used, and looks like any other there (CVE-2011-2487).
    ///
    /// # Errors
    /// Only for what the sender can see anyway: a refused algorithm, a malformed element, a limit, or
    /// no key of the right kind.
    pub fn unwrap_key(&mut self, key: &EncryptedKey<'_>) -> Result<SecretKey, Error> {
        let substitute = self.substitute()?;
        Ok(self.try_unwrap_key(key)?.unwrap_or(substitute))
    }

    /// As [`unwrap_key`](Self::unwrap_key), but `None` if no key fits. It serves a caller that has several
    /// `EncryptedKey` elements to try, derives from the key, or decrypts with another decryptor.
    ///
    /// That caller must hide the failure itself: go on under a random key, and refuse whatever that decrypts.
    /// Under AES-CBC a random key gives well-formed plaintext now and then.
    ///
    /// # Errors
    /// As [`unwrap_key`](Self::unwrap_key).
    pub fn try_unwrap_key(&mut self, key: &EncryptedKey<'_>) -> Result<Option<SecretKey>, Error> {
        self.try_unwrap(key).map_err(|error| error.at(key.node()))
    }

    /// Decrypts `data` to bytes.
    ///
    /// Under AES-CBC a wrong key or changed ciphertext can give wrong bytes instead of an error.
    ///
    /// # Errors
    /// If the policy refuses the cipher, the element is malformed or a limit is passed. Everything that
    /// depends on the key is [`ErrorKind::DecryptionFailed`](crate::ErrorKind::DecryptionFailed).
    pub fn decrypt(
        &mut self,
        data: &EncryptedData<'_>,
        key: &SecretKey,
    ) -> Result<Zeroizing<Vec<u8>>, Error> {
        let algorithm = self.admit(data)?;
        let Opened { plaintext, valid } = self.open(algorithm, data, key)?;
        if valid.into() { Ok(plaintext) } else { Err(Error::failed(data.node())) }
    }

    /// Decrypts `data` to XML that is safe to splice into `context`, normally its parent: UTF-8,
    /// well-balanced, with every prefix bound, and one element if its `Type` says so. A leading byte order
    /// mark or XML declaration is dropped.
    ///
    /// # Errors
    /// As [`decrypt`](Self::decrypt). Plaintext that is not such XML is also `DecryptionFailed`; only
    /// under AES-GCM is a passed XML limit named.
    pub fn decrypt_xml(
        &mut self,
        data: &EncryptedData<'_>,
        key: &SecretKey,
        context: Node<'_>,
        limits: &wss_xml::Limits,
    ) -> Result<String, Error> {
        self.decrypt_xml_if(data, key, context, limits, |_| Ok(()))
    }

    /// As [`decrypt_xml`](Self::decrypt_xml), but `affordable` sees the unchecked text before it is parsed,
    /// and may refuse that work.
    ///
    /// # Errors
    /// As [`decrypt_xml`](Self::decrypt_xml), or the error of `affordable`.
    pub fn decrypt_xml_if<E: From<Error>>(
        &mut self,
        data: &EncryptedData<'_>,
        key: &SecretKey,
        context: Node<'_>,
        limits: &wss_xml::Limits,
        affordable: impl FnOnce(&str) -> Result<(), E>,
    ) -> Result<String, E> {
        let algorithm = self.admit(data)?;
        let Opened { mut plaintext, valid } = self.open(algorithm, data, key)?;
        let failed = || E::from(Error::failed(data.node()));
        let xml = plaintext::as_text(&plaintext).ok_or_else(failed)?;
        affordable(xml)?;
        let checked = wss_xml::check_content(xml, context, limits)
            .map(|()| data.data_type() != DataType::Element || plaintext::has_shape(xml, DataType::Element));
        match checked {
            _ if !bool::from(valid) => Err(failed()),
            Ok(true) => {
                // The caller gets the buffer itself, so there is no copy to wipe.
                let declaration = plaintext.len() - xml.len();
                plaintext.drain(..declaration);
                String::from_utf8(std::mem::take(&mut *plaintext)).map_err(|_| failed())
            }
            Err(cause) if algorithm.is_authenticated() && is_limit(&cause) => Err(Error::from(cause).into()),
            _ => Err(failed()),
        }
    }

    /// Counts `data` against the limit and checks its cipher.
    pub(crate) fn admit(&mut self, data: &EncryptedData<'_>) -> Result<DataAlgorithm, Error> {
        let algorithm = data.algorithm()?;
        self.decrypted += 1;
        let allowed = self.policy.check_algorithm(algorithm).and(self.policy.check_items(self.decrypted));
        allowed.map(|()| algorithm).map_err(|error| error.at(data.node()))
    }

    pub(crate) fn open(
        &self,
        algorithm: DataAlgorithm,
        data: &EncryptedData<'_>,
        key: &SecretKey,
    ) -> Result<Opened, Error> {
        let mut opened = algorithm.open(key, data.0.cipher_value()?);
        opened.valid &= Choice::from(u8::from(!self.substitutes.contains(key)));
        Ok(opened)
    }

    pub(crate) fn substitute(&mut self) -> Result<SecretKey, Error> {
        let key = SecretKey::generate(32, self.random)?;
        self.substitutes.push(key.clone());
        Ok(key)
    }

    /// `None` if no key unwraps it. Errors about algorithms and keys come without a position.
    pub(crate) fn try_unwrap(&mut self, key: &EncryptedKey<'_>) -> Result<Option<SecretKey>, Error> {
        let method = key.common.method()?;
        match key_wrap::key_len(algorithm_of(method)?) {
            Some(len) => self.unwrap_with_aes(len, &key.cipher_value()?),
            None => self.unwrap_with_rsa(&Oaep::read(method)?, &key.cipher_value()?),
        }
    }

    pub(crate) fn secrets(&self, len: usize) -> impl Iterator<Item = &'a SecretKey> + Clone + use<'a> {
        self.keys.iter().filter_map(DecryptionKey::as_secret).filter(move |key| key.expose().len() == len)
    }

    fn unwrap_with_aes(&self, len: usize, wrapped: &[u8]) -> Result<Option<SecretKey>, Error> {
        if self.secrets(len).next().is_none() {
            return Err(Error::no_key(format!("a secret key of {len} bytes")));
        }
        Ok(self.secrets(len).find_map(|key| key_wrap::unwrap(key, wrapped)))
    }

    fn unwrap_with_rsa(&mut self, oaep: &Oaep, wrapped: &[u8]) -> Result<Option<SecretKey>, Error> {
        let keys = self.keys.iter().filter_map(DecryptionKey::as_rsa);
        if keys.clone().next().is_none() {
            return Err(Error::no_key("an RSA private key"));
        }
        for key in keys.filter(|key| key.bits().div_ceil(8) == wrapped.len()) {
            self.policy.check_rsa_bits(key.bits())?;
            self.private_key_operations += 1;
            let max = self.policy.limits().max_private_key_operations;
            Error::check_limit(self.private_key_operations, "max_private_key_operations", max)?;
            if let Some(unwrapped) = key.decrypt(oaep, wrapped, self.random) {
                return Ok(Some(unwrapped));
            }
        }
        Ok(None)
    }
}

pub(crate) fn is_limit(error: &wss_xml::Error) -> bool {
    matches!(error.kind(), wss_xml::ErrorKind::LimitExceeded { .. })
}
