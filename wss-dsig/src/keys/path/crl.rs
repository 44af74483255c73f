//! One CRL, indexed when it is loaded, so that a long one does not slow each message.

use std::collections::HashMap;
use std::sync::OnceLock;

use pkix_path::TrustAnchor;
use pkix_revocation::{CrlChecker, Error as Cause, RevocationChecker};
use pkix_types::Version;
use pkix_types::crl::{CertificateList, RevokedCert, TbsCertList};
use pkix_types::der::asn1::{AnyRef, BitString, Uint};
use pkix_types::der::oid::ObjectIdentifier;
use pkix_types::der::oid::db::rfc5280 as oid;
use pkix_types::der::{self as pkix_der, Decode, DecodeOwned, Encode, Tag};
use pkix_types::ext::Extension;
use pkix_types::ext::pkix::{CrlDistributionPoints, CrlReason, IssuingDistributionPoint};
use pkix_types::name::Name;
use pkix_types::time::Time;

use super::link::Link;
use super::signed::{Signed, VerifiedApart};
use crate::error::excerpt;
use crate::{Error, PublicKey};

/// The extensions of a CRL or entry that may be critical (RFC 5280, sections 5.2 and 5.3).
const UNDERSTOOD: [ObjectIdentifier; 8] = [
    oid::ID_CE_AUTHORITY_KEY_IDENTIFIER,
    oid::ID_CE_ISSUER_ALT_NAME,
    oid::ID_CE_CRL_NUMBER,
    oid::ID_CE_DELTA_CRL_INDICATOR,
    oid::ID_CE_ISSUING_DISTRIBUTION_POINT,
    oid::ID_CE_CRL_REASONS,
    oid::ID_CE_INVALIDITY_DATE,
    oid::ID_CE_CERTIFICATE_ISSUER,
];

/// A CRL number's length and then its bytes, which sorts as the integer does.
type Number = (usize, Vec<u8>);

pub(super) struct Crl {
    /// All but the entries.
    header: TbsCertList,
    entries: HashMap<Vec<u8>, Vec<RevokedCert>>,
    pub(super) signed: Signed,
    /// The first key that verified it.
    signer: OnceLock<PublicKey>,
    pub(super) scope: Option<IssuingDistributionPoint>,
    pub(super) next_update: Time,
    number: Option<Number>,
    /// For a delta CRL, the number of the complete one that it adds to.
    pub(super) base: Option<Number>,
}

/// What a CRL says of a certificate in its scope.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Listing {
    Absent,
    Listed(Option<CrlReason>),
}

impl Crl {
    pub(super) fn read(der: &[u8]) -> Result<Self, Error> {
        let malformed = |cause: &dyn std::fmt::Display| Error::key(format!("the CRL is malformed: {cause}"));
        let signed = Signed::read(der).map_err(|cause| malformed(&cause))?;
        let mut header = content(&signed.content).map_err(|cause| malformed(&cause))?;
        let revoked = header.revoked_certificates.take().unwrap_or_default();
        let unusable = |problem: String| {
            Error::key(format!(
                "the CRL of {:?} cannot be used: {problem}",
                excerpt(&header.issuer.to_string())
            ))
        };
        let own = header.crl_extensions.as_deref().unwrap_or_default();
        let mut all =
            own.iter().chain(revoked.iter().flat_map(|entry| entry.crl_entry_extensions.iter().flatten()));
        if let Some(unknown) = all.find(|each| each.critical && !UNDERSTOOD.contains(&each.extn_id)) {
            return Err(unusable(format!("its critical extension {} is not understood", unknown.extn_id)));
        }
        let number = |id| {
            let number = extension::<Uint>(own, id).map_err(|cause| malformed(&cause))?;
            Ok::<_, Error>(number.map(|number| (number.as_bytes().len(), number.as_bytes().to_vec())))
        };
        Ok(Self {
            entries: index(revoked),
            signed,
            signer: OnceLock::new(),
            scope: extension(own, oid::ID_CE_ISSUING_DISTRIBUTION_POINT)
                .map_err(|cause| malformed(&cause))?,
            next_update: header.next_update.ok_or_else(|| unusable("it has no nextUpdate".into()))?,
            number: number(oid::ID_CE_CRL_NUMBER)?,
            base: number(oid::ID_CE_DELTA_CRL_INDICATOR)?,
            header,
        })
    }

    pub(super) fn issuer(&self) -> &Name {
        &self.header.issuer
    }

    pub(super) fn this_update(&self) -> Time {
        self.header.this_update
    }

    pub(super) fn is_newer_than(&self, other: &Self) -> bool {
        (seconds(self.this_update()), &self.number) > (seconds(other.this_update()), &other.number)
    }

