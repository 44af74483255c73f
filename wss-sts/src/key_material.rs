//! Secrets in a message: entropy and proof tokens (WS-Trust 1.3, sections 3.3 and 4.4.3).

use wss_profile::dsig::base64;
use wss_profile::xenc::{self, Decryptor, EncryptedKey};
use wss_profile::xml::{Subtree, Writer, trim_whitespace};
use wss_profile::{Certificate, Random, SecretKey, encrypted_proof_key};

use crate::names::path_of;
use crate::reader::{Reader, name_of, only_child, text};
use crate::{Element, Error, TrustVersion};

pub(crate) const P_SHA1: &str = "CK/PSHA1";

/// A secret as it travels: a `BinarySecret`, which needs TLS or an encrypted Body, or an `xenc:EncryptedKey`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyMaterial(Form);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Form {
    Binary(SecretKey),
    /// Whoever encrypted it still knows it.
    Encrypted(Element, Option<SecretKey>),
}

impl KeyMaterial {
    /// `secret`, encrypted with RSA-OAEP for the holder of `recipient`'s key.
    ///
    /// # Errors
    /// If the certificate has no RSA key, or the random source fails.
    pub fn encrypted(secret: SecretKey, recipient: &Certificate, random: &Random) -> Result<Self, Error> {
        let element = Element::inside(&encrypted_proof_key(&secret, recipient, random)?)?;
        Ok(Self(Form::Encrypted(element, Some(secret))))
    }

    /// The secret, unless it arrived encrypted.
    pub fn secret(&self) -> Option<&SecretKey> {
        match &self.0 {
            Form::Binary(secret) => Some(secret),
            Form::Encrypted(_, secret) => secret.as_ref(),
        }
    }

    /// The `xenc:EncryptedKey`, if it travels as one.
    pub fn encrypted_key(&self) -> Option<&Element> {
        match &self.0 {
            Form::Binary(_) => None,
            Form::Encrypted(element, _) => Some(element),
        }
    }

    /// The secret, or `None` if none of the decryptor's keys fits.
    pub(crate) fn reveal(&self, decryptor: Option<&mut Decryptor<'_>>) -> Result<Option<SecretKey>, Error> {
        let Form::Encrypted(element, None) = &self.0 else { return Ok(self.secret().cloned()) };
        let decryptor = decryptor.ok_or_else(|| {
            Error::no_proof_key("it is in an EncryptedKey, and no decryption key was given")
        })?;
        Ok(decryptor.try_unwrap_key(&EncryptedKey::read(element.document()?.root_element())?)?)
    }

    /// `None` if `element` is no shared secret.
    fn read_secret(element: Subtree<'_>, reader: &mut Reader) -> Result<Option<Self>, Error> {
        if element.is(xenc::NAMESPACE, "EncryptedKey") {
            return Ok(Some(Self(Form::Encrypted(reader.copy(element)?, None))));
        }
        let kind = element.attribute("Type").map(trim_whitespace).and_then(path_of);
        if name_of(element) != "BinarySecret" || kind == Some("AsymmetricKey") {
            return Ok(None);
        }
        let secret = base64::decode(&element.text()).and_then(|bytes| SecretKey::new(bytes).ok());
        Ok(Some(secret.ok_or_else(|| Error::malformed(element, "it is empty or not base64"))?.into()))
    }

    pub(crate) fn read_entropy(entropy: Subtree<'_>, reader: &mut Reader) -> Result<Self, Error> {
        Self::read_secret(only_child(entropy)?, reader)?
            .ok_or_else(|| Error::malformed(entropy, "expected a BinarySecret or an EncryptedKey in it"))
    }

    pub(crate) fn write(&self, kind: Option<&str>, xml: &mut Writer) {
        match &self.0 {
            Form::Encrypted(element, _) => element.write(xml),
            Form::Binary(secret) => {
                xml.start("BinarySecret");
                if let Some(kind) = kind {
                    xml.attribute("Type", kind);
                }
                xml.text(&base64::encode(secret.expose())).end()
            }
        };
    }
}

/// A `BinarySecret`.
impl From<SecretKey> for KeyMaterial {
    fn from(secret: SecretKey) -> Self {
        Self(Form::Binary(secret))
    }
}

/// The content of `RequestedProofToken`: how the requestor learns the token's key.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProofToken {
    /// The STS chose the key.
    Key(KeyMaterial),
    /// `ComputedKey`: the key is `P_SHA1` of the request's entropy and the response's.
    Computed,
    /// Anything else, such as a reference or a key computed in another way.
    Other(Element),
}

impl ProofToken {
    pub(crate) fn read(wrapper: Subtree<'_>, reader: &mut Reader) -> Result<Self, Error> {
        let element = only_child(wrapper)?;
        if name_of(element) == "ComputedKey" && path_of(&text(element)) == Some(P_SHA1) {
            return Ok(Self::Computed);
        }
        Ok(match KeyMaterial::read_secret(element, reader)? {
            Some(key) => Self::Key(key),
            None => Self::Other(reader.copy(element)?),
        })
    }

    pub(crate) fn write(&self, version: TrustVersion, xml: &mut Writer) {
        xml.start("RequestedProofToken");
        match self {
            Self::Key(key) => key.write(None, xml),
            Self::Computed => _ = xml.element("ComputedKey", &version.uri(P_SHA1)),
            Self::Other(element) => _ = element.write(xml),
        }
        xml.end();
    }
}
