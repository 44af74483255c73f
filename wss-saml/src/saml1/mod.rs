//! The SAML 1.0 and 1.1 assertion schema.

pub(crate) mod assertion;
pub(crate) mod authority;
pub(crate) mod statement;
pub(crate) mod subject;
