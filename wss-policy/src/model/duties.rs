//! What follows from an alternative for each of its tokens and messages. Sender and receiver both read it here.

use wss_profile::dsig::DigestAlgorithm;
use wss_profile::{AddressingVersion, Part};

use super::alternative::{Addressing, Alternative, Layout, Security};
use super::parts::Parts;
use super::suite::Algorithms;
use super::token::{Inclusion, KeyType, Password, Role, Token, TokenKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Request,
    Response,
}

impl Alternative {
    /// Whether its messages must travel over TLS. Without a binding, only TLS can protect parts, tokens and a password
    /// (section 4.1.1).
    pub fn needs_tls(&self) -> bool {
        let is_exposed = |token: &Token| {
            token.role != Role::Supporting
                || token.has_text_password()
                || !(token.signed_parts.is_empty() && token.encrypted_parts.is_empty())
        };
        let has_parts = !(self.signed_parts.is_empty() && self.encrypted_parts.is_empty());
        self.security == Security::Transport
            || self.security == Security::None && (has_parts || self.tokens.iter().any(is_exposed))
    }

    /// Whether a message under it is signed with SHA-1 or encrypted with AES-CBC, which the caller must allow.
    /// A transport binding without an endorsing token does not use its suite. A `SamlToken` that leaves its key open
    /// counts as RSA; should it bring a secret, [`protect_request`](Self::protect_request) refuses the HMAC-SHA1.
    pub fn needs_legacy(&self) -> bool {
        let Some(suite) = self.algorithms() else { return false };
        let signers = || self.signers(Direction::Request);
        let is_rsa =
            signers().next().is_none() || signers().any(|token| token.key_type() != Some(KeyType::Symmetric));
        let hash = if is_rsa { suite.signature_hash } else { suite.hmac_hash };
        let signs = self.protects_in_message() || signers().next().is_some();
        signs && [hash, suite.digest].contains(&DigestAlgorithm::Sha1)
            || self.encrypts(Direction::Request) && !suite.cipher.is_authenticated()
    }

    /// Whether it asks for nothing that names the requester, so that a service under it answers anybody.
    pub fn is_anonymous(&self) -> bool {
        self.security != Security::Asymmetric
            && !self.client_certificate
            && self.tokens.iter().all(|token| token.kind == TokenKind::X509 && !token.role.is_supporting())
    }

    /// The tokens to get from an STS, each with its [`issuer`](Token::issuer).
    pub fn issued_tokens(&self) -> impl Iterator<Item = &Token> {
        self.requesters_tokens().filter(|token| token.kind == TokenKind::Issued)
    }

    /// The token that signs a request, and then the supporting ones. The tokens of the
    /// [requirements](Self::request_requirements) are in the same order.
    pub fn requesters_tokens(&self) -> impl Iterator<Item = &Token> {
        self.signing_token(Direction::Request).into_iter().chain(self.supporting(Direction::Request))
    }

    pub(crate) fn supporting(&self, direction: Direction) -> impl Iterator<Item = &Token> {
        let carrier = self.carrier();
        let is_own = move |token: &&Token| !carrier.is_some_and(|carrier| std::ptr::eq(carrier, *token));
        let supporting = self.tokens.iter().filter(|token| token.role.is_supporting()).filter(is_own);
        supporting.filter(move |_| direction == Direction::Request)
    }

    /// The supporting token that is the signing assertion over again. Policies such as OIO IDWS's leave that out in
    /// its own role and send it in this one, to have it signed.
    pub(crate) fn carrier(&self) -> Option<&Token> {
        let signing = self.signing_token(Direction::Request)?;
        let can_carry = |token: &&Token| {
            matches!(token.role, Role::Supporting | Role::Signed)
                && token.is_assertion()
                && token.is_in(Direction::Request)
                && token.signed_parts.is_empty()
                && token.encrypted_parts.is_empty()
                && token.issuer_name.iter().zip(&signing.issuer_name).all(|(own, other)| own == other)
                && token.saml_version.is_none_or(|version| signing.saml_version == Some(version))
                && token
                    .template
                    .as_ref()
                    .and_then(|it| it.key_type)
                    .is_none_or(|it| signing.key_type() == Some(it))
        };
        let is_left_out = signing.is_assertion() && !signing.is_in(Direction::Request);
        self.tokens.iter().take_while(|_| is_left_out).find(can_carry)
    }

