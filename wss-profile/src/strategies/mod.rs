//! `proptest` strategies for secured messages, and for tampering with any message.
//!
//! ```
//! use proptest::prelude::*;
//! use wss_profile::strategies::{secured_message, tampering};
//!
//! proptest!(wss_profile::dsig::strategies::config(4), |(message in secured_message(), change in tampering())| {
//!     if let Ok(verified) = message.verify(change.apply(&message.xml).as_bytes()) {
//!         prop_assert_eq!(verified.subjects()[0].name(), Some(&*message.subjects[0].name));
//!     }
//! });
//! ```

mod envelope;
mod message;
mod recipe;
mod tampering;

pub use envelope::envelope;
pub use message::{ExpectedSubject, SecuredMessage, secured_message};
pub use tampering::{Tampering, tampering};
