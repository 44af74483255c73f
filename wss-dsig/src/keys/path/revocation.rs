//! Chooses among the CRLs of an issuer, and combines what they say (RFC 5280, section 6.3.3).

use std::sync::Arc;

use pkix_types::ext::pkix::{CrlDistributionPoints, CrlReason, KeyUsage};

use super::crl::{Crl, Listing, seconds};
use super::link::{Link, Refusal};
use crate::PublicKey;

/// The bits of `ReasonFlags` but for the unused one (RFC 5280, section 4.2.1.13).
const ALL_REASONS: u16 = 0x1fe;

/// An authentic CRL that has the certificate in its scope.
struct Answer<'a> {
    crl: &'a Crl,
    signer: &'a PublicKey,
    listing: Listing,
}

/// Checks `link`, whose issuer and further CAs are `above`. `other_signers` finds the valid certificates off
/// the path that have the issuer's name; it is called only for a CRL that no key on the path signed.
pub(super) fn check<'a>(
    crls: &'a [Arc<Crl>],
    link: &Link,
    above: &[&'a Link],
    now: u64,
    mut other_signers: impl FnMut() -> Vec<&'a Link>,
) -> Result<(), Refusal> {
    let has_name = |name| pkix_path::names_match(name, link.issuer());
    let named: Vec<_> = crls.iter().filter(|crl| has_name(crl.issuer())).collect();
    let (Some(issuer), Some(anchor)) = (above.first(), above.last()) else { return Ok(()) };
    // The caller trusts this CA itself, and has given nothing that could say otherwise.
    if crls.is_empty() || (link.is_trusted && named.is_empty()) {
        return Ok(());
    }
    let unknown =
        |why: &str| link.refusal(format!("may be revoked: the CRL of {:?} {why}", link.issuer_text()));
    let (mut answers, mut excuse, mut others) = (Vec::new(), None, None);
    for crl in &named {
        let listing =
            crl.look_up(link, issuer).map_err(|cause| unknown(&format!("cannot be applied: {cause}")))?;
        let Some(listing) = listing else { continue };
        let key_if_signer = |each: &'a Link| {
            Some((each, each.certificate.public_key().ok().filter(|key| crl.is_signed_by(key))?))
        };
        let signer = (above.iter().copied().filter(|each| has_name(each.subject())).find_map(key_if_signer))
            .or_else(|| {
                others.get_or_insert_with(&mut other_signers).iter().copied().find_map(key_if_signer)
            });
        let flaw = match signer {
            Some((signer, _))
                if signer.allows(KeyUsage::crl_sign) == Some(false) && !std::ptr::eq(signer, *anchor) =>
            {
                Some("is signed by a key whose usage lacks cRLSign".into())
            }
            Some((_, key)) => crl.signed.weakness(key),
            None => crl.signed.unsupported(),
        };
        match (flaw, signer) {
            // Such a CRL clears nobody, but is not passed over for an older one when it accuses.
            (Some(flaw), _) if listing != Listing::Absent => {
                return Err(unknown(&format!("lists it, and {flaw}")));
            }
            // The sender chooses the path and the intermediates, and so which keys are known.
            (None, None) if listing != Listing::Absent => {
                return Err(unknown("lists it, and is not signed by a known key of its issuer"));
            }
            (Some(flaw), _) => excuse = Some(flaw),
            (None, Some((_, signer))) => answers.push(Answer { crl, signer, listing }),
            (None, None) => _ = excuse.get_or_insert_with(|| "is not signed by its issuer".into()),
        }
    }

    let mut reasons = 0;
    let newest = answers.iter().filter(|answer| !answers.iter().any(|other| other.replaces(answer, now)));
    let newest: Vec<_> = newest.collect();
    for answer in &newest {
        if answer.revokes() && !newest.iter().any(|other| other.lifts_hold(answer, now)) {
            return Err(link.refusal(match answer.listing {
                Listing::Listed(Some(reason)) => format!("is revoked ({reason:?})"),
                _ => "is revoked".into(),
            }));
        }
        match answer.why_not_current(now) {
            Some(why) => excuse = Some(why),
            None => reasons |= answer.reasons_covered(link, issuer),
        }
    }
    match excuse {
        _ if reasons & ALL_REASONS == ALL_REASONS => Ok(()),
        Some(why) => Err(unknown(&why)),
        None if named.is_empty() => {
            Err(link
                .refusal(format!("may be revoked: {:?} has no CRL among those given", link.issuer_text())))
        }
        None if answers.is_empty() => {
            Err(unknown("is for another distribution point or kind of certificate"))
        }
        None => Err(unknown("is only a delta, or covers only some reasons")),
    }
}

impl Answer<'_> {
    /// A CA numbers the CRLs of each key and partition apart, so only those of one can be compared.
    fn follows(&self, older: &Self, now: u64) -> bool {
        self.crl.is_newer_than(older.crl)
            && seconds(self.crl.this_update()) <= now
            && (self.signer, &self.crl.scope) == (older.signer, &older.crl.scope)
    }

    /// A delta holds only the changes since its base (RFC 5280, section 5.2.4).
    fn replaces(&self, older: &Self, now: u64) -> bool {
        self.follows(older, now) && self.crl.base <= older.crl.base
    }

    fn is_removal(&self) -> bool {
        self.crl.base.is_some() && self.listing == Listing::Listed(Some(CrlReason::RemoveFromCRL))
    }

    fn revokes(&self) -> bool {
        self.listing != Listing::Absent && !self.is_removal()
    }

    fn lifts_hold(&self, older: &Self, now: u64) -> bool {
        older.listing == Listing::Listed(Some(CrlReason::CertificateHold))
            && self.is_removal()
            && self.follows(older, now)
            && self.why_not_current(now).is_none()
    }

    fn why_not_current(&self, now: u64) -> Option<String> {
        let (start, end) = (self.crl.this_update(), self.crl.next_update);
        if now < seconds(start) {
            return Some(format!("is not yet valid; it was issued at {start}"));
        }
        (now > seconds(end)).then(|| format!("is out of date since {end}"))
    }

    /// Those of the CRL, as far as the certificate's distribution points leave them to it (section 6.3.3 d).
    fn reasons_covered(&self, link: &Link, issuer: &Link) -> u16 {
        if self.crl.base.is_some() {
            return 0;
        }
        let only = self.crl.scope.as_ref().and_then(|scope| scope.only_some_reasons);
        let own = only.map_or(ALL_REASONS, |reasons| reasons.bits());
        let points = link.extension::<CrlDistributionPoints>().ok().flatten().unwrap_or_default().0;
        if points.iter().all(|point| point.reasons.is_none()) {
            return own;
        }
        let is_left_to_it = |reason: &u16| {
            let mut points = points.clone();
            points.retain(|point| point.reasons.is_none_or(|reasons| reasons.bits() & reason != 0));
            self.crl.serves(&CrlDistributionPoints(points), link, issuer)
        };
        (0..u16::BITS).map(|bit| own & (1 << bit)).filter(|reason| *reason != 0).filter(is_left_to_it).sum()
    }
}
