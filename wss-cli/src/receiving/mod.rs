//! The flags that say what a receiver accepts, which `verify` and `serve` share.

pub(crate) mod report;

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::Duration;

use wss_net::AuthorityClient;
use wss_profile::saml::NameId;
use wss_profile::{Limits, Part, Random, Receiver, ReceiverBuilder, Timestamp, Trust};
use zeroize::Zeroizing;

use crate::failure::{Failure, Result};
use crate::keys::{self, Keys};
use crate::trust::TrustArgs;
use crate::values::{self, DialectChoice, Parts};
use crate::{files, limits, parts};

#[derive(clap::Args)]
#[command(next_help_heading = "What is accepted")]
pub(crate) struct ReceivingArgs {
    /// A name of this service; every audience restriction must name one
    #[arg(long, value_name = "URI")]
    audience: Vec<String>,
    /// An address of this service, for the Recipient of a SAML 2.0 confirmation
    #[arg(long, value_name = "URI")]
    recipient: Vec<String>,
    /// A private key that the message or its proof key is encrypted for
    #[arg(long, value_name = "KEY")]
    decrypt_key: Vec<PathBuf>,
    /// An AES key, as raw bytes, that wraps those keys
    #[arg(long, value_name = "FILE")]
    secret: Vec<PathBuf>,
    /// An assertion authority that may be asked for remote assertions
    #[arg(long, value_name = "URL")]
    authority: Vec<String>,
    /// A CA for the authorities' TLS certificates
    #[arg(long, value_name = "CERT", requires = "authority")]
    authority_ca: Vec<PathBuf>,
    /// More that the confirming key must sign: addressing, token, assertion, username, confirmation, or the {namespace}name
    /// of a header or of a child of the Security header; a final ? means a header that may be absent
    #[arg(long, value_name = "PARTS", value_parser = values::parts)]
    also_require: Vec<Parts>,
    /// All that the confirming key must sign: body, timestamp and those, or none [default: body,timestamp; over TLS, timestamp]
    #[arg(long, value_name = "PARTS", value_parser = values::parts)]
    require: Vec<Parts>,
    /// Accept bearer assertions
    #[arg(long)]
    allow_bearer: bool,
    /// Also accept SHA-1, RSA-1024 and AES-CBC
    #[arg(long)]
    pub(crate) legacy: bool,
    /// How far clocks may differ
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    skew: u64,
    /// How old the Timestamp may be
    #[arg(long, value_name = "SECONDS", default_value_t = 300)]
    max_age: u64,
    /// Process the Security header for this actor or role
    #[arg(long, value_name = "URI")]
    role: Option<String>,
    /// Read only this dialect
    #[arg(long)]
    dialect: Option<DialectChoice>,
    /// Process only signatures with this wsse:Usage label
    #[arg(long, value_name = "LABEL")]
    usage: Vec<String>,
    /// Allow this element in the Security header, and follow token references in it
    #[arg(long, value_name = "{NAMESPACE}NAME", value_parser = values::expanded_name)]
    understand: Vec<(String, String)>,
    /// The one wsa:To must be this, and be signed or have come over TLS; repeats
    #[arg(long, value_name = "URI")]
    to: Vec<String>,
    /// Accept NAME's UsernameToken; the password is FILE's first line; repeats
    #[arg(long, num_args = 2, value_names = ["NAME", "FILE"])]
    user: Vec<String>,
    /// A delegation condition may name NAME; repeats
    #[arg(long, value_name = "NAME")]
    delegate: Vec<String>,
    /// Or NAME with this NameQualifier; repeats
    #[arg(long, num_args = 2, value_names = ["NAME", "QUALIFIER"])]
    delegate_name_id: Vec<String>,
    #[command(flatten)]
    trust: TrustArgs,
}

impl ReceivingArgs {
    /// Reads the trust's files, anew at each call.
    pub(crate) fn trust(&self, keys: &Keys<'_>, limits: &Limits, now: Timestamp) -> Result<Trust> {
        self.trust.load(keys, &limits::signature_policy(self.legacy, limits), now)
    }

    /// `tls` says that messages come over TLS that ends here.
    pub(crate) fn builder(
        &self,
        keys: &Keys<'_>,
        limits: &Limits,
        now: Timestamp,
        tls: bool,
    ) -> Result<ReceiverBuilder> {
        let mut builder = Receiver::builder(self.trust(keys, limits, now)?)
            .require(self.required_parts(tls))
            .allow_bearer(self.allow_bearer)
            .allow_x509_only(self.trust.has_signers())
            .allow_tls_protection(tls)
            .skew(Duration::from_secs(self.skew))
            .max_age(Duration::from_secs(self.max_age))
            .limits(limits.clone());
        builder = self.to.iter().fold(builder, ReceiverBuilder::destination);
        builder = self.delegate.iter().fold(builder, ReceiverBuilder::delegate);
        for [name, qualifier] in self.delegate_name_id.as_chunks().0 {
            builder = builder.delegate_name_id(NameId::new(name).with_qualifier(qualifier));
        }
        builder = self.audience.iter().fold(builder, ReceiverBuilder::audience);
        builder = self.recipient.iter().fold(builder, ReceiverBuilder::recipient);
        builder = self.role.iter().fold(builder, ReceiverBuilder::role);
        builder = self.usage.iter().fold(builder, ReceiverBuilder::select_usage);
        builder = self.dialect.into_iter().map(Into::into).fold(builder, ReceiverBuilder::only_dialect);
        for (namespace, name) in &self.understand {
            builder = builder.understand(namespace, name);
        }
        for path in &self.decrypt_key {
            builder = builder.decryption_key(keys.private_key(path)?.0, Random::os());
        }
        for path in &self.secret {
            builder = builder.decryption_key(keys::secret(path)?, Random::os());
        }
        let mut passwords = HashMap::new();
        for [name, path] in self.user.as_chunks().0 {
            let password = Zeroizing::new(files::load(path, keys::first_line)?);
            if password.is_empty() {
                return Err(Failure::usage(format!(
                    "the first line of {path} is empty, and must be the password of {name:?}"
                )));
            }
            passwords.insert(name.clone(), password);
        }
        if !passwords.is_empty() {
            builder = builder.password_check(move |name, presented| {
                presented.matches(passwords.get(name).map(|known| known.as_str()))
            });
        }
        Ok(if self.legacy { builder.legacy() } else { builder })
    }

    fn required_parts(&self, tls: bool) -> Vec<Part> {
        let defaults = if tls { &[Part::Timestamp][..] } else { &[Part::Body, Part::Timestamp] };
        let mut required = parts::listed(&self.require).unwrap_or(defaults.to_vec());
        required.extend(parts::listed(&self.also_require).unwrap_or_default());
        parts::warn_of_dropped("--require", &required, defaults, "accepted unsigned");
        required
    }

    pub(crate) fn authorities(&self, keys: &Keys<'_>) -> Result<Option<AuthorityClient>> {
        if self.authority.is_empty() {
            return Ok(None);
        }
        let mut builder =
            self.authority.iter().fold(AuthorityClient::builder(), |builder, url| builder.authority(url));
        for path in &self.authority_ca {
            builder = keys
                .certificates(path)?
                .into_iter()
                .fold(builder, |builder, root| builder.root_certificate(root));
        }
        builder.build().map(Some).map_err(Failure::usage)
    }
}
