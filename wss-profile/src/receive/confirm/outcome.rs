//! What the confirm stage answers.

use wss_dsig::SecretKey;
use wss_saml::{Confirmation, NameId};

use crate::receive::proofs::Proofs;
use crate::receive::proofs::proof::{Proof, ProofId};
use crate::receive::tokens::assertion::{AssertionId, Statement};
use crate::receive::tokens::parts::PartId;
use crate::{Error, ErrorKind};

/// A subject statement with what confirms it.
#[derive(Debug)]
pub(crate) struct Confirmed<'t, 'd> {
    pub(crate) statement: Statement<'t, 'd>,
    pub(crate) confirmation: &'t Confirmation<'d>,
    /// Each confirms it on its own. There is none for a bearer message that nobody signed.
    pub(crate) proofs: Vec<ProofId>,
    /// The confirmed subject that vouches for it with the first of those.
    pub(crate) attester: Option<AttestingSubject<'t>>,
}

impl<'t> Confirmed<'t, '_> {
    /// Its subject, if that has a name by which it could be an attester.
    pub(crate) fn as_attester(&self) -> Option<AttestingSubject<'t>> {
        Some(AttestingSubject { assertion: self.statement.assertion(), name: self.statement.claim.name()? })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct AttestingSubject<'t> {
    pub(crate) assertion: AssertionId,
    pub(crate) name: &'t NameId,
}

/// The output of this stage.
#[derive(Debug)]
pub(crate) struct Accepted<'t, 'd> {
    pub(crate) statements: Vec<Confirmed<'t, 'd>>,
    /// The proofs that confirm a statement or, if there is none, those of trusted signers. In order.
    pub(crate) proofs: Vec<ProofId>,
    /// The parts that each of those covers.
    pub(crate) required: Vec<PartId>,
}

impl Accepted<'_, '_> {
    pub(super) fn covers_required(&self, proof: &Proof<'_>) -> bool {
        self.required.iter().all(|part| proof.covers(*part))
    }

    /// The message signatures: those of the proofs, or those that they endorse. One that lacks a required part is
    /// not the message's, whoever endorses it.
    pub(super) fn message_signatures(&self, proofs: &Proofs<'_>) -> impl Iterator<Item = ProofId> + Clone {
        let all = &proofs.of_message;
        let covers_required = |id: &ProofId| self.covers_required(&all[*id]);
        let signatures = self.proofs.iter().filter(|id| all[**id].signature.is_some());
        signatures.map(move |id| all[*id].endorses.filter(covers_required).unwrap_or(*id))
    }

    /// The proofs of those.
    pub(crate) fn primaries<'p, 'd>(
        &self,
        proofs: &'p Proofs<'d>,
    ) -> impl Iterator<Item = &'p Proof<'d>> + Clone {
        self.message_signatures(proofs).map(|id| &proofs.of_message[id])
    }

    /// The one symmetric key behind all of those, with one of them.
    pub(crate) fn session_key<'p, 'd>(
        &self,
        proofs: &'p Proofs<'d>,
    ) -> Option<(&'p SecretKey, &'p Proof<'d>)> {
        let first = self.primaries(proofs).next()?;
        let is_shared = self.primaries(proofs).all(|other| other.by.key.value == first.by.key.value);
        first.by.key.value.as_secret().filter(|_| is_shared).zip(Some(first))
    }
}

/// An error with the row that it is about.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    pub(crate) error: Error,
    pub(crate) about: Option<About>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum About {
    Assertion(AssertionId),
    Part(PartId),
}

impl Refusal {
    pub(super) fn about(about: About, kind: ErrorKind) -> Self {
        Self { error: kind.into(), about: Some(about) }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self { error, about: None }
    }
}

impl From<ErrorKind> for Refusal {
    fn from(kind: ErrorKind) -> Self {
        Error::from(kind).into()
    }
}

pub(super) fn require(holds: bool, problem: impl FnOnce() -> String) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(ErrorKind::RequirementNotMet { problem: problem() }.into()) }
}
