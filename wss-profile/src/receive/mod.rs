//! The receiver. A message goes once down five stages, each of which imports only those before it:
//!
//! 1. `open` decrypts it.
//! 2. `tokens` lists its tokens and parts, and selects the assertions and signatures to process.
//! 3. `proofs` verifies the signatures, and says what each key covers.
//! 4. `confirm` decides from those two tables which subjects are confirmed.
//! 5. `result` builds what the caller gets.
//!
//! `incoming` runs them.

pub(crate) mod builder;
mod circumstances;
mod confirm;
pub(crate) mod incoming;
pub(crate) mod open;
pub(crate) mod password;
pub(crate) mod pending;
pub(crate) mod proofs;
pub(crate) mod receiver;
mod recent_keys;
pub(crate) mod requirements;
pub(crate) mod result;
mod settings;
mod tokens;
mod transport;
