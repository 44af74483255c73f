use std::fmt;

use crate::{Dialect, SoapVersion};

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
        let (soap, wsse) = (version.namespace(), self.dialect.names().wsse);
        let content = match (version, self.code) {
            (SoapVersion::V1_1, _) => {
                format!("<faultcode>{name}</faultcode><faultstring>{text}</faultstring>")
            }
            (SoapVersion::V1_2, code) => {
                let value = match code {
                    FaultCode::Server => "<soap:Value>soap:Receiver</soap:Value>".to_owned(),
                    // Apache CXF reads the Fault apart from its ancestors, so the prefix is declared again.
                    _ => format!(
                        r#"<soap:Value>soap:Sender</soap:Value><soap:Subcode xmlns:wsse="{wsse}"><soap:Value>{name}</soap:Value></soap:Subcode>"#
                    ),
                };
                format!(
                    r#"<soap:Code>{value}</soap:Code><soap:Reason><soap:Text xml:lang="en">{text}</soap:Text></soap:Reason>"#
                )
            }
        };
        format!(
            r#"<soap:Envelope xmlns:soap="{soap}" xmlns:wsse="{wsse}"><soap:Body><soap:Fault>{content}</soap:Fault></soap:Body></soap:Envelope>"#
        )
    }
}
