//! The flags for reaching a peer, which `token`, `call` and `policy` share.

mod failure;
mod trace;

use std::path::PathBuf;
use std::time::Duration;

use wss_net::{Client, ClientBuilder, ClientError};
use wss_profile::{
    Certificate, KeyUse, Limits, PrivateKey, Random, Receiver, Requirements, SoapVersion, TokenKind,
    TokenRequirement, Trust,
};

use crate::failure::{Failure, Result};
use crate::keys::Keys;
use crate::values::choices;

choices!(SoapChoice for SoapVersion {
    #[value(name = "1.1")]
    V1_1 => SoapVersion::V1_1,
    #[value(name = "1.2")]
    V1_2 => SoapVersion::V1_2,
});

#[derive(clap::Args)]
#[command(next_help_heading = "The connection")]
pub(crate) struct NetworkArgs {
    /// Trust this CA or server certificate for TLS, in place of the system's roots; repeats
    #[arg(long, value_name = "CERT")]
    tls_ca: Vec<PathBuf>,
    /// Show this client certificate in TLS
    #[arg(long, num_args = 2, value_names = ["KEY", "CERT"], action = clap::ArgAction::Set)]
    tls_identity: Vec<PathBuf>,
    /// Allow SHA-1, RSA-1024 and AES-CBC in responses, and where a policy asks for them
    #[arg(long)]
    pub(crate) legacy: bool,
    /// How long each HTTP exchange may take. HTTP_PROXY, HTTPS_PROXY and NO_PROXY choose a proxy
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Show each message as sent and received on standard error, with passwords, secrets and bearer tokens masked
    #[arg(short, long)]
    verbose: bool,
}

impl NetworkArgs {
    pub(crate) fn client(&self, keys: &Keys<'_>) -> Result<ClientBuilder> {
        let is_verbose = self.verbose;
        let mut builder = Client::builder()
            .timeout(Duration::from_secs(self.timeout.into()))
            .observe(move |event| trace::show(event, is_verbose));
        for path in &self.tls_ca {
            builder = keys.certificates(path)?.into_iter().fold(builder, ClientBuilder::root_certificate);
        }
        if let [key, certificate] = &self.tls_identity[..] {
            builder = builder.client_identity(keys.certificates(certificate)?, keys.private_key(key)?.0);
        }
        Ok(builder)
    }

    /// For responses where no policy decides. They must be signed by `peer` if it is given, and otherwise be protected
    /// by TLS or by the request's symmetric key.
    pub(crate) fn receiver(
        &self,
        peer: Option<&Certificate>,
        own: Option<(PrivateKey, Vec<Certificate>)>,
        is_tls: bool,
        limits: &Limits,
    ) -> Receiver {
        let trust = peer.into_iter().cloned().fold(Trust::new(), Trust::signer);
        let mut requirements = Requirements::default();
        requirements.allow_x509_only = peer.is_some();
        requirements
            .tokens
            .extend(peer.map(|_| TokenRequirement::new(TokenKind::Certificate, KeyUse::Signs)));
        let builder = Receiver::builder(trust).limits(limits.clone()).requirements(requirements);
        let builder = builder.allow_tls_only(is_tls && peer.is_none());
        let builder = if self.legacy { builder.legacy() } else { builder };
        let key = own.map(|(key, _)| key).filter(|key| key.as_rsa().is_some());
        key.into_iter().fold(builder, |builder, key| builder.decryption_key(key, Random::os())).build()
    }
}

pub(crate) fn is_https(url: &str) -> bool {
    url.trim_start().get(..6).is_some_and(|scheme| scheme.eq_ignore_ascii_case("https:"))
}

/// Waits for `work`. `peer_flag` is the flag that names the certificate of the peer's responses.
pub(crate) fn run<T>(
    work: impl Future<Output = std::result::Result<T, ClientError>>,
    peer_flag: Option<&'static str>,
) -> Result<T> {
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(Failure::usage)?;
    let outcome = runtime.block_on(work);
    // A name lookup that hangs must not outlast the timeout.
    runtime.shutdown_background();
    outcome.map_err(|error| failure::of(&error, peer_flag))
}
