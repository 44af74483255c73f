use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use wss_dsig::{Certificate, IntoTrustedKeys, TrustedKey};
use wss_saml::NameId;

use crate::table::{Table, id};

id!(
    /// A rule that lets someone vouch.
    AttesterId
);

type SubjectFilter = Arc<dyn Fn(Option<&NameId>) -> bool + Send + Sync>;

/// Whose word a receiver takes, and for what. Nothing in a message adds to it.
///
/// Every method may be repeated, as for several keys of one issuer during a rollover. A `key` is a certificate, a
/// public key, a [`TrustedKey`], or all that [`TrustedKey::load`] returns.
#[derive(Clone, Debug, Default)]
pub struct Trust {
    issuers: HashMap<String, Vec<TrustedKey>>,
    attesters: Table<AttesterId, AttesterRule>,
    signers: Vec<TrustedKey>,
    certificates: Vec<Certificate>,
}

#[derive(Clone)]
pub(crate) struct AttesterRule {
    pub(crate) issuer: String,
    who: Who,
    filter: Option<SubjectFilter>,
}

#[derive(Clone, Debug)]
enum Who {
    Key(TrustedKey),
    Subject(NameId),
}

impl Trust {
    /// Trusts nobody.
    pub fn new() -> Self {
        Self::default()
    }

    /// `key` signs the assertions whose Issuer is exactly `name`.
    #[must_use]
    pub fn issuer(mut self, name: impl Into<String>, key: impl IntoTrustedKeys) -> Self {
        self.issuers.entry(name.into()).or_default().extend(key.into_trusted_keys());
        self
    }

    /// The holder of `key` may vouch for any subject of `issuer`'s assertions, signed or not.
    #[must_use]
    pub fn attester(self, issuer: impl Into<String>, key: impl IntoTrustedKeys) -> Self {
        self.with_attester_keys(&issuer.into(), key, None)
    }

