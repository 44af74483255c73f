//! Finds the objects in a key, certificate or CRL file, however it was saved.

use der::asn1::{AnyRef, ObjectIdentifier, OctetStringRef, Utf8StringRef};
use der::oid::db::rfc5280::ANY_EXTENDED_KEY_USAGE;
use der::{Decode, Header, Reader, Sequence, SliceReader, Tag};
use zeroize::Zeroizing;

use super::pkcs7;
use crate::{Error, base64};

/// The label that a key under OpenSSL's MD5-based PEM encryption is given. Its content is not kept.
pub(super) const TRADITIONALLY_ENCRYPTED: &str = "TRADITIONALLY ENCRYPTED PRIVATE KEY";
/// The label of a certificate that OpenSSL's trust settings reject, so that nothing takes it.
pub(super) const REJECTED: &str = "CERTIFICATE MARKED AS REJECTED";

/// A system's whole bundle of roots is 150 certificates in 250 KB.
const MAX_BYTES: usize = 16 << 20;
const MAX_OBJECTS: usize = 4096;

/// One object of a file. Bare DER or base64 has an empty label.
pub(super) struct Block {
    pub(super) label: String,
    pub(super) der: Zeroizing<Vec<u8>>,
}

impl Block {
    fn new(label: &str, der: &[u8]) -> Self {
        Self { label: label.into(), der: Zeroizing::new(der.to_vec()) }
    }

    /// Whether its PEM label, if it has one, ends in `kind`.
    pub(super) fn may_be(&self, kind: &str) -> bool {
        self.label.is_empty() || self.label.ends_with(kind)
    }
}

/// The kinds of key store.
#[derive(Clone, Copy)]
pub(super) enum StoreFormat {
    Pkcs12,
    Jks,
    Jceks,
    Bks,
}

impl StoreFormat {
    pub(super) fn of(bytes: &[u8]) -> Option<Self> {
        // RFC 7292, section 4. Only the start is read, so that a damaged file is still named.
        let is_pkcs12 = || -> der::Result<bool> {
            let mut reader = SliceReader::new(bytes.strip_prefix(&[0x30, 0x80]).unwrap_or(bytes))?;
            if !bytes.starts_with(&[0x30, 0x80]) {
                Header::decode(&mut reader)?.tag().assert_eq(Tag::Sequence)?;
            }
            Ok(reader.decode::<u8>()? == 3)
        };
        match bytes {
            [0xfe, 0xed, 0xfe, 0xed, ..] => Some(Self::Jks),
            [0xce, 0xce, 0xce, 0xce, ..] => Some(Self::Jceks),
            [0, 0, 0, 1 | 2, 0, 0, 0, 20, ..] => Some(Self::Bks),
            _ => (is_pkcs12() == Ok(true)).then_some(Self::Pkcs12),
        }
    }

    /// Why a store of this kind is not read where it was found.
    pub(super) fn refusal(self) -> Error {
        let convert = |name| {
            format!(
                "`keytool -importkeystore -srckeystore OLD -srcstoretype {name} -destkeystore NEW.p12 -deststoretype PKCS12`"
            )
        };
        Error::key(match self {
            Self::Pkcs12 => "this is a PKCS#12 key store, which only `KeyStore` opens".into(),
            Self::Jks => "this is a JKS key store, which only `KeyStore` opens".into(),
            Self::Jceks => {
                format!("a JCEKS key store is not supported; convert it with {}", convert("JCEKS"))
            }
            Self::Bks => format!(
                "a BKS key store is not supported; convert it with {} and BouncyCastle's provider",
                convert("BKS")
            ),
        })
    }
}

/// Takes DER, bare base64, or PEM blocks among other text (RFC 7468, section 2), in UTF-8 or UTF-16.
/// A PKCS#7 bundle gives its certificates and CRLs.
pub(super) fn blocks(file: &[u8]) -> Result<Vec<Block>, Error> {
    blocks_within(file, MAX_BYTES)
}

pub(super) fn blocks_within(file: &[u8], max_bytes: usize) -> Result<Vec<Block>, Error> {
    let mut blocks = Vec::new();
    for block in decode_within(file, max_bytes)? {
        if let Some(store) = StoreFormat::of(&block.der) {
            return Err(store.refusal());
        }
        match objects(&block.der) {
            Some(objects) => objects.into_iter().try_for_each(|der| add(&mut blocks, &block.label, der))?,
            None if block.label.is_empty() => return Err(unknown_form()),
            // Whoever asks for it will say what is wrong with it.
            None => blocks.push(block),
        }
    }
    Ok(blocks)
}

/// The bytes behind a file's text encoding, if it has one.
#[cfg(feature = "pkcs12")]
pub(super) fn decode(file: &[u8]) -> Result<Vec<Block>, Error> {
    decode_within(file, MAX_BYTES)
}

