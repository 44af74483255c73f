//! The sender. Its options and the credentials compile to a `plan` of steps: add a token, sign, encrypt. Each step
//! splices into the source of the `outgoing` message, and the header's layout is applied last.

pub(crate) mod attachment;
pub(crate) mod credentials;
pub(crate) mod encrypted_assertion;
pub(crate) mod encryption;
mod encryption_step;
mod envelope;
mod found_timestamp;
mod given_reference;
mod ids;
mod opaque_token;
mod outgoing;
mod plan;
mod secure;
pub(crate) mod sender;
mod signed_form;
mod signing_step;
mod surroundings;
mod token_response;
