//! TLS toward callers and toward the upstream.

use std::path::PathBuf;
use std::sync::Arc;

use hyper_rustls::ConfigBuilderExt;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::crypto::{CryptoProvider, aws_lc_rs};
use tokio_rustls::rustls::pki_types::PrivatePkcs8KeyDer;
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{ClientConfig, RootCertStore, ServerConfig};

use crate::failure::{Failure, Result};
use crate::keys::Keys;

#[derive(clap::Args)]
#[command(next_help_heading = "TLS")]
#[group(id = "gateway-tls")]
pub(super) struct TlsArgs {
    /// Listen for HTTPS, with this key and its certificate chain
    #[arg(long, num_args = 2, value_names = ["KEY", "CERT"], action = clap::ArgAction::Set)]
    tls_identity: Vec<PathBuf>,
    /// Ask callers for a certificate from this CA. Its key then counts as a signature over the message; repeats
    #[arg(long, value_name = "CERT", requires = "tls_identity")]
    pub(super) tls_client_ca: Vec<PathBuf>,
    /// Refuse the handshake of a caller without one
    #[arg(long, requires = "tls_client_ca")]
    require_client_cert: bool,
    /// Every request came over TLS to a trusted proxy, and nobody else can reach --listen
    #[arg(long)]
    pub(super) behind_tls_proxy: bool,
    /// A CA for the upstream's certificate, in place of the system's; repeats
    #[arg(long, value_name = "CERT")]
    upstream_ca: Vec<PathBuf>,
}

impl TlsArgs {
    pub(super) fn is_used(&self) -> bool {
        !self.tls_identity.is_empty() || self.behind_tls_proxy
    }

    pub(super) fn acceptor(&self, keys: &Keys<'_>) -> Result<Option<TlsAcceptor>> {
        let [key, chain] = &self.tls_identity[..] else { return Ok(None) };
        let key = keys.private_key(key)?.0.to_pkcs8_der().map_err(unusable("--tls-identity"))?;
        let chain = keys.certificates(chain)?.iter().map(|each| each.der().to_vec().into()).collect();
        let clients = if self.tls_client_ca.is_empty() {
            WebPkiClientVerifier::no_client_auth()
        } else {
            let roots = roots(&self.tls_client_ca, keys)?;
            let builder = WebPkiClientVerifier::builder_with_provider(roots.into(), provider());
            let builder = if self.require_client_cert { builder } else { builder.allow_unauthenticated() };
            builder.build().map_err(unusable("--tls-client-ca"))?
        };
        let config = ServerConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .map_err(unusable("TLS"))?
            .with_client_cert_verifier(clients)
            .with_single_cert(chain, PrivatePkcs8KeyDer::from(key.to_vec()).into())
            .map_err(unusable("--tls-identity"))?;
        Ok(Some(Arc::new(config).into()))
    }

    /// The system's roots are read only for `is_https`, since a system may have none.
    pub(super) fn for_upstream(&self, is_https: bool, keys: &Keys<'_>) -> Result<ClientConfig> {
        if !is_https && !self.upstream_ca.is_empty() {
            return Err(Failure::usage("--upstream-ca needs an https --upstream"));
        }
        let builder = ClientConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .map_err(unusable("TLS"))?;
        let builder = if is_https && self.upstream_ca.is_empty() {
            builder.with_native_roots().map_err(unusable("the system's CAs"))?
        } else {
            builder.with_root_certificates(roots(&self.upstream_ca, keys)?)
        };
        Ok(builder.with_no_client_auth())
    }
}

fn provider() -> Arc<CryptoProvider> {
    aws_lc_rs::default_provider().into()
}

fn roots(paths: &[PathBuf], keys: &Keys<'_>) -> Result<RootCertStore> {
    let mut roots = RootCertStore::empty();
    for path in paths {
        for root in keys.certificates(path)? {
            roots.add(root.der().to_vec().into()).map_err(unusable(&path.to_string_lossy()))?;
        }
    }
    Ok(roots)
}

fn unusable<E: std::fmt::Display>(what: &str) -> impl FnOnce(E) -> Failure {
    move |error| Failure::usage(format!("{what} cannot be used: {error}"))
}
