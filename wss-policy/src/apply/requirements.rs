//! What a receiver demands under an alternative.

use wss_profile::{
    AddressingVersion, KeyUse, MinimumAlgorithms, Part, ProofKeyType, Requirements, TokenRequirement,
};

use super::unmet::{Unmet, check_supported};
use crate::model::alternative::{Alternative, ProtectionOrder, Security};
use crate::model::duties::Direction;
use crate::model::token::{KeyType, Password, Token, TokenKind};

impl Alternative {
    /// What a service demands of a request. If the policy [is anonymous](Self::is_anonymous), anybody can meet it.
    /// A token's [claims](Token::has_claims) and its [issuer's address](Token::issuer) are not demanded.
    ///
    /// # Errors
    /// If the alternative is unsupported, asks for no security at all, or lets no subject be confirmed.
    pub fn request_requirements(&self) -> Result<Requirements, Unmet> {
        let mut required = self.requirements(Direction::Request)?;
        if self.security == Security::None && self.tokens.is_empty() {
            return Err(Unmet::NoSecurity);
        }
        let any = |is: fn(&Token) -> bool| self.requesters_tokens().any(is);
        let carries = |key_type| {
            let mut carried = self.requesters_tokens().filter(|token| is_carried(token));
            carried.any(|token| token.template.as_ref().is_some_and(|it| it.key_type == Some(key_type)))
        };
        let is_secret = |token: &Token| token.is_assertion() && token.key_type() == Some(KeyType::Symmetric);
        let only_secrets_sign = self.protects_in_message() && self.signers(Direction::Request).all(is_secret);
        if carries(KeyType::Symmetric) || carries(KeyType::Bearer) && only_secrets_sign {
            return Err(Unmet::KeyNotProven);
        }
        required.tokens = self.requesters_tokens().map(|it| self.demand(it, Direction::Request)).collect();
        let action = self.addressing_version().map(|version| Part::header(version.namespace(), "Action"));
        required.present_parts.extend(action);
        required.allow_bearer = any(|token| is_carried(token) && token.key_type() == Some(KeyType::Bearer));
        let has_certificate = self.client_certificate
            || any(|token| token.kind == TokenKind::X509 && token.key_type() == Some(KeyType::Public));
        required.allow_x509_only = has_certificate && !any(Token::is_assertion);
        required.allow_anonymous_key = self.has_ephemeral_key() && !any(Token::endorses);
        if !self.protects_in_message() {
            required.tls_client_certificate = self.client_certificate;
            required.allow_tls_proof = self.client_certificate || any(is_carried);
            required.allow_tls_only = self.is_anonymous();
        }
        Ok(required)
    }

    /// What a client demands of a response or a fault, with a receiver
    /// [for the response to](wss_profile::Receiver::for_response_to) its request. Without a message binding only TLS
    /// vouches for a response, so none passes without it.
    ///
    /// # Errors
    /// If the alternative is unsupported.
    pub fn response_requirements(&self) -> Result<Requirements, Unmet> {
        let mut required = self.requirements(Direction::Response)?;
        let confirmation = self.signature_confirmation.then_some(Part::SignatureConfirmation);
        if !self.protects_in_message() {
            required.allow_tls_only = true;
            required.present_parts.extend(confirmation);
            return Ok(required);
        }
        required.signed_parts.extend(confirmation);
        required.tokens.extend(self.signing_token(Direction::Response).map(|token| {
            let mut demand = self.demand(token, Direction::Response);
            if self.security == Security::Symmetric {
                demand.kind = wss_profile::TokenKind::SymmetricKey;
            }
            demand
        }));
        required.allow_x509_only = self.security == Security::Asymmetric;
        let mut in_use =
            AddressingVersion::all().filter(|it| self.addressing_version().is_none_or(|own| own == *it));
        required.allow_unprotected_relation =
            !in_use.any(|version| self.signed_parts.has_header(version.namespace(), "RelatesTo"));
        Ok(required)
    }

