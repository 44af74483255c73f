//! What a client or a service has, and what a policy needs of it.

use std::collections::BTreeSet;
use std::fmt;

use wss_profile::dsig::DigestAlgorithm;
use wss_profile::{Certificate, Random, SigningKey, UsernameToken, X509Reference, X509Signer};
use wss_sts::IssuedToken;

use super::unmet::{Need, Unmet};
use crate::model::alternative::{Alternative, Security};
use crate::model::token::{KeyType, Password, Token, TokenKind};

/// The keys, tokens and choices of a client or a service. A policy takes only what it asks for.
#[derive(Clone)]
#[must_use]
pub struct Party {
    pub(super) random: Random,
    pub(super) key: Option<SigningKey>,
    pub(super) chain: Vec<Certificate>,
    /// With the password in text, and as a digest.
    user: Option<[UsernameToken; 2]>,
    pub(super) assertions: Vec<IssuedToken>,
    pub(super) issued: Vec<IssuedToken>,
    pub(super) service_certificate: Option<Certificate>,
    pub(super) allows_legacy: bool,
    pub(super) signature_digest: Option<DigestAlgorithm>,
}

impl Party {
    /// One that has nothing yet. `random` supplies IDs, nonces and keys.
    pub fn new(random: Random) -> Self {
        Self {
            random,
            key: None,
            chain: Vec::new(),
            user: None,
            assertions: Vec::new(),
            issued: Vec::new(),
            service_certificate: None,
            allows_legacy: false,
            signature_digest: None,
        }
    }

    /// Its own key: that of its certificate, and the proof key of any assertion that brings none.
    pub fn key(self, key: impl Into<SigningKey>) -> Self {
        Self { key: Some(key.into()), ..self }
    }

    /// The certificate of its key. Repeat it for the issuers, nearest first, which a policy with a PKIPath sends.
    pub fn certificate(mut self, certificate: Certificate) -> Self {
        self.chain.push(certificate);
        self
    }

    /// A user's name and password.
    pub fn user(self, name: &str, password: &str) -> Self {
        Self {
            user: Some([UsernameToken::text(name, password), UsernameToken::digest(name, password)]),
            ..self
        }
    }

    /// An assertion of its own, as [`IssuedToken::load`] reads it, for the next `SamlToken` of a policy. One that is
    /// left over stands in for a missing issued token.
    pub fn assertion(mut self, assertion: IssuedToken) -> Self {
        self.assertions.push(assertion);
        self
    }

    /// The token for the next of [`Alternative::issued_tokens`].
    pub fn issued_token(mut self, token: IssuedToken) -> Self {
        self.issued.push(token);
        self
    }

    /// The certificate that requests are encrypted for.
    pub fn service_certificate(self, certificate: Certificate) -> Self {
        Self { service_certificate: Some(certificate), ..self }
    }

    /// Lets it sign with SHA-1 and encrypt with AES-CBC where a policy says so.
    pub fn allow_legacy(self, allows_legacy: bool) -> Self {
        Self { allows_legacy, ..self }
    }

    /// Signs with this hash function, in place of the suite's. References keep the suite's digest.
    pub fn signature_digest(self, digest: DigestAlgorithm) -> Self {
        Self { signature_digest: Some(digest), ..self }
    }

    /// Whether it has such an item.
    pub fn has(&self, need: Need) -> bool {
        match need {
            Need::Password => self.user.is_some(),
            Need::Key => self.key.is_some(),
            Need::Certificate => !self.chain.is_empty(),
            Need::Assertion => !self.assertions.is_empty(),
            Need::IssuedToken => !self.issued.is_empty(),
            Need::ServiceCertificate => self.service_certificate.is_some(),
        }
    }

    pub(super) fn own_key(&self) -> Result<SigningKey, Unmet> {
        self.key.clone().ok_or(Unmet::Missing(Need::Key))
    }

    pub(super) fn signer(&self, reference: X509Reference) -> Result<X509Signer, Unmet> {
        let key = self.own_key()?;
        let (own, issuers) = self.chain.split_first().ok_or(Unmet::Missing(Need::Certificate))?;
        let issuers = issuers.iter().filter(|_| reference == X509Reference::PkiPath).cloned();
        Ok(X509Signer::new(key, own.clone())?.with_issuers(issuers).reference(reference))
    }

    pub(super) fn username_token(&self, asked: &Token) -> Result<UsernameToken, Unmet> {
        let [text, digest] = self.user.clone().ok_or(Unmet::Missing(Need::Password))?;
        Ok(match asked.password {
            Password::Digest => digest,
            Password::Text if asked.nonce || asked.created => text.with_nonce(),
            Password::Text => text,
        })
    }
}

impl fmt::Debug for Party {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Party").field("chain", &self.chain).finish_non_exhaustive()
    }
}

impl Alternative {
    /// What a client needs for a call, sorted. An STS's own policy may need more, and so may an assertion that turns
    /// out to be bound to the client's key.
    pub fn client_needs(&self) -> Vec<Need> {
        let mut needs = BTreeSet::new();
        for token in self.requesters_tokens() {
            let is_public = token.key_type() == Some(KeyType::Public);
            needs.extend(is_public.then_some(Need::Key));
            needs.insert(match token.kind {
                TokenKind::Issued => Need::IssuedToken,
                TokenKind::Saml => Need::Assertion,
                TokenKind::Username => Need::Password,
                TokenKind::X509 if is_public => Need::Certificate,
                TokenKind::X509 => Need::ServiceCertificate,
            });
        }
        needs.extend((self.security == Security::Asymmetric).then_some(Need::ServiceCertificate));
        needs.into_iter().collect()
    }

    /// What a service needs to decrypt requests and proof keys, and to sign responses.
    pub fn service_needs(&self) -> Vec<Need> {
        let is_symmetric = |token: &Token| token.key_type() == Some(KeyType::Symmetric);
        match self.security {
            Security::Asymmetric => vec![Need::Key, Need::Certificate],
            _ => Vec::from_iter(self.tokens.iter().any(is_symmetric).then_some(Need::Key)),
        }
    }
}
