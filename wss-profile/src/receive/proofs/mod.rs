//! Stage 3: all of the verifying. It finds out who signed what, and decides nothing about subjects.

pub(super) mod confirmation_keys;
pub(crate) mod inputs;
pub(super) mod issuers;
pub(super) mod key;
mod placement;
pub(super) mod proof;
pub(super) mod sealed;
mod signatures;
mod signers;
pub(super) mod span;

use wss_dsig::{Certificate, Verifier};
use wss_saml::Timestamp;

use self::confirmation_keys::{ConfirmationKeys, Resolver};
use self::key::SentCertificates;
use self::proof::{Proof, ProofId};
use self::sealed::Inheritance;
use self::signatures::Work;
use self::signers::Signers;
use super::open::secrets::Secrets;
use super::settings::Settings;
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
}

impl<'d> Proofs<'d> {
    /// `tls_chain` is that of the TLS client, if it has one.
    pub(crate) fn of(
        tokens: &Tokens<'d>,
        settings: &Settings,
        trust: &Trust,
        tls_chain: &[Certificate],
        secrets: &mut Secrets,
        now: Timestamp,
    ) -> Result<Self, Error> {
        let documents = tokens.message.fetched.iter().chain([tokens.message.document]);
        let size = documents.map(|document| document.source().len()).sum();
        let mut verifier = Verifier::new(&settings.requirements.signature_policy, size);

        let signed_by_issuer = tokens
            .assertions
            .try_map(|assertion| issuers::is_signed_by_issuer(&assertion.token, trust, &mut verifier, now))?;
        let sent = &SentCertificates::read(tokens, tls_chain.first())?;
        let confirmation_keys =
            Resolver { tokens, settings, trust, sent, signed_by_issuer: &signed_by_issuer, secrets }
                .resolve()?;

        let signers = Signers { tokens, settings, trust, sent, bound: &confirmation_keys, now };
        let mut work = Work { verifier, secrets, inheritance: Inheritance::default(), prefix_bytes: 0 };
        let mut of_message = Table::default();
        for signature in &tokens.signatures {
            of_message.push(signatures::verify(signature, tokens, &signers, &mut work)?);
        }
        if settings.requirements.allow_tls_proof
            && let Some(proof) = signatures::of_tls(tls_chain, tokens, &signers)?
        {
            of_message.push(proof);
        }
        Ok(Self { signed_by_issuer, confirmation_keys, of_message })
    }
}
