//! The fault for each cause (SAML Token Profile, section 3.5), and the setting that bears on it.

use super::kind::ErrorKind;
use crate::FaultCode;

type Class = (FaultCode, Option<&'static str>);

const LIMITS: Class = (FaultCode::InvalidSecurity, Some("ReceiverBuilder::limits"));
const LEGACY: Class = (FaultCode::UnsupportedAlgorithm, Some("ReceiverBuilder::legacy"));
const NO_KEY: Class = (FaultCode::FailedCheck, Some("ReceiverBuilder::decryption_key"));

pub(super) fn classify(kind: &ErrorKind) -> Class {
    use ErrorKind as Kind;
    use FaultCode::*;
    match kind {
        Kind::Xml(error) => classify_xml(error),
        Kind::Signature(error) => classify_signature(error),
        Kind::Assertion(error) => classify_assertion(error),
        Kind::Encryption(error) => classify_encryption(error),
        Kind::Package(error) => match **error {
            wss_mtom::Error::Io(_) => (Server, None),
            wss_mtom::Error::LimitExceeded { .. } | wss_mtom::Error::IncludedTooOften { .. } => LIMITS,
            _ => (InvalidSecurity, None),
        },
        Kind::NoSecurityHeader { .. } => (InvalidSecurity, Some("ReceiverBuilder::role")),
        Kind::WrongDialect { .. } => (InvalidSecurity, Some("ReceiverBuilder::only_dialect")),
        Kind::UnknownHeaderChild { element, .. } if element.ends_with("UsernameToken") => {
            (UnsupportedSecurityToken, Some("ReceiverBuilder::password_check"))
        }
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
        Kind::WrongPassword { .. } => (FailedAuthentication, Some("ReceiverBuilder::password_check")),
        Kind::PasswordInClear => (InvalidSecurity, Some("Incoming::over_tls")),
        Kind::WrongDestination { .. } => (InvalidSecurity, Some("ReceiverBuilder::destination")),
        Kind::WrongResponse { .. } => (InvalidSecurity, Some("Receiver::for_response_to")),
        Kind::RequirementNotMet { .. } => (InvalidSecurity, Some("ReceiverBuilder::requirements")),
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
        Kind::UnknownDelegate { .. } => (InvalidSecurityToken, Some("ReceiverBuilder::delegate")),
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
