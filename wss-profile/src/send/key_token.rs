//! A signing key, and the ways in which a message names it.

use wss_dsig::{SecretKey, SigningKey};

use super::credentials::MessageKey;
use crate::exchange::KeyName;
use crate::wire::derived_key::DerivedKey;
use crate::wire::dialect::ENCRYPTED_KEY;
use crate::wire::reference_writer::ReferenceTag;
use crate::{Attachment, Credentials, Error, Sender, X509Signer};

pub(super) struct KeyToken<'a> {
    pub(super) key: SigningKey,
    pub(super) holder: Holder<'a>,
}

/// The token that conveys a key.
pub(super) enum Holder<'a> {
    Assertion(&'a Attachment),
    Certificate(&'a X509Signer),
    /// Its ID, and what the Security header needs for it.
    EncryptedKey {
        id: String,
        xml: String,
    },
    Request(&'a KeyName),
}

/// A symmetric key with a reference to it.
pub(super) struct NamedKey {
    pub(super) secret: SecretKey,
    /// The `DerivedKeyToken` that the reference names, or nothing.
    pub(super) token: String,
    pub(super) reference: String,
}

impl<'a> KeyToken<'a> {
    pub(super) fn new(
        key: &'a MessageKey,
        credentials: &'a Credentials,
        sender: &Sender,
    ) -> Result<Self, Error> {
        let (key, holder) = match key {
            MessageKey::OfAssertion(key, id) => (key.clone(), Holder::Assertion(credentials.attachment(id)?)),
            MessageKey::X509(signer) => (signer.key.clone(), Holder::Certificate(signer)),
            MessageKey::OfRequest(secret, name) => (secret.clone().into(), Holder::Request(name)),
            MessageKey::Ephemeral(wrapping) => {
                let (random, id) = (&sender.random, sender.random.id("EK-")?);
                let secret = SecretKey::generate(wrapping.algorithm.key_len(), random)?;
                let (builder, token) = wrapping.encrypted_key(sender.dialect, sender.issuer_names, random)?;
                let xml = token.unwrap_or_default() + &builder.id(&id).wrap(&secret, random)?;
                (secret.into(), Holder::EncryptedKey { id, xml })
            }
        };
        Ok(Self { key: sender.signature_digest.into_iter().fold(key, SigningKey::with_digest), holder })
    }

    pub(super) fn is_of(&self, attachment: &Attachment) -> bool {
        matches!(self.holder, Holder::Assertion(own) if own.id() == attachment.id())
    }

    /// A reference to any token but a certificate, which may need one to be added.
    pub(super) fn reference_xml(&self, tag: ReferenceTag<'_>, may_embed: bool) -> Result<String, Error> {
        match &self.holder {
            Holder::Assertion(attachment) => attachment.reference_xml(tag, may_embed),
            Holder::EncryptedKey { id, .. } => tag.to_fragment(id, ENCRYPTED_KEY, Some(ENCRYPTED_KEY)),
            Holder::Request(name) => name.reference_xml(tag),
            Holder::Certificate(_) => Err(not_symmetric()),
        }
    }

    /// A fresh key of `length` bytes. `tag` starts the reference to it.
    pub(super) fn derive(
        &self,
        length: usize,
        tag: ReferenceTag<'_>,
        may_embed: bool,
        sender: &Sender,
    ) -> Result<NamedKey, Error> {
        let secret = self.key.verifying_key().as_secret().ok_or_else(not_symmetric)?;
        let base = self.reference_xml(ReferenceTag::plain(sender.dialect), may_embed)?;
        let DerivedKey { key, token, reference } =
            DerivedKey::new(secret, &base, length, sender.derived_key_version, tag, &sender.random)?;
        Ok(NamedKey { secret: key, token, reference })
    }
}

fn not_symmetric() -> Error {
    Error::cannot_secure("keys can be derived only from a symmetric proof key")
}
