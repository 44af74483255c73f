//! Symmetric keys: unwrapped once each, and derived.

use wss_dsig::{SecretKey, base64};
use wss_xenc::{Decryptor, EncryptedKey};
use wss_xml::Node;

use super::Settings;
use super::message::{Message, Token};
use crate::limits::within;
use crate::wire::derived_key;
use crate::wire::dialect::WS_TRUST;
use crate::{Error, ErrorKind};

/// The keys found for one message.
#[derive(Debug, Default)]
pub(super) struct Secrets {
    /// By cipher value.
    unwrapped: Vec<(Vec<u8>, SecretKey)>,
    /// The proof keys that decrypt, by assertion ID.
    of_assertions: Vec<(String, SecretKey)>,
}

pub(super) fn decryptor(settings: &Settings) -> Result<Decryptor<'_>, Error> {
    let random = settings.random.as_ref().ok_or(ErrorKind::NoDecryptionKey)?;
    Ok(Decryptor::new(&settings.encryption_policy, &settings.decryption_keys, random))
}

impl Secrets {
    /// A key that cannot be unwrapped yields a random one, so that all failures look alike (CVE-2011-2487).
    pub(super) fn unwrap(&mut self, element: Node<'_>, settings: &Settings) -> Result<SecretKey, Error> {
        within!(element.range().len(), settings.limits, max_token_bytes)?;
        let encrypted = EncryptedKey::read(element)?;
        let cipher_value = encrypted.cipher_value()?;
        if let Some((_, secret)) = self.unwrapped.iter().find(|(known, _)| *known == cipher_value) {
            return Ok(secret.clone());
        }
        // Each one may be tried under every key.
        let operations = (self.unwrapped.len() + 1) * settings.decryption_keys.len();
        within!(operations, settings.limits.encryption, max_private_key_operations)?;
        let secret = decryptor(settings)?.unwrap_key(&encrypted)?;
        self.unwrapped.push((cipher_value, secret.clone()));
        Ok(secret)
    }

    /// The symmetric proof key in the `ds:KeyInfo` of a subject confirmation, if it holds one.
    pub(super) fn proof_key(
        &mut self,
        key_info: Node<'_>,
        message: Message<'_>,
        settings: &Settings,
    ) -> Result<Option<SecretKey>, Error> {
        if let Some(encrypted) = key_info.child(wss_xenc::NAMESPACE, "EncryptedKey") {
            return self.unwrap(encrypted, settings).map(Some);
        }
        match WS_TRUST.iter().find_map(|namespace| key_info.child(namespace, "BinarySecret")) {
            Some(secret) if message.was_encrypted(secret) => {
                Ok(Some(SecretKey::new(base64::decode_element(secret)?)?))
            }
            Some(secret) => Err(Error::unsupported(secret, "a BinarySecret that travelled unencrypted")),
            None => Ok(None),
        }
    }

    /// The first symmetric proof key of `assertion`, which is read once however much it decrypts.
    fn proof_key_of(
        &mut self,
        assertion: Node<'_>,
        message: Message<'_>,
        settings: &Settings,
    ) -> Result<Option<SecretKey>, Error> {
        let id = wss_saml::assertion_id(assertion).unwrap_or_default();
        if let Some((_, secret)) = self.of_assertions.iter().find(|(known, _)| known == id) {
            return Ok(Some(secret.clone()));
        }
        within!(self.of_assertions.len() + 1, settings.limits, max_assertions)?;
        within!(assertion.range().len(), settings.limits, max_assertion_bytes)?;
        let token = wss_saml::Token::read_unverified_with(assertion, &settings.limits.signature)?;
        let confirmations = token.claims().iter().flat_map(|claim| claim.confirmations());
        let mut places: Vec<_> = confirmations.flat_map(|confirmation| confirmation.key_infos()).collect();
        places.dedup();
        let secret = places
            .into_iter()
            .find_map(|place| self.proof_key(*place, message, settings).transpose())
            .transpose()?;
        self.of_assertions.extend(secret.clone().map(|secret| (id.to_owned(), secret)));
        Ok(secret)
    }

    /// The key that decrypts data whose `ds:KeyInfo` leads to `token`.
    ///
    /// Decryption confers no trust, so an assertion's proof key is used before the assertion is checked.
    pub(super) fn data_key(
        &mut self,
        token: Token<'_>,
        key_info: Node<'_>,
        message: Message<'_>,
        settings: &Settings,
    ) -> Result<SecretKey, Error> {
        let (derivation, base) = split_derivation(token, message)?;
        let secret = match base {
            Token::EncryptedKey(element) => Some(self.unwrap(element, settings)?),
            Token::Assertion(element) => self.proof_key_of(element, message, settings)?,
            Token::Missing(wanted) => return Err(Error::unavailable(wanted.id())),
            Token::Opaque(_) => return Err(Error::unavailable("a token that is itself encrypted")),
            _ => None,
        };
        let secret = secret.ok_or_else(|| {
            Error::unsupported(key_info, "encryption under a token without a symmetric key")
        })?;
        derivation.map_or(Ok(secret.clone()), |token| derived_key::derive(token, &secret, message.limits))
    }
}

/// Separates a DerivedKeyToken from the token that it derives from, which may not be another one.
pub(super) fn split_derivation<'d>(
    token: Token<'d>,
    message: Message<'d>,
) -> Result<(Option<Node<'d>>, Token<'d>), Error> {
    let Token::DerivedKey(element) = token else { return Ok((None, token)) };
    match message.token(derived_key::base_reference(element, message.dialects)?)? {
        Token::DerivedKey(_) => Err(Error::unsupported(element, "a key derived from a derived key")),
        base => Ok((Some(element), base)),
    }
}
