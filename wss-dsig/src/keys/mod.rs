//! Keys, certificates and the files they come in.

#[cfg(feature = "aws-lc")]
mod aws_lc;
pub(crate) mod certificate;
mod encrypted_key;
mod file;
pub(crate) mod name;
pub(crate) mod oids;
#[cfg(feature = "pki")]
pub(crate) mod path;
mod pkcs7;
pub(crate) mod private;
mod pss;
pub(crate) mod public;
pub(crate) mod secret;
pub(crate) mod signing;
#[cfg(feature = "pkcs12")]
pub(crate) mod store;
pub(crate) mod trusted;
pub(crate) mod verifying;
