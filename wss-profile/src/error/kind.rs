use std::sync::Arc;

use wss_saml::{Method, Timestamp};

use crate::{Dialect, Part, ReplayError};

/// The cause of an [`Error`](crate::Error).
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message describes its fields")]
pub enum ErrorKind {
    /// The XML is not well-formed or passes a limit.
    #[error(transparent)]
    Xml(wss_xml::Error),
    /// A signature, key or certificate was refused.
    #[error(transparent)]
    Signature(wss_dsig::Error),
    /// An assertion was refused.
    #[error(transparent)]
    Assertion(wss_saml::Error),
    /// Encryption or decryption failed.
    #[error(transparent)]
    Encryption(wss_xenc::Error),
    /// An MTOM package cannot be read or written.
    #[error(transparent)]
    Package(Arc<wss_mtom::Error>),
    /// An element breaks a rule of SOAP or WS-Security.
    #[error("<{element}> is malformed: {problem}")]
    #[non_exhaustive]
    Malformed { element: String, problem: String },
    /// Two elements carry one ID.
    #[error("more than one element has the ID {id:?}")]
    #[non_exhaustive]
    DuplicateId { id: String },
    /// No Security header is meant for this node.
    #[error("the message has no wsse:Security header for {role}")]
    #[non_exhaustive]
    NoSecurityHeader { role: String },
    /// The Security header is in a dialect that the receiver was told not to read.
    #[error("the Security header is in the {found:?} dialect, which this receiver does not read")]
    #[non_exhaustive]
    WrongDialect { found: Dialect },
    /// The Security header has a child that the receiver does not process.
    #[error("the Security header holds <{element}> of namespace {namespace:?}, which is not understood")]
    #[non_exhaustive]
    UnknownHeaderChild { element: String, namespace: String },
    /// A token or reference of a kind that is not supported.
    #[error("{what} is not supported")]
    #[non_exhaustive]
    UnsupportedToken { what: String },
    /// A reference points at a token that is not at hand.
    #[error("the referenced token {id:?} is neither in the message nor among the fetched assertions")]
    #[non_exhaustive]
    TokenUnavailable { id: String },
    /// The message is encrypted and the receiver has no key.
    #[error("the message holds encrypted data or an encrypted key, and no decryption key is configured")]
    NoDecryptionKey,
    /// Trust has no entry for the assertion's issuer.
    #[error("the issuer {issuer:?} is not trusted")]
    #[non_exhaustive]
    UnknownIssuer { issuer: String },
    /// The confirmation needs the issuer's signature, checked under a trusted key.
    #[error("the assertion {id:?} is not signed by a key trusted for {issuer:?}, which {method} needs here")]
    #[non_exhaustive]
    IssuerNotProven { id: String, issuer: String, method: Method },
    /// A message signature was made with a key that has no standing.
    #[error(
        "a signature is by {signer}, which is neither a confirmation key nor a trusted attester or signer"
    )]
    #[non_exhaustive]
    UntrustedSigner { signer: String },
    /// A signature's symmetric key is not an assertion's, or could not be decrypted.
    #[error("a signature's symmetric key is not the proof key of any assertion")]
    NotTheProofKey,
    /// The `KeyInfo` of a subject confirmation yields no key.
    #[error("the confirmation key of the assertion {id:?} cannot be used: {problem}")]
    #[non_exhaustive]
    ConfirmationKey { id: String, problem: String },
    /// The message has no assertion, and no trusted signer stands in for one.
    #[error(
        "the message carries no SAML assertion with a subject, no accepted password, and no signature of a signer accepted without them"
    )]
    NoAssertion,
    /// The subject has no confirmation method that is implemented.
    #[error("{subject} has no holder-of-key, sender-vouches or bearer confirmation")]
    #[non_exhaustive]
    NoConfirmationMethod { subject: String },
    /// Bearer confirmation is off.
    #[error("{subject} has only a bearer confirmation, which is not allowed")]
    #[non_exhaustive]
    BearerNotAllowed { subject: String },
    /// No signature shows knowledge of the confirmation key.
    #[error("no signature in the message is made with the confirmation key of {subject}")]
    #[non_exhaustive]
    NoProofOfKey { subject: String },
    /// Nobody who may vouch for the subject signed the message.
    #[error("no attester trusted to vouch for {subject} of issuer {issuer:?} signed the message")]
    #[non_exhaustive]
    NoTrustedAttester { subject: String, issuer: String },
    /// The attester's signature leaves out the assertion, or the confirming one covers only other assertions.
    #[error(
        "the confirming signature does not cover the assertion {id:?} (covering a reference to it, or content around it, is not enough)"
    )]
    #[non_exhaustive]
    AssertionNotCovered { id: String },
    /// A restriction in SAML 2.0 `SubjectConfirmationData` is not met.
    #[error("{subject} may be confirmed only with {attribute} {required:?}; this message has {found}")]
    #[non_exhaustive]
    ConfirmationData { subject: String, attribute: &'static str, required: String, found: String },
    /// A part that must be there, signed or encrypted is absent.
    #[error("the message has no {part}, which is required")]
    #[non_exhaustive]
    PartMissing { part: Part },
    /// A required part is not covered.
    #[error("the {part} is not covered by the confirming signature")]
    #[non_exhaustive]
    PartNotSigned { part: Part },
    /// A signed element stands where it has no effect, as in a signature-wrapping attack.
    #[error("the signed element <{element}> is out of place, inside <{parent}>")]
    #[non_exhaustive]
    SignedElementMisplaced { element: String, parent: String },
    /// Signed content takes a namespace from a declaration that its signer did not sign.
    #[error("signed content uses the prefix {prefix:?}, whose declaration its signer did not sign")]
    #[non_exhaustive]
    UnsignedNamespace { prefix: String },
    /// Signed ciphertext stands in the Body or Header, and nothing in the Security header decrypts it.
    #[error("a signed part is encrypted, and no key or ReferenceList in the Security header decrypts it")]
    LeftEncrypted,
    /// The password is wrong, or the user is unknown.
    #[error("the UsernameToken of {name:?} has a wrong password, or there is no such user")]
    #[non_exhaustive]
    WrongPassword { name: String },
    /// A password in text was neither encrypted nor sent over TLS.
    #[error("the UsernameToken holds its password as text, which needs TLS or encryption")]
    PasswordInClear,
    /// The `wsa:To` is not one of this service's addresses.
    #[error("the message is addressed to {found:?}, and not to one of {expected:?}")]
    #[non_exhaustive]
    WrongDestination { found: String, expected: Vec<String> },
    /// The response does not belong to the request.
    #[error("the message does not answer the request: {problem}")]
    #[non_exhaustive]
    WrongResponse { problem: String },
    /// The message is sound, but weaker than the [`Requirements`](crate::Requirements).
    #[error("the message is weaker than is required: {problem}")]
    #[non_exhaustive]
    RequirementNotMet { problem: String },
    /// The Timestamp has expired.
    #[error("the message expired at {expires}; it is now {now}")]
    #[non_exhaustive]
    Expired { expires: Timestamp, now: Timestamp },
    /// The Timestamp is older than the receiver accepts.
    #[error("the message was created at {created}, which is too long before {now}")]
    #[non_exhaustive]
    TooOld { created: Timestamp, now: Timestamp },
    /// The Timestamp lies ahead by more than the skew.
    #[error("the message was created at {created}, but it is only {now}; a clock is wrong")]
    #[non_exhaustive]
    FromTheFuture { created: Timestamp, now: Timestamp },
    /// The message, or a OneTimeUse assertion in it, was accepted before.
    #[error("the {what} has been accepted before")]
    #[non_exhaustive]
    Replayed { what: &'static str },
    /// A OneTimeUse assertion cannot be remembered for as long as it is valid.
    #[error("the assertion {id:?} is for one use, which needs both a NotOnOrAfter and replay detection")]
    #[non_exhaustive]
    OneTimeUseUnenforceable { id: String },
    /// The replay store could not answer; the message may be good.
    #[error(transparent)]
    ReplayStore(ReplayError),
    /// A field of [`Limits`](crate::Limits) was exceeded.
    #[error("the limit {limit} ({max}) is exceeded")]
    #[non_exhaustive]
    LimitExceeded { limit: &'static str, max: usize },
    /// The sender's credentials and options do not fit each other or the message.
    #[error("{problem}")]
    #[non_exhaustive]
    CannotSecure { problem: String },
}
