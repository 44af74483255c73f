#![doc = include_str!("../README.md")]

#[macro_use]
mod properties;

mod any_assertion;
mod common;
mod error;
mod fragment;
mod issued;
pub mod metadata;
mod output;
pub mod protocol;
mod read;
mod reader;
mod saml1;
pub mod saml2;
mod schema;
mod signature;
#[cfg(feature = "proptest")]
pub mod strategies;
pub mod time;
mod token;
mod validator;
mod verified;
mod version;

pub use any_assertion::AnyAssertion;
pub use common::attribute::{Attribute, AttributeValue};
pub use common::authorization::{Action, Citation, Decision};
pub use common::conditions::{Condition, Conditions, ProxyRestriction};
pub use common::subject::{Method, NameId, SubjectLocality};
pub use error::{Error, ErrorKind, Result};
pub use fragment::{Fragment, QName};
pub use issued::IssuedAssertion;
pub use jiff::Timestamp;
pub use saml1::assertion::Assertion;
pub use saml1::authority::AuthorityBinding;
pub use saml1::statement::{
    AttributeStatement, AuthenticationStatement, AuthorizationDecisionStatement, Statement,
};
pub use saml1::subject::{Subject, SubjectConfirmation};
pub use token::Token;
pub use token::claim::{Claim, Confirmation};
pub use token::find::{assertion_id, check_response_status, find_assertion, is_assertion};
pub use validator::{Validator, Validity};
pub use verified::{VerifiedAssertion, VerifiedSubject};
pub use version::Version;

/// The namespace of SAML 1.0 and 1.1 assertions.
pub const NAMESPACE: &str = "urn:oasis:names:tc:SAML:1.0:assertion";
/// The namespace of SAML 1.0 and 1.1 requests and responses.
pub const PROTOCOL_NAMESPACE: &str = "urn:oasis:names:tc:SAML:1.0:protocol";
/// The identifier of the SAML 1.x SOAP binding.
pub const SOAP_BINDING: &str = "urn:oasis:names:tc:SAML:1.0:bindings:SOAP-binding";

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
const XSD: &str = "http://www.w3.org/2001/XMLSchema";
