//! Subject confirmation (SAML Token Profile, section 3.4).

use std::net::IpAddr;

use wss_saml::{Claim, Confirmation, Method};

use super::confirmation_keys::{ConfirmationKeys, Key};
use super::evidence::Evidence;
use super::judge::Case;
use crate::error::excerpt;
use crate::time::after;
use crate::trust::Who;
use crate::{Error, ErrorKind};

/// A subject statement with what confirms it.
#[derive(Debug)]
pub(super) struct Confirmed<'a, 'd> {
    pub(super) assertion: usize,
    pub(super) claim: &'a Claim<'d>,
    pub(super) confirmation: &'a Confirmation<'d>,
    /// Indices of the evidence that confirms it, each on its own. Empty for an unsigned bearer message.
    pub(super) evidence: Vec<usize>,
    /// The confirmed subject that vouches for it, by its index among those confirmed by holder-of-key.
    pub(super) attesting_subject: Option<usize>,
}

pub(super) struct Confirmer<'a, 'd> {
    pub(super) case: &'a Case<'d>,
    pub(super) bound: &'a ConfirmationKeys,
    pub(super) evidence: &'a [Evidence<'d>],
}

impl<'a, 'd> Confirmer<'a, 'd> {
    /// Confirms every subject statement or fails. Key holders come first, since they may be attesters.
    pub(super) fn confirm_all(&self) -> Result<Vec<Confirmed<'a, 'd>>, Error> {
        let (mut holders, mut others) = (Vec::new(), Vec::new());
        let selected = self.case.selection.assertions.iter().enumerate();
        for (assertion, selected) in selected.filter(|(_, selected)| selected.has_subjects_to_confirm) {
            for (index, claim) in selected.token.claims().iter().enumerate() {
                match self.confirm(assertion, index, claim, &[Method::HolderOfKey], &[]) {
                    Ok(confirmed) => holders.push(confirmed),
                    Err(error) => others.push((assertion, index, claim, error)),
                }
            }
        }
        let mut confirmed = Vec::new();
        for (assertion, index, claim, as_holder) in others {
            let result =
                self.confirm(assertion, index, claim, &[Method::SenderVouches, Method::Bearer], &holders);
            let cause = |error: Option<Error>| {
                let none = || ErrorKind::NoConfirmationMethod { subject: describe(claim) };
                as_holder.or(error).unwrap_or_else(|| {
                    Error::at(self.case.selection.assertions[assertion].token.node(), none())
                })
            };
            confirmed.push(result.map_err(cause)?);
        }
        holders.extend(confirmed);
        Ok(holders)
    }

    /// Any one confirmation suffices. The error is that of the first with one of `methods`.
    fn confirm(
        &self,
        assertion: usize,
        index: usize,
        claim: &'a Claim<'d>,
        methods: &[Method],
        holders: &[Confirmed<'_, '_>],
    ) -> Result<Confirmed<'a, 'd>, Option<Error>> {
        let mut first_error = None;
        for method in methods {
            let offered = claim.confirmations().iter().zip(self.bound.of_claim(assertion, index));
            for (confirmation, keys) in offered.filter(|(confirmation, _)| confirmation.method() == method) {
                let result = keys.as_ref().map_err(Clone::clone).and_then(|keys| match method {
                    Method::HolderOfKey => Ok((self.holder_of_key(claim, keys)?, None)),
                    Method::SenderVouches => self.sender_vouches(assertion, claim, keys, holders),
                    _ => Ok((self.bearer(claim)?, None)),
                });
                match result {
                    Ok((evidence, attesting_subject)) => {
                        return Ok(Confirmed { assertion, claim, confirmation, evidence, attesting_subject });
                    }
                    Err(error) => first_error = first_error.or(Some(error)),
                }
            }
        }
        Err(first_error)
    }

    /// Section 3.4.1.2. The issuer's signature is proven, or there would be no `keys`.
    fn holder_of_key(&self, claim: &Claim<'_>, keys: &[Key]) -> Result<Vec<usize>, Error> {
        let by_holder = self.evidence_where(|_, evidence| is_among(evidence, keys));
        self.covering_required(by_holder, || ErrorKind::NoProofOfKey { subject: describe(claim) })
    }

