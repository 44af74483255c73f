//! Runs every check on a decrypted message, in order.

use std::net::IpAddr;

use wss_dsig::{Certificate, DigestAlgorithm, KeyInfo, Verifier};
use wss_saml::{Method, Timestamp};
use wss_xml::Node;

use super::Settings;
use super::confirm::{Confirmed, Confirmer};
use super::confirmation_keys::ConfirmationKeys;
use super::evidence::Evidence;
use super::header::Header;
use super::message::Message;
use super::secrets::Secrets;
use super::selection::Selection;
use super::verified::Findings;
use crate::error::excerpt;
use crate::time::after;
use crate::wire::timestamp::Lifetime;
use crate::wire::x509;
use crate::{Error, ErrorKind, Part, ReplayEntry, Trust};

/// What the caller knows of how the message arrived.
#[derive(Debug, Default)]
pub(super) struct Transport {
    pub(super) client_chain: Vec<Certificate>,
    pub(super) peer_address: Option<IpAddr>,
    pub(super) in_response_to: Option<String>,
}

/// One message under judgement.
pub(super) struct Case<'d> {
    pub(super) settings: &'d Settings,
    pub(super) trust: &'d Trust,
    pub(super) transport: &'d Transport,
    pub(super) now: Timestamp,
    pub(super) message: Message<'d>,
    pub(super) header: Header<'d>,
    pub(super) selection: Selection<'d>,
    /// By selected assertion: whether its signature verified under a key trusted for its issuer.
    pub(super) issuer_proven: Vec<bool>,
    /// The content of the header's binary tokens.
    binary_tokens: Vec<KeyInfo>,
    /// The elements that the confirming signature must cover.
    pub(super) required: Vec<(&'d Part, Node<'d>)>,
}

/// A replay entry, with the name of what it stands for.
pub(super) type Remembered = (&'static str, ReplayEntry);

/// Signatures are checked before times and conditions, so that an altered one is reported as altered.
pub(super) fn judge(
    message: Message<'_>,
    settings: &Settings,
    trust: &Trust,
    transport: &Transport,
    secrets: &mut Secrets,
    now: Timestamp,
) -> Result<(Findings, Vec<Remembered>), Error> {
    let header = Header::read(message.document, settings)?;
    let selection = Selection::of(message, &header, settings)?;
    if let Some(wanted) = selection.missing.first() {
        return Err(Error::unavailable(wanted.id()));
    }
    let size = message.fetched.iter().chain([message.document]).map(|document| document.source().len()).sum();
    let mut verifier = Verifier::new(&settings.signature_policy, size);
    let issuer_proven =
        selection.assertions.iter().map(|selected| prove_issuer(&selected.token, trust, &mut verifier, now));
    let issuer_proven = issuer_proven.collect::<Result<_, _>>()?;
    let read_token = |token: &Node<'_>| {
        message.check_size(*token).and_then(|()| x509::read(*token, message.dialects, message.limits))
    };
    let binary_tokens = header.binary_tokens.iter().map(read_token).collect::<Result<_, _>>()?;
    let required = Vec::new();
    let mut case = Case {
        settings,
        trust,
        transport,
        now,
        message,
        header,
        selection,
        issuer_proven,
        binary_tokens,
        required,
    };

    let bound = ConfirmationKeys::resolve(&case, secrets)?;
    let mut evidence = Vec::new();
    for signature in &case.selection.signatures {
        evidence.push(Evidence::of_signature(&case, signature, &bound, &mut verifier, secrets)?);
    }
    if settings.allow_tls_proof {
        evidence.extend(Evidence::of_tls(&case, &bound));
    }

    let timestamp = case.header.timestamp;
    let check = |element| Lifetime::read(element)?.check(element, now, settings.skew, settings.max_age);
    let acceptable_until = timestamp.map(check).transpose()?;
    for selected in &case.selection.assertions {
        settings.validator.check(&selected.token, now)?;
    }
    for part in &settings.required {
        case.required
            .extend(case.header.envelope.find(part, timestamp)?.into_iter().map(|element| (part, element)));
    }

    let confirmer = Confirmer { case: &case, bound: &bound, evidence: &evidence };
    let confirmed = confirmer.confirm_all()?;
    case.check_each_assertion_is_answered_for(&confirmed)?;
    let mut used: Vec<usize> = confirmed.iter().flat_map(|each| &each.evidence).copied().collect();
    if confirmed.is_empty() {
        used = confirmer.x509_only()?;
    }
    used.sort_unstable();
    used.dedup();
    let mut remembered = case.signatures_to_remember(&evidence, acceptable_until);
    remembered.extend(case.assertions_to_remember()?);
    Ok((Findings::new(&case, &evidence, &used, &confirmed)?, remembered))
}

