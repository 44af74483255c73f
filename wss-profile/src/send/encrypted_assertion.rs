use std::fmt;
use std::sync::Arc;

use wss_dsig::{Certificate, Random, SecretKey};
use wss_saml::{IssuedAssertion, Timestamp, Version, saml2};
use wss_xenc::{DataAlgorithm, EncryptedDataBuilder};
use wss_xml::{Document, Writer};

use crate::{Error, encrypted_proof_key};

/// An assertion that its issuer has encrypted for the service, so that the sender carries it unread: a
/// `saml2:EncryptedAssertion`, or a bare `xenc:EncryptedData`.
///
/// Convert it into an [`Attachment`](crate::Attachment). A signature that covers it digests the encrypted
/// element, as WCF does; WSS4J digests the plaintext, so it reads such a token only if no signature covers it.
#[derive(Clone)]
pub struct EncryptedAssertion {
    pub(super) xml: Arc<str>,
    pub(super) id: String,
    pub(super) version: Version,
    pub(super) expires: Option<Timestamp>,
}

impl EncryptedAssertion {
    /// Encrypts `assertion` for the holder of `recipient`'s RSA key, with AES-256-GCM.
    ///
    /// # Errors
    /// If the certificate has no RSA key, or the random source fails.
    pub fn encrypt(
        assertion: &IssuedAssertion,
        recipient: &Certificate,
        random: &Random,
    ) -> Result<Self, Error> {
        let algorithm = DataAlgorithm::default();
        let key = SecretKey::generate(algorithm.key_len(), random)?;
        let data = EncryptedDataBuilder::new(algorithm, &key)
            .id(random.id("ED-")?)
            .key_info_xml(encrypted_proof_key(&key, recipient, random)?);
        let mut xml =
            data.encrypt_element(Document::parse(assertion.xml().as_bytes())?.root_element(), random)?;
        if assertion.version() == Version::V2_0 {
            xml = Writer::new()
                .start("saml2:EncryptedAssertion")
                .namespace("saml2", saml2::NAMESPACE)
                .raw(&xml)
                .end()
                .finish()?;
        }
        let (id, version, expires) =
            (assertion.id().to_owned(), assertion.version(), assertion.not_on_or_after());
        Ok(Self { xml: xml.into(), id, version, expires })
    }

    /// The element, which declares its own namespaces.
    pub fn xml(&self) -> &str {
        &self.xml
    }

    /// The ID by which references name it.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// When it ends, if that is known.
    pub fn expires(&self) -> Option<Timestamp> {
        self.expires
    }

    pub(super) fn version(&self) -> Version {
        self.version
    }
}

impl fmt::Debug for EncryptedAssertion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EncryptedAssertion").field("id", &self.id).finish_non_exhaustive()
    }
}
