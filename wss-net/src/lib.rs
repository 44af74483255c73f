//! wss-net
