//! Endorsing signatures (WS-SecurityPolicy 1.2, section 8.3). Whoever signs a signature has signed its digests, and so
//! covers what that one covers, whoever made it.

use wss_xml::Node;

use super::proof::{Proof, ProofId};
use super::signatures::Work;
use super::signers::Standing;
use super::span::SeenAs;
use crate::Error;
use crate::receive::tokens::Tokens;
use crate::receive::tokens::parts::PartKind;
use crate::table::Table;

/// Whether `proof` endorses the `ds:Signature` element `signature`. A reference must name that very element, in clear:
/// a signer cannot know what ciphertext hides, and covering a header is not agreeing to all that its signatures cover.
/// One that covers the Body itself is a message signature of its own.
pub(super) fn endorses(proof: &Proof<'_>, signature: Node<'_>, tokens: &Tokens<'_>) -> bool {
    proof.by.standing == Standing::Vouched
        && proof.signature.is_some_and(|own| own.element != signature)
        && proof.parts.iter().all(|part| tokens.parts[*part].kind != PartKind::Body)
        && proof.spans.iter().any(|span| {
            span.roots == [signature] && span.seen_as == SeenAs::WhatItIs && span.sealed.is_empty()
        })
}

/// Extends each proof that endorses one signature, which itself endorses none, by what that one covers.
pub(super) fn extend_endorsers<'d>(
    proofs: &mut Table<ProofId, Proof<'d>>,
    tokens: &Tokens<'d>,
    work: &mut Work<'_, 'd>,
) -> Result<(), Error> {
    if proofs.len() < 2 {
        return Ok(());
    }
    let endorsed = proofs.map(|endorser| {
        let is_endorsed = |other: &Proof<'_>| {
            other.signature.is_some_and(|facts| endorses(endorser, facts.element, tokens))
        };
        proofs.ids_where(is_endorsed).collect::<Vec<_>>()
    });
    for (id, endorsed_by_it) in endorsed.iter() {
        let [primary] = endorsed_by_it[..] else { continue };
        if !endorsed[primary].is_empty() {
            continue;
        }
        let Proof { by, parts, assertions, bare, speaks_for_others, spans, .. } = &proofs[primary];
        spans.iter().try_for_each(|span| work.pay_for(span, tokens))?;
        let (parts, spans) = (parts.clone(), spans.clone());
        // A key with standing answers for the assertions that it covers. An anonymous one is the endorser's own.
        let tokens_covered = (by.standing == Standing::Anonymous)
            .then(|| (assertions.clone(), bare.clone(), *speaks_for_others));
        let endorser = &mut proofs[id];
        endorser.endorses = Some(primary);
        endorser.spans.extend(spans);
        endorser.parts.extend(parts);
        endorser.parts.sort_unstable();
        endorser.parts.dedup();
        if let Some((assertions, bare, speaks_for_others)) = tokens_covered {
            endorser.assertions.extend(assertions);
            endorser.bare.extend(bare);
            endorser.speaks_for_others |= speaks_for_others;
        }
    }
    Ok(())
}
