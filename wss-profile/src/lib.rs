#![doc = include_str!("../README.md")]

mod error;
mod exchange;
mod fault;
mod inspect;
mod limits;
mod part;
mod ranges;
mod receive;
mod replay;
mod send;
#[cfg(feature = "proptest")]
pub mod strategies;
mod table;
mod time;
mod trust;
mod wire;

pub use error::Error;
pub use error::kind::ErrorKind;
pub use exchange::Exchange;
pub use fault::{Fault, FaultCode};
pub use inspect::Inspector;
pub use limits::Limits;
pub use part::Part;
pub use receive::builder::ReceiverBuilder;
pub use receive::incoming::Incoming;
pub use receive::password::PresentedPassword;
pub use receive::pending::PendingReplayCheck;
pub use receive::receiver::Receiver;
pub use receive::requirements::{
    KeyUse, MinimumAlgorithms, ProofKeyType, ProtectionOrder, Requirements, TokenKind, TokenRequirement,
};
pub use receive::result::attachment::ProtectedAttachment;
pub use receive::result::protected_part::ProtectedPart;
pub use receive::result::signed_part::SignedPart;
pub use receive::result::signer::Signer;
pub use receive::result::subject::{Attester, ConfirmedSubject};
pub use receive::result::user::User;
pub use receive::result::verified::Verified;
pub use replay::memory::MemoryReplayStore;
pub use replay::{ReplayEntry, ReplayError, ReplayFuture, ReplayStore};
pub use send::addressing::Addressing;
pub use send::attachment::{Attachment, ReferenceForm};
pub use send::credentials::{Credentials, Endorsement, TokenProtection};
pub use send::encrypted_assertion::EncryptedAssertion;
pub use send::encryption::{Encryption, encrypted_proof_key};
pub use send::outgoing::{Outgoing, Secured};
pub use send::sender::Sender;
pub use send::username::UsernameToken;
pub use send::x509_signer::X509Signer;
pub use trust::Trust;
pub use wire::addressing_version::AddressingVersion;
pub use wire::derived_key::DerivedKeyVersion;
pub use wire::dialect::Dialect;
pub use wire::layout::Layout;
pub use wire::reference::{Binding, RemoteAssertion};
pub use wire::soap_fault::SoapFault;
pub use wire::soap_version::SoapVersion;
pub use wire::str_transform::StrTransformForm;
pub use wire::x509::{IssuerNames, X509Reference};
pub use wss_dsig::{Certificate, PrivateKey, PublicKey, Random, SecretKey, SigningKey, TrustedKey};
pub use wss_saml::{IssuedAssertion, Method, Timestamp};
// The layers below, at the versions that this crate's API uses.
pub use {
    wss_c14n as c14n, wss_dsig as dsig, wss_mtom as mtom, wss_saml as saml, wss_xenc as xenc, wss_xml as xml,
};
