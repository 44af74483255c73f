//! SAML 2.0 assertions as security tokens. Names, attributes and conditions are the crate root's types.
//!
//! `BaseID`, `EncryptedID` and `EncryptedAttribute` are refused. An `EncryptedAssertion` must be
//! decrypted before it is read.

mod assertion;
mod statement;
mod subject;

pub use assertion::Assertion;
pub use statement::{AttributeStatement, AuthnStatement, AuthzDecisionStatement, Statement};
pub use subject::{Subject, SubjectConfirmation, SubjectConfirmationData};

/// The namespace of SAML 2.0 assertions.
pub const NAMESPACE: &str = "urn:oasis:names:tc:SAML:2.0:assertion";
