//! The tower layers, and what both need.

pub(crate) mod answer;
mod check;
mod client;
mod client_error;
#[cfg_attr(not(feature = "policy"), allow(dead_code, reason = "only a policy makes a contract"))]
mod contract;
mod cosigning;
mod credentials;
mod message;
pub(crate) mod payload;
mod peer;
#[cfg(feature = "policy")]
mod policy;
mod refusal;
pub(crate) mod request;
mod respond;
mod response;
mod server;
pub(crate) mod token_cache;
mod turn;

use std::pin::Pin;
use std::sync::Arc;

use tokio::task::JoinError;
use wss_profile::{Timestamp, Verified};

pub use self::client::{ClientLayer, ClientService};
pub use self::client_error::ClientError;
pub use self::credentials::TokenSource;
pub use self::message::write_protected_envelope;
pub use self::peer::Peer;
#[cfg(feature = "policy")]
pub use self::policy::ServicePolicy;
pub use self::refusal::Refused;
pub use self::response::ResponseSecurity;
pub use self::server::{ServerLayer, ServerService};

/// What the layers put into the extensions of a verified request or response.
///
/// An axum handler takes it as `Extension(message): Extension<VerifiedMessage>`.
pub type VerifiedMessage = Arc<Verified<'static>>;

pub(crate) type Clock = Arc<dyn Fn() -> Timestamp + Send + Sync>;
pub(crate) type BoxFuture<T> = Pin<Box<dyn Future<Output = T> + Send>>;

pub(crate) const DEFAULT_MAX_BYTES: usize = 16 << 20;

/// Runs `work` off the runtime's threads. Even a small message can need a private-key operation, or wait
/// for an external signer.
async fn offload<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, JoinError> {
    tokio::task::spawn_blocking(work).await
}

/// Takes the service that `poll_ready` made ready, and leaves a clone that is not.
fn take_ready<S: Clone>(service: &mut S) -> S {
    let clone = service.clone();
    std::mem::replace(service, clone)
}
