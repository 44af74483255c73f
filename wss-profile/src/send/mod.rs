//! The sender. Its options and the credentials compile to a `plan` of steps: add a token, sign, encrypt. Each step
//! splices into the source of the `unfinished` message, and the header's layout is applied last.

pub(crate) mod addressing;
pub(crate) mod attachment;
mod coverage;
pub(crate) mod credentials;
pub(crate) mod encrypted_assertion;
pub(crate) mod encryption;
mod encryption_step;
mod envelope;
mod found_timestamp;
mod given_reference;
mod ids;
mod key_token;
mod opaque_token;
pub(crate) mod outgoing;
mod package;
mod plan;
pub(crate) mod sender;
mod signed_form;
mod signing_step;
mod surroundings;
mod token_response;
mod unfinished;
pub(crate) mod username;
pub(crate) mod x509_signer;