    /// Section 3.4.2. Where the issuer has bound a key, only that key vouches, and it need not cover the
    /// assertion. The receiver must trust the attester either way.
    fn sender_vouches(
        &self,
        assertion: usize,
        claim: &Claim<'_>,
        bound: &[Key],
        holders: &[Confirmed<'_, '_>],
    ) -> Result<(Vec<usize>, Option<usize>), Error> {
        let token = &self.case.selection.assertions[assertion].token;
        let rules = self.case.trust.attesters().iter().enumerate();
        let rules: Vec<_> = rules.filter(|(_, rule)| rule.applies_to(token.issuer(), claim.name())).collect();
        let may_vouch = |holder: &Confirmed<'_, '_>| {
            let is_named = |name: &str| holder.claim.name().is_some_and(|own| own.value() == name);
            self.case.selection.assertions[holder.assertion].token.issuer() == token.issuer()
                && rules.iter().any(|(_, rule)| matches!(&rule.who, Who::Subject(name) if is_named(name)))
        };
        let subject_behind =
            |index| holders.iter().position(|holder| holder.evidence.contains(&index) && may_vouch(holder));
        let mut attested = self.evidence_where(|index, evidence| {
            let by_key = rules.iter().any(|(rule, _)| evidence.by.attester_rules.contains(rule));
            (by_key || subject_behind(index).is_some()) && (bound.is_empty() || is_among(evidence, bound))
        });
        if !attested.is_empty() && bound.is_empty() {
            attested.retain(|index| self.evidence[*index].covers(token.node()));
            if attested.is_empty() {
                return Err(Error::at(
                    token.node(),
                    ErrorKind::AssertionNotCovered { id: excerpt(token.id()) },
                ));
            }
        }
        let none =
            || ErrorKind::NoTrustedAttester { subject: describe(claim), issuer: excerpt(token.issuer()) };
        let attested = self.covering_required(attested, none)?;
        let attesting_subject = attested.first().and_then(|index| subject_behind(*index));
        Ok((attested, attesting_subject))
    }

    fn bearer(&self, claim: &Claim<'_>) -> Result<Vec<usize>, Error> {
        if !self.case.settings.allow_bearer {
            return Err(ErrorKind::BearerNotAllowed { subject: describe(claim) }.into());
        }
        let by_signer = self.by_signers();
        match self.case.required.first() {
            Some((part, _)) => {
                self.covering_required(by_signer, || ErrorKind::PartNotSigned { part: (*part).clone() })
            }
            None => Ok(by_signer),
        }
    }

    /// The evidence of trusted signers, for a message without an assertion.
    pub(super) fn x509_only(&self) -> Result<Vec<usize>, Error> {
        let by_signer = if self.case.settings.allow_x509_only { self.by_signers() } else { Vec::new() };
        self.covering_required(by_signer, || ErrorKind::NoAssertion)
    }

    fn by_signers(&self) -> Vec<usize> {
        self.evidence_where(|_, evidence| evidence.by.is_signer)
    }

    fn evidence_where(&self, wanted: impl Fn(usize, &Evidence<'_>) -> bool) -> Vec<usize> {
        (0..self.evidence.len()).filter(|index| wanted(*index, &self.evidence[*index])).collect()
    }

    /// Keeps the `candidates` that cover every required part on their own. There must be one.
    fn covering_required(
        &self,
        mut candidates: Vec<usize>,
        none: impl FnOnce() -> ErrorKind,
    ) -> Result<Vec<usize>, Error> {
        if candidates.is_empty() {
            return Err(none().into());
        }
        for (part, element) in &self.case.required {
            candidates.retain(|index| self.evidence[*index].covers(*element));
            if candidates.is_empty() {
                return Err(Error::at(*element, ErrorKind::PartNotSigned { part: (*part).clone() }));
            }
        }
        Ok(candidates)
    }
}

fn is_among(evidence: &Evidence<'_>, keys: &[Key]) -> bool {
    keys.iter().any(|key| key.value == evidence.by.key.value)
}

fn describe(claim: &Claim<'_>) -> String {
    claim
        .name()
        .map_or("an unnamed subject".into(), |name| format!("the subject {:?}", excerpt(name.value())))
}

/// The restrictions of SAML 2.0 `SubjectConfirmationData` (SAML 2.0 core, section 2.4.1.2).
pub(super) fn check_data(
    case: &Case<'_>,
    claim: &Claim<'_>,
    confirmation: &Confirmation<'_>,
) -> Result<(), Error> {
    let (settings, transport, now) = (case.settings, case.transport, case.now);
    let refuse = |attribute, required: &str, found| {
        Err(ErrorKind::ConfirmationData {
            subject: describe(claim),
            attribute,
            required: excerpt(required),
            found,
        }
        .into())
    };
    if let Some(start) = confirmation.not_before().filter(|start| after(now, settings.skew) < *start) {
        return refuse("NotBefore", &start.to_string(), format!("the time {now}"));
    }
    if let Some(end) = confirmation.not_on_or_after().filter(|end| now >= after(*end, settings.skew)) {
        return refuse("NotOnOrAfter", &end.to_string(), format!("the time {now}"));
    }
    if let Some(recipient) =
        confirmation.recipient().filter(|uri| settings.recipients.iter().all(|ours| ours != uri))
    {
        return refuse("Recipient", recipient, format!("come to {:?}", settings.recipients));
    }
    if let Some(address) = confirmation.address().filter(|_| settings.check_address) {
        let peer = transport.peer_address.map(|peer| peer.to_canonical());
        if peer.is_none() || address.parse::<IpAddr>().ok().map(|address| address.to_canonical()) != peer {
            return refuse(
                "Address",
                address,
                peer.map_or("no known peer address".into(), |peer| format!("come from {peer}")),
            );
        }
    }
    // It usually names the sender's request to the issuer, which a receiver never sees.
    match confirmation.in_response_to().zip(transport.in_response_to.as_deref()) {
        Some((required, ours)) if required != ours => {
            refuse("InResponseTo", required, format!("answered {ours:?}"))
        }
        _ => Ok(()),
    }
}
