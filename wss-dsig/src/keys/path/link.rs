//! One certificate of a path, also in the validator's own types.

use std::collections::BTreeSet;

use pkix_types::der::asn1::{AnyRef, BitString, OctetString, UtcTime};
use pkix_types::der::oid::AssociatedOid;
use pkix_types::der::{self as pkix_der, Decode, DecodeOwned, Encode, Tag, TagNumber, Tagged};
use pkix_types::ext::Extension;
use pkix_types::ext::pkix::name::GeneralName;
use pkix_types::ext::pkix::{
    CertificatePolicies, CrlDistributionPoints, KeyUsage, NameConstraints, SubjectAltName,
};
use pkix_types::name::Name;
use pkix_types::serial_number::SerialNumber;
use pkix_types::time::{Time, Validity};
use pkix_types::{TbsCertificate, Version};

use super::signed::Signed;
use crate::error::excerpt;
use crate::keys::certificate::Fields;
use crate::{Certificate, DigestAlgorithm};

/// The validator sorts and compares the attributes of an RDN in quadratic time. Real ones have one to three.
const MAX_RDN_ATTRIBUTES: usize = 16;

pub(super) struct Link {
    pub(super) certificate: Certificate,
    pub(super) parsed: pkix_types::Certificate,
    pub(super) signed: Signed,
    /// Whether the caller gave it as a trusted CA.
    pub(super) is_trusted: bool,
}

/// The certificate that broke a rule, and the rule as the rest of a sentence about it.
#[derive(Clone)]
pub(super) struct Refusal {
    pub(super) certificate: Certificate,
    pub(super) rule: String,
}

impl Link {
    pub(super) fn new(certificate: &Certificate, is_trusted: bool) -> Result<Self, Refusal> {
        let malformed = |cause: &dyn std::fmt::Display| Refusal {
            certificate: certificate.clone(),
            rule: format!("is malformed: {cause}"),
        };
        let signed = Signed::read(certificate.der()).map_err(|cause| malformed(&cause))?;
        let fields = Fields::read(certificate.der()).map_err(|cause| malformed(&cause))?;
        let extensions = fields.extensions().map_err(|cause| malformed(&cause))?;
        if has_wide_name(&fields, extensions) {
            return Err(malformed(&format!("a name has an RDN of over {MAX_RDN_ATTRIBUTES} attributes")));
        }
        let parsed = translate(&fields, extensions, &signed).map_err(|cause| malformed(&cause))?;
        let mut seen = BTreeSet::new();
        if !parsed.tbs_certificate.extensions.iter().flatten().all(|each| seen.insert(each.extn_id)) {
            return Err(malformed(&"it repeats an extension"));
        }
        Ok(Self { certificate: certificate.clone(), parsed, signed, is_trusted })
    }

    pub(super) fn subject(&self) -> &Name {
        &self.parsed.tbs_certificate.subject
    }

    pub(super) fn issuer(&self) -> &Name {
        &self.parsed.tbs_certificate.issuer
    }

    /// The issuer's name, fit for a message.
    pub(super) fn issuer_text(&self) -> String {
        excerpt(&self.certificate.issuer().map(|name| name.to_string()).unwrap_or_default())
    }

    /// Whether both certify one key for one name.
    pub(super) fn is_same_entity(&self, other: &Self) -> bool {
        let key = |link: &Self| link.certificate.public_key().ok().cloned();
        key(self) == key(other) && pkix_path::names_match(self.subject(), other.subject())
    }

    pub(super) fn extension<T: AssociatedOid + DecodeOwned>(&self) -> pkix_der::Result<Option<T>> {
        Ok(self.parsed.tbs_certificate.get()?.map(|(_critical, value)| value))
    }

    /// A copy for the validator with `value` as its only extension.
    pub(super) fn with_only<T: AssociatedOid + Encode>(
        &self,
        value: &T,
    ) -> pkix_der::Result<pkix_types::Certificate> {
        let extension =
            Extension { extn_id: T::OID, critical: false, extn_value: OctetString::new(value.to_der()?)? };
        let mut copy = self.parsed.clone();
        copy.tbs_certificate.extensions = Some(vec![extension]);
        Ok(copy)
    }

    /// Whether its key usage allows `wanted`; `None` if it states none.
    pub(super) fn allows(&self, wanted: impl Fn(&KeyUsage) -> bool) -> Option<bool> {
        self.extension().map_or(Some(false), |usage| usage.as_ref().map(wanted))
    }

    pub(super) fn is_ca(&self) -> bool {
        pkix_path::cert_is_ca(&self.parsed).unwrap_or(true)
    }

    pub(super) fn refusal(&self, rule: impl Into<String>) -> Refusal {
        Refusal { certificate: self.certificate.clone(), rule: rule.into() }
    }
}

