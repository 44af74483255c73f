//! The confirmation methods (SAML Token Profile, section 3.4). Each narrows the proofs down to those that confirm.

use std::borrow::Cow;

use wss_dsig::{KeyType, VerifyingKey};

use super::outcome::{About, AttestingSubject, Confirmed, Refusal};
use crate::error::excerpt;
use crate::receive::proofs::Proofs;
use crate::receive::proofs::proof::{Proof, ProofId, Source};
use crate::receive::proofs::signers::Standing;
use crate::receive::requirements::Requirements;
use crate::receive::tokens::Tokens;
use crate::receive::tokens::assertion::{AssertionId, Statement};
use crate::receive::tokens::parts::PartId;
use crate::{ErrorKind, Part, Trust};

pub(super) struct Methods<'t, 'd> {
    pub(super) tokens: &'t Tokens<'d>,
    pub(super) proofs: &'t Proofs<'d>,
    pub(super) trust: &'t Trust,
    pub(super) requirements: &'t Requirements,
    pub(super) required: RequiredParts<'t>,
}

/// The parts that one proof must cover, each with the requirement that it meets.
pub(super) type RequiredParts<'t> = Vec<(PartId, Cow<'t, Part>)>;

impl<'t, 'd> Methods<'t, 'd> {
    /// Section 3.4.1.2: the sender proves a key that the issuer has bound to the subject.
    pub(super) fn holder_of_key(
        &self,
        statement: Statement<'_, '_>,
        keys: &[&VerifyingKey],
    ) -> Result<Vec<ProofId>, Refusal> {
        let by_holder = self.proofs_where(|proof| keys.contains(&&proof.by.key.value));
        self.covering_required(by_holder, || ErrorKind::NoProofOfKey { subject: statement.subject() })
    }