    /// Whether the message signature of a request covers its own token for that reason.
    pub(crate) fn signs_carrier(&self, direction: Direction) -> bool {
        direction == Direction::Request && self.carrier().is_some_and(|token| token.role.is_signed())
    }

    pub(crate) fn protects_in_message(&self) -> bool {
        matches!(self.security, Security::Asymmetric | Security::Symmetric)
    }

    pub(crate) fn signing_token(&self, direction: Direction) -> Option<&Token> {
        self.token_in(match direction {
            Direction::Request => {
                [Role::InitiatorSignature, Role::Initiator, Role::Signature, Role::Protection]
            }
            Direction::Response => {
                [Role::RecipientSignature, Role::Recipient, Role::Signature, Role::Protection]
            }
        })
    }

    pub(crate) fn encryption_token(&self, direction: Direction) -> Option<&Token> {
        self.token_in(match direction {
            Direction::Request => {
                [Role::RecipientEncryption, Role::Recipient, Role::Encryption, Role::Protection]
            }
            Direction::Response => {
                [Role::InitiatorEncryption, Role::Initiator, Role::Encryption, Role::Protection]
            }
        })
    }

    fn token_in(&self, roles: [Role; 4]) -> Option<&Token> {
        roles.iter().find_map(|role| self.tokens.iter().find(|token| token.role == *role))
    }

    /// Whether the requester makes up the symmetric key, and wraps it for the service's certificate.
    pub(crate) fn has_ephemeral_key(&self) -> bool {
        self.security == Security::Symmetric
            && self.signing_token(Direction::Request).is_some_and(|token| token.kind == TokenKind::X509)
    }

    /// A layout may place the Timestamp, and an endorsing token signs it if there is no message signature.
    pub(crate) fn has_timestamp(&self, direction: Direction) -> bool {
        self.timestamp
            || matches!(self.layout, Layout::LaxTimestampFirst | Layout::LaxTimestampLast)
            || !self.protects_in_message() && self.supporting(direction).any(Token::endorses)
    }

    /// The binding's, or else an endorsing token's. Without any, the sender's defaults hold.
    pub(crate) fn algorithms(&self) -> Option<&Algorithms> {
        let of_token =
            || self.tokens.iter().filter(|token| token.endorses()).find_map(|it| it.suite.as_ref());
        self.suite.as_ref().or_else(of_token)?.algorithms.as_ref()
    }

    /// The tokens whose keys sign a message.
    pub(crate) fn signers(&self, direction: Direction) -> impl Iterator<Item = &Token> {
        let endorsing = self.supporting(direction).filter(|token| token.endorses());
        self.signing_token(direction).into_iter().chain(endorsing)
    }

    /// What the message signature covers, beside tokens.
    pub(crate) fn parts_to_sign(&self, direction: Direction) -> Vec<Part> {
        let of_tokens = self.supporting(direction).filter(|token| !token.role.is_endorsing());
        let mut parts = listed([&self.signed_parts].into_iter().chain(of_tokens.map(|it| &it.signed_parts)));
        parts.extend(self.has_timestamp(direction).then_some(Part::Timestamp));
        parts
    }

    pub(crate) fn parts_to_encrypt(&self, direction: Direction) -> Vec<Part> {
        let of_tokens = self.supporting(direction).map(|token| &token.encrypted_parts);
        listed([&self.encrypted_parts].into_iter().chain(of_tokens))
    }

