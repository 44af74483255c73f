use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Value, json};
use wss_net::AuthorityClient;
use wss_profile::{
    Attester, ConfirmedSubject, Incoming, IssuedAssertion, Limits, Part, Random, Receiver, ReceiverBuilder,
};
use wss_profile::{Signer, Timestamp, Verified};

use crate::failure::{Failure, Result};
use crate::files;
use crate::keys::{self, KeyFiles, Keys};
use crate::limits::{self, LimitArgs};
use crate::output::{self, Report};
use crate::parts;
use crate::trust::TrustArgs;
use crate::values::{self, Clock, DialectChoice, Parts};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The SOAP message
    file: PathBuf,
    /// A name of this service; every audience restriction must name one
    #[arg(long, value_name = "URI")]
    audience: Vec<String>,
    /// An address of this service, for the Recipient of a SAML 2.0 confirmation
    #[arg(long, value_name = "URI")]
    recipient: Vec<String>,
    #[command(flatten)]
    clock: Clock,
    /// A private key that the message or its proof key is encrypted for
    #[arg(long, value_name = "KEY")]
    decrypt_key: Vec<PathBuf>,
    /// An AES key, as raw bytes, that wraps those keys
    #[arg(long, value_name = "FILE")]
    secret: Vec<PathBuf>,
    /// A remote assertion, already fetched
    #[arg(long, value_name = "FILE")]
    assertion: Vec<PathBuf>,
    /// An assertion authority that may be asked for remote assertions
    #[arg(long, value_name = "URL")]
    authority: Vec<String>,
    /// A CA for the authorities' TLS certificates
    #[arg(long, value_name = "CERT", requires = "authority")]
    authority_ca: Vec<PathBuf>,
    /// More that the confirming key must sign: {namespace}header, with a final ? if it may be absent
    #[arg(long, value_name = "PARTS", value_parser = values::parts)]
    also_require: Vec<Parts>,
    /// All that the confirming key must sign: body, timestamp, {namespace}header, or none [default: body,timestamp]
    #[arg(long, value_name = "PARTS", value_parser = values::parts)]
    require: Vec<Parts>,
    /// Accept bearer assertions
    #[arg(long)]
    allow_bearer: bool,
    /// Also accept SHA-1, RSA-1024 and AES-CBC
    #[arg(long)]
    legacy: bool,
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
    /// The sender's chain as TLS gave it. Only the first certificate's key is proven; it counts as a signature
    #[arg(long, value_name = "CERT")]
    tls_client_cert: Option<PathBuf>,
    /// The sender's address, for the Address of a SAML 2.0 confirmation
    #[arg(long, value_name = "IP")]
    peer_address: Option<IpAddr>,
    /// The ID that each subject's confirmation must have as its InResponseTo, which only SAML 2.0 has
    #[arg(long, value_name = "ID")]
    in_response_to: Option<String>,
    #[command(flatten)]
    limits: LimitArgs,
    /// Print one JSON object
    #[arg(long)]
    pub(crate) json: bool,
    /// Print the signed Body, decrypted and in canonical form, in place of the report
    #[arg(long, conflicts_with = "json")]
    body: bool,
    #[command(flatten)]
    trust: TrustArgs,
    #[command(flatten)]
    keys: KeyFiles,
}

pub(crate) fn run(args: &Args) -> Result {
    let (limits, keys, now) = (args.limits.get()?, args.keys.open()?, args.clock.now());
    let receiver = receiver(args, &keys, &limits, now)?;
    let client_chain = args.tls_client_cert.as_ref().map(|path| keys.tls_chain(path)).transpose()?;
    let fetched = args
        .assertion
        .iter()
        .map(|path| files::read(path, limits.xml.max_bytes))
        .collect::<Result<Vec<_>>>()?;
    let authorities = authorities(args, &keys)?;
    keys.check_alias_found()?;
    let message = files::read(&args.file, limits.xml.max_bytes)?;

    let mut incoming = receiver.open(&message, now)?;
    for file in fetched {
        incoming.supply_assertion(&IssuedAssertion::extract_with(&file, &limits::parse_options(&limits))?)?;
    }
    incoming.tls_client_certificate(client_chain.unwrap_or_default());
    if let Some(address) = args.peer_address {
        incoming.peer_address(address);
    }
    if let Some(id) = &args.in_response_to {
        incoming.in_response_to(id);
    }
    let verified = fetch_and_verify(authorities, incoming, now)?;

    if args.body {
        let unsigned = || {
            Failure::rejected(
                wss_profile::FaultCode::InvalidSecurity,
                "the Body is not signed, so --body has nothing to print",
            )
        };
        output::print_bytes(verified.body().ok_or_else(unsigned)?.to_xml()?.as_bytes())
    } else if args.json {
        output::print_json(&to_json(&verified))
    } else {
        report(&verified).print()
    }
}

