//! What the requirements ask of a message whose subjects are confirmed: its tokens, its encryption and its algorithms.

use wss_dsig::DigestAlgorithm;
use wss_saml::Method;
use wss_xml::Node;

use super::methods::covers_tokens;
use super::outcome::Accepted;
use crate::ranges::encloses;
use crate::receive::circumstances::Circumstances;
use crate::receive::open::forms::Decrypted;
use crate::receive::proofs::Proofs;
use crate::receive::proofs::proof::{Proof, ProofId};
use crate::receive::proofs::signers::Standing;
use crate::receive::tokens::Tokens;
use crate::receive::tokens::assertion::AssertionId;
use crate::receive::tokens::parts::PartKind;
use crate::{
    Error, ErrorKind, KeyUse, Layout, MinimumAlgorithms, Part, ProtectionOrder, TokenKind, TokenRequirement,
};

pub(super) fn check(
    tokens: &Tokens<'_>,
    proofs: &Proofs<'_>,
    accepted: &Accepted<'_, '_>,
    circumstances: Circumstances<'_>,
) -> Result<(), Error> {
    let (message, requirements) = (Message { tokens, proofs, accepted }, circumstances.requirements);
    message.check_user_holds_anonymous_key()?;
    require(circumstances.transport.is_tls || !requirements.tls, || "it did not come over TLS".into())?;
    let has_certificate = !circumstances.transport.client_chain.is_empty();
    require(has_certificate || !requirements.tls_client_certificate, || {
        "the TLS client showed no certificate".into()
    })?;
    requirements.present_parts.iter().try_for_each(|part| tokens.parts_named(part).map(drop))?;
    message.check_tokens(&requirements.tokens)?;
    for part in &requirements.encrypted_parts {
        message.check_is_encrypted(part, requirements.order)?;
    }
    if requirements.encrypted_signature {
        message.check_signature_is_encrypted()?;
    }
    if requirements.one_symmetric_key {
        message.check_one_key()?;
    }
    message.check_layout(requirements.layout)?;
    requirements.algorithms.map_or(Ok(()), |minimum| message.check_algorithms(minimum))
}

fn require(holds: bool, problem: impl FnOnce() -> String) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(ErrorKind::RequirementNotMet { problem: problem() }.into()) }
}

struct Message<'a, 'd> {
    tokens: &'a Tokens<'d>,
    proofs: &'a Proofs<'d>,
    accepted: &'a Accepted<'a, 'd>,
}

/// What meets a token requirement. None meets two.
#[derive(Clone, Copy, PartialEq)]
enum Token {
    Assertion(AssertionId),
    KeyOf(ProofId),
    Username,
}

