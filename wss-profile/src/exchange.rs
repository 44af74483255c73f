//! What a response needs of its request.

use wss_dsig::{DigestAlgorithm, SecretKey, Signature, base64};
use wss_xml::{Document, Node};

use crate::wire::addressing::{AddressingHeaders, uri_in};
use crate::wire::dialect::{
    BASE64_BINARY, ENCRYPTED_KEY, ENCRYPTED_KEY_SHA1, SAML_1_TOKEN, SAML_2_ID, SAML_2_TOKEN,
};
use crate::wire::reference::Generation;
use crate::wire::reference_writer::{ReferenceTag, write_key_identifier};
use crate::wire::soap::Envelope;
use crate::{AddressingVersion, Error, Limits};

/// Binds a response to its request: the message ID, the signature values, and the symmetric key if one signed.
///
/// A client gets it from [`Secured::exchange`](crate::Secured::exchange) and gives it to
/// [`Receiver::for_response_to`](crate::Receiver::for_response_to). A service gets it from
/// [`Verified::exchange`](crate::Verified::exchange) and gives it to [`Outgoing::answering`](crate::Outgoing::answering).
#[derive(Clone, Debug, Default)]
pub struct Exchange {
    pub(crate) message_id: Option<(AddressingVersion, String)>,
    /// Anyone on the path could have written the message ID.
    pub(crate) is_id_unprotected: bool,
    pub(crate) signature_values: Vec<Vec<u8>>,
    pub(crate) signature_digest: Option<DigestAlgorithm>,
    pub(crate) session_key: Option<SessionKey>,
}

#[derive(Clone, Debug)]
pub(crate) struct SessionKey {
    pub(crate) secret: SecretKey,
    /// Only a service knows it, since only a response names the key.
    pub(crate) name: Option<KeyName>,
}

/// How a response names a key that only the request carried.
#[derive(Clone, Debug)]
pub(crate) enum KeyName {
    /// SOAP Message Security 1.1, section 7.7.
    EncryptedKeySha1(Vec<u8>),
    Assertion(Generation, String),
}

impl Exchange {
    /// That of a saved request. It lacks any symmetric key, and the values of signatures that are encrypted.
    ///
    /// Nothing is verified, and the message ID is taken to be protected. To answer someone else's request, use
    /// [`Verified::exchange`](crate::Verified::exchange).
    ///
    /// # Errors
    /// If `request` is no SOAP message, or its headers are malformed.
    pub fn of_saved_request(request: &Document<'_>) -> Result<Self, Error> {
        let limits = Limits::default();
        let envelope = Envelope::read(request, &limits)?;
        let mut exchange = Self::identified_by(AddressingHeaders::among(envelope.blocks())?.message_id);
        for header in envelope.security_for(None)?.iter() {
            for element in header.children_named(wss_dsig::NAMESPACE, "Signature") {
                exchange.signature_values.push(Signature::read(element, &limits.signature)?.value().to_vec());
            }
        }
        Ok(exchange)
    }

    pub(crate) fn identified_by(header: Option<Node<'_>>) -> Self {
        let message_id = header.and_then(|header| Some((AddressingVersion::of(header)?, uri_in(header))));
        Self { message_id, ..Self::default() }
    }

    /// The request's `wsa:MessageID`, whether or not anything protects it.
    pub fn message_id(&self) -> Option<&str> {
        self.message_id.as_ref().map(|(_, id)| id.as_str())
    }

    /// The same, if a signature or TLS protects it. Only then does a `wsa:RelatesTo` show which request was answered.
    pub fn protected_message_id(&self) -> Option<&str> {
        self.message_id().filter(|_| !self.is_id_unprotected)
    }

    /// The hash function of the request's message signature. A peer that signs with it also reads it.
    pub fn signature_digest(&self) -> Option<DigestAlgorithm> {
        self.signature_digest
    }
}

impl KeyName {
    pub(crate) fn reference_xml(&self, tag: ReferenceTag<'_>) -> Result<String, Error> {
        let (token_type, value_type, encoding, value) = match self {
            Self::EncryptedKeySha1(hash) => {
                (ENCRYPTED_KEY, ENCRYPTED_KEY_SHA1, Some(BASE64_BINARY), base64::encode(hash))
            }
            Self::Assertion(Generation::Saml1, id) => {
                (SAML_1_TOKEN, tag.dialect.names().assertion_id, None, id.clone())
            }
            Self::Assertion(Generation::Saml2, id) => (SAML_2_TOKEN, SAML_2_ID, None, id.clone()),
        };
        let mut xml = tag.start(Some(token_type));
        write_key_identifier(&mut xml, tag.dialect, value_type, encoding, &value);
        Ok(xml.end().finish()?)
    }
}
