#![doc = include_str!("../README.md")]

#[cfg(feature = "authority")]
mod authority;
#[cfg(any(feature = "authority", feature = "tower"))]
mod body;
#[cfg(any(feature = "authority", feature = "redis"))]
mod config;

#[cfg(feature = "authority")]
pub use authority::{AuthorityClient, AuthorityClientBuilder, AuthorityError};
#[cfg(any(feature = "authority", feature = "tower"))]
pub use body::BodyError;
#[cfg(any(feature = "authority", feature = "redis"))]
pub use config::ConfigError;
/// The layer below, at the version that this crate's API uses.
pub use wss_profile as profile;

/// Any error, as `tower` and `hyper` pass them on.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;
