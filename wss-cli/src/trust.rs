//! The flags that say whose word is taken.

use std::io::Write;
use std::path::PathBuf;

use wss_profile::dsig::{self, CertificateAuthority, VerifyingKey};
use wss_profile::saml::NameId;
use wss_profile::saml::metadata::Metadata;
use wss_profile::{Timestamp, Trust, TrustedKey};

use crate::failure::{Failure, Result};
use crate::files;
use crate::keys::Keys;
use crate::terminal::printable;

#[derive(clap::Args)]
#[command(
    next_help_heading = "Trust (flags repeat; CERT is a certificate, public key or bundle: PEM, DER, PKCS#7, PKCS#12 or JKS)"
)]
pub(crate) struct IssuerArgs {
    /// CERT signs assertions whose Issuer is NAME
    #[arg(long, num_args = 2, value_names = ["NAME", "CERT"])]
    issuer: Vec<String>,
    /// So does whichever key the CA certifies for the distinguished name SUBJECT
    #[arg(long, num_args = 3, value_names = ["NAME", "CA", "SUBJECT"])]
    issuer_ca: Vec<String>,
    /// Take issuers and their signing keys from federation metadata
    #[arg(long, value_name = "FILE")]
    metadata: Vec<PathBuf>,
    /// Demand that metadata is signed by CERT
    #[arg(long, value_name = "CERT", requires = "metadata")]
    metadata_cert: Vec<PathBuf>,
    /// Check revocation under every CA; each issuer on a path then needs a current CRL
    #[arg(long, value_name = "FILE")]
    crl: Vec<PathBuf>,
    /// Intermediate CA certificates that signers do not send
    #[arg(long, value_name = "CERT")]
    intermediate: Vec<PathBuf>,
}

#[derive(clap::Args)]
pub(crate) struct TrustArgs {
    #[command(flatten)]
    issuers: IssuerArgs,
    /// CERT's holder may vouch for ISSUER's assertions, signed or not
    #[arg(long, num_args = 2, value_names = ["ISSUER", "CERT"])]
    attester: Vec<String>,
    /// So may whichever key the CA certifies for SUBJECT
    #[arg(long, num_args = 3, value_names = ["ISSUER", "CA", "SUBJECT"])]
    attester_ca: Vec<String>,
    /// So may ISSUER's subject NAME, once confirmed by holder-of-key; not a namesake with a qualifier
    #[arg(long, num_args = 2, value_names = ["ISSUER", "NAME"])]
    attester_subject: Vec<String>,
    /// So may the subject with this NameQualifier and SPNameQualifier; give "" for one that it lacks
    #[arg(long, num_args = 4, value_names = ["ISSUER", "NAME", "QUALIFIER", "SP_QUALIFIER"])]
    attester_name_id: Vec<String>,
    /// CERT's holder may sign in its own name: a message without an assertion, or with a bearer one
    #[arg(long, value_name = "CERT")]
    signer: Vec<PathBuf>,
    /// So may whichever key the CA certifies for SUBJECT
    #[arg(long, num_args = 2, value_names = ["CA", "SUBJECT"])]
    signer_ca: Vec<String>,
    /// A certificate that an assertion points at without including it; it gains no trust
    #[arg(long, value_name = "CERT")]
    known_cert: Vec<PathBuf>,
}

