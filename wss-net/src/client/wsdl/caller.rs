//! What the caller has, and what it allows.

use wss_policy::{Alternative, Party, Token, TokenKind};
use wss_profile::dsig::DigestAlgorithm;
use wss_profile::xenc::DecryptionKey;
use wss_profile::xml::excerpt;
use wss_profile::{Certificate, Limits, Random, Receiver, Trust};
use wss_sts::IssuedToken;

use crate::WsdlError;
use crate::client::address::Address;

#[derive(Clone)]
pub(super) struct Caller {
    pub(super) party: Party,
    /// The same as the party's own assertions.
    pub(super) tokens: Vec<IssuedToken>,
    pub(super) decryption_key: Option<DecryptionKey>,
    pub(super) allowed_sts: Vec<Address>,
    pub(super) allows_legacy: bool,
    pub(super) signature_digest: Option<DigestAlgorithm>,
    pub(super) has_tls_identity: bool,
    pub(super) limits: Limits,
}

/// The caller as it faces the service, or an STS.
pub(super) struct Side {
    pub(super) party: Party,
    pub(super) receiver: Receiver,
}

impl Caller {
    pub(super) fn facing(&self, peer: Option<Certificate>) -> Side {
        let party = self.party.clone().allow_legacy(self.allows_legacy);
        let party = self.signature_digest.into_iter().fold(party, Party::signature_digest);
        let trust = peer.iter().cloned().fold(Trust::new(), Trust::signer);
        let mut receiver = Receiver::builder(trust).limits(self.limits.clone());
        if self.allows_legacy {
            receiver = receiver.legacy();
        }
        if let Some(key) = &self.decryption_key {
            receiver = receiver.decryption_key(key.clone(), Random::os());
        }
        Side { party: peer.into_iter().fold(party, Party::service_certificate), receiver: receiver.build() }
    }

    /// The issued tokens of `policy` for which none of the caller's own is left over.
    pub(super) fn tokens_to_fetch<'p>(
        &self,
        policy: &'p Alternative,
    ) -> impl Iterator<Item = &'p Token> + use<'p> {
        let own = policy.tokens.iter().filter(|token| token.kind == TokenKind::Saml).count();
        let left_over = self.tokens.len().saturating_sub(own);
        policy.issued_tokens().take(policy.issued_tokens().count().saturating_sub(left_over))
    }

    /// Each assertion that `policy` asks for, with the one that serves as it if that is at hand. `fetched` are those for
    /// the [`tokens_to_fetch`](Self::tokens_to_fetch), or none as yet.
    pub(super) fn assertions_for<'a>(
        &'a self,
        policy: &'a Alternative,
        fetched: &'a [IssuedToken],
    ) -> impl Iterator<Item = (&'a Token, Option<&'a IssuedToken>)> {
        let to_fetch = self.tokens_to_fetch(policy).count();
        let own = policy.requesters_tokens().filter(|token| token.kind == TokenKind::Saml);
        let served_by_own =
            own.chain(policy.issued_tokens().skip(to_fetch)).zip(self.tokens.iter().map(Some));
        let others = policy.issued_tokens().take(to_fetch).enumerate();
        served_by_own.chain(others.map(|(index, token)| (token, fetched.get(index))))
    }

    /// The STS of `token`, as the caller wrote it.
    pub(super) fn sts_for(&self, token: &Token) -> Result<&Address, WsdlError> {
        match (token.issuer.as_ref().and_then(|issuer| issuer.address.as_deref()), &self.allowed_sts[..]) {
            (Some(named), allowed) => {
                let named_url = Address::parse(named).ok().map(|address| address.url);
                let found = allowed.iter().find(|address| Some(&address.url) == named_url.as_ref());
                found.ok_or_else(|| WsdlError::StsNotAllowed(shortened(named)))
            }
            (None, [only]) => Ok(only),
            (None, _) => Err(WsdlError::NoSts),
        }
    }
}

/// Long enough for a URL that the user must copy.
pub(super) fn shortened(text: &str) -> String {
    if text.len() <= 500 { text.to_owned() } else { excerpt(text) }
}