    /// Section 3.4.2.2: an attester whom the receiver trusts for this subject covers the assertion. Where the
    /// issuer has bound `keys`, only those vouch, and need not cover it. `holders` may be attesters.
    pub(super) fn sender_vouches(
        &self,
        statement: Statement<'_, '_>,
        keys: &[&VerifyingKey],
        holders: &[Confirmed<'t, 'd>],
    ) -> Result<(Vec<ProofId>, Option<AttestingSubject<'t>>), Refusal> {
        let issuer = self.issuer_of(statement);
        let rules = self.trust.attesters();
        let applicable: Vec<_> =
            rules.ids_where(|rule| rule.applies_to(issuer, statement.claim.name())).collect();
        let subject_behind = |proof: ProofId| {
            holders.iter().filter(|holder| holder.proofs.contains(&proof)).find_map(|holder| {
                let is_trusted = |subject: &AttestingSubject<'_>| {
                    applicable.iter().any(|rule| rules[*rule].is_for_subject(subject.name))
                };
                holder
                    .as_attester()
                    .filter(|subject| self.issuer_of(holder.statement) == issuer && is_trusted(subject))
            })
        };
        let mut attested = self.proofs_where(|proof| keys.is_empty() || keys.contains(&&proof.by.key.value));
        attested.retain(|&proof| {
            let by_key = &self.proofs.of_message[proof].by.attester_rules;
            applicable.iter().any(|rule| by_key.contains(rule)) || subject_behind(proof).is_some()
        });
        let assertion = statement.assertion();
        let attested = self.kept_for(assertion, attested, |proof| match keys {
            [] => proof.assertions.contains(&assertion),
            _ => admits(proof, assertion),
        })?;
        let none = || ErrorKind::NoTrustedAttester { subject: statement.subject(), issuer: excerpt(issuer) };
        let attested = self.covering_required(attested, none)?;
        let attester = attested.first().and_then(|proof| subject_behind(*proof));
        Ok((attested, attester))
    }

    /// A bearer proves nothing, so a trusted signer must cover whatever is required.
    pub(super) fn bearer(&self, statement: Statement<'_, '_>) -> Result<Vec<ProofId>, Refusal> {
        if !self.requirements.allow_bearer {
            return Err(ErrorKind::BearerNotAllowed { subject: statement.subject() }.into());
        }
        self.if_required(self.admitting(statement.assertion(), self.by_signers(true))?)
    }

    /// In a message that has no subject, a signer, a user or, if `tls_suffices`, the connection stands in for one.
    pub(super) fn without_subject(&self, tls_suffices: bool) -> Result<Vec<ProofId>, Refusal> {
        let has_user = self.proofs.user.is_some();
        let by_signer = self.by_signers(self.requirements.allow_x509_only || has_user);
        if has_user || tls_suffices {
            return self.if_required(by_signer);
        }
        self.covering_required(by_signer, || ErrorKind::NoAssertion)
    }

    /// The proofs by keys that may sign without a subject of their own. One that is endorsed leaves that to its endorser.
    fn by_signers(&self, with_trusted: bool) -> Vec<ProofId> {
        let all = &self.proofs.of_message;
        let is_endorsed = all
            .rows()
            .any(|proof| proof.endorses.is_some_and(|id| all[id].by.standing == Standing::Anonymous));
        self.proofs_where(|proof| match proof.by.standing {
            Standing::Vouched => with_trusted && proof.by.is_trusted_signer,
            Standing::OfRequest => true,
            Standing::Anonymous => {
                self.requirements.allow_anonymous_key
                    && proof.by.key.value.key_type() == KeyType::Hmac
                    && !is_endorsed
            }
        })
    }

    /// As [`covering_required`](Self::covering_required), but there need be no candidate if nothing is required.
    fn if_required(&self, candidates: Vec<ProofId>) -> Result<Vec<ProofId>, Refusal> {
        let tokens = self
            .requirements
            .signed_parts
            .iter()
            .filter(|part| matches!(part, Part::SigningToken | Part::Assertions));
        match self.required.iter().map(|(_, part)| &**part).chain(tokens).next() {
            Some(part) => {
                self.covering_required(candidates, || ErrorKind::PartNotSigned { part: part.clone() })
            }
            None => Ok(candidates),
        }
    }

    /// Keeps the `candidates` that [admit](admits) `assertion`.
    pub(super) fn admitting(
        &self,
        assertion: AssertionId,
        candidates: Vec<ProofId>,
    ) -> Result<Vec<ProofId>, Refusal> {
        self.kept_for(assertion, candidates, |proof| admits(proof, assertion))
    }

    /// Keeps the `candidates` that `protect` `assertion`. If there were any, one must be left.
    fn kept_for(
        &self,
        assertion: AssertionId,
        mut candidates: Vec<ProofId>,
        protect: impl Fn(&Proof<'_>) -> bool,
    ) -> Result<Vec<ProofId>, Refusal> {
        let had_any = !candidates.is_empty();
        let protects = |proof: &Proof<'_>| {
            protect(proof) && !(proof.speaks_for_others && proof.bare.contains(&assertion))
        };
        candidates.retain(|proof| protects(&self.proofs.of_message[*proof]));
        if had_any && candidates.is_empty() {
            return Err(self.not_covered(assertion));
        }
        Ok(candidates)
    }

    pub(super) fn not_covered(&self, assertion: AssertionId) -> Refusal {
        let id = excerpt(self.tokens.assertions[assertion].token.id());
        Refusal::about(About::Assertion(assertion), ErrorKind::AssertionNotCovered { id })
    }

    /// Keeps the `candidates` that cover every required part on their own. There must be one.
    fn covering_required(
        &self,
        mut candidates: Vec<ProofId>,
        none: impl FnOnce() -> ErrorKind,
    ) -> Result<Vec<ProofId>, Refusal> {
        if candidates.is_empty() {
            return Err(none().into());
        }
        let not_signed = |part: &Part| ErrorKind::PartNotSigned { part: part.clone() };
        for (id, part) in &self.required {
            candidates.retain(|proof| self.proofs.of_message[*proof].covers(*id));
            if candidates.is_empty() {
                return Err(Refusal::about(About::Part(*id), not_signed(part)));
            }
        }
        for part in &self.requirements.signed_parts {
            candidates.retain(|proof| covers_tokens(*proof, part, self.tokens, self.proofs));
            if candidates.is_empty() {
                return Err(not_signed(part).into());
            }
        }
        Ok(candidates)
    }

    fn proofs_where(&self, wanted: impl Fn(&Proof<'_>) -> bool) -> Vec<ProofId> {
        self.proofs.of_message.ids_where(|proof| wanted(proof)).collect()
    }

    fn issuer_of(&self, statement: Statement<'_, '_>) -> &'t str {
        self.tokens.assertions[statement.assertion()].token.issuer()
    }
}

/// A signature that covers assertions has said which it was made for, and anyone could have added another.
/// Nothing can be added to what TLS carries.
pub(super) fn admits(proof: &Proof<'_>, assertion: AssertionId) -> bool {
    let named = if proof.assertions.is_empty() { &proof.endorsed_assertions } else { &proof.assertions };
    proof.source == Source::Tls || named.is_empty() || named.contains(&assertion)
}

/// Whether a proof covers the tokens that `part` stands for, if it stands for any. Under an endorsement the signing
/// token is that of the endorsed signature.
pub(super) fn covers_tokens(id: ProofId, part: &Part, tokens: &Tokens<'_>, proofs: &Proofs<'_>) -> bool {
    let (proof, primary) = (&proofs.of_message[id], proofs.endorsed_or_own(id));
    match part {
        Part::SigningToken => primary.signature.is_none_or(|facts| facts.covers_own_token),
        Part::Assertions => tokens
            .presented()
            .all(|each| proof.assertions.contains(&each) || primary.assertions.contains(&each)),
        _ => true,
    }
}
