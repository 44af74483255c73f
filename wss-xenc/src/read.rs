//! Views of the XML Encryption elements (XML Encryption 1.1, section 3).

use wss_dsig::base64;
use wss_xml::{Node, trim_whitespace};

use crate::error::excerpt;
use crate::{DataAlgorithm, Error, NAMESPACE};

const TYPE_ELEMENT: &str = "http://www.w3.org/2001/04/xmlenc#Element";
const TYPE_CONTENT: &str = "http://www.w3.org/2001/04/xmlenc#Content";

/// What the plaintext of an `EncryptedData` is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DataType {
    /// One element.
    Element,
    /// The content of an element.
    Content,
    /// Anything else: `Type` is missing or names neither.
    Octets,
}

impl DataType {
    pub(crate) fn uri(self) -> Option<&'static str> {
        match self {
            Self::Element => Some(TYPE_ELEMENT),
            Self::Content => Some(TYPE_CONTENT),
            Self::Octets => None,
        }
    }
}

/// What `EncryptedData` and `EncryptedKey` have in common.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EncryptedType<'d> {
    node: Node<'d>,
    method: Option<Node<'d>>,
    key_info: Option<Node<'d>>,
    cipher_value: Node<'d>,
}

impl<'d> EncryptedType<'d> {
    fn read(node: Node<'d>, name: &str, own_children: &[&str]) -> Result<Self, Error> {
        if !node.is(NAMESPACE, name) {
            return Err(Error::malformed(node, format!("expected xenc:{name}")));
        }
        let known = |child: &Node<'_>| {
            let mut names =
                ["EncryptionMethod", "CipherData", "EncryptionProperties"].iter().chain(own_children);
            child.is(wss_dsig::NAMESPACE, "KeyInfo") || names.any(|name| child.is(NAMESPACE, name))
        };
        if let Some(stray) = node.elements().find(|child| !known(child)) {
            return Err(Error::malformed(stray, format!("it does not belong in xenc:{name}")));
        }
        let cipher_data = only_child(node, NAMESPACE, "CipherData")?
            .ok_or_else(|| Error::malformed(node, "it has no CipherData"))?;
        if let Some(reference) = cipher_data.child(NAMESPACE, "CipherReference") {
            return Err(Error::malformed(reference, "a CipherReference is never followed"));
        }
        Ok(Self {
            node,
            method: only_child(node, NAMESPACE, "EncryptionMethod")?,
            key_info: only_child(node, wss_dsig::NAMESPACE, "KeyInfo")?,
            cipher_value: only_child(cipher_data, NAMESPACE, "CipherValue")?
                .ok_or_else(|| Error::malformed(cipher_data, "it has no CipherValue"))?,
        })
    }

    pub(crate) fn method(&self) -> Result<Node<'d>, Error> {
        self.method.ok_or_else(|| Error::malformed(self.node, "it has no EncryptionMethod"))
    }

    pub(crate) fn cipher_value(&self) -> Result<Vec<u8>, Error> {
        binary(self.cipher_value)
    }
}

/// An `xenc:EncryptedData` element whose structure has been checked.
#[derive(Clone, Copy, Debug)]
pub struct EncryptedData<'d>(pub(crate) EncryptedType<'d>);

impl<'d> EncryptedData<'d> {
    /// Reads `element`.
    ///
    /// # Errors
    /// If a child is missing, repeated or unknown, or the ciphertext is given by `CipherReference`.
    pub fn read(element: Node<'d>) -> Result<Self, Error> {
        EncryptedType::read(element, "EncryptedData", &[]).map(Self)
    }

    /// The element.
    pub fn node(&self) -> Node<'d> {
        self.0.node
    }

    /// What its `Type` says that the plaintext is.
    pub fn data_type(&self) -> DataType {
        match self.0.node.attribute("Type").map(trim_whitespace) {
            Some(TYPE_ELEMENT) => DataType::Element,
            Some(TYPE_CONTENT) => DataType::Content,
            _ => DataType::Octets,
        }
    }

    /// The `ds:KeyInfo` element.
    pub fn key_info(&self) -> Option<Node<'d>> {
        self.0.key_info
    }

    /// The cipher, whatever a policy says of it.
    ///
    /// # Errors
    /// If none is named, or one that is not supported.
    pub fn algorithm(&self) -> Result<DataAlgorithm, Error> {
        let method = self.0.method()?;
        let uri = algorithm_of(method)?;
        DataAlgorithm::from_uri(uri).ok_or_else(|| Error::unsupported(uri).at(method))
    }
}

