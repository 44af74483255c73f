use std::fmt;
use std::sync::Arc;

use der::asn1::AnyRef;
use der::oid::AssociatedOid;
use der::{Decode, Encode, Reader, SliceReader, Tag, TagNumber, Tagged};
use rsa::BoxedUint;
use x509_cert::ext::Extensions;
use x509_cert::ext::pkix::{BasicConstraints, SubjectKeyIdentifier};

use super::file;
use crate::{DigestAlgorithm, DistinguishedName, Error, Limits, PublicKey};

/// An X.509 certificate. Reading one judges neither its dates nor its signature.
#[derive(Clone)]
pub struct Certificate(Arc<Inner>);

struct Inner {
    der: Vec<u8>,
    /// A CA in a chain may have a kind of key that we cannot sign or verify XML with.
    key: Result<PublicKey, Error>,
}

/// The fields of `TBSCertificate` (RFC 5280, section 4.1), left undecoded: a message's certificate is
/// read on every request, and mostly for its key alone.
#[cfg_attr(not(feature = "pki"), allow(dead_code))]
pub(super) struct Fields<'a> {
    pub(super) serial: &'a [u8],
    pub(super) algorithm: &'a [u8],
    pub(super) issuer: &'a [u8],
    pub(super) validity: &'a [u8],
    pub(super) subject: &'a [u8],
    pub(super) key: &'a [u8],
    optional: &'a [u8],
}

impl<'a> Fields<'a> {
    pub(super) fn read(der: &'a [u8]) -> der::Result<Self> {
        let to_be_signed = AnyRef::from_der(der)?.sequence(|certificate| {
            let to_be_signed = AnyRef::decode(certificate)?;
            let (_algorithm, _signature) = (certificate.tlv_bytes()?, certificate.tlv_bytes()?);
            der::Result::Ok(to_be_signed)
        })?;
        let mut reader = SliceReader::new(to_be_signed.value())?;
        if Tag::peek(&reader)?.is_context_specific() {
            let _version = reader.tlv_bytes()?;
        }
        // Some CAs padded serial numbers with zeros that DER does not allow.
        let serial = AnyRef::decode(&mut reader)?;
        serial.tag().assert_eq(Tag::Integer)?;
        let serial = serial.value();
        let algorithm = reader.tlv_bytes()?;
        let issuer = reader.tlv_bytes()?;
        let validity = reader.tlv_bytes()?;
        let subject = reader.tlv_bytes()?;
        let key = reader.tlv_bytes()?;
        Ok(Self {
            serial,
            algorithm,
            issuer,
            validity,
            subject,
            key,
            optional: reader.read_slice(reader.remaining_len())?,
        })
    }

    /// The sequence of extensions, which follows any unique identifiers.
    pub(super) fn extensions(&self) -> der::Result<Option<&'a [u8]>> {
        let mut reader = SliceReader::new(self.optional)?;
        while !reader.is_finished() {
            let field = AnyRef::decode(&mut reader)?;
            if field.tag() == TagNumber(3).context_specific(true) {
                return Ok(Some(field.value()));
            }
        }
        Ok(None)
    }
}

impl Certificate {
    /// Reads one DER certificate.
    ///
    /// # Errors
    /// If `der` is not a certificate.
    pub fn from_der(der: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let der = der.into();
        let key = PublicKey::from_spki_der(Fields::read(&der).map_err(malformed)?.key);
        Ok(Self(Arc::new(Inner { der, key })))
    }

    /// Reads a certificate from PEM, DER, PKCS#7 or bare base64. From a bundle it takes the end entity.
    ///
    /// # Errors
    /// If the file holds no certificate.
    pub fn load(file: &[u8]) -> Result<Self, Error> {
        Self::load_chain(file)?.into_iter().next().ok_or_else(|| Error::key("the file holds no certificate"))
    }

    /// Reads every certificate of a file, with the end entity first. Whoever wrote the file decides which that
    /// is, so for a TLS peer's chain use [`load_in_order`](Self::load_in_order).
    ///
    /// # Errors
    /// If the file holds no certificate, or a malformed one.
    pub fn load_chain(file: &[u8]) -> Result<Vec<Self>, Error> {
        let mut chain = Self::all_in(&file::blocks(file)?)?;
        Self::put_end_entity_first(&mut chain);
        Ok(chain)
    }

    /// Reads every certificate of a file, in the file's order.
    ///
    /// # Errors
    /// If the file holds no certificate, or a malformed one, or if OpenSSL's trust settings reject the first.
    pub fn load_in_order(file: &[u8]) -> Result<Vec<Self>, Error> {
        let blocks = file::blocks(file)?;
        // A peer can send such settings as a member of its chain, with another party's certificate next.
        let mut before_first = blocks.iter().take_while(|block| !block.may_be("CERTIFICATE"));
        if before_first.any(|block| block.label == file::REJECTED) {
            return Err(Error::key("the file's first certificate is marked as rejected"));
        }
        Self::all_in(&blocks)
    }

    fn all_in(blocks: &[file::Block]) -> Result<Vec<Self>, Error> {
        let certificates = blocks.iter().filter(|block| block.may_be("CERTIFICATE"));
        let chain =
            certificates.map(|block| Self::from_der(&block.der[..])).collect::<Result<Vec<_>, _>>()?;
        if chain.is_empty() {
            return Err(file::lacks("certificate", blocks));
        }
        Ok(chain)
    }

