//! What a message must show to be accepted.

use wss_dsig::DigestAlgorithm;
use wss_saml::Version;
use wss_xenc::DataAlgorithm;

use crate::{Layout, Part};

/// What a message must show to be accepted. The methods of [`ReceiverBuilder`](crate::ReceiverBuilder) fill one in,
/// and so does a WS-SecurityPolicy. Whom to trust, and whether legacy algorithms pass, is never part of it.
///
/// The default asks that the confirming key signs the Body and the Timestamp, and allows nothing else.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Requirements {
    /// One signature by the confirming key must cover all of these.
    pub signed_parts: Vec<Part>,
    /// These must have travelled encrypted.
    pub encrypted_parts: Vec<Part>,
    /// These must be in the message, whatever protects them.
    pub present_parts: Vec<Part>,
    /// Each must be met by a token of its own; a key counts once for each of its signatures. Unless the list is empty, any further subject refuses the message.
    pub tokens: Vec<TokenRequirement>,
    /// The message must have come [over TLS](crate::Incoming::over_tls).
    pub tls: bool,
    /// The TLS client must have shown a [certificate](crate::Incoming::tls_client_certificate), whoever's it is.
    pub tls_client_certificate: bool,
    /// One symmetric key, or keys derived from it, must sign the message and encrypt all but its assertions.
    pub one_symmetric_key: bool,
    /// The message signature and each `SignatureConfirmation` must have travelled encrypted.
    pub encrypted_signature: bool,
    /// Whether the signature must cover the plaintext or the ciphertext of the encrypted parts.
    pub order: Option<ProtectionOrder>,
    /// Where the Timestamp must stand.
    pub layout: Layout,
    /// The weakest algorithms that pass.
    pub algorithms: Option<MinimumAlgorithms>,
    /// See [`ReceiverBuilder::allow_bearer`](crate::ReceiverBuilder::allow_bearer).
    pub allow_bearer: bool,
    /// See [`ReceiverBuilder::allow_x509_only`](crate::ReceiverBuilder::allow_x509_only).
    pub allow_x509_only: bool,
    /// See [`ReceiverBuilder::allow_tls_proof`](crate::ReceiverBuilder::allow_tls_proof).
    pub allow_tls_proof: bool,
    /// See [`ReceiverBuilder::allow_tls_protection`](crate::ReceiverBuilder::allow_tls_protection).
    pub allow_tls_protection: bool,
    /// See [`ReceiverBuilder::allow_tls_only`](crate::ReceiverBuilder::allow_tls_only).
    pub allow_tls_only: bool,
    /// See [`ReceiverBuilder::allow_encrypted_parts`](crate::ReceiverBuilder::allow_encrypted_parts).
    pub allow_encrypted_parts: bool,
    /// Lets a key that the sender made up and wrapped for this receiver sign in nobody's name, as in the symmetric
    /// binding. **Anyone can make such a key**, so also ask for a UsernameToken or a bearer assertion in `tokens`.
    /// An endorsed key needs no such leave.
    pub allow_anonymous_key: bool,
    /// Accepts a response whose `wsa:RelatesTo` is absent or unsigned, which then binds it to nothing.
    pub allow_unprotected_relation: bool,
}

impl Default for Requirements {
    fn default() -> Self {
        Self {
            signed_parts: vec![Part::Body, Part::Timestamp],
            encrypted_parts: Vec::new(),
            present_parts: Vec::new(),
            tokens: Vec::new(),
            tls: false,
            tls_client_certificate: false,
            one_symmetric_key: false,
            encrypted_signature: false,
            order: None,
            layout: Layout::Lax,
            algorithms: None,
            allow_bearer: false,
            allow_x509_only: false,
            allow_tls_proof: false,
            allow_tls_protection: false,
            allow_tls_only: false,
            allow_encrypted_parts: false,
            allow_anonymous_key: false,
            allow_unprotected_relation: false,
        }
    }
}

/// Which is applied first (WS-SecurityPolicy 1.2, section 6.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ProtectionOrder {
    /// The signature covers the plaintext.
    SignBeforeEncrypting,
    /// The signature covers the ciphertext.
    EncryptBeforeSigning,
}

/// The algorithms of a suite. A longer hash, a longer key, and GCM in place of CBC pass too. They do not bind what an
/// issuer did to its assertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MinimumAlgorithms {
    /// The hash function of each message signature.
    pub signature_digest: DigestAlgorithm,
    /// The hash function of each of their references.
    pub reference_digest: DigestAlgorithm,
    /// The cipher for content.
    pub cipher: DataAlgorithm,
}

impl MinimumAlgorithms {
    /// The three, in the order of the fields.
    pub fn new(
        signature_digest: DigestAlgorithm,
        reference_digest: DigestAlgorithm,
        cipher: DataAlgorithm,
    ) -> Self {
        Self { signature_digest, reference_digest, cipher }
    }
}

/// A token that a message must carry, and what it must do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TokenRequirement {
    /// What it is.
    pub kind: TokenKind,
    /// The Issuer of an assertion, or the distinguished name of a certificate's issuer. It must still be trusted.
    pub issuer: Option<String>,
    /// An assertion must be confirmed by holder-of-key, with a key of this type.
    pub proof_key: Option<ProofKeyType>,
    /// What its key does.
    pub key_use: KeyUse,
    /// What its key must sign, beside the required parts.
    pub signed_parts: Vec<Part>,
    /// Its key must sign through a derived key.
    pub derived_keys: bool,
    /// The message signature must cover the token.
    pub signed: bool,
    /// The token must have travelled encrypted.
    pub encrypted: bool,
    /// A UsernameToken must have a Nonce.
    pub nonce: bool,
    /// A UsernameToken must have a Created.
    pub created: bool,
}

impl TokenRequirement {
    /// Asks for nothing but the token and that use of its key.
    pub fn new(kind: TokenKind, key_use: KeyUse) -> Self {
        Self {
            kind,
            issuer: None,
            proof_key: None,
            key_use,
            signed_parts: Vec::new(),
            derived_keys: false,
            signed: false,
            encrypted: false,
            nonce: false,
            created: false,
        }
    }
}

/// A kind of token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TokenKind {
    /// An assertion whose subjects are confirmed, of this SAML version or of any.
    Assertion(Option<Version>),
    /// The certificate of a trusted signer or attester.
    Certificate,
    /// A key in an `EncryptedKey`, or in a response the request's symmetric key.
    SymmetricKey,
    /// A UsernameToken with a password in text.
    PasswordText,
    /// A UsernameToken with a password digest.
    PasswordDigest,
}

/// The type of the key that an issuer has bound to a subject (WS-Trust 1.3, section 9.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ProofKeyType {
    /// The subject's public key.
    Public,
    /// A shared secret.
    Symmetric,
}

/// What a token's key does in a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeyUse {
    /// Nothing is asked of it.
    None,
    /// It signs the required parts.
    Signs,
    /// It signs the signature that does (WS-SecurityPolicy 1.2, section 8.3).
    Endorses,
}
