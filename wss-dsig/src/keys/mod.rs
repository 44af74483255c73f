//! Keys, certificates and the files they come in.

#[cfg(feature = "pki")]
pub(crate) mod authority;
#[cfg(feature = "aws-lc")]
mod aws_lc;
pub(crate) mod certificate;
mod file;
pub(crate) mod name;
#[cfg(feature = "pki")]
mod path_algorithms;
pub(crate) mod private;
pub(crate) mod public;
pub(crate) mod secret;
pub(crate) mod signing;
#[cfg(feature = "pkcs12")]
pub(crate) mod store;
pub(crate) mod trusted;
pub(crate) mod verifying;
