//! One way to satisfy a policy.

use super::parts::Parts;
use super::suite::Suite;
use super::token::{Reference, Token};

/// One policy alternative. Unless `unsupported` is empty, the other fields tell only part of what it asks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alternative {
    /// The kind of security binding.
    pub security: Security,
    /// The TLS client must show a certificate.
    pub client_certificate: bool,
    /// The binding's algorithm suite.
    pub suite: Option<Suite>,
    /// The order of the Security header.
    pub layout: Layout,
    /// `IncludeTimestamp`.
    pub timestamp: bool,
    /// Whether signing or encrypting comes first.
    pub protection_order: ProtectionOrder,
    /// Each signature covers the token of its key.
    pub protect_tokens: bool,
    /// The message signature and signature confirmations are encrypted.
    pub encrypt_signature: bool,
    /// No signature covers only a piece of the Body, or of a header other than Security.
    pub only_sign_entire_headers_and_body: bool,
    /// A response confirms the request's signatures.
    pub signature_confirmation: bool,
    /// It is written in WS-SecurityPolicy 1.1, which goes with the derived keys and the WS-Trust of February 2005.
    pub security_policy_1_1: bool,
    /// The highest version of WS-Security that is named.
    pub wss: Option<WssVersion>,
    /// The forms of reference that both sides must be able to read, sorted.
    pub must_support_references: Vec<Reference>,
    /// How to speak to an STS.
    pub trust: Option<TrustOptions>,
    /// The version of WS-Addressing, if it is used.
    pub addressing: Option<Addressing>,
    /// Messages are sent as MTOM packages.
    pub mtom: bool,
    /// What is signed; under the transport binding, TLS does it.
    pub signed_parts: Parts,
    /// What is encrypted; under the transport binding, TLS does it.
    pub encrypted_parts: Parts,
    /// The headers that must be present.
    pub required_parts: Parts,
    /// The tokens, in the policy's order.
    pub tokens: Vec<Token>,
    /// The local name of each assertion that cannot be met, sorted and without repeats.
    pub unsupported: Vec<String>,
    /// Alternatives of one operation's messages with the same number agree on the endpoint's and operation's policy.
    pub shared_choice: usize,
}

impl Alternative {
    /// The supported alternative that protects most, and of equals the first.
    pub fn choose<'a>(alternatives: impl IntoIterator<Item = &'a Self>) -> Option<&'a Self> {
        let supported = alternatives.into_iter().filter(|each| each.is_supported());
        supported.min_by_key(|each| std::cmp::Reverse(each.protection()))
    }

    /// Whether all that it asks can be met.
    pub fn is_supported(&self) -> bool {
        self.unsupported.is_empty()
    }

    /// Greater is better. More tokens protect no more, and would only ask for more credentials.
    fn protection(&self) -> impl Ord + use<> {
        let count = |flags: &[bool]| flags.iter().filter(|flag| **flag).count();
        let (signed, encrypted) = (&self.signed_parts, &self.encrypted_parts);
        let tls = self.security == Security::Transport;
        (
            self.security != Security::None,
            count(&[tls || signed.body, tls || encrypted.body]),
            (tls || signed.all_headers, signed.headers.len() + encrypted.headers.len()),
            count(&[
                self.timestamp,
                self.protect_tokens,
                self.encrypt_signature,
                self.signature_confirmation,
            ]),
            !self.needs_legacy(),
        )
    }
}

/// The kind of security binding (section 7).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Security {
    /// There is no binding assertion.
    #[default]
    None,
    /// HTTPS protects the message.
    Transport,
    /// Each side signs with its own key.
    Asymmetric,
    /// One key serves both directions.
    Symmetric,
}

impl Security {
    /// Its name in lower case, with hyphens between words.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Transport => "transport",
            Self::Asymmetric => "asymmetric",
            Self::Symmetric => "symmetric",
        }
    }
}

/// The order of the Security header (section 6.7).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Everything is declared before it is used.
    Strict,
    /// Any order that WS-Security allows.
    #[default]
    Lax,
    /// Lax, with the Timestamp first.
    LaxTimestampFirst,
    /// Lax, with the Timestamp last.
    LaxTimestampLast,
}

impl Layout {
    /// Its name in lower case, with hyphens between words.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Strict => "strict",
            Self::Lax => "lax",
            Self::LaxTimestampFirst => "lax-timestamp-first",
            Self::LaxTimestampLast => "lax-timestamp-last",
        }
    }
}

/// Section 6.3.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ProtectionOrder {
    /// The signature covers the plaintext.
    #[default]
    SignBeforeEncrypting,
    /// The signature covers the ciphertext.
    EncryptBeforeSigning,
}

/// A version of WS-Security (section 9).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum WssVersion {
    /// `Wss10`.
    V1_0,
    /// `Wss11`.
    V1_1,
}

/// A version of WS-Trust.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum TrustVersion {
    /// `Trust10`: the draft of February 2005.
    Feb2005,
    /// `Trust13`.
    V1_3,
}

/// A `Trust10` or `Trust13` assertion (section 10).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TrustOptions {
    /// The version.
    pub version: TrustVersion,
    /// The requester supplies entropy for the proof key.
    pub client_entropy: bool,
    /// The STS supplies entropy for the proof key.
    pub server_entropy: bool,
    /// `MustSupportIssuedTokens`.
    pub issued_tokens: bool,
    /// A request must have `AppliesTo`.
    pub applies_to: bool,
    /// `AppliesTo` is in the namespace of WS-Policy 1.5.
    pub scope_policy_1_5: bool,
}

/// A version of WS-Addressing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Addressing {
    /// The submission of August 2004.
    Aug2004,
    /// The W3C's.
    V1_0,
}