fn decode_within(file: &[u8], max_bytes: usize) -> Result<Vec<Block>, Error> {
    if file.len() > max_bytes {
        return Err(Error::key(format!("the file is larger than the limit of {max_bytes} bytes")));
    }
    if StoreFormat::of(file).is_some() || objects(file).is_some() {
        return Ok(vec![Block::new("", file)]);
    }
    // PEM is ASCII, so dropping the rest removes a BOM and the zero bytes of UTF-16.
    let mut text = Zeroizing::new(String::with_capacity(file.len()));
    text.extend(file.iter().filter(|byte| matches!(byte, 1..=127)).map(|&byte| char::from(byte)));
    if text.contains("-----BEGIN ") {
        check_count(text.matches("-----BEGIN ").count())?;
        return text.split("-----BEGIN ").skip(1).map(pem_block).collect();
    }
    match base64::decode(&text) {
        _ if text.trim().is_empty() => Err(Error::key("the file is empty")),
        Some(der) => Ok(vec![Block { label: String::new(), der: Zeroizing::new(der) }]),
        None if matches!(file, [0x30, 0x80..=0x84, ..]) => {
            Err(Error::key("the file starts as DER, but is cut short or was changed by a transfer as text"))
        }
        None => Err(unknown_form()),
    }
}

fn unknown_form() -> Error {
    Error::key("the file is neither PEM, DER nor base64 of DER")
}

pub(super) fn check_count(count: usize) -> Result<(), Error> {
    if count > MAX_OBJECTS {
        return Err(Error::key(format!("the file holds more than the limit of {MAX_OBJECTS} objects")));
    }
    Ok(())
}

/// What editors and transfers add at the end of a binary file: line ends, NUL and Ctrl-Z.
pub(super) fn is_padding(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| byte.is_ascii_whitespace() || matches!(byte, 0 | 0x1a))
}

/// The ASN.1 sequences that `bytes` consists of, up to one past the limit; `None` if it holds anything else.
pub(super) fn objects(mut bytes: &[u8]) -> Option<Vec<&[u8]>> {
    let mut objects = Vec::new();
    while bytes.first() == Some(&0x30) && objects.len() <= MAX_OBJECTS {
        objects.push(pkcs7::take_object(&mut bytes).ok()?);
        bytes = bytes.trim_ascii_start();
    }
    (objects.len() > MAX_OBJECTS || (!objects.is_empty() && is_padding(bytes))).then_some(objects)
}

fn add(blocks: &mut Vec<Block>, label: &str, der: &[u8]) -> Result<(), Error> {
    // Windows labels a PKCS#7 bundle CERTIFICATE, so the content decides.
    if let Some(bundle) = pkcs7::read(der) {
        let bundle =
            bundle.map_err(|cause| Error::key(format!("the PKCS#7 bundle is malformed: {cause}")))?;
        for (label, members) in [("CERTIFICATE", bundle.certificates), ("X509 CRL", bundle.crls)] {
            check_count(members.len())?;
            blocks.extend(members.into_iter().map(|der| Block::new(label, der)));
        }
    } else if let Some((certificate, settings)) = blocks.last_mut().zip(TrustSettings::from_der(der).ok())
        && certificate.may_be("CERTIFICATE")
    {
        if settings.reject() {
            certificate.label = REJECTED.into();
        }
    } else {
        blocks.push(Block::new(label, der));
    }
    check_count(blocks.len())
}

/// What follows the certificate in OpenSSL's `TRUSTED CERTIFICATE`.
#[derive(Sequence)]
struct TrustSettings<'a> {
    trusted: Option<Vec<ObjectIdentifier>>,
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT", optional = "true")]
    rejected: Option<Vec<ObjectIdentifier>>,
    alias: Option<Utf8StringRef<'a>>,
    key_id: Option<&'a OctetStringRef>,
    #[asn1(context_specific = "1", tag_mode = "IMPLICIT", optional = "true")]
    other: Option<Vec<AnyRef<'a>>>,
}

impl TrustSettings<'_> {
    /// No purpose stands for signing XML, so only a rejection without any exception counts.
    fn reject(&self) -> bool {
        let is_trusted = self.trusted.iter().flatten().next().is_some();
        self.rejected.iter().flatten().any(|purpose| !is_trusted || *purpose == ANY_EXTENDED_KEY_USAGE)
    }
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
    let labels = blocks.iter().map(|block| &block.label).filter(|label| !label.is_empty());
    let labels = Vec::from_iter(std::collections::BTreeSet::from_iter(labels).into_iter().take(8));
    match labels.as_slice() {
        [] => Error::key(format!("the file holds no {wanted}")),
        _ => Error::key(format!("the file holds no {wanted}, only {labels:?}")),
    }
}
