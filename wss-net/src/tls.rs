//! The TLS settings of every client in this crate.

use rustls::pki_types::{CertificateDer, PrivatePkcs8KeyDer};
use rustls::{ClientConfig, RootCertStore};
use wss_profile::{Certificate, PrivateKey};

use crate::config::ConfigError;

/// Whom a TLS client trusts, and who it says it is.
#[derive(Clone, Default)]
pub(crate) struct TlsSettings {
    /// Trusted in place of the operating system's roots, unless empty.
    pub(crate) roots: Vec<Certificate>,
    /// The client's chain, end entity first, and its key.
    pub(crate) identity: Option<(Vec<Certificate>, PrivateKey)>,
}

impl TlsSettings {
    /// The system's roots are read only if `uses_tls`, so that plain connections work on a system without any.
    pub(crate) fn client_config(&self, uses_tls: bool) -> Result<ClientConfig, ConfigError> {
        // The process-wide provider is the application's to choose, and rustls panics if it has not.
        let provider = rustls::crypto::aws_lc_rs::default_provider();
        let roots = if uses_tls && self.roots.is_empty() { system_roots()? } else { self.own_roots()? };
        let config = ClientConfig::builder_with_provider(provider.into())
            .with_safe_default_protocol_versions()
            .map_err(|error| ConfigError::new("TLS provider", error))?
            .with_root_certificates(roots);
        let Some((chain, key)) = &self.identity else { return Ok(config.with_no_client_auth()) };
        let key = key.to_pkcs8_der().map_err(|error| ConfigError::new("client identity", error))?;
        config
            .with_client_auth_cert(
                chain.iter().map(der).collect(),
                PrivatePkcs8KeyDer::from(key.to_vec()).into(),
            )
            .map_err(|error| ConfigError::new("client identity", error))
    }

    fn own_roots(&self) -> Result<RootCertStore, ConfigError> {
        let mut roots = RootCertStore::empty();
        for root in &self.roots {
            roots.add(der(root)).map_err(|error| ConfigError::new("root certificate", error))?;
        }
        Ok(roots)
    }
}

fn system_roots() -> Result<RootCertStore, ConfigError> {
    let found = rustls_native_certs::load_native_certs();
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(found.certs);
    if roots.is_empty() {
        let problem = found.errors.first().map_or_else(|| "none was found".to_owned(), ToString::to_string);
        return Err(ConfigError::new("system's root certificates", problem));
    }
    Ok(roots)
}

fn der(certificate: &Certificate) -> CertificateDer<'static> {
    certificate.der().to_vec().into()
}
