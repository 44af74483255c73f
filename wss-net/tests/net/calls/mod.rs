//! The ready client, against peers that each test starts.

mod endpoint;
mod layer;
#[path = "../../../examples/token_and_call/loopback.rs"]
mod loopback;
mod on_the_path;
mod peer;
mod signer;
mod tokens;
mod wsdl;
