//! Stage 4: subject confirmation (SAML Token Profile, section 3.4), as a pure function of the tokens, the proofs
//! and the requirements. It reads no XML and computes no cryptography.

mod addressing;
mod demands;
mod methods;
pub(super) mod outcome;
mod required_tokens;
mod restrictions;

use std::borrow::Cow;

use wss_dsig::VerifyingKey;
use wss_saml::{Confirmation, Method};

use self::methods::{Methods, RequiredParts, admits};
use self::outcome::{About, Accepted, Confirmed, Refusal};
use super::circumstances::Circumstances;
use super::proofs::Proofs;
use super::proofs::confirmation_keys::lends_no_key;
use super::proofs::issuers::issuer_not_proven;
use super::proofs::proof::{Proof, ProofId, Source};
use super::tokens::Tokens;
use super::tokens::assertion::{AssertionId, ConfirmationId, Statement};
use crate::table::Table;
use crate::{ErrorKind, KeyUse, Part, TokenKind, TokenRequirement, Trust};

/// Confirms every subject statement of every assertion that presents subjects, or refuses the message.
pub(crate) fn confirm<'t, 'd>(
    tokens: &'t Tokens<'d>,
    proofs: &'t Proofs<'d>,
    trust: &'t Trust,
    circumstances: Circumstances<'t>,
) -> Result<Accepted<'t, 'd>, Refusal> {
    let requirements = circumstances.requirements;
    let mut required = required_parts(tokens, &requirements.signed_parts)?;
    let to_protect = addressing::check(tokens, circumstances)?;
    if !circumstances.is_under_tls() {
        required.extend(to_protect.into_iter().map(|id| (id, Cow::Owned(tokens.parts[id].name()))));
    }
    let methods = Methods { tokens, proofs, trust, requirements, required };
    let confirmer = Confirmer::new(methods, circumstances);

    let statements = confirmer.confirm_all()?;
    // An assertion for which nobody answers confirms nobody, but its OneTimeUse could use up another's ID.
    let is_confirmed = |id| statements.iter().any(|confirmed| confirmed.statement.assertion() == id);
    if let Some(id) = tokens.assertions.ids().find(|id| !proofs.signed_by_issuer[*id] && !is_confirmed(*id)) {
        return Err(issuer_not_proven(&tokens.assertions[id].token, &Method::HolderOfKey).into());
    }
    let mut used: Vec<_> = statements.iter().flat_map(|confirmed| &confirmed.proofs).copied().collect();
    if statements.is_empty() {
        used = confirmer.methods.without_subject(circumstances.tls_suffices())?;
    }
    used.sort_unstable();
    used.dedup();
    let required = confirmer.methods.required.iter().map(|(id, _)| *id).collect();
    let accepted = Accepted { statements, proofs: used, required };
    demands::check(tokens, proofs, &accepted, circumstances)?;
    Ok(accepted)
}

fn required_parts<'r>(tokens: &Tokens<'_>, names: &'r [Part]) -> Result<RequiredParts<'r>, Refusal> {
    let mut required = Vec::new();
    for name in names {
        required.extend(tokens.parts_named(name)?.into_iter().map(|id| (id, Cow::Borrowed(name))));
    }
    Ok(required)
}

struct Confirmer<'t, 'd> {
    methods: Methods<'t, 'd>,
    circumstances: Circumstances<'t>,
    /// The keys that each assertion lends: those of its holder-of-key confirmations that hold now.
    lent: Table<AssertionId, Vec<&'t VerifyingKey>>,
}

