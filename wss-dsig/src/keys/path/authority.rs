use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use pkix_types::ext::pkix::KeyUsage;

use super::crl::Crl;
use super::link::{Link, Refusal};
use super::search::{Path, Search};
use super::{revocation, rules, validated};
use crate::error::excerpt;
use crate::keys::file;
use crate::recent::Recent;
use crate::{Certificate, Error, ErrorKind};

/// A large CA's CRL has tens of megabytes.
const MAX_CRL_FILE_BYTES: usize = 256 << 20;

const RECENT_PATHS: usize = 1024;

/// Trusted CAs, with the intermediates and CRLs for validating paths to them (RFC 5280, section 6).
///
/// Certificates and CRLs must be signed with SHA-2, by RSA (2048 bits or more; PKCS#1 v1.5 or PSS),
/// P-256, P-384 or P-521. Any certificate policy and any extended key usage is accepted.
///
/// A valid path is remembered, by this value and its clones, until any certificate or CRL at hand starts or expires.
/// Adding intermediates or CRLs starts afresh.
#[derive(Clone)]
pub struct CertificateAuthority {
    /// The trusted ones first, each once.
    certificates: Vec<Arc<Link>>,
    crls: Vec<Arc<Crl>>,
    max_signatures: usize,
    recent_paths: usize,
    /// The seconds in which each chain is known to be valid under the fields above.
    valid: Arc<Recent<Range<u64>>>,
}

impl CertificateAuthority {
    /// Trusts each of `anchors`, whatever its own dates. One that another of them certifies is judged as an
    /// intermediate, so giving a whole chain does not shield its lower CAs from expiry or revocation.
    ///
    /// # Errors
    /// If there is none, or one is malformed.
    pub fn new(anchors: &[Certificate]) -> Result<Self, Error> {
        if anchors.is_empty() {
            return Err(Error::key("a certificate authority needs at least one certificate"));
        }
        let mut authority = Self {
            certificates: Vec::new(),
            crls: Vec::new(),
            max_signatures: 100,
            recent_paths: RECENT_PATHS,
            valid: Arc::new(Recent::new(RECENT_PATHS)),
        };
        for anchor in anchors {
            authority.add(anchor, true).map_err(|refusal| {
                Error::key(format!("{anchor:?} cannot be a trust anchor: it {}", refusal.rule))
            })?;
        }
        Ok(authority)
    }

    /// Adds intermediates for signers that send only their own certificate, and the certificates of keys
    /// that sign CRLs. They confer no trust.
    #[must_use]
    pub fn with_intermediates(mut self, intermediates: impl IntoIterator<Item = Certificate>) -> Self {
        for intermediate in intermediates {
            // A malformed one is on no path.
            let _ = self.add(&intermediate, false);
        }
        self.afresh()
    }

    /// Adds the CRLs of a PEM, DER or PKCS#7 file. From then on every certificate below the trusted CAs
    /// needs a current CRL of its issuer that covers it. Of several for one key and partition, the newest
    /// counts.
    ///
    /// # Errors
    /// If the file holds no CRL, a malformed one, or one with a critical extension that is not understood.
    pub fn with_crls(mut self, file: &[u8]) -> Result<Self, Error> {
        let blocks = file::blocks_within(file, MAX_CRL_FILE_BYTES)?;
        let before = self.crls.len();
        for block in blocks.iter().filter(|block| block.may_be("CRL")) {
            self.crls.push(Arc::new(Crl::read(&block.der)?));
        }
        if self.crls.len() == before { Err(file::lacks("CRL", &blocks)) } else { Ok(self.afresh()) }
    }

    /// Bounds the certificate signatures that one validation checks in its search for paths. Default 100,
    /// as in `rustls-webpki`. The size of the paths that it judges is bounded in proportion.
    #[must_use]
    pub fn with_max_signatures(mut self, max: usize) -> Self {
        self.max_signatures = max;
        self.afresh()
    }

    /// How many valid paths are remembered. It changes speed, and no verdict. The default is 1,024; 0 turns it off.
    #[must_use]
    pub fn with_recent_paths(mut self, capacity: usize) -> Self {
        self.recent_paths = capacity;
        self.afresh()
    }

