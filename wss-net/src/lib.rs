#![doc = include_str!("../README.md")]

#[cfg(feature = "authority")]
mod authority;
#[cfg(any(feature = "authority", feature = "tower"))]
mod body;
#[cfg(feature = "client")]
mod client;
#[cfg(any(feature = "authority", feature = "client", feature = "policy", feature = "redis"))]
mod config;
#[cfg(feature = "tower")]
mod content_body;
#[cfg(feature = "tower")]
mod layers;
#[cfg(feature = "redis")]
mod redis_store;
#[cfg(feature = "tower")]
mod signer;
#[cfg(feature = "tower")]
mod spool;
#[cfg(feature = "proptest")]
pub mod strategies;
#[cfg(any(feature = "authority", feature = "client", feature = "redis"))]
mod tls;

#[cfg(feature = "authority")]
pub use authority::{AuthorityClient, AuthorityClientBuilder, AuthorityError};
#[cfg(any(feature = "authority", feature = "tower"))]
pub use body::BodyError;
#[cfg(feature = "client")]
pub use client::{
    Call, Client, ClientBuilder, Endpoint, Event, Reply, StsClient, Traffic, WsdlClient, WsdlClientBuilder,
    WsdlError,
};
#[cfg(any(feature = "authority", feature = "client", feature = "policy", feature = "redis"))]
pub use config::ConfigError;
#[cfg(feature = "tower")]
pub use content_body::ContentBody;
#[cfg(feature = "policy")]
pub use layers::ServicePolicy;
#[cfg(feature = "tower")]
pub use layers::TokenSource;
#[cfg(feature = "tower")]
pub use layers::{
    ClientError, ClientLayer, ClientService, Peer, ResponseSecurity, ServerLayer, ServerService,
    VerifiedMessage,
};
#[cfg(feature = "tower")]
pub use layers::{Refused, write_protected_envelope};
#[cfg(feature = "redis")]
pub use redis_store::{Eviction, RedisReplayStore, RedisReplayStoreBuilder};
#[cfg(feature = "tower")]
pub use signer::AsyncSigner;
#[cfg(feature = "tower")]
pub use spool::Spool;
/// WS-SecurityPolicy, at the version that this crate's API uses.
#[cfg(feature = "client")]
pub use wss_policy as policy;
/// The layer below, at the version that this crate's API uses.
pub use wss_profile as profile;
/// WS-Trust, at the version that this crate's API uses.
#[cfg(feature = "client")]
pub use wss_sts as sts;

/// Any error, as `tower` and `hyper` pass them on.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;