    pub(super) fn is_signed_by(&self, key: &PublicKey) -> bool {
        let is_signer = self.signer.get() == Some(key) || self.signed.is_by(key);
        if is_signer {
            self.signer.get_or_init(|| key.clone());
        }
        is_signer
    }

    /// `None` if `link` is outside its scope (RFC 5280, section 6.3.3 b). Neither its signature nor its
    /// dates are judged.
    pub(super) fn look_up(&self, link: &Link, issuer: &Link) -> Result<Option<Listing>, Cause> {
        self.listing(&link.parsed, issuer)
    }

    /// Whether `link`, which is in its scope, would be so with no distribution points but `points`.
    pub(super) fn serves(&self, points: &CrlDistributionPoints, link: &Link, issuer: &Link) -> bool {
        let Ok(mut copy) = link.with_only(points) else { return false };
        let others = link.parsed.tbs_certificate.extensions.iter().flatten();
        let others = others.filter(|each| each.extn_id != oid::ID_CE_CRL_DISTRIBUTION_POINTS).cloned();
        copy.tbs_certificate.extensions.get_or_insert_default().extend(others);
        matches!(self.listing(&copy, issuer), Ok(Some(_)))
    }

    fn listing(
        &self,
        certificate: &pkix_types::Certificate,
        issuer: &Link,
    ) -> Result<Option<Listing>, Cause> {
        let entries = self.entries.get(certificate.tbs_certificate.serial_number.as_bytes());
        let extract =
            self.with_only(entries).map_err(|cause| Cause::CrlParseError(pkix_path::DerError::new(cause)))?;
        let at = seconds(self.this_update());
        let checker = match self.scope.as_ref().is_some_and(|scope| scope.indirect_crl) {
            true => CrlChecker::new_with_crl_issuer(extract, issuer.parsed.clone(), at, VerifiedApart),
            false => CrlChecker::new(extract, at, VerifiedApart),
        };
        // As an anchor, since the issuer need not be the one who may sign the CRL.
        match checker?.check_revocation_against_anchor(certificate, &TrustAnchor::from(&issuer.parsed)) {
            Ok(()) => Ok(Some(Listing::Absent)),
            Err(Cause::Revoked { reason_code, .. }) => Ok(Some(Listing::Listed(reason_code))),
            Err(Cause::OutOfScope(_)) => Ok(None),
            Err(other) => Err(other),
        }
    }

    fn with_only(&self, entries: Option<&Vec<RevokedCert>>) -> pkix_der::Result<Vec<u8>> {
        let tbs_cert_list = TbsCertList { revoked_certificates: entries.cloned(), ..self.header.clone() };
        let (signature_algorithm, signature) = (self.header.signature.clone(), BitString::from_bytes(&[])?);
        CertificateList { tbs_cert_list, signature_algorithm, signature }.to_der()
    }
}

pub(super) fn seconds(time: Time) -> u64 {
    time.to_unix_duration().as_secs()
}

/// Version 1 leaves out the version field, which the parser demands (RFC 5280, section 5.1.2.1).
fn content(der: &[u8]) -> pkix_der::Result<TbsCertList> {
    let fields = AnyRef::from_der(der)?.value();
    if fields.first() == Some(&Tag::Integer.octet()) {
        return TbsCertList::from_der(der);
    }
    AnyRef::new(Tag::Sequence, &[&Version::V1.to_der()?, fields].concat())?.decode_as()
}

fn extension<T: DecodeOwned>(extensions: &[Extension], id: ObjectIdentifier) -> pkix_der::Result<Option<T>> {
    let found = extensions.iter().find(|extension| extension.extn_id == id);
    found.map(|extension| T::from_der(extension.extn_value.as_bytes())).transpose()
}

/// By serial number. An entry of an indirect CRL takes along the issuer that it inherits (section 5.3.3).
fn index(revoked: Vec<RevokedCert>) -> HashMap<Vec<u8>, Vec<RevokedCert>> {
    let (mut entries, mut issuer) = (HashMap::<_, Vec<_>>::with_capacity(revoked.len()), None);
    for mut entry in revoked {
        let mut extensions = entry.crl_entry_extensions.iter().flatten();
        match (extensions.find(|each| each.extn_id == oid::ID_CE_CERTIFICATE_ISSUER), &issuer) {
            (Some(own), _) => issuer = Some(own.clone()),
            (None, Some(inherited)) => {
                entry.crl_entry_extensions.get_or_insert_default().push(inherited.clone())
            }
            (None, None) => {}
        }
        let key = entry.serial_number.as_bytes().to_vec();
        entries.entry(key).or_insert_with(|| Vec::with_capacity(1)).push(entry);
    }
    entries
}
