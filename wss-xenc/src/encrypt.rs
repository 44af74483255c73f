//! Writing the XML Encryption elements. Each declares its own prefixes and no default namespace.

use wss_dsig::{PublicKey, Random, SecretKey, base64};
use wss_xml::{Node, NodeKind, Writer, is_ncname};

use crate::error::excerpt;
use crate::{DataAlgorithm, DataType, Error, ErrorKind, NAMESPACE, Oaep, key_wrap, plaintext};

/// Makes an `xenc:EncryptedData` element, which the caller splices into the document.
#[derive(Clone, Debug)]
pub struct EncryptedDataBuilder<'a> {
    algorithm: DataAlgorithm,
    key: &'a SecretKey,
    id: Option<String>,
    key_info: String,
}

impl<'a> EncryptedDataBuilder<'a> {
    /// `key` must be [`DataAlgorithm::key_len`] bytes long.
    pub fn new(algorithm: DataAlgorithm, key: &'a SecretKey) -> Self {
        Self { algorithm, key, id: None, key_info: String::new() }
    }

    /// Sets the `Id` attribute.
    #[must_use]
    pub fn id(mut self, id: impl Into<String>) -> Self {
        self.id = Some(id.into());
        self
    }

    /// Sets the `ds:KeyInfo` element. It is written unchecked, so it must be trusted, well-formed XML.
    #[must_use]
    pub fn key_info_xml(mut self, xml: impl Into<String>) -> Self {
        self.key_info = xml.into();
        self
    }

    /// Encrypts `element`; the result takes its place.
    ///
    /// The plaintext is its source, with the namespace declarations added that it inherits and uses in a
    /// name or a QName value. Decrypted in place, it has the canonical forms that it had before.
    ///
    /// # Errors
    /// If `element` is another kind of node, or as [`encrypt_octets`](Self::encrypt_octets).
    pub fn encrypt_element(&self, element: Node<'_>, random: &Random) -> Result<String, Error> {
        let xml = plaintext::self_contained(parent_of(element)?, std::iter::once(element))?;
        self.encrypt(DataType::Element, xml.as_bytes(), random)
    }

    /// Encrypts the content of `element`; the result takes the content's place. Each child element is
    /// treated as by [`encrypt_element`](Self::encrypt_element).
    ///
    /// # Errors
    /// As [`encrypt_element`](Self::encrypt_element).
    pub fn encrypt_content(&self, element: Node<'_>, random: &Random) -> Result<String, Error> {
        parent_of(element)?;
        let xml = plaintext::self_contained(element, element.children())?;
        self.encrypt(DataType::Content, xml.as_bytes(), random)
    }

    /// Encrypts any bytes.
    ///
    /// # Errors
    /// If the key's length does not fit the algorithm, the ID is no XML name, or the random source fails.
    pub fn encrypt_octets(&self, octets: &[u8], random: &Random) -> Result<String, Error> {
        self.encrypt(DataType::Octets, octets, random)
    }

    fn encrypt(&self, data_type: DataType, plaintext: &[u8], random: &Random) -> Result<String, Error> {
        let mut xml = start("xenc:EncryptedData", self.id.as_deref())?;
        xml.optional_attribute("Type", data_type.uri());
        xml.start("xenc:EncryptionMethod").attribute("Algorithm", self.algorithm.uri()).end();
        write_cipher_data(xml.raw(&self.key_info), &self.algorithm.seal(self.key, plaintext, random)?);
        Ok(xml.end().finish()?)
    }
}

/// Makes an `xenc:EncryptedKey` element, without the attributes that WS-I Basic Security Profile 1.1
/// forbids (R3209, R5602, R5622, R5623).
#[derive(Clone, Debug)]
pub struct EncryptedKeyBuilder<'a> {
    method: Method<'a>,
    id: Option<String>,
    key_info: String,
    references: Vec<String>,
}

