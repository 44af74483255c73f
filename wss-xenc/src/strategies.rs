//! [`proptest`] strategies.
