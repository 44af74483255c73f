use wss_dsig::{Certificate, KeyInfo, KeyType, PublicKey, Random, SecretKey};
use wss_xenc::{DataAlgorithm, EncryptedKeyBuilder, Oaep};

use crate::wire::reference_writer::{ReferenceTag, key_info_xml};
use crate::wire::x509::CertificateReference;
use crate::{Dialect, Error, IssuerNames, Part, X509Reference};

/// What a [`Sender`](crate::Sender) encrypts, and for whom.
///
/// By default that is the Body's content, after signing, with AES-256-GCM and RSA-OAEP.
#[derive(Clone, Debug)]
#[must_use]
pub struct Encryption {
    pub(super) recipient: Recipient,
    pub(super) algorithm: DataAlgorithm,
    pub(super) oaep: Oaep,
    pub(super) reference: X509Reference,
    pub(super) standalone_list: bool,
    pub(super) derives_key: bool,
    before_signing: bool,
    content: Content,
}

#[derive(Clone, Debug)]
pub(super) enum Recipient {
    Certificate(Certificate),
    PublicKey(PublicKey),
    WrappingKey(SecretKey),
    ProofKey,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Content {
    pub(super) parts: Vec<Part>,
    pub(super) assertions: bool,
    pub(super) token_references: bool,
    pub(super) signature: bool,
}

impl Encryption {
    /// For the holder of `certificate`'s RSA key.
    pub fn for_certificate(certificate: Certificate) -> Self {
        Self::new(Recipient::Certificate(certificate))
    }

    /// For the holder of an RSA key that has no certificate.
    pub fn for_public_key(key: PublicKey) -> Self {
        Self::new(Recipient::PublicKey(key))
    }

    /// For whoever shares the AES key `key`, which wraps the content key.
    pub fn for_wrapping_key(key: SecretKey) -> Self {
        Self::new(Recipient::WrappingKey(key))
    }

    /// Under a key derived from the symmetric key that signs, as WCF does: an assertion's proof key, an
    /// [ephemeral](crate::Credentials::ephemeral_key) one or the [request's](crate::Credentials::session_key).
    pub fn with_proof_key() -> Self {
        Self::new(Recipient::ProofKey)
    }

    fn new(recipient: Recipient) -> Self {
        Self {
            recipient,
            algorithm: DataAlgorithm::default(),
            oaep: Oaep::default(),
            reference: X509Reference::IssuerSerial,
            standalone_list: false,
            derives_key: true,
            before_signing: false,
            content: Content { parts: vec![Part::Body], ..Content::default() },
        }
    }

    /// Adds `part` to those that are encrypted, which at first is the Body. Of the Body only the content is.
    pub fn also_encrypt(mut self, part: Part) -> Self {
        self.content.parts.push(part);
        self
    }

    /// Replaces the parts that are encrypted: **the Body travels in clear unless `parts` names it.** To add a
    /// header, use [`also_encrypt`](Self::also_encrypt).
    pub fn parts(mut self, parts: impl IntoIterator<Item = Part>) -> Self {
        self.content.parts = parts.into_iter().collect();
        self
    }

    /// Also encrypts the assertions in the message (SAML Token Profile, sections 3.3.5 and 4.1).
    pub fn assertions(mut self, encrypt: bool) -> Self {
        self.content.assertions = encrypt;
        self
    }

    /// Also encrypts the header's references to assertions.
    pub fn token_references(mut self, encrypt: bool) -> Self {
        self.content.token_references = encrypt;
        self
    }

    /// Also encrypts the signatures and any `SignatureConfirmation`, whose digests would let an eavesdropper test guesses at the content.
    pub fn signature(mut self, encrypt: bool) -> Self {
        self.content.signature = encrypt;
        self
    }

    /// Encrypts the Body and header blocks first, and signs their ciphertext.
    pub fn before_signing(mut self, before: bool) -> Self {
        self.before_signing = before;
        self
    }

    /// Sets the algorithm for the content.
    pub fn algorithm(mut self, algorithm: DataAlgorithm) -> Self {
        self.algorithm = algorithm;
        self
    }

