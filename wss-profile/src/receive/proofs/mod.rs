//! Stage 3: all of the verifying. It finds out who signed what, and decides nothing about subjects.

pub(super) mod confirmation_keys;
mod endorsement;
pub(crate) mod inputs;
pub(super) mod issuers;
pub(super) mod key;
pub(super) mod password;
mod placement;
pub(super) mod proof;
pub(super) mod sealed;
mod signatures;
pub(super) mod signers;
pub(super) mod span;

use wss_dsig::{KeyType, Signature, Target, Verifier};

use self::confirmation_keys::{ConfirmationKeys, Resolver};
use self::endorsement::{endorses, extend_endorsers};
use self::key::SentCertificates;
use self::password::{UserProof, check_password};
use self::proof::{Proof, ProofId};
use self::sealed::Inheritance;
use self::signatures::{Keyed, Work};
use self::signers::Signers;
use super::circumstances::Circumstances;
use super::open::secrets::Secrets;
use super::tokens::Tokens;
use super::tokens::assertion::AssertionId;
use crate::table::Table;
use crate::{Error, Trust};

/// The output of this stage.
#[derive(Debug)]
pub(crate) struct Proofs<'d> {
    pub(crate) signed_by_issuer: Table<AssertionId, bool>,
    pub(crate) confirmation_keys: ConfirmationKeys,
    pub(crate) of_message: Table<ProofId, Proof<'d>>,
    pub(crate) user: Option<UserProof<'d>>,
}

impl<'d> Proofs<'d> {
    /// The signature that `id` endorses, or else that proof itself. It need not be a message signature: it may be a
    /// decoy that lacks the required parts.
    pub(crate) fn endorsed_or_own(&self, id: ProofId) -> &Proof<'d> {
        &self.of_message[self.of_message[id].endorses.unwrap_or(id)]
    }

    pub(crate) fn of(
        tokens: &Tokens<'d>,
        trust: &Trust,
        circumstances: Circumstances<'_>,
        secrets: &mut Secrets,
    ) -> Result<Self, Error> {
        let Circumstances { settings, requirements, transport, now, .. } = circumstances;
        let tls_chain = &transport.client_chain;
        let documents = tokens.message.fetched.iter().chain([tokens.message.document]);
        let size = documents.map(|document| document.source().len()).sum();
        let mut verifier = Verifier::new(&settings.signature_policy, size)
            .hash_on_second_thread(settings.hash_on_second_thread);

        verifier.use_cache(Some(&settings.issuer_signatures));
        let signed_by_issuer = tokens
            .assertions
            .try_map(|assertion| issuers::is_signed_by_issuer(&assertion.token, trust, &mut verifier, now))?;
        // A message's signature never comes again, and its key may be anyone's.
        verifier.use_cache(None);
        let sent = &SentCertificates::read(tokens, tls_chain.first())?;
        let confirmation_keys =
            Resolver { tokens, settings, trust, sent, signed_by_issuer: &signed_by_issuer, secrets }
                .resolve()?;

        let signers = Signers { tokens, settings, trust, sent, bound: &confirmation_keys, now };
        let mut work = Work { verifier, requirements, inheritance: Inheritance::default(), prefix_bytes: 0 };
        let mut of_message = verify_signatures(tokens, &signers, secrets, &mut work)?;
        if requirements.allow_tls_proof
            && let Some(proof) = signatures::of_tls(tls_chain, tokens, &signers)?
        {
            of_message.push(proof);
        }
        Ok(Self {
            signed_by_issuer,
            confirmation_keys,
            of_message,
            user: check_password(tokens, circumstances)?,
        })
    }
}

/// Signatures by known keys come first. One by an anonymous key is verified only once one of those endorses it, so that
/// a stranger cannot have anything digested, unless the requirements allow such keys.
fn verify_signatures<'d>(
    tokens: &Tokens<'d>,
    signers: &Signers<'_>,
    secrets: &mut Secrets,
    work: &mut Work<'_, 'd>,
) -> Result<Table<ProofId, Proof<'d>>, Error> {
    let (mut proofs, mut anonymous) = (Table::default(), None::<(Keyed<'_, 'd>, Error)>);
    let allows_anonymous = work.requirements.allow_anonymous_key;
    let is_allowed = |keyed: &Keyed<'_, '_>| {
        allows_anonymous
            && keyed.candidates.keys.iter().all(|known| known.key.value.key_type() == KeyType::Hmac)
    };
    for signature in &tokens.signatures {
        let mut keyed = signatures::find_key(signature, tokens, signers, secrets)?;
        match keyed.candidates.refusal.take() {
            None => _ = proofs.push(signatures::verify(keyed, tokens, signers, work)?),
            // A second one could only be a stranger's, added to another's message.
            Some(refusal) if anonymous.is_none() && (is_allowed(&keyed) || is_named(signature, tokens)) => {
                anonymous = Some((keyed, refusal));
            }
            Some(refusal) => return Err(refusal),
        }
    }
    if let Some((keyed, refusal)) = anonymous {
        if !is_allowed(&keyed) && !proofs.rows().any(|proof| endorses(proof, keyed.signature.node())) {
            return Err(refusal);
        }
        proofs.push(signatures::verify(keyed, tokens, signers, work)?);
    }
    extend_endorsers(&mut proofs, tokens, signers.bound, work)?;
    Ok(proofs)
}

/// Whether a reference of some signature claims to name `signature`.
fn is_named(signature: &Signature<'_>, tokens: &Tokens<'_>) -> bool {
    let is_it = |target: Target<'_>| {
        target.find(tokens.message.document).is_ok_and(|found| found == signature.node())
    };
    let mut references = tokens.signatures.iter().flat_map(Signature::unverified_references);
    references.any(|reference| reference.target().is_ok_and(is_it))
}