    fn afresh(self) -> Self {
        Self { valid: Arc::new(Recent::new(self.recent_paths)), ..self }
    }

    /// Validates the path, dates, constraints, key usage and revocation of a signing certificate at `now`.
    ///
    /// # Errors
    /// [`ErrorKind::UntrustedCertificate`], which names the certificate on the path and the rule it breaks.
    pub fn validate(
        &self,
        end_entity: &Certificate,
        sent: &[Certificate],
        now: SystemTime,
    ) -> Result<(), Error> {
        let now = now.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
        self.judge(end_entity, sent, now).map_err(|Refusal { certificate, rule }| {
            let problem = match certificate == *end_entity {
                true => format!("it {rule}"),
                false => format!("{:?} on its path {rule}", excerpt(&certificate.to_string())),
            };
            ErrorKind::UntrustedCertificate { subject: end_entity.to_string(), problem }.into()
        })
    }

    fn knows(&self, certificate: &Certificate) -> bool {
        self.certificates.iter().any(|known| known.certificate == *certificate)
    }

    fn add(&mut self, certificate: &Certificate, is_trusted: bool) -> Result<(), Refusal> {
        if !self.knows(certificate) {
            self.certificates.push(Arc::new(Link::new(certificate, is_trusted)?));
        }
        Ok(())
    }

    fn judge(&self, end_entity: &Certificate, sent: &[Certificate], now: u64) -> Result<(), Refusal> {
        let sent = sent.iter().filter(|each| *each != end_entity && !self.knows(each));
        let name = validated::name_of([end_entity].into_iter().chain(sent.clone()));
        if self.valid.get(&name).is_some_and(|period| period.contains(&now)) {
            return Ok(());
        }
        let target = Link::new(end_entity, false)?;
        let links: Vec<_> = sent.clone().filter_map(|each| Link::new(each, false).ok()).collect();
        let pool = || self.certificates.iter().map(Arc::as_ref).chain(&links);
        let mut search = Search::new(pool().collect(), self.max_signatures);
        let paths = search.paths(&target)?;
        let mut verdicts = paths.iter().map(|path| {
            search.afford(path)?;
            self.check(path, now, |link| self.crl_signers(link, path, now, &mut search)).map(|()| path)
        });
        // The shortest path's refusal is the likeliest to help.
        let first = verdicts.next().unwrap_or_else(|| Err(target.refusal("has no path")));
        let verdict = first.or_else(|refusal| verdicts.find(Result::is_ok).unwrap_or(Err(refusal)));
        let path = search.finish().and(verdict)?;
        self.check_may_sign(&target)?;
        // Anyone can pad a signer's chain in endless ways, so only one with nothing to spare is remembered.
        let used = path.links().iter().skip(1).filter(|link| !self.knows(&link.certificate));
        if used.count() == sent.count() {
            self.valid.insert(name, validated::steady_period(pool().chain([&target]), &self.crls, now));
        }
        Ok(())
    }

