//! What is exchanged beyond the core matrix.

use wss_profile::dsig::DigestAlgorithm::{Sha1, Sha384, Sha512};
use wss_profile::saml::Version;
use wss_profile::xenc::DataAlgorithm::{Aes128Cbc, Aes128Gcm, Aes256Cbc};
use wss_profile::{Dialect, ReferenceForm, SoapVersion, StrTransformForm, X509Reference};

use crate::case::Token::{Bearer, Derived, HolderOfKey, SenderVouches, Symmetric, X509};
use crate::case::{Case, Envelope, Hidden};

/// What one direction is expected to do.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Expect {
    Works,
    /// The sender has no such feature, for this reason.
    NotWritten(&'static str),
    /// The peer lacks the feature: it must refuse the message with `reason`.
    Refused {
        reason: &'static str,
        why: &'static str,
    },
    /// The peer accepts the signature and does not see the assertion.
    Overlooked(&'static str),
}

pub(crate) struct Row {
    pub(crate) label: &'static str,
    pub(crate) cases: Vec<Case>,
    pub(crate) to_peer: Expect,
    pub(crate) from_peer: Expect,
}

impl Row {
    fn only(mut self, saml: Version) -> Self {
        self.cases.iter_mut().for_each(|case| case.saml = saml);
        self
    }

    fn not_ours(self, why: &'static str) -> Self {
        Self { to_peer: Expect::NotWritten(why), ..self }
    }

    fn not_theirs(self, why: &'static str) -> Self {
        Self { from_peer: Expect::NotWritten(why), ..self }
    }

    fn overlooked(self, why: &'static str) -> Self {
        Self { to_peer: Expect::Overlooked(why), ..self }
    }

    fn refused(self, reason: &'static str, why: &'static str) -> Self {
        Self { to_peer: Expect::Refused { reason, why }, ..self }
    }
}

/// A row that runs each token as SAML 1.1 in SOAP 1.1 and as SAML 2.0 in SOAP 1.2, with the given fields.
macro_rules! row {
    ($label:literal, $tokens:expr $(, $field:ident: $value:expr)*) => {{
        let versions = [(Version::V1_1, SoapVersion::V1_1), (Version::V2_0, SoapVersion::V1_2)];
        let cases = $tokens.into_iter().flat_map(|token| {
            versions.map(|(saml, soap)| Case { saml, soap, $($field: $value,)* ..Case::new(token) })
        });
        Row { label: $label, cases: cases.collect(), to_peer: Expect::Works, from_peer: Expect::Works }
    }};
}

const BODY: &[Hidden] = &[Hidden::Body];
const NO_FEATURE: &str = "WSS4J does not write it";

#[rustfmt::skip]
pub(crate) fn algorithms() -> Vec<Row> {
    vec![
        row!("ECDSA P-256, SHA-256", [HolderOfKey, SenderVouches], key: "p256"),
        row!("ECDSA P-384, SHA-384, also for the issuer", [HolderOfKey], key: "p384", hash: Sha384, issuer_key: Some("p256")),
        row!("RSA and HMAC with SHA-512", [HolderOfKey, Symmetric], hash: Sha512),
        row!("RSA and HMAC with SHA-1 (legacy)", [HolderOfKey, Symmetric, Derived, SenderVouches], hash: Sha1),
        row!("AES-128-GCM", [HolderOfKey], hidden: BODY, cipher: Aes128Gcm),
        row!("AES-128-CBC (legacy)", [HolderOfKey], hidden: BODY, cipher: Aes128Cbc),
        row!("AES-256-CBC (legacy)", [HolderOfKey], hidden: BODY, cipher: Aes256Cbc),
        row!("RSA-OAEP with SHA-256", [HolderOfKey], hidden: BODY, oaep_sha256: true),
    ]
}

#[rustfmt::skip]
pub(crate) fn tokens() -> Vec<Row> {
    vec![
        row!("Sender-vouches, assertion also signed by its issuer", [SenderVouches], issuer_key: Some("issuer")),
        row!("Holder-of-key, assertion also covered by the message signature", [HolderOfKey, Symmetric], sign_assertion: true),
        row!("Bearer beside an X.509 signature", [Bearer]),
        row!("X.509 only", [X509]),
        row!("Signer by PKIPath", [SenderVouches, X509], signer_reference: Some(X509Reference::PkiPath)),
        row!("Signer by issuer and serial number", [SenderVouches, X509], signer_reference: Some(X509Reference::IssuerSerial)),
        row!("Signer by subject key identifier", [SenderVouches, X509], signer_reference: Some(X509Reference::SubjectKeyId)),
        row!("Signer by thumbprint", [SenderVouches, X509], signer_reference: Some(X509Reference::Thumbprint)),
        row!("Signer's certificate in a key identifier", [SenderVouches, X509], signer_reference: None)
            .not_ours("wss only reads this form, which the X.509 Token Profile does not define"),
        row!("Embedded assertion, holder-of-key", [HolderOfKey], reference: ReferenceForm::Embedded)
            .refused("Unsupported KeyInfo type", "WSS4J does not read `wsse:Embedded`").not_theirs(NO_FEATURE),
        row!("Embedded assertion, sender-vouches", [SenderVouches], reference: ReferenceForm::Embedded)
            .overlooked("WSS4J accepts the signature, but sees no assertion").not_theirs(NO_FEATURE),
        row!("Remote assertion", [HolderOfKey], remote: true).only(Version::V1_1)
            .refused("BSP:R3061", "WSS4J fetches no assertions, and takes `AuthorityBinding` for a second reference").not_theirs(NO_FEATURE),
        row!("WSS 1.0, without `TokenType`", [HolderOfKey], dialect: Dialect::Wss10).only(Version::V1_1)
            .refused("BSP:R6611", "BSP rule R6611 demands `TokenType`").not_theirs("WSS4J always writes `TokenType`"),
        row!("The same, with WSS4J's BSP checks off", [HolderOfKey, SenderVouches], dialect: Dialect::Wss10, bsp: false).only(Version::V1_1)
            .not_theirs("WSS4J always writes `TokenType`"),
        row!("Draft 09", [HolderOfKey], dialect: Dialect::Draft09, reference: ReferenceForm::Direct).only(Version::V1_1)
            .refused("no Security header", "WSS4J knows only the final namespaces").not_theirs(NO_FEATURE),
        row!("STR transform in WCF's form", [SenderVouches], str_transform: StrTransformForm::Wcf)
            .refused("signature or decryption was invalid", "WSS4J digests an `xmlns=\"\"` that WCF leaves out")
            .not_theirs(NO_FEATURE),
    ]
}

#[rustfmt::skip]
pub(crate) fn encryption() -> Vec<Row> {
    let everything = &[Hidden::Body, Hidden::Header, Hidden::Signature, Hidden::Assertion];
    let parts = &[Hidden::Body, Hidden::Header];
    vec![
        row!("Assertion", [HolderOfKey, Symmetric, SenderVouches], hidden: &[Hidden::Assertion], issuer_key: Some("issuer")),
        row!("`saml2:EncryptedAssertion`", [HolderOfKey, Symmetric], hidden: &[Hidden::WrappedAssertion]).only(Version::V2_0),
        row!("The same, covered by the attester's signature", [SenderVouches], hidden: &[Hidden::WrappedAssertion]).only(Version::V2_0)
            .refused("signature or decryption was invalid", "wss digests the encrypted element, as WCF does, and WSS4J the plaintext"),
        row!("Signature", [HolderOfKey, SenderVouches], hidden: &[Hidden::Body, Hidden::Signature]),
        row!("Signed header block", [HolderOfKey], hidden: &[Hidden::Header], sign_header: true),
        row!("Body, header block, signature and assertion", [HolderOfKey, Derived], hidden: everything, sign_header: true),
        row!("Reference to the assertion", [SenderVouches], hidden: &[Hidden::Body, Hidden::TokenReference])
            .not_theirs("The driver does not write it"),
        row!("Body, then signed", [HolderOfKey, Symmetric, SenderVouches], hidden: BODY, encrypt_first: true),
        row!("Body and header block, then signed", [HolderOfKey], hidden: parts, encrypt_first: true, sign_header: true),
        row!("Standalone `ReferenceList`", [HolderOfKey, SenderVouches], hidden: BODY, standalone_list: true),
        row!("Under a key derived from the proof key", [Symmetric, Derived], hidden: BODY, under_proof_key: true),
        row!("The same, with the signature", [Derived], hidden: &[Hidden::Body, Hidden::Signature], under_proof_key: true),
        row!("X.509 only", [X509], hidden: BODY),
        row!("Recipient by `BinarySecurityToken`", [HolderOfKey], hidden: BODY, recipient_reference: X509Reference::Token),
        row!("Recipient by subject key identifier", [HolderOfKey], hidden: BODY, recipient_reference: X509Reference::SubjectKeyId),
        row!("Recipient by thumbprint", [HolderOfKey], hidden: BODY, recipient_reference: X509Reference::Thumbprint),
    ]
}

#[rustfmt::skip]
pub(crate) fn envelopes() -> Vec<Row> {
    let tokens = [HolderOfKey, SenderVouches];
    vec![
        row!("Signed header block", tokens, sign_header: true),
        row!("SOAP as the default namespace", tokens, envelope: Envelope::DefaultNamespace),
        row!("The same, Body and assertion encrypted", tokens, envelope: Envelope::DefaultNamespace,
            hidden: &[Hidden::Body, Hidden::Assertion], issuer_key: Some("issuer")),
        row!("`xsi:type` values in the Body", tokens, envelope: Envelope::TypedValues),
        row!("The same, encrypted", tokens, envelope: Envelope::TypedValues, hidden: BODY),
        row!("The same, encrypted and then signed", tokens, envelope: Envelope::TypedValues, hidden: BODY, encrypt_first: true),
        row!("No Header; CRLF, comments, CDATA and unsorted attributes", tokens, envelope: Envelope::Indented),
        row!("The same, encrypted", tokens, envelope: Envelope::Indented, hidden: BODY),
    ]
}

#[rustfmt::skip]
pub(crate) fn zeep() -> Vec<Row> {
    let by_name = Some(X509Reference::IssuerSerial);
    vec![
        row!("`BinarySecurityToken`, SHA-256", [X509]),
        row!("`BinarySecurityToken`, SHA-1 (zeep's default; legacy)", [X509], hash: Sha1),
        row!("`X509Data` in the token reference", [X509], signer_reference: by_name),
        row!("SOAP as the default namespace", [X509], envelope: Envelope::DefaultNamespace),
        row!("`xsi:type` values in the Body", [X509], envelope: Envelope::TypedValues),
        row!("No Header; CRLF, comments, CDATA and unsorted attributes", [X509], envelope: Envelope::Indented),
    ]
}
