use digest::Digest;
use wss_c14n::{Canonicalizer, DigestSink, Replacements, Sink};
use wss_xml::Subtree;

use crate::algorithm::with_hash;
use crate::{DigestAlgorithm, Error, ErrorKind, Limits, second_thread};

const WORTH_A_THREAD: usize = 512 << 10;

/// What a reference digests: part of a document in canonical form, or bytes that a transform made.
#[derive(Clone, Debug)]
pub struct Input<'d>(Kind<'d>);

#[derive(Clone, Debug)]
enum Kind<'d> {
    Subtree(Subtree<'d>, Canonicalizer, Option<&'d dyn Replacements>),
    Octets(Vec<u8>),
}

impl<'d> Input<'d> {
    /// `content` as `canonicalizer` writes it.
    pub fn subtree(content: impl Into<Subtree<'d>>, canonicalizer: Canonicalizer) -> Self {
        Self(Kind::Subtree(content.into(), canonicalizer, None))
    }

    /// Bytes that stand for no node.
    pub fn octets(bytes: impl Into<Vec<u8>>) -> Self {
        Self(Kind::Octets(bytes.into()))
    }

    /// Digests the text that `replacements` supplies in place of the elements that it names, such as an
    /// attachment in place of its `xop:Include`. That text is outside the canonicalization limits, except
    /// in [`to_bytes`](Self::to_bytes). It has no effect on [`octets`](Self::octets).
    #[must_use]
    pub fn with_replacements(mut self, replacements: &'d dyn Replacements) -> Self {
        if let Kind::Subtree(_, _, slot) = &mut self.0 {
            *slot = Some(replacements);
        }
        self
    }

    pub(crate) fn set_canonicalizer(&mut self, canonicalizer: Canonicalizer) {
        if let Kind::Subtree(_, slot, _) = &mut self.0 {
            *slot = canonicalizer;
        }
    }

    /// The nodes, with the canonicalization that applies to them.
    pub fn content(&self) -> Option<(Subtree<'d>, &Canonicalizer)> {
        match &self.0 {
            Kind::Subtree(content, canonicalizer, _) => Some((*content, canonicalizer)),
            Kind::Octets(_) => None,
        }
    }

    /// The exact bytes that are digested.
    ///
    /// # Errors
    /// If they exceed the canonicalization limits for a document of this size.
    pub fn to_bytes(&self, limits: &Limits) -> Result<Vec<u8>, Error> {
        let size = match &self.0 {
            Kind::Subtree(content, ..) => content.unverified_node().document().source().len(),
            Kind::Octets(bytes) => bytes.len(),
        };
        self.collect(&mut Budget::for_document(size, limits))
    }

    pub(crate) fn collect(&self, budget: &mut Budget) -> Result<Vec<u8>, Error> {
        let mut sink = Bounded { bytes: Vec::with_capacity(1024), max: budget.left, overflowed: false };
        match self.write(&mut sink, budget) {
            _ if sink.overflowed => Err(budget.exhausted()),
            written => written.map(|()| sink.bytes),
        }
    }

    pub(crate) fn digest(&self, algorithm: DigestAlgorithm, budget: &mut Budget) -> Result<Vec<u8>, Error> {
        with_hash!(algorithm, Hash => {
            let mut hash = Hash::new();
            self.write(&mut DigestSink::<dyn digest::Update>::new(&mut hash), budget)?;
            Ok(hash.finalize().to_vec())
        })
    }

    /// As [`digest`](Self::digest), but a large input is hashed on a second thread.
    pub(crate) fn digest_beside(
        &self,
        algorithm: DigestAlgorithm,
        budget: &mut Budget,
    ) -> Result<Vec<u8>, Error> {
        let is_large = matches!(&self.0, Kind::Subtree(content, _, replacements) if {
            let top = content.unverified_node();
            top.range().len() >= WORTH_A_THREAD || replacements.is_some_and(|all| !all.replaced(top).is_empty())
        });
        if !is_large {
            return self.digest(algorithm, budget);
        }
        with_hash!(algorithm, Hash => {
            let mut hash = Hash::new();
            match second_thread::feed(&mut hash, |mut sink| self.write(&mut sink, budget)) {
                Some(written) => written.map(|()| hash.finalize().to_vec()),
                None => self.digest(algorithm, budget),
            }
        })
    }

    fn write(&self, sink: &mut impl Sink, budget: &mut Budget) -> Result<(), Error> {
        let failed =
            |cause: &dyn std::error::Error| Error::provider(format!("canonicalization failed: {cause}"));
        match &self.0 {
            Kind::Octets(bytes) => {
                budget.spend(bytes.len() as u64)?;
                sink.write(bytes).map_err(|cause| failed(&cause))
            }
            Kind::Subtree(content, canonicalizer, replacements) => {
                let canonicalizer = canonicalizer.clone().with_max_output(budget.left);
                let written = match replacements {
                    Some(replacements) => canonicalizer.write_with(*content, sink, *replacements),
                    None => canonicalizer.write(*content, sink),
                };
                let written = written.map_err(|cause| match cause {
                    wss_c14n::Error::OutputLimit { .. } => budget.exhausted(),
                    other => failed(&other),
                })?;
                // Comments are walked though not written.
                budget.spend(written.max(content.unverified_node().range().len() as u64))
            }
        }
    }
}

/// Collects bytes up to a limit that, unlike the canonicalizer's, also holds for replacements.
struct Bounded {
    bytes: Vec<u8>,
    max: u64,
    overflowed: bool,
}

impl Sink for Bounded {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<()> {
        self.overflowed |= self.bytes.len() as u64 + bytes.len() as u64 > self.max;
        if self.overflowed { Err(std::io::ErrorKind::QuotaExceeded.into()) } else { self.bytes.write(bytes) }
    }
}

/// The bytes that may still be canonicalized.
#[derive(Debug)]
pub(crate) struct Budget {
    left: u64,
    limit: &'static str,
    max: u64,
}

impl Budget {
    pub(crate) fn for_document(size: usize, limits: &Limits) -> Self {
        let relative = limits.max_canonical_expansion.saturating_mul(size as u64).saturating_add(1 << 20);
        if relative < limits.max_canonical_bytes {
            Self { left: relative, limit: "max_canonical_expansion", max: limits.max_canonical_expansion }
        } else {
            Self::of(limits.max_canonical_bytes)
        }
    }

    pub(crate) fn of(bytes: u64) -> Self {
        Self { left: bytes, limit: "max_canonical_bytes", max: bytes }
    }

    pub(crate) fn for_signed_info(limits: &Limits) -> Self {
        Self { limit: "max_signed_info_bytes", ..Self::of(limits.max_signed_info_bytes) }
    }

    pub(crate) fn spend(&mut self, bytes: u64) -> Result<(), Error> {
        self.left = self.left.checked_sub(bytes).ok_or_else(|| self.exhausted())?;
        Ok(())
    }

    /// The work has been done by now, so a caller that goes on to the next signature gets no more.
    fn exhausted(&mut self) -> Error {
        self.left = 0;
        ErrorKind::LimitExceeded { limit: self.limit, max: self.max }.into()
    }
}