    fn check<'a>(
        &'a self,
        path: &Path<'a>,
        now: u64,
        mut other_signers: impl FnMut(&Link) -> Vec<&'a Link>,
    ) -> Result<(), Refusal> {
        rules::check(path, now)?;
        path.steps().rev().try_for_each(|(link, above)| {
            revocation::check(&self.crls, link, above, now, || other_signers(link))
        })
    }

    /// The other keys of `link`'s issuer: renewed ones, and those for CRLs alone. Each needs a valid path to
    /// the same anchor (RFC 5280, section 6.3.3 f), whose own CRLs are signed by keys on that path.
    fn crl_signers<'a>(
        &'a self,
        link: &Link,
        path: &Path<'a>,
        now: u64,
        search: &mut Search<'a>,
    ) -> Vec<&'a Link> {
        let anchor = |path: &Path<'a>| path.links().last().map(|anchor| &anchor.certificate);
        let mut signers = search.issuers_by_name(link);
        signers.retain(|signer| {
            let may_sign = signer.allows(KeyUsage::crl_sign).unwrap_or(signer.is_ca());
            let paths = if may_sign { search.paths(signer).unwrap_or_default() } else { Vec::new() };
            paths
                .iter()
                .filter(|own| anchor(own) == anchor(path))
                .any(|own| search.afford(own).and_then(|()| self.check(own, now, |_| Vec::new())).is_ok())
        });
        signers
    }

    /// No extended key usage stands for signing XML; deployments use TLS, e-mail and private ones.
    fn check_may_sign(&self, target: &Link) -> Result<(), Refusal> {
        let usage = target.allows(|usage| usage.digital_signature() || usage.non_repudiation());
        let is_trusted =
            || self.certificates.iter().any(|each| each.is_trusted && each.is_same_entity(target));
        match usage {
            _ if target.is_ca() && (usage != Some(true) || is_trusted()) => {
                Err(target.refusal("is a CA certificate, which can only be pinned as a signer"))
            }
            Some(false) => Err(target.refusal("is no signer's: its key usage does not allow signing")),
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for CertificateAuthority {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let trusted = self.certificates.iter().filter(|link| link.is_trusted).map(|link| &link.certificate);
        (f.debug_struct("CertificateAuthority"))
            .field("trusted", &Vec::from_iter(trusted))
            .field("crls", &self.crls.len())
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    const NOW: u64 = 1_893_456_000;

    fn file(name: &str) -> Vec<u8> {
        std::fs::read(format!("{}/test-keys/{name}.pem", env!("CARGO_MANIFEST_DIR"))).unwrap()
    }

    fn chain(name: &str) -> Vec<Certificate> {
        Certificate::load_chain(&file(name)).unwrap()
    }

    fn crls() -> Vec<u8> {
        [file("ca.crl"), file("intermediate.crl")].concat()
    }

    fn validate(authority: &CertificateAuthority, chain: &[Certificate], now: u64) -> Result<(), String> {
        let now = UNIX_EPOCH + Duration::from_secs(now);
        authority.validate(&chain[0], &chain[1..], now).map_err(|error| error.to_string())
    }

    #[test]
    fn a_remembered_path_changes_no_verdict_at_any_date() {
        let (bare, chain) = (CertificateAuthority::new(&chain("ca.cert")).unwrap(), chain("certified.chain"));
        for warm in [bare.clone(), bare.with_crls(&crls()).unwrap()] {
            let off = warm.clone().with_recent_paths(0);
            let links =
                chain.iter().map(|each| Link::new(each, false).ok().unwrap().parsed.tbs_certificate.validity);
            let dates = (links.flat_map(|validity| [validity.not_before, validity.not_after]))
                .chain(warm.crls.iter().flat_map(|crl| [crl.this_update(), crl.next_update]));
            let mut refusals = 0;
            for now in dates.map(super::super::crl::seconds).flat_map(|date| [date - 1, date, date + 1]) {
                validate(&warm, &chain, NOW).unwrap();
                let verdict = validate(&warm, &chain, now);
                assert_eq!(verdict, validate(&off, &chain, now), "at {now}");
                refusals += usize::from(verdict.is_err());
            }
            assert!(refusals >= 2 && warm.valid.len() == 1 && off.valid.len() == 0);
        }
    }

    #[test]
    fn a_new_crl_revokes_a_remembered_path() {
        let (before, chain) = (CertificateAuthority::new(&chain("ca.cert")).unwrap(), chain("revoked.chain"));
        validate(&before, &chain, NOW).unwrap();
        let after = before.clone().with_crls(&crls()).unwrap();
        validate(&before, &chain, NOW).unwrap();
        assert!(validate(&after, &chain, NOW).unwrap_err().contains("is revoked"));
        assert_eq!((before.valid.len(), after.valid.len()), (1, 0));
    }

    #[test]
    fn a_stranger_cannot_fill_the_table_or_borrow_from_it() {
        let (authority, good) =
            (CertificateAuthority::new(&chain("ca.cert")).unwrap(), chain("certified.chain"));
        for padding in [chain("stranger.cert"), good[1..2].to_vec()] {
            validate(&authority, &[good.clone(), padding].concat(), NOW).unwrap();
        }
        validate(&authority, &chain("stranger.cert"), NOW).unwrap_err();
        assert_eq!(authority.valid.len(), 0);
        validate(&authority, &good, NOW).unwrap();
        assert!(validate(&authority, &good[..1], NOW).unwrap_err().contains("no path"));
    }
}
