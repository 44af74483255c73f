//! The ready client, against peers that each test starts.

mod endpoint;
mod layer;
#[path = "../../../examples/token_and_call/loopback.rs"]
mod loopback;
mod peer;
mod signer;
mod tokens;
mod wsdl;
