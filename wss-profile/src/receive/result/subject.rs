use wss_saml::{Attribute, Method, NameId, Timestamp, Version};
use wss_xml::NodeId;

use super::content::Content;
use crate::receive::confirm::outcome::Confirmed;
use crate::receive::proofs::Proofs;
use crate::receive::tokens::Tokens;
use crate::{Error, Part, Signer};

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
    delegates: Vec<NameId>,
    pub(super) source: AssertionSource,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct AssertionSource {
    /// Which of the fetched documents holds it, if the message does not.
    pub(super) fetched: Option<usize>,
    pub(super) node: NodeId,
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

impl ConfirmedSubject {
    /// Those who act in their own name or are vouched for come before those who vouch.
    pub(super) fn all(
        statements: &[Confirmed<'_, '_>],
        tokens: &Tokens<'_>,
        proofs: &Proofs<'_>,
        content: &Content<'_, '_>,
    ) -> Result<Vec<Self>, Error> {
        let vouches = |one: &Confirmed<'_, '_>| {
            let own = one.as_attester();
            own.is_some() && statements.iter().any(|other| other.attester == own)
        };
        let mut ordered: Vec<_> = statements.iter().collect();
        ordered.sort_by_cached_key(|one| (vouches(one), one.statement.assertion()));
        let mut subjects: Vec<(&Confirmed<'_, '_>, Self)> = Vec::new();
        for one in ordered {
            let is_same = |other: &Confirmed<'_, '_>| {
                other.statement.assertion() == one.statement.assertion()
                    && other.statement.claim.name() == one.statement.claim.name()
                    && other.confirmation.method() == one.confirmation.method()
                    && other.proofs == one.proofs
            };
            match subjects.iter_mut().find(|(other, _)| is_same(other)) {
                Some((_, subject)) => subject.attributes.extend_from_slice(one.statement.claim.attributes()),
                None => subjects.push((one, Self::new(one, tokens, proofs, content)?)),
            }
        }
        Ok(subjects.into_iter().map(|(_, subject)| subject).collect())
    }

    fn new(
        confirmed: &Confirmed<'_, '_>,
        tokens: &Tokens<'_>,
        proofs: &Proofs<'_>,
        content: &Content<'_, '_>,
    ) -> Result<Self, Error> {
        let Confirmed { statement, confirmation, attester, .. } = confirmed;
        let (token, method) =
            (&tokens.assertions[statement.assertion()].token, confirmation.method().clone());
        // Several attesters or signers may confirm it. One is reported, with only what that one signed.
        let key = confirmed.proofs.first().map(|proof| &proofs.of_message[*proof].by.key);
        Ok(Self {
            name: statement.claim.name().cloned(),
            issuer: token.issuer().to_owned(),
            attributes: statement.claim.attributes().to_vec(),
            assertion_id: token.id().to_owned(),
            version: token.version(),
            issuer_signed: proofs.signed_by_issuer[statement.assertion()],
            valid_until: token.not_on_or_after().into_iter().chain(confirmation.not_on_or_after()).min(),
            parts: key.map_or(Ok(Vec::new()), |key| content.names_signed_by(key, &confirmed.proofs))?,
            signer: key.map(Signer::new),
            attester: (method == Method::SenderVouches)
                .then(|| attester.map_or(Attester::Key, |subject| Attester::Subject(subject.name.clone()))),
            method,
            delegates: token.delegates().to_vec(),
            source: AssertionSource {
                fetched: tokens
                    .message
                    .fetched
                    .iter()
                    .position(|document| document.root().contains(token.node())),
                node: token.node().id(),
            },
        })
    }

    /// The subject's name, exactly as the issuer wrote it. It is unique only with the [`issuer`](Self::issuer)
    /// and the qualifiers of [`name_id`](Self::name_id).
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

    /// The first of its [`attributes`](Self::attributes) with this name.
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.name() == name)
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

    /// The parts that the confirming key covers: only these can be attributed to this subject. A header is
    /// among them only if that key covers every signed block of its name.
    pub fn signed_parts(&self) -> &[Part] {
        &self.parts
    }

    /// The confirming key: the subject's, the attester's, or that of the signer of a bearer message.
    pub fn signer(&self) -> Option<&Signer> {
        self.signer.as_ref()
    }

    /// Who acts for it, according to its assertion's delegation condition.
    pub fn delegates(&self) -> &[NameId] {
        &self.delegates
    }

    /// Who vouched for it, under sender-vouches.
    pub fn attester(&self) -> Option<&Attester> {
        self.attester.as_ref()
    }
}