/// An attester may vouch for an issuer whose keys the receiver lacks; the assertion then counts as unsigned.
fn prove_issuer(
    token: &wss_saml::Token<'_>,
    trust: &Trust,
    verifier: &mut Verifier<'_>,
    now: Timestamp,
) -> Result<bool, Error> {
    match trust.issuer_keys(token.issuer()) {
        Some(keys) if token.signature().is_some() => {
            Ok(token.verify_issuer(verifier, keys, now).map(|()| true)?)
        }
        None if trust.attesters().iter().all(|rule| rule.issuer != token.issuer()) => {
            Err(Error::at(token.node(), ErrorKind::UnknownIssuer { issuer: excerpt(token.issuer()) }))
        }
        _ => Ok(false),
    }
}

impl Case<'_> {
    pub(super) fn issuer_not_proven(&self, assertion: usize, method: &Method) -> Error {
        let token = &self.selection.assertions[assertion].token;
        let (id, issuer) = (excerpt(token.id()), excerpt(token.issuer()));
        // No position: finding one scans the message, and a stranger can cause this error thousands of times.
        ErrorKind::IssuerNotProven { id, issuer, method: method.clone() }.into()
    }

    pub(super) fn binary_token(&self, element: Node<'_>) -> Result<KeyInfo, Error> {
        match self.header.binary_tokens.iter().zip(&self.binary_tokens).find(|(token, _)| **token == element)
        {
            Some((_, info)) => Ok(info.clone()),
            None => x509::read(element, self.message.dialects, self.message.limits),
        }
    }

    /// The certificates that came with the message, which anyone may have put there.
    pub(super) fn sent_certificates(&self) -> impl Iterator<Item = &Certificate> {
        let in_header = self.binary_tokens.iter().filter_map(|info| info.certificates().first());
        in_header.chain(self.transport.client_chain.first())
    }

    /// Refuses an assertion for which neither its issuer nor an attester answers. It would confirm nobody,
    /// but its OneTimeUse could fill the replay store or use up another's ID.
    fn check_each_assertion_is_answered_for(&self, confirmed: &[Confirmed<'_, '_>]) -> Result<(), Error> {
        let is_unanswered = |index: &usize| {
            !self.issuer_proven[*index] && confirmed.iter().all(|each| each.assertion != *index)
        };
        match (0..self.issuer_proven.len()).find(is_unanswered) {
            Some(index) => Err(self.issuer_not_proven(index, &Method::HolderOfKey)),
            None => Ok(()),
        }
    }

    /// Every signature that could carry the message alone, so that removing others does not make it new.
    /// Sorted, so that of concurrent copies exactly one stores them all.
    fn signatures_to_remember(
        &self,
        evidence: &[Evidence<'_>],
        acceptable_until: Option<Timestamp>,
    ) -> Vec<Remembered> {
        let window = after(after(self.now, self.settings.max_age), self.settings.skew);
        let entry = |evidence: &Evidence<'_>| {
            let is_dated = self.header.timestamp.is_some_and(|timestamp| evidence.covers(timestamp));
            let expires = acceptable_until.filter(|_| is_dated).unwrap_or(window);
            Some(("message", ReplayEntry::new(evidence.fingerprint?, expires, self.now)))
        };
        let suffices = |each: &&Evidence<'_>| self.required.iter().all(|(_, element)| each.covers(*element));
        let mut entries: Vec<_> = evidence.iter().filter(suffices).filter_map(entry).collect();
        entries.sort_unstable_by_key(|(_, entry)| *entry.key());
        entries.dedup();
        entries
    }

    /// SAML 2.0 core, section 2.5.1.5.
    fn assertions_to_remember(&self) -> Result<Vec<Remembered>, Error> {
        let mut entries = Vec::new();
        for token in self
            .selection
            .assertions
            .iter()
            .map(|selected| &selected.token)
            .filter(|token| token.one_time_use())
        {
            let end = token.not_on_or_after().filter(|_| self.settings.replay_store.is_some());
            let end = end.ok_or_else(|| {
                Error::at(token.node(), ErrorKind::OneTimeUseUnenforceable { id: excerpt(token.id()) })
            })?;
            // XML cannot carry a NUL, so the fields cannot run into each other.
            let hash = DigestAlgorithm::Sha256
                .digest(["OneTimeUse", token.issuer(), token.id()].join("\0").as_bytes());
            let key = std::array::from_fn(|index| hash[index]);
            entries.push((
                "OneTimeUse assertion",
                ReplayEntry::new(key, after(end, self.settings.skew), self.now),
            ));
        }
        entries.sort_unstable_by_key(|(_, entry)| *entry.key());
        Ok(entries)
    }
}
