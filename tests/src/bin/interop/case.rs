//! One kind of message, described so that either side can make it.

use wss_profile::dsig::DigestAlgorithm;
use wss_profile::saml::Version;
use wss_profile::xenc::DataAlgorithm;
use wss_profile::{Dialect, ReferenceForm, SoapVersion, StrTransformForm, X509Reference};

pub(crate) const ISSUER: &str = "urn:example:sts";
pub(crate) const SUBJECT: &str = "alice";
pub(crate) const AUDIENCE: &str = "urn:example:orders";
pub(crate) const ORDERS: &str = "urn:example:orders:v1";
pub(crate) const HEADER_TEXT: &str = "warehouse 7";
/// Holds what canonicalization must escape, and characters of two, three and four bytes.
pub(crate) const BODY_TEXT: &str = "3 × <widget> & \"gadget\"\r\n\tfor 5 € 📦";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    HolderOfKey,
    Symmetric,
    Derived,
    SenderVouches,
    Bearer,
    X509,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Envelope {
    Prefixed,
    DefaultNamespace,
    TypedValues,
    Indented,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hidden {
    Body,
    Header,
    Signature,
    Assertion,
    /// The assertion, as a `saml2:EncryptedAssertion`.
    WrappedAssertion,
    TokenReference,
}

/// What a twin changes after signing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Altered {
    Body,
    Timestamp,
    Assertion,
}

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) token: Token,
    pub(crate) saml: Version,
    pub(crate) soap: SoapVersion,
    pub(crate) reference: ReferenceForm,
    pub(crate) remote: bool,
    pub(crate) dialect: Dialect,
    pub(crate) str_transform: StrTransformForm,
    pub(crate) envelope: Envelope,
    /// The test keys that sign the message and the assertion.
    pub(crate) key: &'static str,
    pub(crate) issuer_key: Option<&'static str>,
    pub(crate) hash: DigestAlgorithm,
    /// `None` puts the whole certificate in a key identifier.
    pub(crate) signer_reference: Option<X509Reference>,
    pub(crate) sign_header: bool,
    pub(crate) sign_assertion: bool,
    pub(crate) hidden: &'static [Hidden],
    pub(crate) encrypt_first: bool,
    pub(crate) standalone_list: bool,
    pub(crate) under_proof_key: bool,
    pub(crate) cipher: DataAlgorithm,
    pub(crate) oaep_sha256: bool,
    pub(crate) recipient_reference: X509Reference,
    pub(crate) bsp: bool,
}

impl Case {
    pub(crate) fn new(token: Token) -> Self {
        Self {
            token,
            saml: Version::V1_1,
            soap: SoapVersion::V1_1,
            reference: ReferenceForm::KeyIdentifier,
            remote: false,
            dialect: Dialect::Final,
            str_transform: StrTransformForm::Wss4j,
            envelope: Envelope::Prefixed,
            key: if token == Token::HolderOfKey { "holder" } else { "gateway" },
            issuer_key: (!matches!(token, Token::SenderVouches | Token::X509)).then_some("issuer"),
            hash: DigestAlgorithm::Sha256,
            signer_reference: Some(X509Reference::Token),
            sign_header: false,
            sign_assertion: false,
            hidden: &[],
            encrypt_first: false,
            standalone_list: false,
            under_proof_key: false,
            cipher: DataAlgorithm::Aes256Gcm,
            oaep_sha256: false,
            recipient_reference: X509Reference::IssuerSerial,
            bsp: true,
        }
    }

    pub(crate) fn hides(&self, part: Hidden) -> bool {
        self.hidden.contains(&part)
    }

    pub(crate) fn is_symmetric(&self) -> bool {
        matches!(self.token, Token::Symmetric | Token::Derived)
    }

    /// Whether the receiver must trust the signing key itself.
    pub(crate) fn signs_in_own_name(&self) -> bool {
        matches!(self.token, Token::SenderVouches | Token::Bearer | Token::X509)
    }

    pub(crate) fn is_legacy(&self) -> bool {
        self.hash == DigestAlgorithm::Sha1
            || matches!(self.cipher, DataAlgorithm::Aes128Cbc | DataAlgorithm::Aes256Cbc)
    }

    pub(crate) fn hash_name(&self) -> String {
        format!("{:?}", self.hash).to_lowercase()
    }

    pub(crate) fn saml_name(&self) -> &'static str {
        if self.saml == Version::V2_0 { "2.0" } else { "1.1" }
    }

    pub(crate) fn twins(&self) -> &'static [Altered] {
        let all = &[Altered::Body, Altered::Timestamp, Altered::Assertion];
        if self.token == Token::X509 { &all[..2] } else { all }
    }

    /// What a receiver must report of the message.
    pub(crate) fn expected(&self) -> Report {
        let of_assertion = |text: &str| if self.token == Token::X509 { "" } else { text }.to_owned();
        let method = match self.token {
            Token::HolderOfKey | Token::Symmetric | Token::Derived => "holder-of-key",
            Token::SenderVouches => "sender-vouches",
            Token::Bearer => "bearer",
            Token::X509 => "x509",
        };
        Report {
            method: method.to_owned(),
            saml: of_assertion(self.saml_name()),
            subject: of_assertion(SUBJECT),
            issuer: of_assertion(ISSUER),
            attribute: of_assertion("role=buyer"),
            body: BODY_TEXT.to_owned(),
            body_was_encrypted: self.hides(Hidden::Body),
            signed_header: self.sign_header.then(|| HEADER_TEXT.to_owned()),
        }
    }

    /// The unsecured message, with `text` in its Body.
    pub(crate) fn plain(&self, text: &str) -> String {
        let soap = self.soap.namespace();
        let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('\r', "&#13;");
        let route = format!(r#"<o:Route xmlns:o="{ORDERS}">{HEADER_TEXT}</o:Route>"#);
        let prefixed = |declarations: &str, order: String| {
            format!(
                r#"<s:Envelope xmlns:s="{soap}"{declarations}><s:Header>{route}</s:Header><s:Body>{order}</s:Body></s:Envelope>"#
            )
        };
        match self.envelope {
            Envelope::Prefixed => prefixed("", format!(r#"<o:Order xmlns:o="{ORDERS}">{text}</o:Order>"#)),
            Envelope::DefaultNamespace => format!(
                r#"<Envelope xmlns="{soap}"><Header>{route}</Header><Body><Order xmlns="{ORDERS}">{text}</Order></Body></Envelope>"#
            ),
            Envelope::TypedValues => prefixed(
                r#" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:xsd="http://www.w3.org/2001/XMLSchema""#,
                format!(r#"<o:Order xmlns:o="{ORDERS}" xsi:type="xsd:string">{text}</o:Order>"#),
            ),
            Envelope::Indented => format!(
                "<?xml version='1.0'?>\r\n<s:Envelope xmlns:s='{soap}' xml:lang='en'>\r\n  <s:Body>\r\n    <!-- one -->\
                 <Order z='1' a=\"2&#9;\" xmlns='{ORDERS}' >{text}<Rush/><![CDATA[]]></Order>\r\n  </s:Body>\r\n</s:Envelope>"
            ),
        }
    }
}

/// What a receiver found in a message that it accepted.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Report {
    pub(crate) method: String,
    pub(crate) saml: String,
    pub(crate) subject: String,
    pub(crate) issuer: String,
    pub(crate) attribute: String,
    pub(crate) body: String,
    pub(crate) body_was_encrypted: bool,
    pub(crate) signed_header: Option<String>,
}
