//! The parts of the model that SAML 1.x and 2.0 share.

pub(crate) mod attribute;
pub(crate) mod authorization;
pub(crate) mod conditions;
pub(crate) mod delegation;
pub(crate) mod subject;
