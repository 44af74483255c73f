//! Turns one alternative into a receiver's requirements and a sender's settings.

pub(crate) mod party;
pub(crate) mod protection;
mod references;
mod requirements;
mod sending;
mod token_request;
pub(crate) mod unmet;
