#![doc = include_str!("../README.md")]

mod attribute;
mod chars;
mod content;
mod declaration;
mod decode;
mod document;
mod encoding;
mod error;
#[doc(hidden)]
pub mod footprint;
mod id_index;
mod ids;
mod locate;
mod milestones;
mod node;
mod node_kind;
mod options;
mod parse;
#[doc(hidden)]
pub mod raw;
mod scan;
mod scope;
mod splice;
#[cfg(feature = "proptest")]
pub mod strategies;
mod subtree;
mod text;
mod writer;

pub use attribute::Attribute;
pub use bytes::Bytes;
pub use chars::{is_ncname, trim_whitespace};
pub use content::check_content;
pub use document::Document;
pub use encoding::Encoding;
pub use error::{Error, ErrorKind, Position, excerpt};
pub use node::{Node, NodeId};
pub use node_kind::NodeKind;
pub use options::{Limits, ParseOptions};
pub use splice::Splice;
pub use subtree::Subtree;
pub use writer::Writer;
