use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use rustls_pki_types::{CertificateDer, TrustAnchor, UnixTime};
use webpki::{CertRevocationList, EndEntityCert, ExpirationPolicy, OwnedCertRevocationList};
use webpki::{ExtendedKeyUsageValidator, KeyPurposeIdIter, RevocationOptionsBuilder, VerifiedPath};
use x509_cert::certificate::Raw;
use x509_cert::crl::CertificateList;
use x509_cert::der::Decode;
use x509_cert::der::oid::AssociatedOid;
use x509_cert::ext::pkix::{CrlNumber, KeyUsage};

use super::{file, path_algorithms};
use crate::{Certificate, Error, ErrorKind};

/// Trust anchors, with the intermediates and CRLs for validating paths to them (RFC 5280, section 6).
///
/// Certificates and CRLs must be signed with SHA-2, by RSA (2048 bits or more; PKCS#1 v1.5 or PSS),
/// P-256 or P-384. A version 1 or self-signed CA certificate cannot be an end entity; pin those.
#[derive(Clone, Debug)]
pub struct CertificateAuthority {
    anchors: Arc<[TrustAnchor<'static>]>,
    intermediates: Vec<Certificate>,
    /// Newest first, since the validator takes the first CRL that it finds for an issuer.
    crls: Vec<(Option<Recency>, Arc<CertRevocationList<'static>>)>,
}

impl CertificateAuthority {
    /// Trusts each of `anchors`, whatever its own dates.
    ///
    /// # Errors
    /// If there is none, or one is malformed.
    pub fn new(anchors: &[Certificate]) -> Result<Self, Error> {
        if anchors.is_empty() {
            return Err(Error::key("a certificate authority needs at least one certificate"));
        }
        let anchors = anchors.iter().map(|certificate| {
            let der = CertificateDer::from(certificate.der());
            let anchor = webpki::anchor_from_trusted_cert(&der).map(|anchor| anchor.to_owned());
            anchor.map_err(|cause| Error::key(format!("{certificate:?} cannot be a trust anchor: {cause}")))
        });
        Ok(Self { anchors: anchors.collect::<Result<_, _>>()?, intermediates: Vec::new(), crls: Vec::new() })
    }

    /// Adds intermediates for signers that send only their own certificate. They confer no trust.
    #[must_use]
    pub fn with_intermediates(mut self, intermediates: impl IntoIterator<Item = Certificate>) -> Self {
        self.intermediates.extend(intermediates);
        self
    }

    /// Adds the CRLs of a PEM or DER file. From then on every certificate below the anchor needs a
    /// current CRL of its issuer. Of several by one issuer, the newest counts.
    ///
    /// # Errors
    /// If the file holds no CRL, or a malformed one.
    pub fn with_crls(mut self, file: &[u8]) -> Result<Self, Error> {
        let blocks = file::blocks(file)?;
        let before = self.crls.len();
        for block in blocks.iter().filter(|block| block.may_be("CRL")) {
            let crl = OwnedCertRevocationList::from_der(&block.der)
                .map_err(|cause| Error::key(format!("the CRL cannot be used: {cause}")))?;
            self.crls.push((recency(&block.der), Arc::new(crl.into())));
        }
        self.crls.sort_by(|(a, _), (b, _)| b.cmp(a));
        if self.crls.len() == before { Err(file::lacks("CRL", &blocks)) } else { Ok(self) }
    }

    /// Validates the path, dates, key usage and revocation of a signing certificate at `now`.
    ///
    /// # Errors
    /// [`ErrorKind::UntrustedCertificate`] with the cause.
    pub fn validate(
        &self,
        end_entity: &Certificate,
        sent: &[Certificate],
        now: SystemTime,
    ) -> Result<(), Error> {
        let untrusted =
            |problem| ErrorKind::UntrustedCertificate { subject: end_entity.to_string(), problem };
        self.validate_path(end_entity, sent, now).map_err(|cause| untrusted(describe(&cause)))?;
        if !permits(end_entity, |usage| usage.digital_signature() || usage.non_repudiation()) {
            return Err(untrusted("its key usage does not allow signing".into()).into());
        }
        Ok(())
    }

    fn validate_path(
        &self,
        end_entity: &Certificate,
        sent: &[Certificate],
        now: SystemTime,
    ) -> Result<(), webpki::Error> {
        let intermediates: Vec<_> =
            sent.iter().chain(&self.intermediates).map(|each| each.der().into()).collect();
        let crls: Vec<_> = self.crls.iter().map(|(_, crl)| crl.as_ref()).collect();
        let revocation = RevocationOptionsBuilder::new(&crls)
            .ok()
            .map(|options| options.with_expiration_policy(ExpirationPolicy::Enforce).build());
        let now = UnixTime::since_unix_epoch(now.duration_since(UNIX_EPOCH).unwrap_or_default());
        let der = CertificateDer::from(end_entity.der());
        EndEntityCert::try_from(&der)?.verify_for_usage(
            path_algorithms::ALL,
            &self.anchors,
            &intermediates,
            now,
            AnyPurpose,
            revocation,
            Some(&intermediates_may_certify),
        )?;
        Ok(())
    }
}

/// When a CRL was issued, then its number as DER, which sorts as the integer does.
type Recency = (Duration, Option<Vec<u8>>);

fn recency(der: &[u8]) -> Option<Recency> {
    let list = CertificateList::<Raw>::from_der(der).ok()?.tbs_cert_list;
    let number = list.crl_extensions.iter().flatten().find(|extension| extension.extn_id == CrlNumber::OID);
    Some((list.this_update.to_unix_duration(), number.map(|number| number.extn_value.as_bytes().to_vec())))
}

/// The validator leaves key usage to its caller (RFC 5280, section 6.1.4 n).
fn intermediates_may_certify(path: &VerifiedPath<'_>) -> Result<(), webpki::Error> {
    let may_certify =
        |der: &[u8]| Certificate::from_der(der).is_ok_and(|ca| permits(&ca, KeyUsage::key_cert_sign));
    if path.intermediate_certificates().all(|ca| may_certify(&ca.der())) {
        Ok(())
    } else {
        Err(webpki::Error::EndEntityUsedAsCa)
    }
}

/// A certificate without the extension may be used for anything.
fn permits(certificate: &Certificate, wanted: impl Fn(&KeyUsage) -> bool) -> bool {
    certificate.extension::<KeyUsage>().is_ok_and(|usage| usage.as_ref().is_none_or(wanted))
}

/// No extended key usage stands for signing XML; deployments use TLS, e-mail and private ones.
struct AnyPurpose;

impl ExtendedKeyUsageValidator for AnyPurpose {
    fn validate(&self, mut purposes: KeyPurposeIdIter<'_, '_>) -> Result<(), webpki::Error> {
        purposes.try_for_each(|purpose| purpose.map(drop))
    }
}

fn describe(cause: &webpki::Error) -> String {
    use webpki::Error as Cause;
    match cause {
        Cause::CertExpired { .. } => "it, or an intermediate, has expired".into(),
        Cause::CertNotValidYet { .. } => "it, or an intermediate, is not yet valid".into(),
        Cause::CertRevoked => "it, or an intermediate, is revoked".into(),
        Cause::CrlExpired { .. } => "a CRL on its path is out of date".into(),
        Cause::UnknownRevocationStatus => "an issuer on its path has no CRL among those given".into(),
        Cause::UnknownIssuer => "no path leads to a trusted CA; an intermediate may be missing".into(),
        Cause::EndEntityUsedAsCa => "an issuer on its path may not sign certificates".into(),
        Cause::CaUsedAsEndEntity | Cause::UnsupportedCertVersion => {
            "it is a CA or version 1 certificate, which can only be pinned".into()
        }
        Cause::InvalidSignatureForPublicKey => {
            "an issuer's signature does not verify, or its RSA key is under 2048 bits".into()
        }
        Cause::InvalidCrlSignatureForPublicKey => "a CRL on its path is not signed by its issuer".into(),
        Cause::UnsupportedSignatureAlgorithmContext(_) => {
            "it, or an intermediate, is signed with an algorithm that is not accepted, such as SHA-1".into()
        }
        other => format!("path validation failed with {other}"),
    }
}
