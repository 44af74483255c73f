//! The sender's options for one message under an alternative.

use wss_profile::dsig::DigestAlgorithm;
use wss_profile::{DerivedKeyVersion, Dialect, Encryption, Part, Sender};

use super::party::Party;
use super::unmet::Unmet;
use crate::model::alternative::{Alternative, ProtectionOrder, Security, WssVersion};
use crate::model::duties::Direction;
use crate::model::token::{Token, TokenKind};

pub(super) struct Sending<'a> {
    policy: &'a Alternative,
    party: &'a Party,
    direction: Direction,
    request_digest: Option<DigestAlgorithm>,
    /// Some signature is not an HMAC.
    pub(super) has_public_key: bool,
    /// A reference to SAML 2.0 needs the `TokenType` of WSS 1.1.
    pub(super) has_saml_2: bool,
}

impl<'a> Sending<'a> {
    pub(super) fn new(
        policy: &'a Alternative,
        party: &'a Party,
        direction: Direction,
        request_digest: Option<DigestAlgorithm>,
    ) -> Self {
        let is_saml_2 = |token: &Token| token.saml_version == Some(wss_profile::saml::Version::V2_0);
        let has_saml_2 = policy.signing_token(direction).is_some_and(is_saml_2);
        Self { policy, party, direction, request_digest, has_public_key: false, has_saml_2 }
    }

    /// `for_peer` is called only if something must be encrypted for the peer's public key.
    pub(super) fn sender(
        &self,
        for_peer: impl FnOnce() -> Result<Encryption, Unmet>,
    ) -> Result<Sender, Unmet> {
        let Self { policy, direction, .. } = *self;
        let (has_timestamp, is_response) =
            (policy.has_timestamp(direction), direction == Direction::Response);
        let confirms = is_response && policy.signature_confirmation;
        let is_empty = !(policy.protects_in_message() || has_timestamp || confirms)
            && policy.supporting(direction).next().is_none();
        let mut sender = Sender::new(self.party.random.clone())
            .must_understand(!is_empty)
            .layout(policy.header_layout())
            .confirm_signatures(confirms)
            .derive_keys(policy.signing_token(direction).is_some_and(|token| token.derived_keys))
            .sign(self.signed_parts());
        if !has_timestamp {
            sender = sender.without_timestamp();
        }
        if policy.wss == Some(WssVersion::V1_0) && !self.has_saml_2 {
            sender = sender.dialect(Dialect::Wss10);
        }
        if policy.security_policy_1_1 {
            sender = sender.derived_key_version(DerivedKeyVersion::February2005);
        }
        if policy.encrypts(direction) {
            sender = sender.encrypt(self.encryption(for_peer)?);
        }
        self.with_digests(sender)
    }

    fn signed_parts(&self) -> Vec<Part> {
        let Self { policy, direction, .. } = *self;
        if !policy.protects_in_message() {
            return Vec::new();
        }
        let mut parts = policy.parts_to_sign(direction);
        // A signature needs a reference, and headers may be absent.
        if !parts.contains(&Part::Timestamp) && !parts.contains(&Part::Body) {
            parts.push(Part::Body);
        }
        // Metro's client refuses a signature over a certificate that the response leaves out, and WCF's asks for none.
        let travels = policy.signing_token(direction).is_some_and(|token| token.is_in(direction));
        let has_token = direction == Direction::Request || policy.security == Security::Asymmetric && travels;
        parts.extend(
            (policy.protect_tokens && has_token || policy.signs_carrier(direction))
                .then_some(Part::SigningToken),
        );
        let is_signed = |user: &&Token| user.role.is_signed() || policy.has_ephemeral_key();
        parts.extend(self.user().filter(is_signed).map(|_| Part::username_token()));
        parts
    }

    fn user(&self) -> Option<&'a Token> {
        self.policy.supporting(self.direction).find(|token| token.kind == TokenKind::Username)
    }

    fn encryption(&self, for_peer: impl FnOnce() -> Result<Encryption, Unmet>) -> Result<Encryption, Unmet> {
        let Self { policy, direction, .. } = *self;
        let encryption = match policy.signing_token(direction) {
            Some(token) if policy.security == Security::Symmetric => {
                Encryption::with_proof_key().derive_key(token.derived_keys)
            }
            _ => for_peer()?,
        };
        self.check_legacy(
            "AES-CBC",
            policy.algorithms().is_some_and(|suite| !suite.cipher.is_authenticated()),
        )?;
        let user = self.user().filter(|user| policy.hides(user)).map(|_| Part::username_token());
        Ok(self
            .with_suite(encryption)
            .parts(policy.parts_to_encrypt(direction).into_iter().chain(user))
            .signature(policy.encrypt_signature)
            .before_signing(policy.protection_order == ProtectionOrder::EncryptBeforeSigning))
    }

    pub(super) fn with_suite(&self, encryption: Encryption) -> Encryption {
        match self.policy.algorithms() {
            Some(suite) => encryption.algorithm(suite.cipher).key_transport(suite.key_transport.clone()),
            None => encryption,
        }
    }

    fn with_digests(&self, mut sender: Sender) -> Result<Sender, Unmet> {
        let suite = self.policy.algorithms();
        let of_suite = suite.map(|it| if self.has_public_key { it.signature_hash } else { it.hmac_hash });
        let longer = of_suite.into_iter().chain(self.request_digest).max_by_key(|hash| hash.output_len());
        let hash = self.party.signature_digest.or(longer);
        if let Some(hash) = hash {
            sender = sender.signature_digest(hash);
        }
        if let Some(suite) = suite {
            sender =
                sender.reference_digest(suite.digest).derived_key_length(suite.derived_signing_key_bytes);
        }
        let signs = self.policy.protects_in_message() || self.policy.signers(self.direction).next().is_some();
        let has_sha_1 = [hash, suite.map(|suite| suite.digest)].contains(&Some(DigestAlgorithm::Sha1));
        self.check_legacy("SHA-1", signs && has_sha_1)?;
        Ok(sender)
    }

    fn check_legacy(&self, name: &'static str, is_used: bool) -> Result<(), Unmet> {
        if is_used && !self.party.allows_legacy { Err(Unmet::Legacy(name)) } else { Ok(()) }
    }
}
