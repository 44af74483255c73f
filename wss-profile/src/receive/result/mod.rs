//! Stage 5: what the caller gets. Each part belongs to the proofs that cover it, with the namespace bindings that
//! they signed.

pub(crate) mod attachment;
mod bindings;
mod content;
mod exchange;
pub(crate) mod protected_part;
pub(super) mod replay_entries;
pub(crate) mod signed_part;
pub(crate) mod signer;
pub(crate) mod subject;
pub(crate) mod user;
pub(crate) mod verified;
