//! The parties that the CXF and Metro drivers know, and the document that they exchange.

use std::fs;
use std::path::PathBuf;

use wss_profile::{Certificate, PrivateKey};
use wss_tests::peer::Result;

pub(super) const USER: &str = "alice";
pub(super) const PASSWORD: &str = "wonderland";
pub(super) const ISSUER: &str = "urn:example:sts";
pub(super) const DOCUMENTS: &str = "urn:example:documents";

/// The folder that the drivers fill.
#[derive(Clone)]
pub(super) struct Keys(pub(super) PathBuf);

impl Keys {
    pub(super) fn key(&self, name: &str) -> Result<PrivateKey> {
        Ok(PrivateKey::load(&fs::read(self.0.join(format!("{name}.key.pem")))?)?)
    }

    pub(super) fn certificate(&self, name: &str) -> Result<Certificate> {
        Ok(Certificate::load(&fs::read(self.0.join(format!("{name}.cert.pem")))?)?)
    }
}

/// The content that the drivers send.
pub(super) fn content() -> Vec<u8> {
    (0..251).cycle().take(8192).collect()
}
