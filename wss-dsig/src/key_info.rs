use der::asn1::ObjectIdentifier;
use wss_xml::{Node, Writer, trim_whitespace};

use crate::keys::oids::{P256, P384, P521};
use crate::keys::public::Material;
use crate::uris::{NAMESPACE, NAMESPACE_11};
use crate::{Certificate, DigestAlgorithm, DistinguishedName, Error, Limits, PublicKey, base64};

/// A way to point at a certificate without including it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CertificateId {
    /// The issuer's name and the serial number in decimal.
    IssuerSerial(DistinguishedName, String),
    /// The subject key identifier.
    SubjectKeyId(Vec<u8>),
    /// The subject's name.
    SubjectName(DistinguishedName),
    /// The SHA-1 hash of the certificate.
    Thumbprint(Vec<u8>),
    /// A SHA-2 hash of the certificate, as in `dsig11:X509Digest`.
    Digest(DigestAlgorithm, Vec<u8>),
}

impl CertificateId {
    /// Points at `certificate` by issuer and serial number.
    ///
    /// # Errors
    /// If either is malformed.
    pub fn issuer_serial(certificate: &Certificate) -> Result<Self, Error> {
        match (certificate.issuer(), certificate.serial_spellings()) {
            (Some(issuer), Some([serial, _])) => Ok(Self::IssuerSerial(issuer, serial)),
            _ => Err(Error::key(format!("{certificate:?} has a malformed issuer or serial number"))),
        }
    }

    /// Whether it is a hash of the whole certificate, so that no other certificate matches it.
    pub fn is_hash(&self) -> bool {
        matches!(self, Self::Thumbprint(_) | Self::Digest(..))
    }

    /// Whether it points at `certificate`. Anyone can make a certificate that matches a name, serial
    /// number or key identifier, so look only among certificates that are already trusted.
    ///
    /// An issuer's name also matches with its RDNs in reverse order, as some stacks write it.
    pub fn matches(&self, certificate: &Certificate) -> bool {
        match self {
            Self::IssuerSerial(issuer, serial) => {
                certificate.serial_spellings().is_some_and(|spellings| spellings.contains(serial))
                    && certificate.issuer().is_some_and(|own| own.equals_in_either_order(issuer))
            }
            Self::SubjectKeyId(id) => match certificate.subject_key_id() {
                Some(own) => own == *id,
                // Without the extension, peers hash the key (RFC 5280, section 4.2.1.2).
                None => (certificate.public_key())
                    .is_ok_and(|key| DigestAlgorithm::Sha1.digest(key.encoded()) == *id),
            },
            Self::SubjectName(name) => certificate.subject().as_ref() == Some(name),
            Self::Thumbprint(hash) => certificate.thumbprint() == *hash,
            Self::Digest(algorithm, hash) => algorithm.digest(certificate.der()) == *hash,
        }
    }
}

/// The `X509Data`, `KeyValue` and `KeyName` of a `ds:KeyInfo`. It says which key was used and confers
/// no trust.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct KeyInfo {
    names: Vec<String>,
    values: Vec<PublicKey>,
    ids: Vec<CertificateId>,
    certificates: Vec<Certificate>,
}

impl KeyInfo {
    /// An empty one.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an `X509Certificate`; the end entity comes first.
    #[must_use]
    pub fn with_certificate(mut self, certificate: Certificate) -> Self {
        self.certificates.push(certificate);
        self
    }

    /// Adds a pointer to a certificate.
    #[must_use]
    pub fn with_certificate_id(mut self, id: CertificateId) -> Self {
        self.ids.push(id);
        self
    }

    /// Adds a `KeyValue`.
    #[must_use]
    pub fn with_key_value(mut self, key: PublicKey) -> Self {
        self.values.push(key);
        self
    }

    /// Adds a `KeyName`.
    #[must_use]
    pub fn with_key_name(mut self, name: impl Into<String>) -> Self {
        self.names.push(name.into());
        self
    }

