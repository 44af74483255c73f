//! wss-tests
