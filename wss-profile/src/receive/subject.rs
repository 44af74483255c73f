use wss_dsig::{Certificate, PublicKey};
use wss_saml::{Attribute, Method, NameId, Timestamp, Version};
use wss_xml::NodeId;

use super::confirm::Confirmed;
use super::confirmation_keys::Key;
use super::evidence::Evidence;
use super::judge::Case;
use super::message::is_in;
use crate::Part;

/// A subject whose statements are confirmed, with those of one assertion about it taken together.
#[derive(Clone, Debug)]
pub struct ConfirmedSubject {
    name: Option<NameId>,
    issuer: String,
    method: Method,
    attributes: Vec<Attribute>,
    assertion_id: String,
    version: Version,
    issuer_signed: bool,
    valid_until: Option<Timestamp>,
    parts: Vec<Part>,
    signer: Option<Signer>,
    attester: Option<Attester>,
    /// The index of the fetched document, if it is not the message, and the assertion's node.
    pub(super) source: (Option<usize>, NodeId),
}

/// A key that signed the message, or that the TLS client proved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signer {
    public_key: Option<PublicKey>,
    certificate: Option<Certificate>,
}

/// Who vouched for a subject.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Attester {
    /// The holder of a trusted key; see [`ConfirmedSubject::signer`].
    Key,
    /// Another subject of the same issuer, confirmed by holder-of-key.
    Subject(NameId),
}

impl Signer {
    pub(super) fn new(key: &Key) -> Self {
        Self { public_key: key.value.as_public().cloned(), certificate: key.chain.first().cloned() }
    }

    /// The key, unless it is symmetric. A response can be encrypted for it.
    pub fn public_key(&self) -> Option<&PublicKey> {
        self.public_key.as_ref()
    }

    /// Its certificate, if one is pinned, bound by the issuer or validated by a CA.
    pub fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref()
    }
}

impl ConfirmedSubject {
    /// Those who act in their own name or are vouched for come before those who vouch.
    pub(super) fn all(
        case: &Case<'_>,
        evidence: &[Evidence<'_>],
        confirmed: &[Confirmed<'_, '_>],
        parts_of: impl Fn(&[usize]) -> Vec<Part>,
    ) -> Vec<Self> {
        let vouches = |one: &Confirmed<'_, '_>| {
            let mut attesters = confirmed.iter().filter_map(|other| confirmed.get(other.attesting_subject?));
            attesters.any(|attester| {
                attester.assertion == one.assertion && attester.claim.name() == one.claim.name()
            })
        };
        let mut ordered: Vec<_> = confirmed.iter().collect();
        ordered.sort_by_cached_key(|one| (vouches(one), one.assertion));
        let mut subjects: Vec<(&Confirmed<'_, '_>, Self)> = Vec::new();
        for one in ordered {
            let is_same = |other: &Confirmed<'_, '_>| {
                (other.assertion, other.claim.name(), other.confirmation.method(), &other.evidence)
                    == (one.assertion, one.claim.name(), one.confirmation.method(), &one.evidence)
            };
            match subjects.iter_mut().find(|(other, _)| is_same(other)) {
                Some((_, subject)) => subject.attributes.extend_from_slice(one.claim.attributes()),
                None => {
                    subjects.push((one, Self::new(case, evidence, confirmed, one, parts_of(&one.evidence))))
                }
            }
        }
        subjects.into_iter().map(|(_, subject)| subject).collect()
    }

    fn new(
        case: &Case<'_>,
        evidence: &[Evidence<'_>],
        all: &[Confirmed<'_, '_>],
        one: &Confirmed<'_, '_>,
        parts: Vec<Part>,
    ) -> Self {
        let token = &case.selection.assertions[one.assertion].token;
        let method = one.confirmation.method().clone();
        let attesting_subject = one.attesting_subject.and_then(|index| all.get(index)?.claim.name().cloned());
        Self {
            name: one.claim.name().cloned(),
            issuer: token.issuer().to_owned(),
            attributes: one.claim.attributes().to_vec(),
            assertion_id: token.id().to_owned(),
            version: token.version(),
            issuer_signed: case.issuer_proven[one.assertion],
            valid_until: token.not_on_or_after().into_iter().chain(one.confirmation.not_on_or_after()).min(),
            parts,
            signer: one.evidence.first().map(|index| Signer::new(&evidence[*index].by.key)),
            attester: (method == Method::SenderVouches)
                .then(|| attesting_subject.map_or(Attester::Key, Attester::Subject)),
            method,
            source: (
                case.message.fetched.iter().position(|document| is_in(token.node(), document)),
                token.node().id(),
            ),
        }
    }

    /// The subject's name, exactly as the issuer wrote it. It is unique only with the [`issuer`](Self::issuer).
    pub fn name(&self) -> Option<&str> {
        self.name.as_ref().map(NameId::value)
    }

    /// The name with its format and qualifier.
    pub fn name_id(&self) -> Option<&NameId> {
        self.name.as_ref()
    }

    /// The assertion's issuer.
    pub fn issuer(&self) -> &str {
        &self.issuer
    }

    /// Whether the issuer's signature was verified. If not, only the attester answers for the statements.
    pub fn is_signed_by_issuer(&self) -> bool {
        self.issuer_signed
    }

    /// How it was confirmed.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The attributes stated of it. The namespace of a QName in a value, as in `xsi:type`, is signed only if
    /// the signer listed its prefix in a `PrefixList`.
    pub fn attributes(&self) -> &[Attribute] {
        &self.attributes
    }

    /// The ID of its assertion, which [`Verified::assertion`](crate::Verified::assertion) gives in full.
    pub fn assertion_id(&self) -> &str {
        &self.assertion_id
    }

    /// The SAML version of its assertion.
    pub fn saml_version(&self) -> Version {
        self.version
    }

    /// When the assertion or its confirmation ends.
    pub fn valid_until(&self) -> Option<Timestamp> {
        self.valid_until
    }

    /// The parts that the confirming key covers: only these can be attributed to this subject.
    pub fn signed_parts(&self) -> &[Part] {
        &self.parts
    }

    /// The confirming key: the subject's, the attester's, or that of the signer of a bearer message.
    pub fn signer(&self) -> Option<&Signer> {
        self.signer.as_ref()
    }

    /// Who vouched for it, under sender-vouches.
    pub fn attester(&self) -> Option<&Attester> {
        self.attester.as_ref()
    }
}
