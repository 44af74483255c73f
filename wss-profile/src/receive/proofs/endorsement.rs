//! Endorsing signatures (WS-SecurityPolicy 1.2, section 8.3). Whoever signs a signature has signed its digests, and so
//! covers what that one covers, whoever made it.

use wss_xml::Node;

use super::confirmation_keys::ConfirmationKeys;
use super::proof::{Proof, ProofId};
use super::signatures::Work;
use super::signers::Standing;
use super::span::SeenAs;
use crate::receive::tokens::Tokens;
use crate::receive::tokens::parts::PartKind;
use crate::table::Table;
use crate::{Error, KeyUse};

/// Whether `proof` endorses the `ds:Signature` element `signature`. A reference must name that very element, in clear:
/// a signer cannot know what ciphertext hides, and covering a header is not agreeing to all that its signatures cover.
pub(super) fn endorses(proof: &Proof<'_>, signature: Node<'_>) -> bool {
    proof.by.standing == Standing::Vouched
        && proof.signature.is_some_and(|own| own.element != signature)
        && proof.spans.iter().any(|span| {
            span.roots == [signature] && span.seen_as == SeenAs::WhatItIs && span.sealed.is_empty()
        })
}

/// Extends each proof that endorses one signature, which itself endorses none, by what that one covers.
pub(super) fn extend_endorsers<'d>(
    proofs: &mut Table<ProofId, Proof<'d>>,
    tokens: &Tokens<'d>,
    keys: &ConfirmationKeys,
    work: &mut Work<'_, 'd>,
) -> Result<(), Error> {
    if proofs.len() < 2 {
        return Ok(());
    }
    let is_required = work.requirements.tokens.iter().any(|token| token.key_use == KeyUse::Endorses);
    let endorsed = proofs.map(|endorser| {
        let is_endorsed =
            |other: &Proof<'_>| other.signature.is_some_and(|facts| endorses(endorser, facts.element));
        proofs.ids_where(is_endorsed).collect::<Vec<_>>()
    });
    for (id, endorsed_by_it) in endorsed.iter() {
        let [primary] = endorsed_by_it[..] else { continue };
        if !endorsed[primary].is_empty() {
            continue;
        }
        let covers_body = proofs[id].parts.iter().any(|part| tokens.parts[*part].kind == PartKind::Body);
        let Proof { by, parts, assertions, bare, speaks_for_others, spans, .. } = &proofs[primary];
        let is_anonymous = by.standing == Standing::Anonymous;
        // One that signs the Body is a message signature of its own, unless an endorsement is what is asked for.
        if covers_body && !is_anonymous && !is_required {
            continue;
        }
        spans.iter().try_for_each(|span| work.pay_for(span, tokens))?;
        let (parts, spans, assertions) = (parts.clone(), spans.clone(), assertions.clone());
        // A key with standing answers for the assertions that it covers. An anonymous one is the endorser's own,
        // unless the endorser says by its own references what it sends or whom it speaks for.
        let own = &proofs[id];
        let names_only_its_key = !own.speaks_for_others
            && own.bare.is_empty()
            && own.assertions.iter().all(|each| keys.binds(*each, &own.by.key.value));
        let is_own = is_anonymous && !covers_body && names_only_its_key;
        let vouched_for = is_own.then(|| (assertions.clone(), bare.clone(), *speaks_for_others));
        let endorser = &mut proofs[id];
        endorser.endorses = Some(primary);
        endorser.endorsed_assertions = assertions;
        endorser.spans.extend(spans);
        endorser.parts.extend(parts);
        endorser.parts.sort_unstable();
        endorser.parts.dedup();
        if let Some((assertions, bare, speaks_for_others)) = vouched_for {
            endorser.assertions.extend(assertions);
            endorser.bare.extend(bare);
            endorser.speaks_for_others |= speaks_for_others;
        }
    }
    Ok(())
}
