//! Symmetric keys: unwrapped once each, and derived.

use wss_dsig::{Random, SecretKey, base64};
use wss_xenc::{Decryptor, EncryptedKey};
use wss_xml::Node;

use super::message::Message;
use super::referent::{KeySource, Referent};
use crate::limits::within;
use crate::receive::settings::Settings;
use crate::wire::derived_key;
use crate::wire::dialect::WS_TRUST;
use crate::{Error, ErrorKind};

#[derive(Clone, Debug)]
pub(crate) struct Secret {
    pub(crate) key: SecretKey,
    /// A random key stands in for one that did not unwrap, so that all failures look alike (CVE-2011-2487).
    /// It is used like any other, and whatever it decrypts is refused.
    pub(super) is_substitute: bool,
    /// The key that it is derived from.
    pub(super) base: Option<SecretKey>,
}

impl From<SecretKey> for Secret {
    fn from(key: SecretKey) -> Self {
        Self { key, is_substitute: false, base: None }
    }
}

/// The keys found for one message.
#[derive(Debug, Default)]
pub(crate) struct Secrets {
    /// The outcome for each `EncryptedKey` that was tried.
    by_cipher_value: Vec<(Vec<u8>, Result<Secret, Error>)>,
    /// The proof keys that decrypt.
    by_assertion_id: Vec<(String, Secret)>,
}

/// There is one if there is a decryption key.
fn random(settings: &Settings) -> Result<&Random, Error> {
    Ok(settings.random.as_ref().ok_or(ErrorKind::NoDecryptionKey)?)
}

pub(super) fn decryptor<'s>(settings: &'s Settings, random: &'s Random) -> Decryptor<'s> {
    Decryptor::new(&settings.encryption_policy, &settings.decryption_keys, random)
}

pub(super) fn encrypted_keys_in<'d>(parent: Node<'d>) -> impl Iterator<Item = Node<'d>> {
    parent.children_named(wss_xenc::NAMESPACE, "EncryptedKey")
}

/// The first of `attempts` that is a real key. The others may be meant for other recipients.
fn first_for_us(attempts: impl Iterator<Item = Result<Secret, Error>>) -> Result<Option<Secret>, Error> {
    let (mut substitute, mut refusal) = (None, None);
    for attempt in attempts {
        match attempt {
            Ok(secret) if secret.is_substitute => substitute = Some(secret),
            Ok(secret) => return Ok(Some(secret)),
            Err(error) if may_be_for_another(&error) => refusal = refusal.or(Some(error)),
            Err(error) => return Err(error),
        }
    }
    substitute.map(Ok).or(refusal.map(Err)).transpose()
}

fn may_be_for_another(error: &Error) -> bool {
    use wss_xenc::ErrorKind::{Legacy, NoKey, UnsupportedAlgorithm};
    matches!(error.kind(), ErrorKind::Encryption(cause)
        if matches!(cause.kind(), NoKey { .. } | UnsupportedAlgorithm { .. } | Legacy { .. }))
}

impl Secrets {
    pub(crate) fn unwrap(&mut self, element: Node<'_>, settings: &Settings) -> Result<Secret, Error> {
        within!(element.range().len(), settings.limits, max_token_bytes)?;
        let encrypted = EncryptedKey::read(element)?;
        let cipher_value = encrypted.cipher_value()?;
        if let Some((_, outcome)) = self.by_cipher_value.iter().find(|(known, _)| *known == cipher_value) {
            return outcome.clone();
        }
        // Each one may be tried under every key.
        let operations = (self.by_cipher_value.len() + 1) * settings.decryption_keys.len();
        within!(operations, settings.limits.encryption, max_private_key_operations)?;
        let substitute = SecretKey::generate(32, random(settings)?)?;
        let outcome = decryptor(settings, random(settings)?).try_unwrap_key(&encrypted).map_err(Error::from);
        let outcome =
            outcome.map(|key| Secret { is_substitute: key.is_none(), ..key.unwrap_or(substitute).into() });
        self.by_cipher_value.push((cipher_value, outcome.clone()));
        outcome
    }

