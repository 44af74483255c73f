//! Finds the chains of signatures from a certificate to a trusted CA (RFC 4158). It judges nothing else.

use std::collections::{HashMap, VecDeque};
use std::ptr;

use super::link::{Link, Refusal};

/// Certificates in one path, the anchor included. The validator allows ten intermediates.
const MAX_LENGTH: usize = 12;
/// A signature that is already checked may be passed again on another path.
const STEPS_PER_SIGNATURE: usize = 10;
/// Names, constraints and policies are compared each with each, so a path costs the square of its bytes.
const WORK_PER_SIGNATURE: u64 = 10_000_000;

/// The end entity first and the anchor last; each is signed by the next.
pub(super) struct Path<'a>(Vec<&'a Link>);

impl<'a> Path<'a> {
    pub(super) fn links(&self) -> &[&'a Link] {
        &self.0
    }

    /// Each certificate below the anchor, with its issuer and those above.
    pub(super) fn steps(&self) -> impl DoubleEndedIterator<Item = (&'a Link, &[&'a Link])> {
        (1..self.0.len()).map(|above| (self.0[above - 1], &self.0[above..]))
    }
}

/// The certificates to choose from, and one budget for every search among them.
pub(super) struct Search<'a> {
    pool: Vec<&'a Link>,
    max_signatures: usize,
    steps: usize,
    work: u64,
    checked: HashMap<(*const Link, *const Link), bool>,
    exhausted: Option<Refusal>,
}

impl<'a> Search<'a> {
    pub(super) fn new(pool: Vec<&'a Link>, max_signatures: usize) -> Self {
        Self { pool, max_signatures, steps: 0, work: 0, checked: HashMap::new(), exhausted: None }
    }

    /// Fails if any search was cut short, since what it did not reach may have been a revocation.
    pub(super) fn finish(self) -> Result<(), Refusal> {
        self.exhausted.map_or(Ok(()), Err)
    }

    /// Charges the budget for judging `path`.
    pub(super) fn afford(&mut self, path: &Path<'_>) -> Result<(), Refusal> {
        let bytes: u64 = path.0.iter().map(|link| link.certificate.der().len() as u64).sum();
        self.work = self.work.saturating_add(bytes.saturating_mul(bytes));
        let max = self.max_signatures;
        if self.work > WORK_PER_SIGNATURE.saturating_mul(max as u64) {
            let rule = format!("has paths that are too large or too many for the budget of {max} signatures");
            return Err(self.give_up(path.0[0], rule));
        }
        Ok(())
    }

    /// The certificates that have the name of `link`'s issuer.
    pub(super) fn issuers_by_name(&self, link: &Link) -> Vec<&'a Link> {
        self.pool
            .iter()
            .copied()
            .filter(|each| pkix_path::names_match(each.subject(), link.issuer()))
            .collect()
    }

    /// Every path from `target`, shortest first; if there is none, where the longest attempt ended.
    ///
    /// A trusted CA that another trusted CA certifies is no anchor, so that the other can still revoke it.
    pub(super) fn paths(&mut self, target: &'a Link) -> Result<Vec<Path<'a>>, Refusal> {
        let mut paths: Vec<Path<'a>> = Vec::new();
        let mut dead_end = no_issuer(target);
        let mut pending = VecDeque::from([vec![target]]);
        while let Some(chain) = pending.pop_front() {
            let Some(&last) = chain.last() else { continue };
            dead_end = no_issuer(last);
            for issuer in self.issuers_by_name(last) {
                // No CA comes twice, unless that would let a stranger's copy of it hide the trusted one.
                let repeats =
                    |link: &&Link| (link.is_trusted || !issuer.is_trusted) && link.is_same_entity(issuer);
                if chain[1..].iter().any(repeats) {
                    continue;
                }
                if !self.is_signed_by(last, issuer, chain.len())? {
                    dead_end = unverified(last, issuer);
                    continue;
                }
                let longer = [&chain[..], &[issuer]].concat();
                if issuer.is_trusted {
                    paths.retain(|path| !path.0.iter().zip(&longer).all(|(a, b)| ptr::eq(*a, *b)));
                    paths.push(Path(longer.clone()));
                }
                pending.push_back(longer);
            }
        }
        if paths.is_empty() { Err(dead_end) } else { Ok(paths) }
    }

    fn is_signed_by(&mut self, link: &Link, issuer: &Link, length: usize) -> Result<bool, Refusal> {
        let pair = (ptr::from_ref(link), ptr::from_ref(issuer));
        self.steps += 1;
        let signatures = self.checked.len() + usize::from(!self.checked.contains_key(&pair));
        if signatures > self.max_signatures
            || self.steps > self.max_signatures.saturating_mul(STEPS_PER_SIGNATURE)
        {
            let max = self.max_signatures;
            return Err(
                self.give_up(link, format!("has too many possible paths for the budget of {max} signatures"))
            );
        }
        let verify = || issuer.certificate.public_key().is_ok_and(|key| link.signed.is_by(key));
        let is_signed = *self.checked.entry(pair).or_insert_with(verify);
        if is_signed && length >= MAX_LENGTH {
            return Err(self.give_up(link, format!("makes the path longer than {MAX_LENGTH} certificates")));
        }
        Ok(is_signed)
    }

    fn give_up(&mut self, link: &Link, rule: String) -> Refusal {
        self.exhausted.get_or_insert(link.refusal(rule)).clone()
    }
}

fn no_issuer(link: &Link) -> Refusal {
    let issuer = link.issuer_text();
    link.refusal(format!(
        "is issued by {issuer:?}, from which no path leads to a trusted CA; an intermediate may be missing"
    ))
}

fn unverified(link: &Link, issuer: &Link) -> Refusal {
    match (link.signed.unsupported(), issuer.certificate.public_key()) {
        (_, Err(cause)) => issuer.refusal(format!("has a key that cannot be used: {cause}")),
        (Some(rule), _) => link.refusal(rule),
        _ => link.refusal(format!(
            "names the issuer {:?}, whose signature does not verify; that CA may have another key",
            link.issuer_text()
        )),
    }
}