impl<'t, 'd> Confirmer<'t, 'd> {
    fn new(methods: Methods<'t, 'd>, circumstances: Circumstances<'t>) -> Self {
        let (tokens, proofs) = (methods.tokens, methods.proofs);
        let mut confirmer = Self { methods, circumstances, lent: tokens.assertions.map(|_| Vec::new()) };
        let is_lender = |id: &&AssertionId| {
            tokens.assertions.rows().any(|other| other.lenders().any(|lender| lender == **id))
        };
        for &lender in proofs.confirmation_keys.lenders_first.iter().filter(is_lender) {
            for statement in tokens.statements_of(lender) {
                for (id, confirmation) in with_method(statement, &Method::HolderOfKey) {
                    let keys = confirmer.keys_of(statement, id, confirmation).unwrap_or_default();
                    confirmer.lent[lender].extend(keys);
                }
            }
        }
        confirmer
    }

    /// Key holders come first, since they may be attesters (section 3.4.2.3).
    fn confirm_all(&self) -> Result<Vec<Confirmed<'t, 'd>>, Refusal> {
        let tokens = self.methods.tokens;
        let (mut holders, mut others) = (Vec::new(), Vec::new());
        for statement in tokens.presented().flat_map(|id| tokens.statements_of(id)) {
            match self.by_any_of(statement, &[Method::HolderOfKey], &[]) {
                Ok(confirmed) => holders.push(confirmed),
                Err(refusal) => others.push((statement, refusal)),
            }
        }
        self.drop_proofs_of_other_holders(&mut holders)?;

        let mut vouched = Vec::new();
        for (statement, as_holder) in others {
            let confirmed = self.by_any_of(statement, &[Method::SenderVouches, Method::Bearer], &holders);
            vouched.push(confirmed.map_err(|refusal| {
                let none = || ErrorKind::NoConfirmationMethod { subject: statement.subject() };
                as_holder
                    .or(refusal)
                    .unwrap_or_else(|| Refusal::about(About::Assertion(statement.assertion()), none()))
            })?);
        }

        let mut confirmed = Vec::new();
        for holder in holders {
            let attests = vouched
                .iter()
                .any(|other| other.attester.is_some() && other.attester == holder.as_attester());
            confirmed.extend(if attests { Some(holder) } else { self.in_its_own_right(holder)? });
        }
        confirmed.extend(vouched);
        Ok(confirmed)
    }

    /// A signature that covers a holder's assertion has said who its signer is, and serves no other holder. One that
    /// covers only vouched-for assertions may be an attester's, whose own can be left out (section 3.4.2.3).
    fn drop_proofs_of_other_holders(&self, holders: &mut [Confirmed<'t, 'd>]) -> Result<(), Refusal> {
        let proofs = &self.methods.proofs.of_message;
        let (mut taken, mut taken_beyond_doubt) = (Vec::new(), Vec::new());
        for holder in holders.iter() {
            let assertion = holder.statement.assertion();
            for &id in holder.proofs.iter().filter(|id| proofs[**id].assertions.contains(&assertion)) {
                taken.push(id);
                taken_beyond_doubt.extend((!proofs[id].bare.contains(&assertion)).then_some(id));
            }
        }
        for holder in holders {
            let assertion = holder.statement.assertion();
            holder.proofs.retain(|id| match proofs[*id].bare.contains(&assertion) {
                true => !taken_beyond_doubt.contains(id),
                false => admits(&proofs[*id], assertion) || !taken.contains(id),
            });
            if holder.proofs.is_empty() {
                return Err(self.methods.not_covered(assertion));
            }
        }
        Ok(())
    }

    /// A holder who attests for nobody needs a proof that admits its assertion. If a signature merely takes its key
    /// from the assertion, that presents no subject, unless another signature covers it: its holder could hide so.
    fn in_its_own_right(&self, mut holder: Confirmed<'t, 'd>) -> Result<Option<Confirmed<'t, 'd>>, Refusal> {
        let (assertion, proofs) = (holder.statement.assertion(), &self.methods.proofs.of_message);
        let names_the_key = |id: &ProofId| matches!(proofs[*id].source, Source::Signature { key_token, .. } if key_token == Some(assertion));
        let is_covered = proofs.rows().any(|proof| proof.assertions.contains(&assertion));
        let is_key_token = !is_covered && holder.proofs.iter().any(names_the_key);
        holder.proofs.retain(|id| admits(&proofs[*id], assertion) || self.endorses_only_others(&proofs[*id]));
        if holder.proofs.is_empty() {
            return if is_key_token { Ok(None) } else { Err(self.methods.not_covered(assertion)) };
        }
        self.circumstances.check_is_an_answer(holder.confirmation, holder.statement)?;
        Ok(Some(holder))
    }