#[derive(Clone, Debug)]
enum Method<'a> {
    RsaOaep(&'a PublicKey, Oaep),
    AesWrap(&'a SecretKey),
}

impl<'a> EncryptedKeyBuilder<'a> {
    /// Wraps for the holder of an RSA key.
    pub fn rsa_oaep(recipient: &'a PublicKey, oaep: Oaep) -> Self {
        Self::new(Method::RsaOaep(recipient, oaep))
    }

    /// Wraps under a shared key of 16, 24 or 32 bytes.
    pub fn aes_wrap(wrapping_key: &'a SecretKey) -> Self {
        Self::new(Method::AesWrap(wrapping_key))
    }

    fn new(method: Method<'a>) -> Self {
        Self { method, id: None, key_info: String::new(), references: Vec::new() }
    }

    /// Sets the `Id` attribute.
    #[must_use]
    pub fn id(mut self, id: impl Into<String>) -> Self {
        self.id = Some(id.into());
        self
    }

    /// Sets the `ds:KeyInfo` element. It is written unchecked, so it must be trusted, well-formed XML.
    #[must_use]
    pub fn key_info_xml(mut self, xml: impl Into<String>) -> Self {
        self.key_info = xml.into();
        self
    }

    /// Adds the `EncryptedData` with the ID `id` to the `ReferenceList`.
    #[must_use]
    pub fn data_reference(mut self, id: impl Into<String>) -> Self {
        self.references.push(id.into());
        self
    }

    /// Wraps `key`, and returns the element.
    ///
    /// # Errors
    /// If a key's type or length does not fit the algorithm, an ID is no XML name, or the random source fails.
    pub fn wrap(&self, key: &SecretKey, random: &Random) -> Result<String, Error> {
        let mut xml = start("xenc:EncryptedKey", self.id.as_deref())?;
        let wrapped = match &self.method {
            Method::RsaOaep(recipient, oaep) => {
                oaep.write(&mut xml);
                let recipient = recipient.as_rsa().ok_or_else(|| Error::no_key("an RSA public key"))?;
                oaep.encrypt(recipient, key.expose(), random)?
            }
            Method::AesWrap(wrapping_key) => {
                let uri = key_wrap::uri(wrapping_key)
                    .ok_or_else(|| Error::no_key("a wrapping key of 16, 24 or 32 bytes"))?;
                xml.start("xenc:EncryptionMethod").attribute("Algorithm", uri).end();
                key_wrap::wrap(wrapping_key, key)
                    .ok_or_else(|| Error::no_key("a key to wrap of 16 bytes or more, in steps of 8,"))?
            }
        };
        write_cipher_data(xml.raw(&self.key_info), &wrapped);
        if !self.references.is_empty() {
            write_data_references(xml.start("xenc:ReferenceList"), &self.references)?;
            xml.end();
        }
        Ok(xml.end().finish()?)
    }
}

/// An `xenc:ReferenceList` element that stands alone and names the `EncryptedData` with these IDs.
///
/// # Errors
/// If there is no ID, or one is no XML name.
pub fn reference_list_xml(ids: impl IntoIterator<Item = impl AsRef<str>>) -> Result<String, Error> {
    let mut ids = ids.into_iter().peekable();
    if ids.peek().is_none() {
        return Err(misuse("xenc:ReferenceList", "it needs at least one reference".into()));
    }
    let mut xml = start("xenc:ReferenceList", None)?;
    write_data_references(&mut xml, ids)?;
    Ok(xml.end().finish()?)
}

fn start(name: &str, id: Option<&str>) -> Result<Writer, Error> {
    id.map_or(Ok(()), |id| check_id(name, id))?;
    let mut xml = Writer::new();
    xml.start(name).namespace("xenc", NAMESPACE).optional_attribute("Id", id);
    Ok(xml)
}

fn write_cipher_data(xml: &mut Writer, ciphertext: &[u8]) {
    xml.start("xenc:CipherData").start("xenc:CipherValue").raw(&base64::encode(ciphertext)).end().end();
}

fn write_data_references(
    xml: &mut Writer,
    ids: impl IntoIterator<Item = impl AsRef<str>>,
) -> Result<(), Error> {
    for id in ids {
        check_id("xenc:DataReference", id.as_ref())?;
        xml.start("xenc:DataReference").attribute("URI", &format!("#{}", id.as_ref())).end();
    }
    Ok(())
}

fn check_id(element: &str, id: &str) -> Result<(), Error> {
    if is_ncname(id) {
        return Ok(());
    }
    Err(misuse(element, format!("the ID {:?} is not an XML name without a colon", excerpt(id))))
}

fn parent_of(element: Node<'_>) -> Result<Node<'_>, Error> {
    let parent = element.parent().filter(|_| element.kind() == NodeKind::Element);
    parent.ok_or_else(|| {
        misuse(
            "xenc:EncryptedData",
            format!("it needs an element to encrypt, not a {:?} node", element.kind()),
        )
    })
}

fn misuse(element: &str, problem: String) -> Error {
    ErrorKind::Malformed { element: element.into(), problem }.into()
}
