//! `wss call`: one request and its verified response, by flags or by a WSDL's policy.

use std::io;
use std::path::{Path, PathBuf};

use wss_net::{Call, Client, Reply, Spool, WsdlClient};
use wss_profile::{AddressingVersion, FaultCode, Limits, Part};

use super::policy::load;
use super::{secure, verify};
use crate::failure::{Failure, Result};
use crate::keys::{KeyFiles, Keys};
use crate::limits::LimitArgs;
use crate::message_file::{ContentType, Message};
use crate::network::{self, NetworkArgs, SoapChoice};
use crate::output::Destination;
use crate::sending::SendingArgs;
use crate::terminal::warn;

/// What a policy decides.
const BY_POLICY: [&str; 26] = [
    "addressing",
    "to",
    "also_sign",
    "sign",
    "sign_assertion",
    "reference_digest",
    "prefixes",
    "no_timestamp",
    "dialect",
    "role",
    "usage",
    "derive_keys",
    "signature_id",
    "vouch_for",
    "secret",
    "reference",
    "cert_reference",
    "authority",
    "opaque_token",
    "password_digest",
    "encrypt_for",
    "encrypt_with_proof_key",
    "also_encrypt",
    "encrypt",
    "encrypt_before_signing",
    "cipher",
];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The request: a SOAP envelope, a bare payload for its Body, or an MTOM package
    file: PathBuf,
    /// The service's address. With --wsdl, in place of the port's
    #[arg(long, required_unless_present = "wsdl")]
    url: Option<String>,
    /// The operation, for SOAPAction and wsa:Action [default: the envelope's wsa:Action, or the WSDL's for the payload]
    #[arg(long, value_name = "URI")]
    action: Option<String>,
    /// Let this WSDL's policy decide. --user, --key, --cert and --assertion are used where it asks for them
    #[arg(long, value_name = "FILE|URL", conflicts_with_all = BY_POLICY)]
    wsdl: Option<PathBuf>,
    /// Take a WSDL, an import or an STS's description over plain http from another machine or through a proxy, where
    /// anyone on the path can weaken its policy
    #[arg(long, requires = "wsdl")]
    allow_http_wsdl: bool,
    /// The WSDL's port or binding [default: the first that fits the request and the credentials]
    #[arg(long, value_name = "NAME", requires = "wsdl")]
    port: Option<String>,
    /// An STS that may be given credentials; repeats. A WSDL alone never sends them to one
    #[arg(long, value_name = "URL", requires = "wsdl")]
    sts: Vec<String>,
    /// The service's certificate, to verify responses and encrypt for. With --url alone, the response must be signed
    /// by it; over https an unsigned response needs none
    #[arg(long, value_name = "CERT", group = "recipient")]
    service_cert: Option<PathBuf>,
    /// The STS's certificate, where its policy signs or encrypts messages
    #[arg(long, value_name = "CERT")]
    sts_cert: Option<PathBuf>,
    /// Write the WS-Addressing headers, and take only the response to this very request
    #[arg(long)]
    addressing: bool,
    /// The wsa:To [default: --url]
    #[arg(long, value_name = "URI", requires = "addressing")]
    to: Option<String>,
    /// The version of SOAP around a bare payload [default: 1.1, or the WSDL's]
    #[arg(long, value_name = "VERSION")]
    soap: Option<SoapChoice>,
    /// Send an MTOM package; long base64 texts become parts
    #[arg(long)]
    mtom: bool,
    /// FILE is the attachment that the request names by <xop:Include href="cid:ID"/>; repeats, and implies --mtom
    #[arg(long, num_args = 2, value_names = ["ID", "FILE"])]
    attach: Vec<String>,
    /// Save the response's protected attachments in DIR, as attachment-1.bin and so on; no file is overwritten
    #[arg(long, value_name = "DIR")]
    save_attachments: Option<PathBuf>,
    #[command(flatten)]
    content_type: ContentType,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    sending: SendingArgs,
    #[command(flatten)]
    keys: KeyFiles,
}

pub(crate) fn run(args: &Args) -> Result {
    let (limits, keys) = (args.limits.get()?, args.keys.open()?);
    let client = args.network.client(&keys)?.max_response_bytes(limits.xml.max_bytes);
    let client = client
        .spool(Spool::new().max_bytes(limits.mtom.max_package_bytes))
        .build()
        .map_err(Failure::usage)?;
    let call = call(args, &limits)?;
    let reply = match &args.wsdl {
        Some(wsdl) => by_policy(args, wsdl, call, &client, &keys, &limits),
        None => by_flags(args, call, &client, &keys, &limits),
    }?;

    let Some(message) = reply.message() else {
        warn(&format!("the service answered {} and nothing else, which no signature covers", reply.status()));
        return args.destination.write(b"");
    };
    let body = reply.body();
    let body = body.ok_or_else(|| {
        Failure::rejected(FaultCode::InvalidSecurity, "nothing protects the response's Body")
    })?;
    if !reply.is_bound_to_request() {
        let remedy = if args.wsdl.is_some() {
            "a policy that signs wsa:MessageID and wsa:RelatesTo"
        } else {
            "--addressing in a signed request"
        };
        warn(&format!(
            "nothing binds the answer to the request, so anyone on the path could have swapped it for another; use https or {remedy}"
        ));
    }
    args.save_attachments.as_deref().map(|folder| verify::save_attachments(message, folder)).transpose()?;
    if message.attachments().next().is_none() {
        return args.destination.write(body.to_xml()?.as_bytes());
    }
    args.destination.write_with(|out| body.write_xml(out).map_err(io::Error::other))
}

