#![doc = include_str!("../README.md")]

mod chunked;
mod content;
mod delimiters;
mod error;
mod expansion;
mod headers;
mod include;
mod limits;
mod media_type;
mod optimize;
mod outgoing;
mod package;
mod part;
mod saved;
mod source;
#[cfg(feature = "proptest")]
pub mod strategies;
mod window;

pub use bytes::Bytes;
pub use content::{Content, Reader};
pub use error::Error;
pub use expansion::{Change, Expansion, expand, inline};
pub use include::{Include, NAMESPACE, is_include};
pub use limits::Limits;
pub use media_type::is_package;
pub use optimize::optimize;
pub use outgoing::Outgoing;
pub use package::Package;
pub use part::{Part, Parts};
pub use saved::Saved;