    /// Reads the children of `element`. It passes over those that it does not know or cannot decode,
    /// since a signature under a pinned key is good whatever its hints say.
    ///
    /// # Errors
    /// If there are more items than [`Limits::max_key_info_items`], or an RSA key value is too large to load.
    pub fn read(element: Node<'_>, limits: &Limits) -> Result<Self, Error> {
        let mut info = Self::new();
        let wrapped = |child: &Node<'_>| child.is(NAMESPACE, "X509Data") || child.is(NAMESPACE, "KeyValue");
        let items = element.elements().filter(wrapped).flat_map(|wrapper| wrapper.elements());
        for (index, item) in items.chain(element.elements().filter(|child| !wrapped(child))).enumerate() {
            Error::check_limit(index + 1, "max_key_info_items", limits.max_key_info_items)?;
            info.read_item(item).transpose()?;
        }
        Certificate::put_end_entity_first(&mut info.certificates);
        Ok(info)
    }

    /// `None` if the item cannot be decoded.
    fn read_item(&mut self, item: Node<'_>) -> Option<Result<(), Error>> {
        let binary = |node| base64::decode_element(node).ok();
        let child = |name| item.child(item.namespace(), name);
        match (item.namespace(), item.local_name()) {
            (NAMESPACE, "KeyName") => self.names.push(item.text().into_owned()),
            (NAMESPACE, "X509Certificate") => {
                self.certificates.push(Certificate::from_der(binary(item)?).ok()?)
            }
            (NAMESPACE, "X509SKI") => self.ids.push(CertificateId::SubjectKeyId(binary(item)?)),
            (NAMESPACE, "X509SubjectName") => {
                self.ids.push(CertificateId::SubjectName(item.text().parse().ok()?))
            }
            (NAMESPACE, "X509IssuerSerial") => {
                let issuer = child("X509IssuerName")?.text().parse().ok()?;
                let serial = child("X509SerialNumber")?.text();
                let digits = trim_whitespace(&serial).trim_start_matches(['+', '0']);
                let serial = if digits.is_empty() { "0" } else { digits };
                let magnitude = serial.strip_prefix('-').unwrap_or(serial);
                if magnitude.is_empty() || !magnitude.bytes().all(|byte| byte.is_ascii_digit()) {
                    return None;
                }
                self.ids.push(CertificateId::IssuerSerial(issuer, serial.to_owned()));
            }
            (NAMESPACE_11, "X509Digest") => {
                self.ids.push(match DigestAlgorithm::from_uri(item.attribute("Algorithm")?)? {
                    DigestAlgorithm::Sha1 => CertificateId::Thumbprint(binary(item)?),
                    algorithm => CertificateId::Digest(algorithm, binary(item)?),
                });
            }
            (NAMESPACE, "RSAKeyValue") => {
                let (modulus, exponent) = (binary(child("Modulus")?)?, binary(child("Exponent")?)?);
                match PublicKey::from_rsa_parts(&modulus, &exponent) {
                    Err(error) if matches!(error.kind(), crate::ErrorKind::LimitExceeded { .. }) => {
                        return Some(Err(error));
                    }
                    key => self.values.push(key.ok()?),
                }
            }
            (NAMESPACE_11, "ECKeyValue") => {
                let curve = child("NamedCurve")?.attribute("URI")?.strip_prefix("urn:oid:")?;
                let point = binary(child("PublicKey")?)?;
                self.values.push(PublicKey::from_ec_point(ObjectIdentifier::new(curve).ok()?, &point).ok()?);
            }
            (NAMESPACE_11, "DEREncodedKeyValue") => {
                self.values.push(PublicKey::from_spki_der(&binary(item)?).ok()?)
            }
            _ => {}
        }
        Some(Ok(()))
    }

    /// The certificates, with the end entity first.
    pub fn certificates(&self) -> &[Certificate] {
        &self.certificates
    }