/// An `xenc:EncryptedKey` element whose structure has been checked.
#[derive(Clone, Copy, Debug)]
pub struct EncryptedKey<'d> {
    pub(crate) common: EncryptedType<'d>,
    reference_list: Option<Node<'d>>,
}

impl<'d> EncryptedKey<'d> {
    /// Reads `element`.
    ///
    /// # Errors
    /// If a child is missing, repeated or unknown, or the ciphertext is given by `CipherReference`.
    pub fn read(element: Node<'d>) -> Result<Self, Error> {
        let common = EncryptedType::read(element, "EncryptedKey", &["ReferenceList", "CarriedKeyName"])?;
        Ok(Self { common, reference_list: only_child(element, NAMESPACE, "ReferenceList")? })
    }

    /// The element.
    pub fn node(&self) -> Node<'d> {
        self.common.node
    }

    /// The `ds:KeyInfo` element, which names the key that unwraps this one.
    pub fn key_info(&self) -> Option<Node<'d>> {
        self.common.key_info
    }

    /// The wrapped key.
    ///
    /// # Errors
    /// If `CipherValue` is not base64.
    pub fn cipher_value(&self) -> Result<Vec<u8>, Error> {
        self.common.cipher_value()
    }

    /// The `xenc:ReferenceList` element, for [`data_references`].
    pub fn reference_list(&self) -> Option<Node<'d>> {
        self.reference_list
    }
}

/// The IDs that the `DataReference` children of an `xenc:ReferenceList` name, without the `#`.
/// A `KeyReference` is passed over.
///
/// # Errors
/// If the list holds anything else, or a reference is not a plain same-document fragment.
pub fn data_references<'d>(reference_list: Node<'d>) -> Result<Vec<&'d str>, Error> {
    if !reference_list.is(NAMESPACE, "ReferenceList") {
        return Err(Error::malformed(reference_list, "expected xenc:ReferenceList"));
    }
    let references = reference_list.elements().filter(|child| !child.is(NAMESPACE, "KeyReference"));
    let id = |reference: Node<'d>| match reference.is(NAMESPACE, "DataReference") {
        true => fragment(reference),
        false => Err(Error::malformed(reference, "expected xenc:DataReference")),
    };
    references.map(id).collect()
}

/// The ID in the `URI` of a `DataReference` or `RetrievalMethod`.
pub(crate) fn fragment<'d>(reference: Node<'d>) -> Result<&'d str, Error> {
    if reference.child(wss_dsig::NAMESPACE, "Transforms").is_some() {
        return Err(Error::malformed(reference, "its transforms are never run"));
    }
    let uri = trim_whitespace(reference.attribute("URI").unwrap_or_default());
    uri.strip_prefix('#').filter(|id| !id.is_empty() && !id.contains('(')).ok_or_else(|| {
        let problem =
            format!("its URI {:?} is not an ID in this document; others are never followed", excerpt(uri));
        Error::malformed(reference, problem)
    })
}

pub(crate) fn only_child<'d>(
    parent: Node<'d>,
    namespace: &str,
    name: &str,
) -> Result<Option<Node<'d>>, Error> {
    let mut children = parent.children_named(namespace, name);
    match (children.next(), children.next()) {
        (first, None) => Ok(first),
        _ => Err(Error::malformed(parent, format!("it has more than one {name}"))),
    }
}

pub(crate) fn algorithm_of<'d>(element: Node<'d>) -> Result<&'d str, Error> {
    let uri = element.attribute("Algorithm").map(trim_whitespace);
    uri.ok_or_else(|| Error::malformed(element, "it has no Algorithm"))
}

pub(crate) fn binary(element: Node<'_>) -> Result<Vec<u8>, Error> {
    base64::decode_element(element).map_err(|_| Error::malformed(element, "its content is not base64"))
}