    fn requirements(&self, direction: Direction) -> Result<Requirements, Unmet> {
        check_supported(self)?;
        let mut required = Requirements::default();
        let headers = self.required_parts.headers.iter();
        required.present_parts = headers
            .filter_map(|header| Some(Part::header(&header.namespace, header.name.as_ref()?)))
            .collect();
        required.layout = self.header_layout();
        required.algorithms = self.algorithms().map(|suite| {
            let is_rsa = self.signers(direction).all(|token| token.key_type() == Some(KeyType::Public));
            let hash = if is_rsa { suite.signature_hash } else { suite.hmac_hash };
            MinimumAlgorithms::new(hash, suite.digest, suite.cipher)
        });
        if !self.protects_in_message() {
            required.signed_parts.clear();
            required.present_parts.extend(self.has_timestamp(direction).then_some(Part::Timestamp));
            (required.tls, required.allow_tls_protection) = (self.needs_tls(), true);
            return Ok(required);
        }
        required.signed_parts = self.parts_to_sign(direction);
        if self.signing_token(direction).is_some_and(|token| self.must_cover(token, direction)) {
            required.signed_parts.push(Part::SigningToken);
        }
        required.encrypted_parts = self.parts_to_encrypt(direction);
        required.encrypted_signature = self.encrypt_signature;
        required.one_symmetric_key = self.security == Security::Symmetric;
        required.order = Some(match self.protection_order {
            ProtectionOrder::SignBeforeEncrypting => wss_profile::ProtectionOrder::SignBeforeEncrypting,
            ProtectionOrder::EncryptBeforeSigning => wss_profile::ProtectionOrder::EncryptBeforeSigning,
        });
        Ok(required)
    }

    /// Whether a signature must cover `token`, which holds its key. Deployed stacks cover only one that travels.
    fn must_cover(&self, token: &Token, direction: Direction) -> bool {
        let travels = match self.security == Security::Symmetric && !token.role.is_supporting() {
            true => direction == Direction::Request,
            false => token.is_in(direction) || token.is_assertion(),
        };
        self.protect_tokens && travels || !token.role.is_supporting() && self.signs_carrier(direction)
    }

    fn demand(&self, token: &Token, direction: Direction) -> TokenRequirement {
        use wss_profile::TokenKind as Kind;
        let kind = match (token.kind, token.password) {
            (TokenKind::Issued | TokenKind::Saml, _) => Kind::Assertion(token.saml_version),
            (TokenKind::X509, _) if token.key_type() == Some(KeyType::Symmetric) => Kind::SymmetricKey,
            (TokenKind::X509, _) => Kind::Certificate,
            (TokenKind::Username, Password::Text) => Kind::PasswordText,
            (TokenKind::Username, Password::Digest) => Kind::PasswordDigest,
        };
        let in_message = self.protects_in_message();
        let key_use = match (token.endorses(), token.role.is_supporting()) {
            (true, _) if in_message => KeyUse::Endorses,
            (false, true) => KeyUse::None,
            _ => KeyUse::Signs,
        };
        let mut demand = TokenRequirement::new(kind, key_use);
        if direction == Direction::Request && matches!(kind, Kind::Assertion(_) | Kind::Certificate) {
            let carrier = self.carrier().filter(|_| !token.role.is_supporting());
            let mut stated = [token].into_iter().chain(carrier);
            demand.issuer = stated.clone().find_map(|it| it.issuer_name.clone());
            demand.proof_key = match stated.find_map(|it| it.template.as_ref()?.key_type) {
                Some(KeyType::Public) => Some(ProofKeyType::Public),
                Some(KeyType::Symmetric) => Some(ProofKeyType::Symmetric),
                Some(KeyType::Bearer) | None => None,
            };
        }
        demand.derived_keys = token.derives() && key_use != KeyUse::None;
        (demand.nonce, demand.created) = (token.nonce, token.created);
        demand.signed = in_message && token.role.is_signed();
        demand.encrypted = in_message && token.role.is_encrypted() && token.is_in(direction);
        if token.endorses() {
            demand.signed_parts.extend((!in_message).then_some(Part::Timestamp));
            demand.signed_parts.extend(token.own_parts());
            demand.signed_parts.extend(self.must_cover(token, direction).then_some(Part::SigningToken));
        }
        demand
    }
}

/// Whether it is an assertion whose key, if it has one, is not asked to sign.
fn is_carried(token: &Token) -> bool {
    token.is_assertion() && token.role.is_supporting() && !token.endorses()
}