    /// Whether a sender encrypts a supporting token. A password in text is never left in clear, and a key that anyone
    /// could have made is the user's only if it hides the UsernameToken.
    pub(crate) fn hides(&self, token: &Token) -> bool {
        let binds_key = token.kind == TokenKind::Username && self.has_ephemeral_key();
        self.protects_in_message()
            && token.is_in(Direction::Request)
            && (token.role.is_encrypted() || token.has_text_password() || binds_key)
    }

    pub(crate) fn encrypts(&self, direction: Direction) -> bool {
        self.protects_in_message()
            && (self.encrypt_signature
                || !self.parts_to_encrypt(direction).is_empty()
                || self.supporting(direction).any(|token| self.hides(token)))
    }

    pub(crate) fn addressing_version(&self) -> Option<AddressingVersion> {
        self.addressing.map(|version| match version {
            Addressing::Aug2004 => AddressingVersion::August2004,
            Addressing::V1_0 => AddressingVersion::V1_0,
        })
    }

    pub(crate) fn header_layout(&self) -> wss_profile::Layout {
        match self.layout {
            Layout::Strict | Layout::Lax => wss_profile::Layout::Lax,
            Layout::LaxTimestampFirst => wss_profile::Layout::TimestampFirst,
            Layout::LaxTimestampLast => wss_profile::Layout::TimestampLast,
        }
    }
}

impl Token {
    /// The kind of key that it has: what its template says, or else what its role needs. `None` leaves it to the
    /// assertion at hand.
    pub(crate) fn key_type(&self) -> Option<KeyType> {
        let is_shared = matches!(self.role, Role::Protection | Role::Signature | Role::Encryption);
        self.template.as_ref().and_then(|template| template.key_type).or(match self.kind {
            _ if is_shared => Some(KeyType::Symmetric),
            TokenKind::X509 => Some(KeyType::Public),
            _ if self.role.is_supporting() && !self.role.is_endorsing() => Some(KeyType::Bearer),
            _ if self.derived_keys => Some(KeyType::Symmetric),
            TokenKind::Issued if self.role.is_endorsing() => Some(KeyType::Symmetric),
            TokenKind::Issued => Some(KeyType::Public),
            _ => None,
        })
    }

    /// WCF asks for derived keys of an endorsing token whatever its key, and derives none from a public one.
    pub(crate) fn derives(&self) -> bool {
        self.derived_keys && self.key_type() != Some(KeyType::Public)
    }

    /// A certificate that signs nothing proves nothing, so it endorses in every supporting role.
    pub(crate) fn endorses(&self) -> bool {
        self.role.is_endorsing() || self.role.is_supporting() && self.kind == TokenKind::X509
    }

    /// What an endorsing signature covers of the message itself.
    pub(crate) fn own_parts(&self) -> Vec<Part> {
        listed(self.role.is_endorsing().then_some(&self.signed_parts))
    }

    pub(crate) fn is_assertion(&self) -> bool {
        matches!(self.kind, TokenKind::Issued | TokenKind::Saml)
    }

    fn has_text_password(&self) -> bool {
        self.kind == TokenKind::Username && self.password == Password::Text
    }

    /// Each request starts an exchange of its own, so each carries a token that is sent once.
    pub(crate) fn is_in(&self, direction: Direction) -> bool {
        match self.inclusion {
            Inclusion::Never => false,
            Inclusion::Once | Inclusion::AlwaysToRecipient => direction == Direction::Request,
            Inclusion::AlwaysToInitiator => direction == Direction::Response,
            Inclusion::Always => true,
        }
    }
}

fn listed<'a>(all: impl IntoIterator<Item = &'a Parts>) -> Vec<Part> {
    let (mut body, mut all_headers, mut headers) = (false, false, std::collections::BTreeSet::new());
    for parts in all {
        body |= parts.body;
        all_headers |= parts.all_headers;
        headers.extend(&parts.headers);
    }
    let headers = headers.into_iter().map(|header| match &header.name {
        Some(name) => Part::header_if_present(&header.namespace, name),
        None => Part::headers_in(&header.namespace),
    });
    body.then_some(Part::Body).into_iter().chain(all_headers.then(Part::all_headers)).chain(headers).collect()
}