/// Looks wherever the validator decodes a name, and decodes none.
fn has_wide_name(fields: &Fields<'_>, extensions: Option<&[u8]>) -> bool {
    let relative_name = Tag::ContextSpecific { constructed: true, number: TagNumber::N1 };
    let extensions = extensions.and_then(|der| Vec::<AnyRef<'_>>::from_der(der).ok()).unwrap_or_default();
    let mut extensions = extensions.into_iter().filter_map(|raw| raw.decode_as::<Extension>().ok());
    [fields.issuer, fields.subject].iter().any(|name| has_wide(&[Tag::Set], name, 0))
        || extensions.any(|each| match each.extn_id {
            SubjectAltName::OID | NameConstraints::OID => {
                has_wide(&[Tag::Set], each.extn_value.as_bytes(), 0)
            }
            CrlDistributionPoints::OID => has_wide(&[Tag::Set, relative_name], each.extn_value.as_bytes(), 0),
            _ => false,
        })
}

/// Whether `der` holds an object with one of `tags` and more members than an RDN may have.
fn has_wide(tags: &[Tag], der: &[u8], depth: usize) -> bool {
    /// An RDN lies deepest in a distribution point's full name.
    const MAX_DEPTH: usize = 6;
    objects(der).filter(|object| object.tag().is_constructed()).any(|object| {
        (tags.contains(&object.tag()) && objects(object.value()).count() > MAX_RDN_ATTRIBUTES)
            || (depth < MAX_DEPTH && has_wide(tags, object.value(), depth + 1))
    })
}

fn objects(der: &[u8]) -> impl Iterator<Item = AnyRef<'_>> {
    let mut reader = pkix_der::SliceReader::new(der).ok();
    std::iter::from_fn(move || AnyRef::decode(reader.as_mut()?).ok())
}

/// Field by field, since the validator's parser refuses a whole certificate for a value that it cannot hold.
fn translate(
    fields: &Fields<'_>,
    extensions: Option<&[u8]>,
    signed: &Signed,
) -> pkix_der::Result<pkix_types::Certificate> {
    let [not_before, not_after] = <[AnyRef<'_>; 2]>::from_der(fields.validity)?;
    let extensions = extensions.map(Vec::<AnyRef<'_>>::from_der).transpose()?.unwrap_or_default();
    let issuer = Name::from_der(fields.issuer)?;
    let extensions =
        extensions.into_iter().filter_map(|raw| extension(raw, &issuer)).collect::<Result<_, _>>()?;
    let tbs_certificate = TbsCertificate {
        version: Version::V3,
        serial_number: serial_number(fields.serial)?,
        signature: Decode::from_der(fields.algorithm)?,
        issuer,
        validity: Validity { not_before: time(not_before)?, not_after: time(not_after)? },
        subject: Decode::from_der(fields.subject)?,
        subject_public_key_info: Decode::from_der(fields.key)?,
        issuer_unique_id: None,
        subject_unique_id: None,
        extensions: Some(extensions),
    };
    let signature_algorithm = Decode::from_der(&signed.algorithm)?;
    Ok(pkix_types::Certificate {
        tbs_certificate,
        signature_algorithm,
        signature: BitString::from_bytes(&[])?,
    })
}

/// Takes padded numbers too. One that is too long is in no CRL that loads, so its hash stands for it.
fn serial_number(value: &[u8]) -> pkix_der::Result<SerialNumber> {
    (AnyRef::new(Tag::Integer, value)?.decode_as())
        .or_else(|_| SerialNumber::new(value))
        .or_else(|_| SerialNumber::new(&DigestAlgorithm::Sha1.digest(value)[1..]))
}

/// The validator's clock starts in 1970, and UTCTime in 1950 (RFC 5280, section 4.1.2.5.1).
fn time(value: AnyRef<'_>) -> pkix_der::Result<Time> {
    match (value.tag(), value.value()) {
        (Tag::UtcTime, [b'5' | b'6', ..]) => Ok(UtcTime::from_unix_duration(Default::default())?.into()),
        _ => Time::from_der(&value.to_der()?),
    }
}

/// Leaves out what has an identifier that the validator cannot hold, such as one made from a UUID, where
/// that lifts no restriction: an extension that is not critical, and policies, since none is asked for.
fn extension(raw: AnyRef<'_>, issuer: &Name) -> Option<pkix_der::Result<Extension>> {
    let parts = |der: &[u8]| Vec::<AnyRef<'_>>::from_der(der).map(|parts| parts.len());
    match raw.decode_as::<Extension>() {
        Err(_) if raw.to_der().and_then(|der| parts(&der)) == Ok(2) && !has_readable_id(raw) => None,
        Ok(policies) if policies.extn_id == CertificatePolicies::OID => {
            let value = policies.extn_value.as_bytes();
            (CertificatePolicies::from_der(value).is_ok() || parts(value).is_err()).then_some(Ok(policies))
        }
        Ok(points) if points.extn_id == CrlDistributionPoints::OID => Some(points_served_by(issuer, points)),
        other => Some(other),
    }
}

/// Keeps the distribution points whose CRLs `issuer` signs, since the validator reads no `cRLIssuer` (RFC 5280,
/// section 6.3.3 b 1). The result is not critical: revocation is checked after the validator has run.
fn points_served_by(issuer: &Name, extension: Extension) -> pkix_der::Result<Extension> {
    let Ok(mut points) = CrlDistributionPoints::from_der(extension.extn_value.as_bytes()) else {
        return Ok(extension);
    };
    let is_issuer = |name: &GeneralName| matches!(name, GeneralName::DirectoryName(name) if pkix_path::names_match(name, issuer));
    points.0.retain(|point| point.crl_issuer.as_ref().is_none_or(|names| names.iter().any(is_issuer)));
    Ok(Extension { critical: false, extn_value: OctetString::new(points.to_der()?)?, ..extension })
}

/// Whether the validator can hold the extension's identifier, so that the fault is in the rest.
fn has_readable_id(raw: AnyRef<'_>) -> bool {
    pkix_der::SliceReader::new(raw.value())
        .and_then(|mut reader| pkix_der::oid::ObjectIdentifier::decode(&mut reader))
        .is_ok()
}