    /// The pointers to certificates.
    pub fn certificate_ids(&self) -> &[CertificateId] {
        &self.ids
    }

    /// The `KeyName` values.
    pub fn key_names(&self) -> &[String] {
        &self.names
    }

    /// The key that it carries, as a value or in the end entity's certificate.
    ///
    /// # Errors
    /// If that key is unusable, or it carries two different keys (XML Signature 1.1, section 4.5).
    pub fn key(&self) -> Result<Option<&PublicKey>, Error> {
        let certified = self.certificates.first().map(Certificate::public_key).transpose()?;
        let key = certified.or(self.values.first());
        if self.values.iter().any(|value| Some(value) != key) {
            return Err(Error::key("KeyInfo carries two different keys"));
        }
        Ok(key)
    }

    /// A `ds:KeyInfo` element that declares its own namespaces.
    ///
    /// # Errors
    /// If a name holds a character that XML cannot carry.
    pub fn to_xml(&self) -> Result<String, Error> {
        let mut xml = Writer::new();
        xml.start("ds:KeyInfo").namespace("ds", NAMESPACE);
        self.write_children(&mut xml);
        xml.end();
        Ok(xml.finish()?)
    }

    /// Writes only the children, where the prefix `ds` is already bound.
    pub fn write_children(&self, xml: &mut Writer) {
        for name in &self.names {
            xml.element("ds:KeyName", name);
        }
        for key in &self.values {
            write_key_value(xml, key);
        }
        if self.ids.is_empty() && self.certificates.is_empty() {
            return;
        }
        xml.start("ds:X509Data");
        for id in &self.ids {
            write_certificate_id(xml, id);
        }
        for certificate in &self.certificates {
            xml.element("ds:X509Certificate", &base64::encode(certificate.der()));
        }
        xml.end();
    }
}

fn write_key_value(xml: &mut Writer, key: &PublicKey) {
    xml.start("ds:KeyValue");
    if let Material::Rsa { modulus, exponent, .. } = key.material() {
        xml.start("ds:RSAKeyValue");
        xml.element("ds:Modulus", &base64::encode(modulus)).element("ds:Exponent", &base64::encode(exponent));
    } else {
        let curve = match key.bits() {
            256 => P256,
            384 => P384,
            _ => P521,
        };
        xml.start("dsig11:ECKeyValue").namespace("dsig11", NAMESPACE_11);
        xml.start("dsig11:NamedCurve").attribute("URI", &format!("urn:oid:{curve}")).end();
        xml.element("dsig11:PublicKey", &base64::encode(key.encoded()));
    }
    xml.end().end();
}

fn write_certificate_id(xml: &mut Writer, id: &CertificateId) {
    match id {
        CertificateId::IssuerSerial(issuer, serial) => xml
            .start("ds:X509IssuerSerial")
            .element("ds:X509IssuerName", &issuer.to_string())
            .element("ds:X509SerialNumber", serial)
            .end(),
        CertificateId::SubjectKeyId(id) => xml.element("ds:X509SKI", &base64::encode(id)),
        CertificateId::SubjectName(name) => xml.element("ds:X509SubjectName", &name.to_string()),
        CertificateId::Thumbprint(hash) => write_digest(xml, DigestAlgorithm::Sha1, hash),
        CertificateId::Digest(algorithm, hash) => write_digest(xml, *algorithm, hash),
    };
}

fn write_digest<'w>(xml: &'w mut Writer, algorithm: DigestAlgorithm, hash: &[u8]) -> &'w mut Writer {
    xml.start("dsig11:X509Digest").namespace("dsig11", NAMESPACE_11);
    xml.attribute("Algorithm", algorithm.uri()).text(&base64::encode(hash)).end()
}

impl From<Certificate> for KeyInfo {
    fn from(certificate: Certificate) -> Self {
        Self::new().with_certificate(certificate)
    }
}

impl From<PublicKey> for KeyInfo {
    fn from(key: PublicKey) -> Self {
        Self::new().with_key_value(key)
    }
}