impl IssuerArgs {
    /// Each issuer's name with one of its keys.
    pub(crate) fn load(
        &self,
        keys: &Keys<'_>,
        policy: &dsig::Policy,
        now: Timestamp,
    ) -> Result<Vec<(String, TrustedKey)>> {
        let mut issuers = self.named_keys(&self.issuer, &self.issuer_ca, keys)?;
        let mut signers = Vec::new();
        for path in &self.metadata_cert {
            signers.extend(
                keys.pinned(path)?.iter().filter_map(TrustedKey::pinned_key).cloned().map(VerifyingKey::from),
            );
        }
        for path in &self.metadata {
            let read = |file: &[u8]| match signers.is_empty() {
                true => Metadata::vouched_for(file, now),
                false => Metadata::signed(file, &signers, policy, now),
            };
            let metadata = files::load(path, read)?;
            for flaw in metadata.flaws() {
                let warning = format!("warning: {}: passed over: {flaw}", path.display());
                let _ = writeln!(std::io::stderr(), "{}", printable(&warning));
            }
            for issuer in metadata.issuers() {
                issuers.extend(issuer.trusted_keys().into_iter().map(|key| (issuer.name().to_owned(), key)));
            }
        }
        Ok(issuers)
    }

    /// `pinned` holds pairs of name and file; `certified` triples of name, CA and subject.
    fn named_keys(
        &self,
        pinned: &[String],
        certified: &[String],
        keys: &Keys<'_>,
    ) -> Result<Vec<(String, TrustedKey)>> {
        let mut named = Vec::new();
        for [name, path] in pinned.as_chunks().0 {
            named.extend(keys.pinned(path)?.into_iter().map(|key| (name.clone(), key)));
        }
        for [name, authority, subject] in certified.as_chunks().0 {
            named.push((name.clone(), self.certified(authority, subject, keys)?));
        }
        Ok(named)
    }

    fn certified(&self, path: &str, subject: &str, keys: &Keys<'_>) -> Result<TrustedKey> {
        let mut authority = CertificateAuthority::new(&keys.certificates(path)?).map_err(Failure::usage)?;
        for path in &self.intermediate {
            authority = authority.with_intermediates(keys.all_certificates(path)?);
        }
        for path in &self.crl {
            authority = files::load(path, |file| authority.with_crls(file))?;
        }
        Ok(TrustedKey::certified_by(authority, subject.parse().map_err(Failure::usage)?))
    }

    /// Refuses a CRL that nothing would consult, since the user believes that revocation is checked.
    pub(crate) fn check_crls_apply(&self, has_other_authorities: bool) -> Result {
        if self.crl.is_empty() || has_other_authorities || !self.issuer_ca.is_empty() {
            return Ok(());
        }
        Err(Failure::usage(
            "--crl applies to trust by CA, and no CA is given; a pinned certificate is not checked for revocation",
        ))
    }
}

impl TrustArgs {
    pub(crate) fn has_signers(&self) -> bool {
        !self.signer.is_empty() || !self.signer_ca.is_empty()
    }

    pub(crate) fn load(&self, keys: &Keys<'_>, policy: &dsig::Policy, now: Timestamp) -> Result<Trust> {
        self.issuers.check_crls_apply(!self.attester_ca.is_empty() || !self.signer_ca.is_empty())?;
        let mut trust = Trust::new();
        for (name, key) in self.issuers.load(keys, policy, now)? {
            trust = trust.issuer(name, key);
        }
        for (issuer, key) in self.issuers.named_keys(&self.attester, &self.attester_ca, keys)? {
            trust = trust.attester(issuer, key);
        }
        for [issuer, name] in self.attester_subject.as_chunks().0 {
            trust = trust.attester_subject(issuer, name);
        }
        for [issuer, name, qualifier, sp_qualifier] in self.attester_name_id.as_chunks().0 {
            trust = trust.attester_name_id(
                issuer,
                NameId::new(name).with_qualifier(qualifier).with_sp_qualifier(sp_qualifier),
            );
        }
        for path in &self.signer {
            trust = keys.pinned(path)?.into_iter().fold(trust, Trust::signer);
        }
        for [authority, subject] in self.signer_ca.as_chunks().0 {
            trust = trust.signer(self.issuers.certified(authority, subject, keys)?);
        }
        for path in &self.known_cert {
            trust = keys.all_certificates(path)?.into_iter().fold(trust, Trust::known_certificate);
        }
        Ok(trust)
    }
}
