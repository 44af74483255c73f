//! What the replay store must remember of an accepted message. The keys are a stored format.

use wss_dsig::DigestAlgorithm;
use wss_saml::Timestamp;

use crate::error::excerpt;
use crate::receive::confirm::outcome::Accepted;
use crate::receive::proofs::Proofs;
use crate::receive::proofs::proof::{Proof, Source};
use crate::receive::settings::Settings;
use crate::receive::tokens::Tokens;
use crate::receive::tokens::parts::PartKind;
use crate::time::after;
use crate::{Error, ErrorKind, ReplayEntry};

pub(crate) struct Remembered {
    /// What the entry stands for, as an error names it.
    pub(crate) what: &'static str,
    pub(crate) entry: ReplayEntry,
}

/// `acceptable_until` is when the Timestamp stops passing, if there is one.
pub(crate) fn to_remember(
    tokens: &Tokens<'_>,
    proofs: &Proofs<'_>,
    accepted: &Accepted<'_, '_>,
    settings: &Settings,
    acceptable_until: Option<Timestamp>,
    now: Timestamp,
) -> Result<Vec<Remembered>, Error> {
    let (skew, max_age) = (settings.skew, settings.max_age);
    // Every signature that could carry the message alone, so that removing others does not make it new.
    let suffices = |proof: &&Proof<'_>| accepted.required.iter().all(|part| proof.covers(*part));
    let signatures = proofs.of_message.rows().filter(suffices).filter_map(|proof| {
        let Source::Signature { fingerprint, .. } = proof.source else { return None };
        let is_dated = proof.parts.iter().any(|part| tokens.parts[*part].kind == PartKind::Timestamp);
        let expires = acceptable_until.filter(|_| is_dated).unwrap_or(after(after(now, max_age), skew));
        Some(ReplayEntry::new(fingerprint, expires, now))
    });
    let mut signatures: Vec<_> = signatures.collect();

    // SAML 2.0 core, section 2.5.1.5.
    let mut assertions = Vec::new();
    for token in
        tokens.assertions.rows().map(|assertion| &assertion.token).filter(|token| token.one_time_use())
    {
        let end = token.not_on_or_after().filter(|_| settings.replay_store.is_some());
        let end = end.ok_or_else(|| {
            Error::at(token.node(), ErrorKind::OneTimeUseUnenforceable { id: excerpt(token.id()) })
        })?;
        // XML cannot carry a NUL, so the fields cannot run into each other.
        let hash =
            DigestAlgorithm::Sha256.digest(["OneTimeUse", token.issuer(), token.id()].join("\0").as_bytes());
        assertions.push(ReplayEntry::new(std::array::from_fn(|index| hash[index]), after(end, skew), now));
    }

    // Sorted, so that of concurrent copies exactly one stores them all.
    signatures.sort_unstable_by_key(|entry| *entry.key());
    signatures.dedup();
    assertions.sort_unstable_by_key(|entry| *entry.key());
    let named = |what, entries: Vec<_>| entries.into_iter().map(move |entry| Remembered { what, entry });
    let nonces = proofs.user.iter().flat_map(|user| &user.nonce);
    let nonces =
        nonces.map(|(key, until)| ReplayEntry::new(std::array::from_fn(|index| key[index]), *until, now));
    let entries = named("message", signatures).chain(named("OneTimeUse assertion", assertions));
    Ok(entries.chain(named("nonce of the UsernameToken", nonces.collect())).collect())
}