fn receiver(args: &Args, keys: &Keys<'_>, limits: &Limits, now: Timestamp) -> Result<Receiver> {
    let trust = args.trust.load(keys, &limits::signature_policy(args.legacy, limits), now)?;
    let mut builder = Receiver::builder(trust)
        .require(required_parts(args))
        .allow_bearer(args.allow_bearer)
        .allow_x509_only(args.trust.has_signers())
        .allow_tls_proof(args.tls_client_cert.is_some())
        .skew(Duration::from_secs(args.skew))
        .max_age(Duration::from_secs(args.max_age))
        .limits(limits.clone());
    builder = args.audience.iter().fold(builder, ReceiverBuilder::audience);
    builder = args.recipient.iter().fold(builder, ReceiverBuilder::recipient);
    builder = args.role.iter().fold(builder, ReceiverBuilder::role);
    builder = args.usage.iter().fold(builder, ReceiverBuilder::select_usage);
    builder = args.dialect.into_iter().map(Into::into).fold(builder, ReceiverBuilder::only_dialect);
    for (namespace, name) in &args.understand {
        builder = builder.understand(namespace, name);
    }
    for path in &args.decrypt_key {
        builder = builder.decryption_key(keys.private_key(path)?.0, Random::os());
    }
    for path in &args.secret {
        builder = builder.decryption_key(keys::secret(path)?, Random::os());
    }
    Ok(if args.legacy { builder.legacy() } else { builder }.build())
}

fn required_parts(args: &Args) -> Vec<Part> {
    let defaults = [Part::Body, Part::Timestamp];
    let mut required = parts::listed(&args.require).unwrap_or(defaults.to_vec());
    required.extend(parts::listed(&args.also_require).unwrap_or_default());
    parts::warn_of_dropped("--require", &required, &defaults, "accepted unsigned");
    required
}

fn authorities(args: &Args, keys: &Keys<'_>) -> Result<Option<AuthorityClient>> {
    if args.authority.is_empty() {
        return Ok(None);
    }
    let mut builder =
        args.authority.iter().fold(AuthorityClient::builder(), |builder, url| builder.authority(url));
    for path in &args.authority_ca {
        builder = keys
            .certificates(path)?
            .into_iter()
            .fold(builder, |builder, root| builder.root_certificate(root));
    }
    builder.build().map(Some).map_err(Failure::usage)
}

/// The fault always comes from the receiver, which knows what it may reveal after decryption.
fn fetch_and_verify(
    authorities: Option<AuthorityClient>,
    mut incoming: Incoming<'_>,
    now: Timestamp,
) -> Result<Verified<'_>> {
    let fetched = authorities.map_or(Ok(()), |client| client.supply_blocking(&mut incoming, now));
    incoming.verify().map_err(|refusal| match fetched {
        Err(cause) => Failure::rejected(refusal.fault().code(), cause).with_flag(Some("--authority")),
        Ok(()) => refusal.into(),
    })
}

fn names(parts: &[Part]) -> Vec<String> {
    parts.iter().map(Part::to_string).collect()
}

fn describe(signer: &Signer) -> String {
    match (signer.certificate(), signer.public_key()) {
        (Some(certificate), _) => certificate.to_string(),
        (None, Some(key)) => format!("an {} key of {} bits", key.key_type(), key.bits()),
        (None, None) => "a symmetric proof key".into(),
    }
}

fn attester_of(subject: &ConfirmedSubject) -> Option<String> {
    match subject.attester()? {
        Attester::Subject(name) => Some(name.value().to_owned()),
        _ => subject.signer().map(describe),
    }
}

fn to_json(verified: &Verified<'_>) -> Value {
    let subject = |subject: &ConfirmedSubject| {
        let members = json!({
            "issuer": subject.issuer(),
            "confirmation": subject.method().to_string(),
            "attester": attester_of(subject),
            "signed_by_issuer": subject.is_signed_by_issuer(),
            "assertion_id": subject.assertion_id(),
            "saml_version": subject.saml_version().to_string(),
            "valid_until": subject.valid_until().map(|time| time.to_string()),
            "signed_parts": names(subject.signed_parts()),
            "attributes": output::attributes_json(subject.attributes()),
        });
        output::with_name(members, subject.name_id())
    };
    json!({
        "accepted": true,
        "subjects": Value::from_iter(verified.subjects().iter().map(subject)),
        "signers": Value::from_iter(verified.signers().iter().map(describe)),
        "signed_parts": Value::from_iter(verified.parts().map(|signed| signed.part().to_string())),
        "created": verified.created().map(|time| time.to_string()),
        "expires": verified.expires().map(|time| time.to_string()),
    })
}

fn report(verified: &Verified<'_>) -> Report {
    let or_nothing = |names: Vec<String>| if names.is_empty() { "nothing".into() } else { names.join(", ") };
    let mut report = Report::default();
    report.heading("accepted").optional_row("expires", verified.expires());
    if verified.subjects().is_empty() {
        report.row("signed by", or_nothing(verified.signers().iter().map(describe).collect()));
        report.row("signed", or_nothing(verified.parts().map(|signed| signed.part().to_string()).collect()));
    }
    for subject in verified.subjects() {
        let unsigned = if subject.is_signed_by_issuer() { "" } else { " (on the attester's word)" };
        report.subject("subject", subject.name_id());
        report.row("issuer", format!("{}{unsigned}", subject.issuer())).row("confirmed by", subject.method());
        report
            .optional_row("attester", attester_of(subject))
            .row("signed", or_nothing(names(subject.signed_parts())));
        report.optional_row("valid until", subject.valid_until()).attributes(subject.attributes());
    }
    report
}