    /// Reads a DER `PkiPath`, which runs from the root down, and returns it with the end entity first.
    ///
    /// # Errors
    /// If it is malformed, empty, or longer than [`Limits::max_key_info_items`].
    pub fn from_pki_path(der: &[u8], limits: &Limits) -> Result<Vec<Self>, Error> {
        let mut reader =
            SliceReader::new(AnyRef::from_der(der).map_err(malformed)?.value()).map_err(malformed)?;
        let mut chain = Vec::new();
        while chain.is_empty() || !reader.is_finished() {
            chain.insert(0, Self::from_der(reader.tlv_bytes().map_err(malformed)?)?);
            Error::check_limit(chain.len(), "max_key_info_items", limits.max_key_info_items)?;
        }
        Self::put_end_entity_first(&mut chain);
        Ok(chain)
    }

    /// Writes `chain`, given with the end entity first, as a DER `PkiPath`.
    ///
    /// # Errors
    /// If the chain is too large to encode.
    pub fn to_pki_path(chain: &[Self]) -> Result<Vec<u8>, Error> {
        let content: Vec<u8> = chain.iter().rev().flat_map(Self::der).copied().collect();
        AnyRef::new(Tag::Sequence, &content).and_then(|path| path.to_der()).map_err(malformed)
    }

    pub(crate) fn put_end_entity_first(chain: &mut [Self]) {
        if chain.len() > 1
            && let Some(index) = chain.iter().position(|certificate| certificate.is_end_entity_among(chain))
        {
            chain[..=index].rotate_right(1);
        }
    }

    /// True unless it issued another of `bundle`. Self-issued ones are rollover keys under one name.
    pub(crate) fn is_end_entity_among(&self, bundle: &[Self]) -> bool {
        let Some(own) = self.fields() else { return true };
        let mut others = bundle.iter().filter_map(Self::fields);
        !others.any(|other| other.issuer == own.subject && other.subject != own.subject)
    }

    fn fields(&self) -> Option<Fields<'_>> {
        Fields::read(&self.0.der).ok()
    }

    /// The certificate as it was read.
    pub fn der(&self) -> &[u8] {
        &self.0.der
    }

    /// The certified key.
    ///
    /// # Errors
    /// If it is not a valid RSA, P-256, P-384 or P-521 key.
    pub fn public_key(&self) -> Result<&PublicKey, Error> {
        self.0.key.as_ref().map_err(Clone::clone)
    }

    /// The subject's name, unless it is malformed.
    pub fn subject(&self) -> Option<DistinguishedName> {
        DistinguishedName::from_der(self.fields()?.subject)
    }

    /// The issuer's name, unless it is malformed.
    pub fn issuer(&self) -> Option<DistinguishedName> {
        DistinguishedName::from_der(self.fields()?.issuer)
    }

    /// The SHA-1 hash of the DER.
    pub fn thumbprint(&self) -> Vec<u8> {
        DigestAlgorithm::Sha1.digest(self.der())
    }

    /// The value of the subject key identifier extension.
    pub fn subject_key_id(&self) -> Option<Vec<u8>> {
        Some(self.extension::<SubjectKeyIdentifier>().ok()??.0.into_bytes().into())
    }

    /// The serial number in decimal: first as Java writes it, then without a sign as .NET does.
    pub(crate) fn serial_spellings(&self) -> Option<[String; 2]> {
        // RFC 5280 allows 20 bytes; the bound keeps the quadratic conversion cheap.
        let serial =
            self.fields().map(|fields| fields.serial).filter(|serial| (1..=64).contains(&serial.len()))?;
        let decimal = |bytes: &[u8]| BoxedUint::from_be_slice_vartime(bytes);
        let unsigned = decimal(serial).to_string_radix_vartime(10);
        if *serial.first()? < 0x80 {
            return Some([unsigned.clone(), unsigned]);
        }
        let complement: Vec<u8> = serial.iter().map(|byte| !byte).collect();
        let magnitude = decimal(&complement).wrapping_add(BoxedUint::one());
        Some([format!("-{}", magnitude.to_string_radix_vartime(10)), unsigned])
    }

    pub(crate) fn extension<T>(&self) -> der::Result<Option<T>>
    where
        T: AssociatedOid + for<'a> Decode<'a, Error = der::Error>,
    {
        let extensions = Fields::read(self.der())?.extensions()?.map(Extensions::from_der).transpose()?;
        let found = extensions.iter().flatten().find(|extension| extension.extn_id == T::OID);
        found.map(|extension| T::from_der(extension.extn_value.as_bytes())).transpose()
    }

    pub(super) fn is_ca(&self) -> bool {
        matches!(self.extension(), Ok(Some(BasicConstraints { ca: true, .. })))
    }

    #[cfg(feature = "pkcs12")]
    pub(super) fn states_certificate_signing(&self) -> bool {
        matches!(self.extension::<x509_cert::ext::pkix::KeyUsage>(), Ok(Some(usage)) if usage.key_cert_sign())
    }
}

fn malformed(cause: der::Error) -> Error {
    Error::key(format!("the data is not an X.509 certificate: {cause}"))
}

impl PartialEq for Certificate {
    fn eq(&self, other: &Self) -> bool {
        self.der() == other.der()
    }
}

impl Eq for Certificate {}

/// The subject's name.
impl fmt::Display for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.subject() {
            Some(subject) => subject.fmt(f),
            None => f.write_str("(unreadable name)"),
        }
    }
}

impl fmt::Debug for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Certificate").field(&self.to_string()).finish()
    }
}
