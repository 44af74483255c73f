//! Finds the DER objects in a key or certificate file, however it was saved.

use x509_cert::der::{Decode, Tag, Tagged, asn1::AnyRef};
use zeroize::Zeroizing;

use crate::{Error, base64};

/// The label that a key under OpenSSL's MD5-based PEM encryption is given. Its content is not kept.
pub(super) const TRADITIONALLY_ENCRYPTED: &str = "TRADITIONALLY ENCRYPTED PRIVATE KEY";

/// One object of a file. Bare DER or base64 has an empty label.
pub(super) struct Block {
    pub(super) label: String,
    pub(super) der: Zeroizing<Vec<u8>>,
}

impl Block {
    /// Whether its PEM label, if it has one, ends in `kind`.
    pub(super) fn may_be(&self, kind: &str) -> bool {
        self.label.is_empty() || self.label.ends_with(kind)
    }
}

/// Takes DER, bare base64, or PEM blocks among other text (RFC 7468, section 2), in UTF-8 or UTF-16.
pub(super) fn blocks(file: &[u8]) -> Result<Vec<Block>, Error> {
    let bare = |der| vec![Block { label: String::new(), der: Zeroizing::new(der) }];
    if is_sequence(file) {
        return Ok(bare(file.to_vec()));
    }
    // PEM is ASCII, so dropping the rest removes a BOM and the zero bytes of UTF-16.
    let mut text = Zeroizing::new(String::with_capacity(file.len()));
    text.extend(file.iter().filter(|byte| matches!(byte, 1..=127)).map(|&byte| char::from(byte)));
    if text.contains("-----BEGIN ") {
        return text.split("-----BEGIN ").skip(1).map(pem_block).collect();
    }
    match base64::decode(&text) {
        Some(der) if is_sequence(&der) => Ok(bare(der)),
        _ if text.trim().is_empty() => Err(Error::key("the file is empty")),
        _ if file.starts_with(&[0xfe, 0xed, 0xfe, 0xed]) => {
            Err(Error::key("this is a JKS key store; convert it to PKCS#12 with `keytool -importkeystore`"))
        }
        _ => Err(Error::key("the file is neither PEM, DER nor base64 of DER")),
    }
}

fn is_sequence(bytes: &[u8]) -> bool {
    AnyRef::from_der(bytes).is_ok_and(|any| any.tag() == Tag::Sequence)
}

fn pem_block(text: &str) -> Result<Block, Error> {
    let cut_short = || Error::key("a PEM block has no END line; the file is cut short");
    let (label, rest) = text.split_once("-----").ok_or_else(cut_short)?;
    let (body, _) = rest.split_once("-----END ").ok_or_else(cut_short)?;
    // Such a key is refused only when it is asked for, so that a certificate beside it still loads.
    if body.contains("Proc-Type:") {
        return Ok(Block { label: TRADITIONALLY_ENCRYPTED.into(), der: Zeroizing::default() });
    }
    let label = crate::error::excerpt(label);
    let der =
        base64::decode(body).ok_or_else(|| Error::key(format!("the PEM block {label:?} is not base64")))?;
    Ok(Block { label, der: Zeroizing::new(der) })
}

/// The error for a file that holds something other than `wanted`.
pub(super) fn lacks(wanted: &str, blocks: &[Block]) -> Error {
    let labels: Vec<_> = blocks.iter().map(|block| &block.label).filter(|label| !label.is_empty()).collect();
    match labels.as_slice() {
        [] => Error::key(format!("the file holds no {wanted}")),
        _ => Error::key(format!("the file holds no {wanted}, only {labels:?}")),
    }
}
