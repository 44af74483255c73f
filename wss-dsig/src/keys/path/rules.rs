//! Judges one path but for revocation: the validator's rules, and the few that it leaves to its caller.

use std::collections::BTreeMap;

use pkix_path::{Error as Cause, TrustAnchor, ValidationPolicy};
use pkix_types::der::oid::AssociatedOid;
use pkix_types::ext::pkix::{BasicConstraints, CertificatePolicies, NameConstraints, PolicyMappings};

use super::constraints;
use super::link::{Link, Refusal};
use super::search::Path;
use super::signed::VerifiedApart;

/// The validator's policy tree can grow exponentially with mappings (RFC 9618, section 3).
const MAX_POLICY_NODES: usize = 2048;

pub(super) fn check(path: &Path<'_>, now: u64) -> Result<(), Refusal> {
    for (link, above) in path.steps() {
        // A certificate that the caller trusts as it is rests on no signature.
        let key = above
            .first()
            .filter(|_| !link.is_trusted)
            .and_then(|issuer| issuer.certificate.public_key().ok());
        if let Some(rule) = key.and_then(|key| link.signed.weakness(key)) {
            return Err(link.refusal(rule));
        }
    }
    check_policy_growth(path)?;
    validate(path, now)?;
    constraints::check(path, now)
}

fn validate(path: &Path<'_>, now: u64) -> Result<(), Refusal> {
    let [below @ .., top, root] = path.links() else { return Ok(()) };
    // The validator takes a self-issued certificate under an anchor for the anchor itself and compares their
    // keys, which a root's renewal would fail. It has no other use for this key.
    let key = top.parsed.tbs_certificate.subject_public_key_info.clone();
    let anchor = TrustAnchor::new(root.subject().clone(), key);
    let mut chain: Vec<_> = below.iter().chain([top]).map(|link| link.parsed.clone()).collect();
    // Name constraints are checked apart.
    for extensions in chain.iter_mut().filter_map(|each| each.tbs_certificate.extensions.as_mut()) {
        extensions.retain(|each| each.extn_id != NameConstraints::OID);
    }
    pkix_path::validate_path(&chain, &[anchor], &ValidationPolicy::new(now), &VerifiedApart)
        .map(drop)
        .map_err(|cause| {
            explain(&cause, path, now).unwrap_or_else(|| top.refusal(format!("fails validation: {cause}")))
        })
}

fn explain(cause: &Cause, path: &Path<'_>, now: u64) -> Option<Refusal> {
    let at = |index: &usize| path.links().get(*index);
    Some(match cause {
        Cause::ValidityPeriod { index } => {
            let validity = at(index)?.parsed.tbs_certificate.validity;
            at(index)?.refusal(match now < validity.not_before.to_unix_duration().as_secs() {
                true => format!("is not yet valid; it starts at {}", validity.not_before),
                false => format!("has expired; it ended at {}", validity.not_after),
            })
        }
        Cause::NotCA { index } => {
            at(index)?.refusal("may not sign certificates: its basic constraints make it no CA")
        }
        Cause::KeyUsageMissing { index } => {
            at(index)?.refusal("may not sign certificates: its key usage lacks keyCertSign")
        }
        Cause::PathTooLong => {
            let limit = |link: &Link| link.extension::<BasicConstraints>().ok()??.path_len_constraint;
            let mut authorities = path.links().iter().skip(1).enumerate();
            let (_, link) =
                authorities.find(|(below, link)| limit(link).is_some_and(|max| *below > max.into()))?;
            link.refusal("has more CAs below it than its path length constraint allows")
        }
        Cause::UnhandledCriticalExtension { index } => {
            let extensions = at(index)?.parsed.tbs_certificate.extensions.iter().flatten();
            let critical: Vec<_> = extensions
                .filter(|each| each.critical)
                .take(16)
                .map(|each| each.extn_id.to_string())
                .collect();
            at(index)?.refusal(format!(
                "has a critical extension that is not understood, among {}",
                critical.join(", ")
            ))
        }
        Cause::PolicyViolation { index } => {
            at(index)?.refusal("does not meet the certificate policy rules of the CAs above it")
        }
        Cause::MalformedCertificate { index } => {
            at(index)?.refusal("has a malformed extension or signature algorithm")
        }
        _ => return None,
    })
}

fn check_policy_growth(path: &Path<'_>) -> Result<(), Refusal> {
    let mut nodes = 0_usize;
    for (link, _) in path.steps().rev() {
        let policies =
            link.extension::<CertificatePolicies>().ok().flatten().map_or(0, |policies| policies.0.len());
        let mut targets = BTreeMap::new();
        for mapping in link.extension::<PolicyMappings>().ok().flatten().iter().flat_map(|all| &all.0) {
            *targets.entry(mapping.issuer_domain_policy).or_insert(0) += 1;
        }
        nodes = (nodes + policies + targets.len()).saturating_mul(targets.into_values().max().unwrap_or(1));
        if nodes > MAX_POLICY_NODES {
            return Err(link.refusal(format!(
                "has policies and mappings for more than {MAX_POLICY_NODES} policy nodes"
            )));
        }
    }
    Ok(())
}
