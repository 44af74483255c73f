//! The elements of SOAP and WS-Security, read and written. Nothing here decides what to trust.

pub(crate) mod addressing;
pub(crate) mod addressing_version;
pub(crate) mod derived_key;
pub(crate) mod dialect;
pub(crate) mod layout;
pub(crate) mod prefixes;
pub(crate) mod read;
pub(crate) mod reference;
pub(crate) mod reference_writer;
pub(crate) mod soap;
pub(crate) mod soap_fault;
pub(crate) mod soap_version;
pub(crate) mod str_transform;
pub(crate) mod timestamp;
pub(crate) mod username;
pub(crate) mod x509;
