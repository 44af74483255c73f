//! Certificates as tokens and in references (X.509 Token Profile 1.1).

use wss_dsig::{Certificate, CertificateId, KeyInfo, Random, base64};
use wss_xml::{Node, Writer};

use super::dialect::{BASE64_BINARY, Dialects};
use super::reference_writer::{ReferenceTag, write_key_identifier};
use crate::error::excerpt;
use crate::{Error, Limits};

pub(crate) const X509_V3: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3";
const X509_V1: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v1";
const PKI_PATH: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509PKIPathv1";
const SUBJECT_KEY_ID: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509SubjectKeyIdentifier";
const THUMBPRINT: &str = "http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#ThumbprintSHA1";

/// How a message points at a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum X509Reference {
    /// A direct reference to a `BinarySecurityToken` that holds the certificate.
    Token,
    /// A direct reference to a `BinarySecurityToken` that holds the whole chain.
    PkiPath,
    /// Issuer name and serial number; the receiver must have the certificate.
    IssuerSerial,
    /// The subject key identifier; the receiver must have the certificate.
    SubjectKeyId,
    /// The SHA-1 thumbprint; the receiver must have the certificate.
    Thumbprint,
    /// The certificates themselves, in `ds:X509Data`.
    X509Data,
}

/// How a certificate's issuer is spelled in [`X509Reference::IssuerSerial`]. Receivers here read both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum IssuerNames {
    /// As RFC 4514 has it: `CN=CA,O=Quill\, Inc.`.
    #[default]
    Escaped,
    /// As .NET has it, which WCF compares as text: `CN=CA, O="Quill, Inc."`.
    Quoted,
}

/// The content of a `ds:KeyInfo` that names a certificate.
pub(crate) struct CertificateReference {
    pub(crate) xml: String,
    /// The token that it refers to, which goes into the Security header.
    pub(crate) token: Option<String>,
    pub(crate) token_id: Option<String>,
}

impl X509Reference {
    /// `tag` starts the token reference.
    pub(crate) fn write(
        self,
        chain: &[Certificate],
        tag: ReferenceTag<'_>,
        issuer_names: IssuerNames,
        random: &Random,
    ) -> Result<CertificateReference, Error> {
        let certificate =
            chain.first().ok_or_else(|| Error::cannot_secure("the certificate chain is empty"))?;
        let identify = |value_type, value: &[u8]| {
            let mut xml = tag.start(None);
            write_key_identifier(
                &mut xml,
                tag.dialect,
                value_type,
                Some(BASE64_BINARY),
                &base64::encode(value),
            );
            Ok(CertificateReference { xml: xml.end().finish()?, token: None, token_id: None })
        };
        let (value_type, token_type, content) = match self {
            Self::Token => (X509_V3, None, certificate.der().to_vec()),
            // WS-I Basic Security Profile 1.1, R5215.
            Self::PkiPath => (PKI_PATH, Some(PKI_PATH), Certificate::to_pki_path(chain)?),
            Self::Thumbprint => return identify(THUMBPRINT, &certificate.thumbprint()),
            Self::SubjectKeyId => {
                let missing =
                    || Error::cannot_secure(format!("{certificate:?} has no subject key identifier"));
                return identify(SUBJECT_KEY_ID, &certificate.subject_key_id().ok_or_else(missing)?);
            }
            Self::IssuerSerial => {
                return Ok(CertificateReference {
                    xml: issuer_serial_xml(certificate, tag, issuer_names)?,
                    token: None,
                    token_id: None,
                });
            }
            Self::X509Data => {
                return Ok(CertificateReference {
                    xml: x509_data_xml(chain, tag)?,
                    token: None,
                    token_id: None,
                });
            }
        };
        let (mut token, dialect, id) = (Writer::new(), tag.dialect, random.id("X509-")?);
        dialect
            .write_id(token.start("wsse:BinarySecurityToken").namespace("wsse", dialect.names().wsse), &id);
        dialect.attribute(&mut token, "wsse", "EncodingType", BASE64_BINARY);
        dialect.attribute(&mut token, "wsse", "ValueType", value_type);
        let token = token.text(&base64::encode(&content)).end().finish()?;
        Ok(CertificateReference {
            xml: tag.to_fragment(&id, value_type, token_type)?,
            token: Some(token),
            token_id: Some(id),
        })
    }
}

fn issuer_serial_xml(
    certificate: &Certificate,
    tag: ReferenceTag<'_>,
    names: IssuerNames,
) -> Result<String, Error> {
    let CertificateId::IssuerSerial(issuer, serial) = CertificateId::issuer_serial(certificate)? else {
        return Err(Error::cannot_secure(format!("{certificate:?} has no issuer and serial number")));
    };
    let issuer = if names == IssuerNames::Quoted { issuer.to_quoted_string() } else { issuer.to_string() };
    let mut xml = tag.start(None);
    xml.namespace("ds", wss_dsig::NAMESPACE).start("ds:X509Data").start("ds:X509IssuerSerial");
    xml.element("ds:X509IssuerName", &issuer).element("ds:X509SerialNumber", &serial);
    Ok(xml.end().end().end().finish()?)
}

/// Services that ask for this form look for it directly in the `KeyInfo`. Only a label needs a reference around it.
fn x509_data_xml(chain: &[Certificate], tag: ReferenceTag<'_>) -> Result<String, Error> {
    let mut data = Writer::new();
    data.start("ds:X509Data").namespace("ds", wss_dsig::NAMESPACE);
    for certificate in chain {
        data.element("ds:X509Certificate", &base64::encode(certificate.der()));
    }
    let data = data.end().finish()?;
    Ok(if tag.usage.is_empty() { data } else { tag.start(None).raw(&data).end().finish()? })
}

/// Reads a `BinarySecurityToken`, or a `KeyIdentifier` that stands for a certificate.
pub(crate) fn read(element: Node<'_>, dialects: Dialects, limits: &Limits) -> Result<KeyInfo, Error> {
    let bytes = || match dialects.attribute(element, &["EncodingType"])? {
        None | Some(BASE64_BINARY) => Ok(base64::decode_element(element)?),
        Some(other) => Err(Error::unsupported(element, format!("the EncodingType {:?}", excerpt(other)))),
    };
    Ok(match dialects.attribute(element, &["ValueType"])?.unwrap_or_default() {
        X509_V3 | X509_V1 => Certificate::from_der(bytes()?)?.into(),
        PKI_PATH => {
            let chain = Certificate::from_pki_path(&bytes()?, &limits.signature)?;
            chain.into_iter().fold(KeyInfo::new(), KeyInfo::with_certificate)
        }
        SUBJECT_KEY_ID => KeyInfo::new().with_certificate_id(CertificateId::SubjectKeyId(bytes()?)),
        THUMBPRINT => KeyInfo::new().with_certificate_id(CertificateId::Thumbprint(bytes()?)),
        other => return Err(Error::unsupported(element, format!("the ValueType {:?}", excerpt(other)))),
    })
}

/// Whether `info` names its certificate by a hash, which nobody can make another certificate match.
pub(crate) fn points_by_hash(info: &KeyInfo) -> bool {
    info.certificate_ids().iter().any(CertificateId::is_hash)
}

/// Whether `info` points at `certificate` without including it.
pub(crate) fn points_at(info: &KeyInfo, certificate: &Certificate) -> bool {
    !info.certificate_ids().is_empty() && info.certificate_ids().iter().all(|id| id.matches(certificate))
}
