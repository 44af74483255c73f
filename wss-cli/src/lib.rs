//! wss-cli
