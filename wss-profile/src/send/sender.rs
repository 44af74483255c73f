use std::time::Duration;

use wss_dsig::{DigestAlgorithm, Random};
use wss_xml::ParseOptions;

use crate::{DerivedKeyVersion, Dialect, Encryption, IssuerNames, Layout, Limits, Part, StrTransformForm};

/// Secures outgoing messages. It holds only options, so one serves any number of threads and credentials.
///
/// By default it adds a Timestamp of 300 s, signs that and the Body, and writes the final dialect.
#[derive(Clone, Debug)]
#[must_use]
pub struct Sender {
    pub(super) random: Random,
    pub(super) dialect: Dialect,
    pub(super) role: Option<String>,
    pub(super) must_understand: bool,
    pub(super) lifetime: Option<Duration>,
    pub(super) parts: Vec<Part>,
    /// Whether the caller chose the Timestamp, and did not merely leave the default.
    pub(super) names_timestamp: bool,
    /// Whether the caller replaced the default, so that nothing is added to it.
    pub(super) lists_all_parts: bool,
    pub(super) sign_assertions: bool,
    pub(super) signature_id: Option<String>,
    pub(super) signature_digest: Option<DigestAlgorithm>,
    pub(super) confirm_signatures: bool,
    pub(super) layout: Layout,
    pub(super) derived_key_length: usize,
    pub(super) derived_key_version: DerivedKeyVersion,
    pub(super) str_transform: StrTransformForm,
    pub(super) reference_digest: Option<DigestAlgorithm>,
    pub(super) prefix_list: String,
    pub(super) issuer_names: IssuerNames,
    pub(super) usage: Vec<String>,
    pub(super) derive_keys: bool,
    pub(super) encryption: Option<Encryption>,
    pub(super) limits: Limits,
}

impl Sender {
    /// `random` supplies IDs, nonces and content keys.
    pub fn new(random: Random) -> Self {
        Self {
            random,
            dialect: Dialect::Final,
            role: None,
            must_understand: true,
            lifetime: Some(Duration::from_secs(300)),
            parts: vec![Part::Body, Part::Timestamp],
            names_timestamp: false,
            lists_all_parts: false,
            sign_assertions: false,
            signature_id: None,
            signature_digest: None,
            confirm_signatures: false,
            layout: Layout::Lax,
            derived_key_length: 32,
            derived_key_version: DerivedKeyVersion::V1_3,
            str_transform: StrTransformForm::Wss4j,
            reference_digest: None,
            prefix_list: String::new(),
            issuer_names: IssuerNames::Escaped,
            usage: Vec::new(),
            derive_keys: false,
            encryption: None,
            limits: Limits::default(),
        }
    }

    /// Sets the dialect that is written.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.dialect = dialect;
        self
    }

    /// Addresses the Security header to this actor or role, in place of the ultimate receiver.
    pub fn role(mut self, uri: impl Into<String>) -> Self {
        self.role = Some(uri.into());
        self
    }

    /// Whether a new Security header has `mustUnderstand`. On by default.
    pub fn must_understand(mut self, must: bool) -> Self {
        self.must_understand = must;
        self
    }

    /// Sets how long after its creation the Timestamp expires.
    pub fn lifetime(mut self, lifetime: Duration) -> Self {
        self.lifetime = Some(lifetime);
        self
    }

    /// Adds no Timestamp. One that is in the envelope already stays, and is signed only if
    /// [`also_sign`](Self::also_sign) or [`sign`](Self::sign) names it.
    pub fn without_timestamp(mut self) -> Self {
        self.lifetime = None;
        self
    }

    /// Adds `part` to those that are signed, which at first are the Body and the Timestamp.
    pub fn also_sign(mut self, part: Part) -> Self {
        self.names_timestamp |= part == Part::Timestamp;
        self.parts.push(part);
        self
    }

    /// Replaces the parts that are signed: **the Body and the Timestamp are no longer signed unless `parts` names
    /// them.** To add a header, use [`also_sign`](Self::also_sign).
    pub fn sign(mut self, parts: impl IntoIterator<Item = Part>) -> Self {
        (self.parts, self.names_timestamp, self.lists_all_parts) = (Vec::new(), false, true);
        parts.into_iter().fold(self, Self::also_sign)
    }

    /// Also signs the assertions that the confirmation method does not demand, so that nobody can swap one
    /// for another with the same key, or add one. Off by default, since not every stack has the STR Dereference transform.
    pub fn sign_assertions(mut self, sign: bool) -> Self {
        self.sign_assertions = sign;
        self
    }

    /// Sets the form of the STR Dereference transform.
    pub fn str_transform(mut self, form: StrTransformForm) -> Self {
        self.str_transform = form;
        self
    }

    /// Digests what is signed with this hash function, in place of the signing key's. Some services demand RSA-SHA256
    /// over SHA-1 digests.
    pub fn reference_digest(mut self, digest: DigestAlgorithm) -> Self {
        self.reference_digest = Some(digest);
        self
    }

    /// Names `prefixes` in the `PrefixList` of each signed part: prefixes, or `#default`, separated by spaces. Those
    /// that the part's values use are named in any case.
    pub fn prefix_list(mut self, prefixes: impl Into<String>) -> Self {
        self.prefix_list = prefixes.into();
        self
    }

    /// Sets how issuers are spelled where the signer's or the recipient's certificate is named by issuer and serial
    /// number.
    pub fn issuer_names(mut self, names: IssuerNames) -> Self {
        self.issuer_names = names;
        self
    }

    /// Labels the signature's key reference with `wsse:Usage`: a URI, or a QName written as
    /// `{namespace}name`. Repeatable.
    pub fn usage(mut self, label: impl Into<String>) -> Self {
        self.usage.push(label.into());
        self
    }

    /// Signs with a fresh key derived from the symmetric one, as WCF expects by default.
    pub fn derive_keys(mut self, derive: bool) -> Self {
        self.derive_keys = derive;
        self
    }

    /// Sets the bytes in a derived signing key. The default is 32, and receivers want at least 16.
    pub fn derived_key_length(mut self, bytes: usize) -> Self {
        self.derived_key_length = bytes;
        self
    }

    /// Sets the edition in which derived keys are written.
    pub fn derived_key_version(mut self, version: DerivedKeyVersion) -> Self {
        self.derived_key_version = version;
        self
    }

    /// Signs with this hash function, in place of each key's own.
    pub fn signature_digest(mut self, digest: DigestAlgorithm) -> Self {
        self.signature_digest = Some(digest);
        self
    }

    /// Gives the message signature this `Id`, in place of a random one, so that the Body can name it. VMware's
    /// `UseKey Sig=` does.
    pub fn signature_id(mut self, id: impl Into<String>) -> Self {
        self.signature_id = Some(id.into());
        self
    }

    /// Writes and signs a `SignatureConfirmation` for each signature of the request that a message is
    /// [answering](crate::Outgoing::answering).
    pub fn confirm_signatures(mut self, confirm: bool) -> Self {
        self.confirm_signatures = confirm;
        self
    }

    /// Sets where the Timestamp stands.
    pub fn layout(mut self, layout: Layout) -> Self {
        self.layout = layout;
        self
    }

    /// Also encrypts.
    pub fn encrypt(mut self, encryption: Encryption) -> Self {
        self.encryption = Some(encryption);
        self
    }

    /// Replaces the limits on the envelope that is read.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    pub(super) fn parse_options(&self) -> ParseOptions {
        ParseOptions::new().limits(self.limits.xml.clone())
    }
}