    /// Sets the RSA-OAEP parameters.
    pub fn key_transport(mut self, oaep: Oaep) -> Self {
        self.oaep = oaep;
        self
    }

    /// Sets how the message points at the recipient's certificate. The default is issuer and serial number.
    pub fn recipient_reference(mut self, reference: X509Reference) -> Self {
        self.reference = reference;
        self
    }

    /// Writes the `ReferenceList` as a child of the Security header, in place of inside the `EncryptedKey`.
    pub fn standalone_reference_list(mut self, standalone: bool) -> Self {
        self.standalone_list = standalone;
        self
    }

    /// With `false`, [`with_proof_key`](Self::with_proof_key) encrypts under that key itself, which must then have the
    /// algorithm's length.
    pub fn derive_key(mut self, derive: bool) -> Self {
        self.derives_key = derive;
        self
    }

    pub(super) fn listed_parts(&self) -> &[Part] {
        &self.content.parts
    }

    pub(super) fn uses_proof_key(&self) -> bool {
        matches!(self.recipient, Recipient::ProofKey)
    }

    /// What is encrypted before signing, and what after. Whatever is inside the Security header comes after.
    /// `named_blocks` are the names that turned out to be header blocks.
    pub(super) fn content_around_signing(&self, named_blocks: &[Part]) -> [Content; 2] {
        let is_early = |part: &Part| match part {
            Part::SecurityChild { .. } => self.before_signing && named_blocks.contains(part),
            Part::Timestamp | Part::SignatureConfirmation => false,
            _ => self.before_signing,
        };
        let (early, late) =
            self.content.parts.iter().filter(|part| **part != Part::Assertions).cloned().partition(is_early);
        let assertions = self.content.assertions || self.content.parts.contains(&Part::Assertions);
        [Content { parts: early, ..Content::default() }, Content { parts: late, assertions, ..self.content }]
    }

    /// Starts the `EncryptedKey` for the recipient, and gives the token that it refers to, if any.
    pub(super) fn encrypted_key(
        &self,
        dialect: Dialect,
        issuer_names: IssuerNames,
        random: &Random,
    ) -> Result<(EncryptedKeyBuilder<'_>, Option<String>), Error> {
        let for_key = |key| match PublicKey::key_type(key) {
            KeyType::Rsa => Ok(EncryptedKeyBuilder::rsa_oaep(key, self.oaep.clone())),
            other => Err(Error::cannot_secure(format!(
                "encryption needs an RSA key, and the recipient's is {other}"
            ))),
        };
        match &self.recipient {
            Recipient::Certificate(certificate) => {
                let (chain, tag) = (std::slice::from_ref(certificate), ReferenceTag::plain(dialect));
                let CertificateReference { xml, token, .. } =
                    self.reference.write(chain, tag, issuer_names, random)?;
                Ok((for_key(certificate.public_key()?)?.key_info_xml(key_info_xml(&xml)?), token))
            }
            Recipient::PublicKey(key) => {
                Ok((for_key(key)?.key_info_xml(KeyInfo::from(key.clone()).to_xml()?), None))
            }
            Recipient::WrappingKey(key) => Ok((EncryptedKeyBuilder::aes_wrap(key), None)),
            Recipient::ProofKey => Err(Error::cannot_secure("a proof key is not sent in an EncryptedKey")),
        }
    }
}

/// A `ds:KeyInfo` that holds `secret` encrypted for `recipient`: what an issuer puts in the subject
/// confirmation of an assertion with a symmetric proof key.
///
/// # Errors
/// If the certificate has no RSA key, or the random source fails.
pub fn encrypted_proof_key(
    secret: &SecretKey,
    recipient: &Certificate,
    random: &Random,
) -> Result<String, Error> {
    let encryption =
        Encryption::for_certificate(recipient.clone()).recipient_reference(X509Reference::Thumbprint);
    key_info_xml(
        &encryption.encrypted_key(Dialect::Final, IssuerNames::Escaped, random)?.0.wrap(secret, random)?,
    )
}
