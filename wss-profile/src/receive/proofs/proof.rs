use wss_dsig::DigestAlgorithm;
use wss_xml::Node;

use super::signers::KnownKey;
use super::span::Span;
use crate::receive::tokens::assertion::AssertionId;
use crate::receive::tokens::parts::PartId;
use crate::table::id;

id!(
    /// A signature that verifies, or a TLS connection.
    ProofId
);

/// The fact that the holder of a key sent some content. It confirms nobody unless the key has standing.
#[derive(Debug)]
pub(crate) struct Proof<'d> {
    /// For a derived key, the secret that it comes from.
    pub(crate) by: KnownKey,
    pub(crate) source: Source,
    /// The parts that it covers whole, in order.
    pub(crate) parts: Vec<PartId>,
    /// The assertions that it covers as tokens: each is the target of a reference, or stands in a Security header
    /// that is covered whole. One that lies inside other covered content is not among them.
    pub(crate) assertions: Vec<AssertionId>,
    /// Those of them that it signed as a bare `EncryptedData`, which could also be a header block that a user wrote. They
    /// yield to an assertion of their kind that the signer could recognize.
    pub(crate) bare: Vec<AssertionId>,
    /// Whether it covers a sender-vouches or bearer assertion that is not `bare`.
    pub(crate) speaks_for_others: bool,
    pub(crate) spans: Vec<Span<'d>>,
    /// `None` for TLS.
    pub(crate) signature: Option<SignatureFacts<'d>>,
    /// The signature that it signs, and through whose digests it covers what that one does.
    pub(crate) endorses: Option<ProofId>,
    /// The assertions that the endorsed signature covers. They limit whom it confirms, and it vouches for none of them.
    pub(crate) endorsed_assertions: Vec<AssertionId>,
}

/// How a signature was made.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SignatureFacts<'d> {
    pub(crate) element: Node<'d>,
    /// `None` for RSA-PSS with parameters.
    pub(crate) digest: Option<DigestAlgorithm>,
    /// The token that its key, or the base of its derived key, is taken from.
    pub(crate) key_element: Option<Node<'d>>,
    pub(crate) is_derived: bool,
    /// Whether it covers that token, or else the certificate that it points at.
    pub(crate) covers_own_token: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Signature {
        /// Names it for replay detection.
        fingerprint: [u8; 32],
        /// The assertion that its `KeyInfo` refers to. That is not signed, so it proves nothing.
        key_token: Option<AssertionId>,
    },
    /// The connection that carried the whole message, which cannot be replayed.
    Tls,
}

impl Proof<'_> {
    pub(crate) fn covers(&self, part: PartId) -> bool {
        self.parts.binary_search(&part).is_ok()
    }

    pub(crate) fn covers_element(&self, element: Node<'_>) -> bool {
        self.spans.iter().any(|span| span.covers(element))
    }
}
