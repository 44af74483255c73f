//! The replay store in Redis.
//!
//! The `redis` crate speaks the protocol, over sockets that [`nodes`] opens. Its own TLS, which its Cluster and
//! Sentinel clients use too, takes the process-wide provider of rustls and panics if that is undecided.

mod address;
mod builder;
mod cluster;
mod deployment;
mod eviction;
mod failure;
mod nodes;
mod rotation;
mod sentinel;
mod store;
mod url;
mod worker;

pub use builder::RedisReplayStoreBuilder;
pub use eviction::Eviction;
pub use store::RedisReplayStore;
