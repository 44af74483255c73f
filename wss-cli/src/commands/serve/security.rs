//! The flags that say how requests are judged and answers secured, and the layer that they make.

use std::path::{Path, PathBuf};

use hyper::body::Bytes;
use wss_net::{RedisReplayStore, ResponseSecurity, ServerLayer, ServicePolicy};
use wss_policy::{Alternative, Binding, Party, Token};
use wss_profile::{
    AddressingVersion, Certificate, Credentials, Part, PrivateKey, Random, Receiver, ReceiverBuilder,
    Requirements, Sender, Trust, X509Signer,
};

use super::tls::TlsArgs;
use crate::commands::policy::load;
use crate::failure::{Failure, Result};
use crate::files;
use crate::keys::Keys;
use crate::limits::LimitArgs;
use crate::receiving::ReceivingArgs;
use crate::values::Clock;

#[derive(clap::Args)]
pub(super) struct SecurityArgs {
    /// Its policy decides what requests must show and how answers are secured. It is also served at ?wsdl
    #[arg(long, value_name = "FILE", conflicts_with_all = ["require", "also_require"])]
    wsdl: Option<PathBuf>,
    /// Serve only this wsdl:binding; repeat it for the other SOAP version
    #[arg(long, value_name = "NAME", requires = "wsdl")]
    binding: Vec<String>,
    /// The service's private key, which signs answers and decrypts requests
    #[arg(long, value_name = "KEY")]
    key: Option<PathBuf>,
    /// Its certificate, unless KEY's file holds that
    #[arg(long, value_name = "CERT", requires = "key")]
    cert: Option<PathBuf>,
    /// Without a WSDL: TLS protects what no signature covers, and proves no key
    #[arg(long)]
    tls: bool,
    /// Without a WSDL: encrypt each answer for the RSA key that signed its request
    #[arg(long, requires = "key", conflicts_with = "wsdl")]
    encrypt_answers: bool,
    /// Without a WSDL: put a SignatureConfirmation into each answer
    #[arg(long, conflicts_with = "wsdl")]
    confirm_signatures: bool,
    #[command(flatten)]
    clock: Clock,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    receiving: ReceivingArgs,
}

pub(super) struct Security {
    pub(super) layer: ServerLayer,
    pub(super) receiver: Receiver,
    pub(super) wsdl: Option<Bytes>,
}

type Identity = (PrivateKey, Vec<Certificate>);

impl SecurityArgs {
    pub(super) fn trust(&self, keys: &Keys<'_>) -> Result<Trust> {
        self.receiving.trust(keys, &self.limits.get()?, self.clock.now())
    }

    pub(super) fn load(
        &self,
        keys: &Keys<'_>,
        tls: &TlsArgs,
        store: Option<RedisReplayStore>,
    ) -> Result<Security> {
        if self.tls && !tls.is_used() {
            return Err(Failure::usage("--tls needs --tls-identity or --behind-tls-proxy"));
        }
        let (limits, clock, identity) = (self.limits.get()?, self.clock.clone(), self.identity(keys)?);
        let mut builder = self.receiving.builder(keys, &limits, clock.now(), self.tls)?;
        builder = store.into_iter().fold(builder, ReceiverBuilder::replay_store);
        if let Some((key, _)) = &identity {
            builder = builder.decryption_key(key.clone(), Random::os());
        }
        let receiver = builder.allow_tls_proof(!tls.tls_client_ca.is_empty()).build();
        let layer = ServerLayer::new(receiver.clone()).strict(true).clock(move || clock.now());
        let layer = self.receiving.authorities(keys)?.into_iter().fold(layer, ServerLayer::authorities);
        let Some(path) = &self.wsdl else {
            let sender = Sender::new(Random::os()).limits(limits);
            let layer = self.responses(sender, identity)?.into_iter().fold(layer, ServerLayer::responses);
            return Ok(Security { layer, receiver, wsdl: None });
        };
        let wsdl = files::read(path, wss_policy::Limits::default().xml.max_bytes)?;
        Ok(Security {
            layer: layer.policy(self.policy(path, identity, tls, keys)?),
            receiver,
            wsdl: Some(wsdl.into()),
        })
    }

    fn identity(&self, keys: &Keys<'_>) -> Result<Option<Identity>> {
        let Some(path) = &self.key else { return Ok(None) };
        let (key, own_chain) = keys.private_key(path)?;
        let chain = self.cert.as_ref().map_or(Ok(own_chain), |path| keys.certificates(path))?;
        if let Some(certificate) = chain.first() {
            drop(X509Signer::new(key.clone(), certificate.clone()).map_err(Failure::usage)?);
        }
        Ok(Some((key, chain)))
    }

