#![doc = include_str!("../README.md")]

mod error;
mod fault;
mod inspect;
mod limits;
mod part;
mod receive;
mod replay;
mod send;
#[cfg(feature = "proptest")]
pub mod strategies;
mod time;
mod trust;
mod wire;

pub use error::{Error, ErrorKind};
pub use fault::{Fault, FaultCode};
pub use inspect::Inspector;
pub use limits::Limits;
pub use part::Part;
pub use receive::incoming::{Incoming, PendingReplayCheck};
pub use receive::subject::{Attester, ConfirmedSubject, Signer};
pub use receive::verified::{SignedPart, Verified};
pub use receive::{Receiver, ReceiverBuilder};
pub use replay::memory::MemoryReplayStore;
pub use replay::{ReplayEntry, ReplayError, ReplayFuture, ReplayStore};
pub use send::Sender;
pub use send::attachment::{Attachment, ReferenceForm};
pub use send::credentials::{Credentials, X509Signer};
pub use send::encrypted_assertion::EncryptedAssertion;
pub use send::encryption::{Encryption, encrypted_proof_key};
pub use trust::Trust;
pub use wire::dialect::Dialect;
pub use wire::reference::{Binding, RemoteAssertion};
pub use wire::soap::SoapVersion;
pub use wire::str_transform::StrTransformForm;
pub use wire::x509::X509Reference;
pub use wss_dsig::{Certificate, PrivateKey, PublicKey, Random, SecretKey, SigningKey, TrustedKey};
pub use wss_saml::{IssuedAssertion, Method, Timestamp};
// The layers below, at the versions that this crate's API uses.
pub use {wss_c14n as c14n, wss_dsig as dsig, wss_saml as saml, wss_xenc as xenc, wss_xml as xml};