fn call(args: &Args, limits: &Limits) -> Result<Call> {
    let message = args.content_type.read(&args.file, limits)?;
    let is_package = args.mtom || matches!(message, Message::Package(_));
    let (xml, charset, parts) = message.split()?;
    let mut call = Call::new(xml).charset(charset).xml_limits(limits.xml.clone());
    call = parts.into_iter().chain(secure::attachments(&args.attach)?).fold(call, Call::attach);
    call = args.action.iter().fold(call, Call::action);
    call = args.soap.into_iter().map(Into::into).fold(call, Call::soap_version);
    Ok(if is_package { call.mtom() } else { call })
}

fn by_flags(args: &Args, call: Call, client: &Client, keys: &Keys<'_>, limits: &Limits) -> Result<Reply> {
    let (sending, url) = (&args.sending, args.url.as_deref().unwrap_or_default());
    let (who, is_tls) = (&sending.credentials, network::is_https(url));
    let peer = args.service_cert.as_deref().map(|path| keys.certificate(path)).transpose()?;
    let credentials =
        if who.names_someone() { sending.load_credentials(keys) } else { who.load(keys, false) }?;
    let sender = sending.sender_to(peer.as_ref(), keys, limits, !is_tls)?;
    let mut receiver = args.network.receiver(peer.as_ref(), who.private_key(keys)?, is_tls, limits);
    keys.check_alias_found()?;
    if sending.no_timestamp {
        let mut requirements = receiver.requirements().clone();
        requirements.signed_parts.retain(|part| *part != Part::Timestamp);
        receiver = receiver.with_requirements(requirements);
    }
    if let Some(end) = credentials.expires().filter(|end| *end <= wss_profile::Timestamp::now()) {
        warn(&format!(
            "an assertion expired at {end}, so the service will refuse the request; get a new one"
        ));
    }
    if !is_tls {
        sending.warn_of_bearer_token()?;
    }
    let has_secret = who.has_secret() || who.token()?.is_some_and(|token| token.proof_key().is_some());
    let wants_signature = peer.is_some() || has_secret && !is_tls;
    let mut endpoint =
        client.endpoint(url, credentials).map_err(Failure::usage)?.sender(sender).receiver(receiver);
    if args.addressing {
        endpoint = args.to.iter().fold(endpoint.addressing(AddressingVersion::V1_0), wss_net::Endpoint::to);
    }
    // Without a WSDL, nothing says that an answer is due.
    let reply = network::run(endpoint.call(call.one_way()), Some("--service-cert"))?;
    if wants_signature && reply.message().is_none() && reply.status() != http::StatusCode::ACCEPTED {
        let problem = format!(
            "the service answered {} and nothing else; only 202 Accepted may stand in for a signed answer, unless a WSDL says that the operation is one-way",
            reply.status()
        );
        return Err(Failure::answered(problem).with_flag(Some("--wsdl")));
    }
    Ok(reply)
}

fn by_policy(
    args: &Args,
    wsdl: &Path,
    call: Call,
    client: &Client,
    keys: &Keys<'_>,
    limits: &Limits,
) -> Result<Reply> {
    let who = &args.sending.credentials;
    let mut builder = WsdlClient::builder(client)
        .legacy(args.network.legacy)
        .allow_http_wsdl(args.allow_http_wsdl)
        .limits(limits.clone())
        .retry_with_sha256(who.digest.is_none());
    builder = args.sts.iter().fold(builder, |builder, url| builder.allow_sts(url));
    builder = args.url.iter().fold(builder, |builder, url| builder.address(url));
    builder = args.port.iter().fold(builder, |builder, name| builder.port(name));
    builder = who.digest.into_iter().fold(builder, |builder, digest| builder.signature_digest(digest.into()));
    builder = who.user()?.into_iter().fold(builder, |builder, (name, password)| builder.user(name, password));
    builder = who.token()?.into_iter().fold(builder, |builder, token| builder.token(token));
    if let (Some((private, _)), (Some(key), chain)) = (who.private_key(keys)?, who.signing_key(keys)?) {
        builder = builder.key(private, []).signing_key(key, chain);
    }
    if let Some(path) = &args.service_cert {
        builder = builder.service_certificate(keys.certificate(path)?);
    }
    if let Some(path) = &args.sts_cert {
        builder = builder.sts_certificate(keys.certificate(path)?);
    }
    keys.check_alias_found()?;
    let url = load::url_in(wsdl);
    let reader = url.is_none().then(|| load::from_file(wsdl)).transpose()?;
    let work = async {
        let service = match reader {
            Some(reader) => builder.load_reader(reader).await,
            None => builder.load_url(url.unwrap_or_default()).await,
        };
        service?.call(call).await
    };
    network::run(work, Some("--service-cert"))
}