    /// As [`attester`](Self::attester), but only for the subjects that `may_vouch_for` accepts. Compare
    /// the qualifiers of a name as well as its value.
    #[must_use]
    pub fn attester_for(
        self,
        issuer: impl Into<String>,
        key: impl IntoTrustedKeys,
        may_vouch_for: impl Fn(Option<&NameId>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.with_attester_keys(&issuer.into(), key, Some(Arc::new(may_vouch_for)))
    }

    /// `issuer`'s subject `name`, once confirmed by holder-of-key, may vouch for that issuer's other
    /// subjects (SAML Token Profile, section 3.4.2.3).
    ///
    /// A name with an `SPNameQualifier`, or with a `NameQualifier` other than `issuer`, is someone else's; see
    /// [`attester_name_id`](Self::attester_name_id).
    #[must_use]
    pub fn attester_subject(self, issuer: impl Into<String>, name: impl Into<String>) -> Self {
        self.attester_name_id(issuer, NameId::new(name))
    }

    /// As [`attester_subject`](Self::attester_subject), but only for the subjects that `may_vouch_for`
    /// accepts.
    #[must_use]
    pub fn attester_subject_for(
        self,
        issuer: impl Into<String>,
        name: impl Into<String>,
        may_vouch_for: impl Fn(Option<&NameId>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.attester_name_id_for(issuer, NameId::new(name), may_vouch_for)
    }

    /// As [`attester_subject`](Self::attester_subject), for a name with qualifiers. Both qualifiers must be
    /// the subject's, and so must the format if `name` has one.
    #[must_use]
    pub fn attester_name_id(self, issuer: impl Into<String>, name: NameId) -> Self {
        self.with_attester(issuer.into(), Who::Subject(name), None)
    }

    /// As [`attester_name_id`](Self::attester_name_id), but only for the subjects that `may_vouch_for` accepts.
    #[must_use]
    pub fn attester_name_id_for(
        self,
        issuer: impl Into<String>,
        name: NameId,
        may_vouch_for: impl Fn(Option<&NameId>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.with_attester(issuer.into(), Who::Subject(name), Some(Arc::new(may_vouch_for)))
    }

    /// `key` may sign messages in its own name: responses, under
    /// [`allow_x509_only`](crate::ReceiverBuilder::allow_x509_only), and messages with a bearer assertion.
    #[must_use]
    pub fn signer(mut self, key: impl IntoTrustedKeys) -> Self {
        self.signers.extend(key.into_trusted_keys());
        self
    }

    /// A certificate that assertions or signatures may point at without including it. It gains no
    /// trust beyond what an issuer gives it by naming it as a confirmation key.
    #[must_use]
    pub fn known_certificate(mut self, certificate: Certificate) -> Self {
        self.certificates.push(certificate);
        self
    }

    fn with_attester_keys(
        self,
        issuer: &str,
        keys: impl IntoTrustedKeys,
        filter: Option<SubjectFilter>,
    ) -> Self {
        let keys = keys.into_trusted_keys().into_iter();
        keys.fold(self, |trust, key| trust.with_attester(issuer.into(), Who::Key(key), filter.clone()))
    }

    fn with_attester(mut self, issuer: String, who: Who, filter: Option<SubjectFilter>) -> Self {
        self.attesters.push(AttesterRule { issuer, who, filter });
        self
    }

    /// The issuers whose assertions can pass, by their own signature or on an attester's word. Sorted.
    pub fn issuer_names(&self) -> Vec<&str> {
        let names = self.issuers.keys().chain(self.attesters.rows().map(|rule| &rule.issuer));
        std::collections::BTreeSet::from_iter(names.map(String::as_str)).into_iter().collect()
    }

    pub(crate) fn issuer_keys(&self, issuer: &str) -> Option<&[TrustedKey]> {
        self.issuers.get(issuer).map(Vec::as_slice)
    }

    pub(crate) fn attesters(&self) -> &Table<AttesterId, AttesterRule> {
        &self.attesters
    }

    pub(crate) fn signers(&self) -> &[TrustedKey] {
        &self.signers
    }

    /// The keys that may sign a message without an assertion naming them.
    pub(crate) fn message_keys(&self) -> impl Iterator<Item = &TrustedKey> {
        self.attesters.rows().filter_map(AttesterRule::key).chain(&self.signers)
    }

    pub(crate) fn certificates(&self) -> impl Iterator<Item = &Certificate> {
        self.message_keys().filter_map(TrustedKey::pinned_certificate).chain(&self.certificates)
    }
}

impl AttesterRule {
    pub(crate) fn key(&self) -> Option<&TrustedKey> {
        match &self.who {
            Who::Key(key) => Some(key),
            Who::Subject(_) => None,
        }
    }

    /// Whether the attester is the subject with this `name`, in an assertion of the rule's issuer.
    pub(crate) fn is_for_subject(&self, name: &NameId) -> bool {
        let Who::Subject(wanted) = &self.who else { return false };
        // A name without a qualifier is in its issuer's domain (SAML 2.0 core, section 2.2.2).
        let domain = |name: &NameId| {
            name.qualifier().filter(|text| !text.is_empty()).unwrap_or(&self.issuer).to_owned()
        };
        name.value() == wanted.value()
            && domain(name) == domain(wanted)
            && name.sp_qualifier().unwrap_or_default() == wanted.sp_qualifier().unwrap_or_default()
            && wanted.format().is_none_or(|format| name.format() == Some(format))
    }

    pub(crate) fn applies_to(&self, issuer: &str, subject: Option<&NameId>) -> bool {
        self.issuer == issuer && self.filter.as_ref().is_none_or(|may_vouch_for| may_vouch_for(subject))
    }
}

impl fmt::Debug for AttesterRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AttesterRule")
            .field("issuer", &self.issuer)
            .field("who", &self.who)
            .finish_non_exhaustive()
    }
}
