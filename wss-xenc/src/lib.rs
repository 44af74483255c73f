#![doc = include_str!("../README.md")]

mod cipher;
mod decrypt;
mod document;
mod encrypt;
mod error;
mod key;
mod key_wrap;
mod oaep;
mod plaintext;
mod policy;
mod read;
#[cfg(feature = "proptest")]
pub mod strategies;

pub use cipher::DataAlgorithm;
pub use decrypt::Decryptor;
pub use document::{decrypt_document, decrypt_document_with};
pub use encrypt::{EncryptedDataBuilder, EncryptedKeyBuilder, reference_list_xml};
pub use error::{Error, ErrorKind};
pub use key::DecryptionKey;
pub use oaep::Oaep;
pub use policy::{Limits, Policy};
pub use read::{DataType, EncryptedData, EncryptedKey, data_references};

/// The XML Encryption namespace.
pub const NAMESPACE: &str = "http://www.w3.org/2001/04/xmlenc#";

const NAMESPACE_11: &str = "http://www.w3.org/2009/xmlenc11#";
