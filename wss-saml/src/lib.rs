//! wss-saml
