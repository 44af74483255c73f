//! Matches the tokens of a message whose subjects are confirmed with those that the requirements ask for.

use std::cmp::Reverse;
use std::iter::repeat;

use wss_dsig::DistinguishedName;
use wss_saml::Method;
use wss_xml::Node;

use super::methods::covers_tokens;
use super::outcome::{Accepted, require};
use crate::error::excerpt;
use crate::receive::proofs::Proofs;
use crate::receive::proofs::proof::{Proof, ProofId};
use crate::receive::proofs::signers::Standing;
use crate::receive::tokens::Tokens;
use crate::receive::tokens::assertion::AssertionId;
use crate::{Error, KeyUse, Part, ProofKeyType, TokenKind, TokenRequirement};

pub(super) struct RequiredTokens<'a, 'd> {
    pub(super) tokens: &'a Tokens<'d>,
    pub(super) proofs: &'a Proofs<'d>,
    pub(super) accepted: &'a Accepted<'a, 'd>,
}

/// What meets a token requirement. None meets two, but one key may make two signatures, as CXF's does.
#[derive(Clone, Copy, PartialEq)]
enum Token {
    Assertion(AssertionId),
    KeyOf(ProofId),
    Username,
}

impl<'d> RequiredTokens<'_, 'd> {
    pub(super) fn check(&self, required: &[TokenRequirement]) -> Result<(), Error> {
        let matches = self.match_each(required)?;
        let proofs_for = |key_use| {
            let matches = matches.iter().filter(move |(_, requirement)| requirement.key_use == key_use);
            let with_proofs =
                |&(token, requirement)| self.proofs_by(token).into_iter().zip(repeat(requirement));
            Vec::from_iter(matches.flat_map(with_proofs))
        };
        let (signing, endorsing) = (proofs_for(KeyUse::Signs), proofs_for(KeyUse::Endorses));
        // Else a signature that was seen elsewhere could meet the requirement, beside the one that is acted on.
        let key_of = |id: ProofId| &self.proofs.of_message[id].by.key.value;
        let is_by_required_key = |id| {
            let mut by_its_key = signing.iter().filter(|(each, _)| key_of(*each) == key_of(id));
            by_its_key.any(|(_, requirement)| self.key_shortfall(id, requirement).is_none())
        };
        require(signing.is_empty() || self.message_signatures().all(is_by_required_key), || {
            "its message signature is not the one that the required token made over the required parts".into()
        })?;
        let is_asked_for = |id| matches.iter().any(|(token, _)| *token == Token::Assertion(id));
        let mut confirmed = self.accepted.statements.iter().map(|confirmed| confirmed.statement.assertion());
        require(required.is_empty() || confirmed.all(is_asked_for), || {
            "it has an assertion that is not asked for".into()
        })?;
        // What a further endorser adds, the required ones have not seen.
        let mut endorsers =
            self.accepted.proofs.iter().filter(|id| self.proofs.of_message[**id].endorses.is_some());
        require(
            endorsing.is_empty() || endorsers.all(|id| endorsing.iter().any(|(each, _)| each == id)),
            || "it has an endorsing signature that is not asked for".into(),
        )
    }

    /// Gives each requirement a token of its own, the strictest first.
    fn match_each<'r>(
        &self,
        required: &'r [TokenRequirement],
    ) -> Result<Vec<(Token, &'r TokenRequirement)>, Error> {
        let mut strictest_first: Vec<_> = required.iter().collect();
        strictest_first.sort_by_key(|each| {
            let has_version = matches!(each.kind, TokenKind::Assertion(Some(_)));
            let origin = (each.issuer.is_some(), each.proof_key.is_some());
            Reverse((each.key_use != KeyUse::None, origin, has_version, each.signed, each.encrypted))
        });
        let mut matches = Vec::new();
        for requirement in strictest_first {
            let mut problem = None;
            let is_unused = |token: &Token| matches.iter().all(|(used, _)| used != token);
            let mut unused = self.tokens_of(requirement.kind).into_iter().filter(is_unused);
            let found = unused
                .find(|token| self.shortfall(*token, requirement).map(|why| problem = Some(why)).is_none());
            require(found.is_some(), || {
                let name = describe(requirement.kind);
                problem.map_or(format!("it lacks {name}"), |why| format!("{name} {why}"))
            })?;
            matches.extend(found.map(|token| (token, requirement)));
        }
        Ok(matches)
    }

    fn tokens_of(&self, kind: TokenKind) -> Vec<Token> {
        let keys = |is_wanted: fn(&Proof<'_>) -> bool| {
            self.proofs
                .of_message
                .ids_where(|proof| proof.signature.is_some() && is_wanted(proof))
                .map(Token::KeyOf)
                .collect()
        };
        let user = |is_digest| {
            self.proofs
                .user
                .iter()
                .filter(|user| user.is_digest == is_digest)
                .map(|_| Token::Username)
                .collect()
        };
        match kind {
            TokenKind::Assertion(version) => {
                let confirmed =
                    self.accepted.statements.iter().map(|confirmed| confirmed.statement.assertion());
                let has_version = |id: &AssertionId| {
                    version.is_none_or(|wanted| self.tokens.assertions[*id].token.version() == wanted)
                };
                confirmed.filter(has_version).map(Token::Assertion).collect()
            }
            TokenKind::Certificate => {
                keys(|proof| proof.by.is_trusted_signer || !proof.by.attester_rules.is_empty())
            }
            TokenKind::SymmetricKey => keys(|proof| {
                proof.by.standing != Standing::Vouched && proof.by.key.value.as_secret().is_some()
            }),
            TokenKind::PasswordText => user(false),
            TokenKind::PasswordDigest => user(true),
        }
    }

    fn message_signatures(&self) -> impl Iterator<Item = ProofId> {
        self.accepted.message_signatures(self.proofs)
    }

    fn is_the_message_signature(&self, id: Option<ProofId>) -> bool {
        self.message_signatures().next().is_some() && self.message_signatures().all(|each| Some(each) == id)
    }

    fn proofs_by(&self, token: Token) -> Vec<ProofId> {
        match token {
            Token::Assertion(id) => {
                let own =
                    self.accepted.statements.iter().filter(|confirmed| confirmed.statement.assertion() == id);
                let held = own.filter(|confirmed| *confirmed.confirmation.method() == Method::HolderOfKey);
                held.flat_map(|each| each.proofs.clone()).collect()
            }
            Token::KeyOf(id) => vec![id],
            Token::Username => Vec::new(),
        }
    }

    fn element_of(&self, token: Token) -> Option<Node<'d>> {
        match token {
            Token::Assertion(id) => Some(self.tokens.assertions[id].token.node()),
            Token::KeyOf(id) => self.proofs.of_message[id].signature?.key_element,
            Token::Username => self.proofs.user.as_ref().map(|user| user.token),
        }
    }

    fn is_issued_by(&self, token: Token, issuer: &str) -> bool {
        match token {
            Token::Assertion(id) => self.tokens.assertions[id].token.issuer() == issuer,
            Token::KeyOf(id) => {
                let by = &self.proofs.of_message[id].by;
                let own = by.key.chain.first().filter(|_| by.is_chain_trusted).and_then(|it| it.issuer());
                own.is_some() && own == issuer.parse::<DistinguishedName>().ok()
            }
            Token::Username => false,
        }
    }

    /// Why `token` does not meet `requirement`.
    fn shortfall(&self, token: Token, requirement: &TokenRequirement) -> Option<String> {
        if let Some(issuer) = requirement.issuer.as_ref().filter(|it| !self.is_issued_by(token, it)) {
            return Some(format!("is not issued by {:?}", excerpt(issuer)));
        }
        let mut proofs = self.proofs_by(token);
        if let Some(wanted) = requirement.proof_key {
            let is_symmetric = wanted == ProofKeyType::Symmetric;
            proofs
                .retain(|id| self.proofs.of_message[*id].by.key.value.as_secret().is_some() == is_symmetric);
            if proofs.is_empty() {
                return Some(format!(
                    "is not confirmed by a {} key",
                    if is_symmetric { "symmetric" } else { "public" }
                ));
            }
        }
        let element = self.element_of(token);
        let covers_it = |id| element.is_some_and(|token| self.proofs.of_message[id].covers_element(token));
        let is_signed =
            self.message_signatures().next().is_some() && self.message_signatures().all(covers_it);
        if requirement.signed && !is_signed {
            return Some("is not covered by the message signature".into());
        }
        if requirement.encrypted && !element.is_some_and(|token| self.tokens.message.was_encrypted(token)) {
            return Some("is not encrypted".into());
        }
        let has =
            |name| element.is_some_and(|token| token.elements().any(|child| child.local_name() == name));
        for (is_required, name) in [(requirement.nonce, "Nonce"), (requirement.created, "Created")] {
            if is_required && !has(name) {
                return Some(format!("has no {name}"));
            }
        }
        if requirement.key_use == KeyUse::None {
            return None;
        }
        let mut shortfalls = proofs.into_iter().map(|id| self.key_shortfall(id, requirement)).peekable();
        let first = shortfalls.peek().cloned().unwrap_or(Some("signs nothing".into()));
        first.filter(|_| shortfalls.all(|each| each.is_some()))
    }

    fn key_shortfall(&self, id: ProofId, requirement: &TokenRequirement) -> Option<String> {
        let proof = &self.proofs.of_message[id];
        let Some(facts) = proof.signature else { return Some("signs nothing".into()) };
        let is_covered = |part: &&Part| match part {
            Part::SigningToken => facts.covers_own_token,
            _ => {
                self.tokens.parts_named(part).is_ok_and(|rows| rows.iter().all(|row| proof.covers(*row)))
                    && covers_tokens(id, part, self.tokens, self.proofs)
            }
        };

        match requirement.key_use {
            KeyUse::Endorses if !self.is_the_message_signature(proof.endorses) => {
                Some("does not endorse the message signature".into())
            }
            KeyUse::Signs if proof.endorses.is_some() => {
                Some("only endorses, and must sign the message".into())
            }
            _ if !self.accepted.covers_required(proof) => Some("does not sign the required parts".into()),
            _ if requirement.derived_keys && !facts.is_derived => Some("signs without a derived key".into()),
            _ => requirement
                .signed_parts
                .iter()
                .find(|part| !is_covered(part))
                .map(|part| format!("does not sign the {part}")),
        }
    }
}

fn describe(kind: TokenKind) -> String {
    match kind {
        TokenKind::Assertion(Some(version)) => format!("a SAML {version} assertion"),
        TokenKind::Assertion(None) => "an assertion".into(),
        TokenKind::Certificate => "a trusted certificate".into(),
        TokenKind::SymmetricKey => "a symmetric key".into(),
        TokenKind::PasswordText => "a UsernameToken with a password in text".into(),
        TokenKind::PasswordDigest => "a UsernameToken with a password digest".into(),
    }
}
