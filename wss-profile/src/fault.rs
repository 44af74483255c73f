use std::fmt;

use crate::{Dialect, ErrorKind, SoapVersion};

/// The fault codes of WSS SOAP Message Security, section 12, and one for a fault of our own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FaultCode {
    /// An unknown token, version, condition or extension.
    UnsupportedSecurityToken,
    /// An algorithm that the policy refuses.
    UnsupportedAlgorithm,
    /// A header that breaks a rule, a failed confirmation, or a replay.
    InvalidSecurity,
    /// An issuer or assertion that is not acceptable.
    InvalidSecurityToken,
    /// A signer or attester that is not trusted.
    FailedAuthentication,
    /// A signature or decryption that failed.
    FailedCheck,
    /// A referenced token that could not be retrieved.
    SecurityTokenUnavailable,
    /// A Timestamp outside its window.
    MessageExpired,
    /// The receiver could not decide, as when its replay store is down. The peer may try again.
    Server,
}

impl FaultCode {
    fn name_and_text(self) -> (&'static str, &'static str) {
        match self {
            Self::UnsupportedSecurityToken => {
                ("wsse:UnsupportedSecurityToken", "A security token is not supported")
            }
            Self::UnsupportedAlgorithm => ("wsse:UnsupportedAlgorithm", "An algorithm is not supported"),
            Self::InvalidSecurity => ("wsse:InvalidSecurity", "The security header could not be processed"),
            Self::InvalidSecurityToken => ("wsse:InvalidSecurityToken", "A security token is not acceptable"),
            Self::FailedAuthentication => {
                ("wsse:FailedAuthentication", "The sender could not be authenticated")
            }
            Self::FailedCheck => ("wsse:FailedCheck", "A signature or decryption is invalid"),
            Self::SecurityTokenUnavailable => {
                ("wsse:SecurityTokenUnavailable", "A referenced security token could not be retrieved")
            }
            Self::MessageExpired => ("wsse:MessageExpired", "The message has expired"),
            Self::Server => ("soap:Server", "The message could not be processed now"),
        }
    }
}

/// The qualified name, such as `wsse:FailedCheck`.
impl fmt::Display for FaultCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name_and_text().0)
    }
}

/// A SOAP fault that tells the peer a code and nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    code: FaultCode,
    dialect: Dialect,
}

impl Fault {
    /// A fault in the namespace of the final standard.
    pub fn new(code: FaultCode) -> Self {
        Self { code, dialect: Dialect::Final }
    }

    pub(crate) fn in_dialect(self, dialect: Dialect) -> Self {
        Self { dialect, ..self }
    }

    /// The code.
    pub fn code(&self) -> FaultCode {
        self.code
    }

    /// The HTTP status that carries it (SOAP 1.1, section 6.2; SOAP 1.2 part 2, section 7.5.2.2).
    pub fn http_status(&self, version: SoapVersion) -> u16 {
        if version == SoapVersion::V1_2 && self.code != FaultCode::Server { 400 } else { 500 }
    }

    /// The whole fault message.
    pub fn to_xml(&self, version: SoapVersion) -> String {
        let (name, text) = self.code.name_and_text();
        let content = match (version, self.code) {
            (SoapVersion::V1_1, _) => {
                format!("<faultcode>{name}</faultcode><faultstring>{text}</faultstring>")
            }
            (SoapVersion::V1_2, code) => {
                let value = match code {
                    FaultCode::Server => "<soap:Value>soap:Receiver</soap:Value>".to_owned(),
                    _ => format!(
                        "<soap:Value>soap:Sender</soap:Value><soap:Subcode><soap:Value>{name}</soap:Value></soap:Subcode>"
                    ),
                };
                format!(
                    r#"<soap:Code>{value}</soap:Code><soap:Reason><soap:Text xml:lang="en">{text}</soap:Text></soap:Reason>"#
                )
            }
        };
        let (soap, wsse) = (version.namespace(), self.dialect.names().wsse);
        format!(
            r#"<soap:Envelope xmlns:soap="{soap}" xmlns:wsse="{wsse}"><soap:Body><soap:Fault>{content}</soap:Fault></soap:Body></soap:Envelope>"#
        )
    }
}

