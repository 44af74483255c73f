//! Trust by CA (RFC 5280, section 6). `pkix-path` judges a path and `pkix-revocation` reads a CRL's scope
//! and entries. These modules find the paths and CRLs to give them, and verify signatures with our own keys.

pub(crate) mod authority;
mod constraints;
mod crl;
mod link;
mod revocation;
mod rules;
mod search;
mod signed;
mod validated;