    /// Unwraps the first of these `EncryptedKey` elements that is for this receiver.
    pub(super) fn unwrap_any<'d>(
        &mut self,
        elements: impl Iterator<Item = Node<'d>>,
        settings: &Settings,
    ) -> Result<Option<Secret>, Error> {
        let limits = &settings.limits.encryption;
        first_for_us(elements.zip(1..).map(|(element, count)| {
            within!(count, limits, max_private_key_operations).and_then(|()| self.unwrap(element, settings))
        }))
    }

    /// The symmetric proof key in the `ds:KeyInfo` of a subject confirmation, if it holds one.
    pub(crate) fn proof_key<'d>(
        &mut self,
        key_info: Node<'d>,
        message: Message<'d>,
        settings: &Settings,
    ) -> Result<Option<Secret>, Error> {
        if let Some(secret) = self.unwrap_any(encrypted_keys_in(key_info), settings)? {
            return Ok(Some(secret));
        }
        match WS_TRUST.iter().find_map(|namespace| key_info.child(namespace, "BinarySecret")) {
            Some(secret) if message.decrypted_around(secret).next().is_some() => {
                Ok(Some(SecretKey::new(base64::decode_element(secret)?)?.into()))
            }
            Some(secret) => Err(Error::unsupported(secret, "a BinarySecret that travelled unencrypted")),
            None => Ok(None),
        }
    }

    /// The symmetric proof key of `assertion`, which is read once however much it decrypts.
    fn proof_key_of<'d>(
        &mut self,
        assertion: Node<'d>,
        message: Message<'d>,
        settings: &Settings,
    ) -> Result<Option<Secret>, Error> {
        let id = wss_saml::assertion_id(assertion).unwrap_or_default();
        if let Some((_, secret)) = self.by_assertion_id.iter().find(|(known, _)| known == id) {
            return Ok(Some(secret.clone()));
        }
        within!(self.by_assertion_id.len() + 1, settings.limits, max_assertions)?;
        within!(assertion.range().len(), settings.limits, max_assertion_bytes)?;
        let token = wss_saml::Token::read_unverified_with(assertion, &settings.limits.signature)?;
        let confirmations = token.claims().iter().flat_map(|claim| claim.confirmations());
        let mut places: Vec<_> = confirmations.flat_map(|confirmation| confirmation.key_infos()).collect();
        places.dedup();
        let keys =
            places.into_iter().filter_map(|place| self.proof_key(*place, message, settings).transpose());
        let secret = first_for_us(keys)?;
        self.by_assertion_id.extend(secret.clone().map(|secret| (id.to_owned(), secret)));
        Ok(secret)
    }

    /// The key that decrypts data with this `ds:KeyInfo`.
    ///
    /// Decryption confers no trust, so an assertion's proof key is used before the assertion is checked.
    pub(super) fn named_by<'d>(
        &mut self,
        key_info: Node<'d>,
        message: Message<'d>,
        settings: &Settings,
    ) -> Result<Secret, Error> {
        let KeySource { base, derivation } =
            message.split_derivation(message.referent_in(key_info)?, |base| message.referent(base))?;
        let secret = match base {
            Referent::EncryptedKey(element) => Some(self.unwrap(element, settings)?),
            Referent::Assertion(element) => self.proof_key_of(element, message, settings)?,
            Referent::SessionKey(key) => Some(key.clone().into()),
            Referent::Missing(wanted) => return Err(Error::unavailable(wanted.id())),
            Referent::Encrypted(_) => return Err(Error::unavailable("a token that is itself encrypted")),
            _ => None,
        };
        let mut secret = secret.ok_or_else(|| {
            Error::unsupported(key_info, "encryption under a token without a symmetric key")
        })?;
        if let Some(token) = derivation {
            let derived = derived_key::derive(token, &secret.key, message.limits)?;
            secret.base = Some(std::mem::replace(&mut secret.key, derived));
        }
        Ok(secret)
    }
}
