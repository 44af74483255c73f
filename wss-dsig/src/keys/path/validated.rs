//! What a validation rests on, so that it need not be repeated until one of those things changes.

use std::ops::Range;
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::crl::{Crl, seconds};
use super::link::Link;
use crate::Certificate;
use crate::recent::Name;

/// The name of the certificates that a signer presents, in their order.
pub(super) fn name_of<'c>(certificates: impl Iterator<Item = &'c Certificate>) -> Name {
    let add = |hash: Sha256, der: &[u8]| hash.chain_update(der.len().to_le_bytes()).chain_update(der);
    certificates.map(Certificate::der).fold(Sha256::new(), add).finalize().into()
}

/// The seconds around `now` in which none of `links` and `crls` starts or ends, so that every rule judges alike.
/// Those off the path count too: a CRL that comes into force may revoke.
pub(super) fn steady_period<'l>(
    links: impl Iterator<Item = &'l Link>,
    crls: &[Arc<Crl>],
    now: u64,
) -> Range<u64> {
    let validities = links.map(|link| link.parsed.tbs_certificate.validity);
    let dates = (validities.flat_map(|validity| [validity.not_before, validity.not_after]))
        .chain(crls.iter().flat_map(|crl| [crl.this_update(), crl.next_update]));
    // The second of a date is a period of its own, whichever side a rule counts it to.
    let changes = dates.map(seconds).flat_map(|date| [date, date.saturating_add(1)]);
    changes.fold(0..u64::MAX, |Range { start, end }, change| match change <= now {
        true => start.max(change)..end,
        false => start..end.min(change),
    })
}