    fn responses(&self, sender: Sender, identity: Option<Identity>) -> Result<Option<ResponseSecurity>> {
        let credentials = match identity {
            Some((key, chain)) => {
                let certificate = chain.into_iter().next();
                let certificate = certificate.ok_or_else(|| Failure::usage("give the --key's --cert"))?;
                Credentials::x509(X509Signer::new(key, certificate)?)
            }
            None if self.tls || self.confirm_signatures => Credentials::none(),
            None => return Ok(None),
        };
        let security =
            ResponseSecurity::signed(sender.confirm_signatures(self.confirm_signatures), credentials);
        Ok(Some(if self.encrypt_answers { security.encrypt_for_requester() } else { security }))
    }

    fn policy(
        &self,
        path: &Path,
        identity: Option<Identity>,
        tls: &TlsArgs,
        keys: &Keys<'_>,
    ) -> Result<ServicePolicy> {
        let unusable = |error: &dyn std::fmt::Display| Failure::usage(format!("{}: {error}", path.display()));
        let description = load::from_file(path)?.finish().map_err(|error| unusable(&error))?;
        if let Some(name) = self.binding.iter().find(|name| description.binding(name).is_none()) {
            return Err(unusable(&format_args!("it has no binding {name:?}")));
        }
        let is_served = |binding: &&Binding| match self.binding.is_empty() {
            true => binding.soap_version.is_some(),
            false => self.binding.contains(&binding.name),
        };
        let bindings: Vec<_> = description.bindings.iter().filter(is_served).collect();
        let mut service = Party::new(Random::os()).allow_legacy(self.receiving.legacy);
        let hint = if bindings.len() > 1 {
            Some("--binding")
        } else {
            identity.is_none().then_some("--key and --cert")
        };
        if let Some((key, chain)) = identity {
            service = chain.into_iter().fold(service.key(key), Party::certificate);
        }
        let policy = ServicePolicy::new(bindings.iter().copied(), &service);
        let policy = policy.map_err(|error| unusable(&error).with_flag(hint))?;
        self.review(&bindings, tls, keys).map(|()| policy)
    }

    /// Says at the start what would otherwise show only in requests.
    fn review(&self, bindings: &[&Binding], tls: &TlsArgs, keys: &Keys<'_>) -> Result {
        let mut with_open_issuer = Vec::new();
        for operation in bindings.iter().flat_map(|binding| &binding.operations) {
            let ways = operation.input.alternatives.iter().filter(|each| each.request_requirements().is_ok());
            let required = || ways.clone().flat_map(Alternative::request_requirements);
            let answers = operation.output.iter().chain(&operation.faults).flat_map(|it| &it.alternatives);
            let operation = operation.name.as_str();
            let lacking =
                |what| Err(Failure::usage(format!("the policy of operation {operation:?} needs {what}")));
            if !tls.is_used() && required().all(|required| required.tls) {
                return lacking("TLS: give --tls-identity or --behind-tls-proxy");
            }
            if tls.tls_client_ca.is_empty() && required().all(|required| required.tls_client_certificate) {
                return lacking("TLS client certificates: give --tls-client-ca");
            }
            if !self.receiving.legacy && ways.clone().all(Alternative::needs_legacy) {
                tracing::warn!(
                    operation,
                    "the policy names SHA-1 or AES-CBC, which are refused without --legacy"
                );
            }
            if ways.clone().any(Alternative::is_anonymous) {
                tracing::warn!(operation, "the policy lets anybody call");
            }
            let has_timestamp = |it: &Requirements| {
                [&it.signed_parts, &it.present_parts].iter().any(|parts| parts.contains(&Part::Timestamp))
            };
            if required().any(|required| !required.tls && !has_timestamp(&required)) {
                tracing::warn!(
                    operation,
                    "the policy has neither IncludeTimestamp nor TLS, so a request can be replayed after --max-age"
                );
            }
            if ways.clone().any(|way| answers.clone().any(|answer| relates_to_unsigned_id(way, answer))) {
                tracing::warn!(
                    operation,
                    "the policy signs wsa:RelatesTo but not the request's wsa:MessageID, so one caller's answer can be passed off as another's"
                );
            }
            let tokens = || ways.clone().flat_map(|each| &each.tokens);
            if tokens().any(Token::has_claims) {
                tracing::warn!(
                    operation,
                    "the policy's wst:Claims are not checked; the upstream must check the attributes in Wss-Verified"
                );
            }
            if tokens().any(|token| token.issuer.is_some() && token.issuer_name.is_none()) {
                with_open_issuer.push(operation);
            }
        }
        if !with_open_issuer.is_empty() && self.trust(keys)?.issuer_names().len() > 1 {
            for operation in with_open_issuer {
                tracing::warn!(
                    operation,
                    "the policy's sp:Issuer is only an address, so every trusted issuer's tokens pass; add an sp:IssuerName"
                );
            }
        }
        Ok(())
    }
}

fn relates_to_unsigned_id(request: &Alternative, answer: &Alternative) -> bool {
    let is_open = |wsa: &str| {
        answer.signed_parts.has_header(wsa, "RelatesTo") && !request.signed_parts.has_header(wsa, "MessageID")
    };
    request.shared_choice == answer.shared_choice
        && !request.needs_tls()
        && AddressingVersion::all().any(|wsa| is_open(wsa.namespace()))
}