type Class = (FaultCode, Option<&'static str>);

const LIMITS: Class = (FaultCode::InvalidSecurity, Some("ReceiverBuilder::limits"));
const LEGACY: Class = (FaultCode::UnsupportedAlgorithm, Some("ReceiverBuilder::legacy"));
const NO_KEY: Class = (FaultCode::FailedCheck, Some("ReceiverBuilder::decryption_key"));

/// The fault for a cause, and the setting that bears on it.
pub(crate) fn classify(kind: &ErrorKind) -> Class {
    use ErrorKind as Kind;
    use FaultCode::*;
    match kind {
        Kind::Xml(error) => classify_xml(error),
        Kind::Signature(error) => classify_signature(error),
        Kind::Assertion(error) => classify_assertion(error),
        Kind::Encryption(error) => classify_encryption(error),
        Kind::NoSecurityHeader { .. } => (InvalidSecurity, Some("ReceiverBuilder::role")),
        Kind::WrongDialect { .. } => (InvalidSecurity, Some("ReceiverBuilder::only_dialect")),
        Kind::UnknownHeaderChild { .. } => (UnsupportedSecurityToken, Some("ReceiverBuilder::understand")),
        Kind::UnsupportedToken { .. } => (UnsupportedSecurityToken, None),
        Kind::OneTimeUseUnenforceable { .. } => {
            (UnsupportedSecurityToken, Some("ReceiverBuilder::replay_store"))
        }
        Kind::TokenUnavailable { .. } => (SecurityTokenUnavailable, Some("Incoming::supply_assertion")),
        Kind::NoDecryptionKey => NO_KEY,
        Kind::LeftEncrypted => (FailedCheck, Some("ReceiverBuilder::allow_encrypted_parts")),
        Kind::NotTheProofKey => (FailedCheck, None),
        Kind::UnknownIssuer { .. } | Kind::IssuerNotProven { .. } => {
            (InvalidSecurityToken, Some("Trust::issuer"))
        }
        Kind::ConfirmationKey { .. } | Kind::NoConfirmationMethod { .. } => (InvalidSecurityToken, None),
        Kind::ConfirmationData { attribute, .. } => (
            InvalidSecurityToken,
            Some(match *attribute {
                "Recipient" => "ReceiverBuilder::recipient",
                "Address" => "Incoming::peer_address",
                "InResponseTo" => "Incoming::in_response_to",
                _ => "ReceiverBuilder::skew",
            }),
        ),
        Kind::UntrustedSigner { .. } | Kind::NoTrustedAttester { .. } => {
            (FailedAuthentication, Some("Trust::attester"))
        }
        Kind::NoAssertion => (InvalidSecurity, Some("ReceiverBuilder::allow_x509_only")),
        Kind::BearerNotAllowed { .. } => (InvalidSecurity, Some("ReceiverBuilder::allow_bearer")),
        Kind::PartMissing { .. } | Kind::PartNotSigned { .. } => {
            (InvalidSecurity, Some("ReceiverBuilder::require"))
        }
        Kind::Expired { .. } | Kind::FromTheFuture { .. } => (MessageExpired, Some("ReceiverBuilder::skew")),
        Kind::TooOld { .. } => (MessageExpired, Some("ReceiverBuilder::max_age")),
        Kind::ReplayStore(_) => (Server, Some("ReceiverBuilder::replay_store")),
        Kind::CannotSecure { .. } => (Server, None),
        Kind::LimitExceeded { .. } => LIMITS,
        Kind::Malformed { .. }
        | Kind::DuplicateId { .. }
        | Kind::NoProofOfKey { .. }
        | Kind::AssertionNotCovered { .. }
        | Kind::SignedElementMisplaced { .. }
        | Kind::UnsignedNamespace { .. }
        | Kind::Replayed { .. } => (InvalidSecurity, None),
    }
}

fn classify_xml(error: &wss_xml::Error) -> Class {
    match error.kind() {
        wss_xml::ErrorKind::LimitExceeded { .. } => LIMITS,
        _ => (FaultCode::InvalidSecurity, None),
    }
}

fn classify_signature(error: &wss_dsig::Error) -> Class {
    use wss_dsig::ErrorKind as Kind;
    match error.kind() {
        Kind::Xml(error) => classify_xml(error),
        Kind::Malformed { .. } | Kind::ExternalReference { .. } => (FaultCode::InvalidSecurity, None),
        Kind::UnsupportedAlgorithm { .. } | Kind::TruncatedMac => (FaultCode::UnsupportedAlgorithm, None),
        Kind::Legacy { .. } => LEGACY,
        Kind::LimitExceeded { .. } => LIMITS,
        Kind::Key { .. } => (FaultCode::InvalidSecurityToken, None),
        Kind::UntrustedCertificate { .. } => (FaultCode::FailedAuthentication, None),
        Kind::Provider { .. } => (FaultCode::Server, None),
        _ => (FaultCode::FailedCheck, None),
    }
}

fn classify_assertion(error: &wss_saml::Error) -> Class {
    use FaultCode::{FailedCheck, InvalidSecurityToken, UnsupportedSecurityToken};
    use wss_saml::ErrorKind as Kind;
    match error.kind() {
        Kind::Xml(error) => classify_xml(error),
        Kind::Signature(error) => classify_signature(error),
        Kind::TooLarge { .. } => LIMITS,
        Kind::SignatureProfile { .. } => (FailedCheck, None),
        Kind::UnsupportedVersion { .. } => (UnsupportedSecurityToken, None),
        Kind::UnknownCondition { .. } => {
            (UnsupportedSecurityToken, Some("ReceiverBuilder::condition_handler"))
        }
        Kind::UnknownExtension { is_statement, .. } => {
            (UnsupportedSecurityToken, is_statement.then_some("ReceiverBuilder::statement_handler"))
        }
        Kind::UntrustedIssuer { .. } => (InvalidSecurityToken, Some("Trust::issuer")),
        Kind::WrongAudience { .. } => (InvalidSecurityToken, Some("ReceiverBuilder::audience")),
        Kind::NotYetValid { .. } | Kind::Expired { .. } => {
            (InvalidSecurityToken, Some("ReceiverBuilder::skew"))
        }
        _ => (InvalidSecurityToken, None),
    }
}

fn classify_encryption(error: &wss_xenc::Error) -> Class {
    use wss_xenc::ErrorKind as Kind;
    match error.kind() {
        Kind::UnsupportedAlgorithm { .. } => (FaultCode::UnsupportedAlgorithm, None),
        Kind::Legacy { .. } => LEGACY,
        Kind::LimitExceeded { .. } => LIMITS,
        Kind::NoKey { .. } => NO_KEY,
        _ => (FaultCode::FailedCheck, None),
    }
}