    /// Under EndorsingSupportingTokens nothing names the endorser's assertion. One that is added beside it is not asked for.
    fn endorses_only_others(&self, proof: &Proof<'_>) -> bool {
        let is_asked_for = |token: &TokenRequirement| {
            matches!((token.kind, token.key_use), (TokenKind::Assertion(_), KeyUse::Endorses))
                && !token.signed
        };
        let is_its_own =
            |id: &AssertionId| self.methods.proofs.confirmation_keys.binds(*id, &proof.by.key.value);
        self.methods.requirements.tokens.iter().any(is_asked_for)
            && proof.assertions.is_empty()
            && !proof.endorsed_assertions.iter().any(is_its_own)
    }

    /// Any one confirmation suffices. The refusal is that of the first with one of `methods`, if there is one.
    fn by_any_of(
        &self,
        statement: Statement<'t, 'd>,
        methods: &[Method],
        holders: &[Confirmed<'t, 'd>],
    ) -> Result<Confirmed<'t, 'd>, Option<Refusal>> {
        let mut first_refusal = None;
        for (id, confirmation) in methods.iter().flat_map(|method| with_method(statement, method)) {
            match self.by(statement, id, confirmation, holders) {
                Ok(confirmed) => return Ok(confirmed),
                Err(refusal) => first_refusal = first_refusal.or(Some(refusal)),
            }
        }
        Err(first_refusal)
    }

    fn by(
        &self,
        statement: Statement<'t, 'd>,
        id: ConfirmationId,
        confirmation: &'t Confirmation<'d>,
        holders: &[Confirmed<'t, 'd>],
    ) -> Result<Confirmed<'t, 'd>, Refusal> {
        let keys = self.keys_of(statement, id, confirmation)?;
        // A holder may turn out to be an attester, whose own assertion answers no request.
        if *confirmation.method() != Method::HolderOfKey {
            self.circumstances.check_is_an_answer(confirmation, statement)?;
        }
        let (proofs, attester) = match confirmation.method() {
            Method::HolderOfKey => (self.methods.holder_of_key(statement, &keys)?, None),
            Method::SenderVouches => self.methods.sender_vouches(statement, &keys, holders)?,
            _ => (self.methods.bearer(statement)?, None),
        };
        Ok(Confirmed { statement, confirmation, proofs, attester })
    }

    /// The keys that the issuer has bound to a confirmation, if its restrictions are met.
    fn keys_of(
        &self,
        statement: Statement<'_, '_>,
        id: ConfirmationId,
        confirmation: &Confirmation<'_>,
    ) -> Result<Vec<&'t VerifyingKey>, Refusal> {
        let Methods { tokens, proofs, .. } = self.methods;
        self.circumstances.meet(confirmation, statement, &tokens.assertions[id.assertion].token)?;
        let bound = proofs.confirmation_keys.of(id).map_err(Clone::clone)?;
        let usable = bound
            .iter()
            .filter(|bound| bound.lender.is_none_or(|lender| self.lent[lender].contains(&&bound.key.value)));
        let keys: Vec<_> = usable.map(|bound| &bound.key.value).collect();
        if keys.is_empty() && !bound.is_empty() {
            return Err(lends_no_key(tokens, id.assertion).into());
        }
        Ok(keys)
    }
}

fn with_method<'t, 'd>(
    statement: Statement<'t, 'd>,
    method: &Method,
) -> impl Iterator<Item = (ConfirmationId, &'t Confirmation<'d>)> {
    statement.confirmations().filter(move |(_, confirmation)| confirmation.method() == method)
}
