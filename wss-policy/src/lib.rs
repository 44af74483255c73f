#![doc = include_str!("../README.md")]

mod apply;
mod error;
mod limits;
mod model;
mod read;
#[cfg(feature = "proptest")]
pub mod strategies;

pub use apply::party::Party;
pub use apply::protection::Protection;
pub use apply::unmet::{Need, Unmet};
pub use error::Error;
pub use limits::Limits;
pub use model::alternative::{
    Addressing, Alternative, Layout, ProtectionOrder, Security, TrustOptions, TrustVersion, WssVersion,
};
pub use model::description::{
    Binding, Choice, Description, Message, Missing, MissingKind, Name, Operation, Port,
};
pub use model::parts::{Header, Parts};
pub use model::suite::{Algorithms, Suite};
pub use model::token::{
    Inclusion, Issuer, KeyType, Password, Reference, Role, Template, Token, TokenKind, X509Format,
};
pub use read::reader::Reader;
