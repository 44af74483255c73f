//! The parties that the CXF and Metro drivers know, and the document that they exchange.

use std::fs;
use std::path::PathBuf;

use wss_profile::{Certificate, PrivateKey};

use crate::peer::Result;

/// The one user, and the subject of tokens.
pub const USER: &str = "alice";
/// That user's password.
pub const PASSWORD: &str = "wonderland";
/// The STS's name in its assertions.
pub const ISSUER: &str = "urn:example:sts";
/// The namespace of the payloads.
pub const DOCUMENTS: &str = "urn:example:documents";

/// The folder that the drivers fill.
#[derive(Clone, Debug)]
pub struct Keys(pub PathBuf);

impl Keys {
    /// The private key of the party `name`.
    ///
    /// # Errors
    /// If its file cannot be read.
    pub fn key(&self, name: &str) -> Result<PrivateKey> {
        Ok(PrivateKey::load(&fs::read(self.0.join(format!("{name}.key.pem")))?)?)
    }

    /// The certificate of the party `name`.
    ///
    /// # Errors
    /// If its file cannot be read.
    pub fn certificate(&self, name: &str) -> Result<Certificate> {
        Ok(Certificate::load(&fs::read(self.0.join(format!("{name}.cert.pem")))?)?)
    }
}

/// The content that the drivers send.
pub fn content() -> Vec<u8> {
    (0..251).cycle().take(8192).collect()
}