impl<'d> Message<'_, 'd> {
    /// Anyone can copy a UsernameToken, encrypted or not, with its digest into a signature by a key of their own. Only
    /// whoever knows the password can encrypt it under that key.
    fn check_user_holds_anonymous_key(&self) -> Result<(), Error> {
        let Some(user) = &self.proofs.user else { return Ok(()) };
        let accepted = self.accepted.proofs.iter().map(|id| &self.proofs.of_message[*id]);
        let is_users = |proof: &Proof<'_>| {
            let mut around = self.tokens.message.decrypted_around(user.token).peekable();
            around.peek().is_some()
                && around.all(|item| Some(&item.base_key) == proof.by.key.value.as_secret())
                && covers(proof, user.token)
        };
        require(accepted.filter(|proof| proof.by.standing == Standing::Anonymous).all(is_users), || {
            "the UsernameToken must be signed and encrypted under the key that signs the message".into()
        })
    }

    fn check_tokens(&self, required: &[TokenRequirement]) -> Result<(), Error> {
        let mut used = Vec::new();
        let (with_key, without): (Vec<_>, Vec<_>) =
            required.iter().partition(|each| each.key_use != KeyUse::None);
        for requirement in with_key.into_iter().chain(without) {
            let mut problem = None;
            let mut unused =
                self.tokens_of(requirement.kind).into_iter().filter(|token| !used.contains(token));
            let found = unused
                .find(|token| self.shortfall(*token, requirement).map(|why| problem = Some(why)).is_none());
            let name = describe(requirement.kind);
            require(found.is_some(), || {
                problem.map_or(format!("it lacks {name}"), |why| format!("{name} {why}"))
            })?;
            used.extend(found);
        }
        let is_asked_for = |id| used.contains(&Token::Assertion(id));
        let mut confirmed = self.accepted.statements.iter().map(|confirmed| confirmed.statement.assertion());
        require(required.is_empty() || confirmed.all(is_asked_for), || {
            "it has an assertion that is not asked for".into()
        })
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

    /// Why `token` does not meet `requirement`.
    fn shortfall(&self, token: Token, requirement: &TokenRequirement) -> Option<String> {
        let (element, by_its_key) = match token {
            Token::Assertion(id) => {
                let own =
                    self.accepted.statements.iter().filter(|confirmed| confirmed.statement.assertion() == id);
                let held = own.filter(|confirmed| *confirmed.confirmation.method() == Method::HolderOfKey);
                (
                    Some(self.tokens.assertions[id].token.node()),
                    held.flat_map(|each| each.proofs.clone()).collect(),
                )
            }
            Token::KeyOf(id) => {
                (self.proofs.of_message[id].signature.and_then(|facts| facts.key_element), vec![id])
            }
            Token::Username => (self.proofs.user.as_ref().map(|user| user.token), Vec::new()),
        };
        let mut primaries = self.accepted.primaries(self.proofs).peekable();
        let is_signed = primaries.peek().is_some()
            && primaries.all(|proof| element.is_some_and(|token| covers(proof, token)));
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
        let mut shortfalls = by_its_key.into_iter().map(|id| self.key_shortfall(id, requirement)).peekable();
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
        let covers_required = self.accepted.required.iter().all(|row| proof.covers(*row));
        match (requirement.key_use, proof.endorses) {
            (KeyUse::Endorses, None) => Some("does not endorse the message signature".into()),
            (KeyUse::Signs, Some(_)) => Some("only endorses, and must sign the message".into()),
            _ if !covers_required => Some("does not sign the required parts".into()),
            _ if requirement.derived_keys && !facts.is_derived => Some("signs without a derived key".into()),
            _ => requirement
                .signed_parts
                .iter()
                .find(|part| !is_covered(part))
                .map(|part| format!("does not sign the {part}")),
        }
    }

    fn check_is_encrypted(&self, part: &Part, order: Option<ProtectionOrder>) -> Result<(), Error> {
        let (tokens, message) = (self.tokens, self.tokens.message);
        let is_encrypted = |id| message.was_encrypted(tokens.assertions[id].token.node());
        require(*part != Part::Assertions || tokens.presented().all(is_encrypted), || {
            "an assertion is not encrypted".into()
        })?;
        for row in tokens.parts_named(part)?.into_iter().map(|id| &tokens.parts[id]) {
            let (element, name) = (row.element, row.name());
            if row.kind == PartKind::Body && element.elements().next().is_none() && !element.has_text() {
                continue;
            }
            require(message.was_encrypted(element), || format!("the {name} is not encrypted"))?;
            let Some(order) = order.filter(|_| matches!(row.kind, PartKind::Body | PartKind::Block)) else {
                continue;
            };
            let spans = self.accepted.primaries(self.proofs).flat_map(|proof| &proof.spans);
            for span in spans.filter(|span| span.covers(element)) {
                let is_sealed =
                    span.sealed.iter().any(|sealed| encloses(&element.range(), &sealed.plaintext));
                require(is_sealed == (order == ProtectionOrder::EncryptBeforeSigning), || {
                    format!(
                        "the {name} was {} before it was {}",
                        if is_sealed { "encrypted" } else { "signed" },
                        if is_sealed { "signed" } else { "encrypted" }
                    )
                })?;
            }
        }
        Ok(())
    }

    fn check_signature_is_encrypted(&self) -> Result<(), Error> {
        let signatures =
            self.accepted.primaries(self.proofs).filter_map(|proof| Some(proof.signature?.element));
        let confirmations = self
            .tokens
            .header
            .children()
            .filter(|child| Part::SignatureConfirmation.names_security_child(*child));
        signatures.chain(confirmations).try_for_each(|element| {
            require(self.tokens.message.was_encrypted(element), || {
                format!("the {} is not encrypted", element.local_name())
            })
        })
    }

    /// What the sender encrypted. An issuer chooses key and cipher for its own assertion.
    fn encrypted_by_sender(&self) -> impl Iterator<Item = &Decrypted> {
        let assertions = self.tokens.assertions.rows().map(|assertion| assertion.token.node());
        let message = self.tokens.message;
        let is_assertion =
            move |item: &&Decrypted| assertions.clone().any(|node| message.plaintext_of(item).eq([node]));
        message.decrypted.iter().filter(move |item| !is_assertion(item))
    }

    /// Else anyone could sign another's ciphertext with a key of their own, and read the answer to it.
    fn check_one_key(&self) -> Result<(), Error> {
        let key = self.accepted.session_key(self.proofs).map(|(key, _)| key);
        require(key.is_some(), || "it is not signed by one symmetric key".into())?;
        require(self.encrypted_by_sender().all(|item| Some(&item.base_key) == key), || {
            "it is not encrypted under the key that signs it".into()
        })
    }

    fn check_layout(&self, layout: Layout) -> Result<(), Error> {
        let (mut children, timestamp) = (self.tokens.header.children(), self.tokens.header.timestamp);
        match layout {
            Layout::TimestampFirst => {
                require(children.next() == timestamp, || "the Timestamp is not first".into())
            }
            Layout::TimestampLast => {
                require(children.last() == timestamp, || "the Timestamp is not last".into())
            }
            Layout::Lax => Ok(()),
        }
    }

    fn check_algorithms(&self, minimum: MinimumAlgorithms) -> Result<(), Error> {
        let at_least = |found: Option<DigestAlgorithm>, least: DigestAlgorithm, what: &str| {
            let is_enough = found.is_some_and(|found| found.digest(&[]).len() >= least.digest(&[]).len());
            require(is_enough, || format!("{what} uses a hash function other than {least:?} or a longer one"))
        };
        for facts in self.proofs.of_message.rows().filter_map(|proof| proof.signature) {
            at_least(facts.digest, minimum.signature_digest, "a signature")?;
        }
        for reference in self.tokens.signatures.iter().flat_map(|signature| signature.unverified_references())
        {
            at_least(
                DigestAlgorithm::from_uri(reference.digest_algorithm_uri()),
                minimum.reference_digest,
                "a reference",
            )?;
        }
        let least = minimum.cipher;
        self.encrypted_by_sender().map(|item| item.algorithm).try_for_each(|found| {
            let is_enough =
                found.key_len() >= least.key_len() && found.is_authenticated() >= least.is_authenticated();
            require(is_enough, || {
                format!("it is encrypted with {}, which is weaker than {}", found.uri(), least.uri())
            })
        })
    }
}

fn covers(proof: &Proof<'_>, element: Node<'_>) -> bool {
    proof.spans.iter().any(|span| span.covers(element))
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
