//! wss-profile
