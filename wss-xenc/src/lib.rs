//! wss-xenc
