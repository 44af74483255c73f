#![doc = include_str!("../README.md")]

#[macro_use]
mod accessors;

mod element;
mod error;
mod expectations;
mod issued_token;
mod key_material;
mod message;
mod names;
mod parameters;
mod proof_key;
mod reader;
mod request;
mod response;
#[cfg(feature = "proptest")]
pub mod strategies;
mod token;
mod use_key;
mod values;

pub use element::Element;
pub use error::{Error, ErrorKind};
pub use issued_token::IssuedToken;
pub use key_material::{KeyMaterial, ProofToken};
pub use names::{KeyType, RequestType, SAML_1_1_TOKEN, SAML_2_0_TOKEN, TrustVersion};
pub use proof_key::ProofKey;
pub use request::TokenRequest;
pub use response::TokenResponse;
pub use use_key::UseKey;
pub use values::{Claims, Lifetime, Renewing, Status};
// The layer below, at the version that this crate's API uses.
pub use wss_profile as profile;
