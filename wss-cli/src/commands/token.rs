//! `wss token`: WS-Trust Issue and Renew.

use std::path::PathBuf;

use wss_net::StsClient;
use wss_profile::{
    AddressingVersion, Certificate, Credentials, Encryption, Limits, Part, PrivateKey, Sender,
};
use wss_sts::{IssuedToken, KeyType, SAML_1_1_TOKEN, SAML_2_0_TOKEN, TokenRequest, TrustVersion, UseKey};

use crate::failure::{Failure, Result};
use crate::files;
use crate::keys::{KeyFiles, Keys};
use crate::limits::LimitArgs;
use crate::network::{self, NetworkArgs, SoapChoice};
use crate::output::Destination;
use crate::sending::SendingArgs;
use crate::values::choices;

choices!(TokenChoice for &'static str {
    #[value(name = "1.1")]
    V1_1 => SAML_1_1_TOKEN,
    #[value(name = "2.0")]
    V2_0 => SAML_2_0_TOKEN,
});

choices!(KeyChoice for KeyType {
    /// None: whoever has the token can use it
    Bearer => KeyType::Bearer,
    /// That of --key
    Public => KeyType::Public,
    /// A secret that the token file holds
    Symmetric => KeyType::Symmetric,
});

choices!(TrustChoice for TrustVersion {
    #[value(name = "1.3")]
    V1_3 => TrustVersion::V1_3,
    #[value(name = "2005")]
    February2005 => TrustVersion::February2005,
});

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The STS. --user authenticates there, or else --key and --cert, or --assertion
    #[arg(value_name = "URL")]
    sts_url: String,
    /// The service that the token is for
    #[arg(long, value_name = "URI")]
    applies_to: Option<String>,
    /// The version of SAML
    #[arg(long, value_name = "VERSION", default_value = "2.0")]
    saml: TokenChoice,
    /// The token's proof key [default: the STS's choice]
    #[arg(long, value_name = "TYPE")]
    key_type: Option<KeyChoice>,
    /// Ask for a token about the subject of the token in FILE and the caller (ActAs)
    #[arg(long, value_name = "FILE")]
    act_as: Option<PathBuf>,
    /// Ask for a token about the subject of the token in FILE alone (OnBehalfOf)
    #[arg(long, value_name = "FILE")]
    on_behalf_of: Option<PathBuf>,
    /// Renew the token in FILE, in place of asking for a new one
    #[arg(long, value_name = "FILE", conflicts_with_all = ["act_as", "on_behalf_of"])]
    renew: Option<PathBuf>,
    /// The edition of WS-Trust
    #[arg(long, value_name = "VERSION", default_value = "1.3")]
    ws_trust: TrustChoice,
    /// The version of SOAP
    #[arg(long, value_name = "VERSION", default_value = "1.2")]
    soap: SoapChoice,
    /// The response must be signed by this certificate, and over http the request is encrypted for it.
    /// Over https an unsigned response needs none
    #[arg(long, value_name = "CERT", group = "recipient")]
    sts_cert: Option<PathBuf>,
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
    let (own, is_tls) = (args.sending.credentials.private_key(&keys)?, network::is_https(&args.sts_url));
    let peer = args.sts_cert.as_deref().map(|path| keys.certificate(path)).transpose()?;
    let (sender, credentials) = authentication(args, peer.as_ref(), &keys, &limits)?;
    let client = args.network.client(&keys)?.build().map_err(Failure::usage)?;
    keys.check_alias_found()?;
    let endpoint = client.endpoint(&args.sts_url, credentials).map_err(Failure::usage)?;
    if !is_tls && peer.is_none() {
        let problem = "over plain http nothing protects the token or shows who sent it, unless the STS's certificate is given";
        return Err(Failure::usage(problem).with_flag(Some("--sts-cert")));
    }
    let (request, old) = (request(args, own.as_ref())?, args.renew.as_ref().map(read_token).transpose()?);

    let receiver = args.network.receiver(peer.as_ref(), own.clone(), is_tls, &limits);
    let sts = StsClient::new(endpoint.sender(sender).receiver(receiver)).soap_version(args.soap.into());
    let sts = own
        .map(|(key, _)| key)
        .filter(|key| key.as_rsa().is_some())
        .into_iter()
        .fold(sts, StsClient::decryption_key);
    let token = match &old {
        Some(old) => network::run(sts.renew(old), Some("--sts-cert")),
        None => network::run(sts.issue(&request), Some("--sts-cert")),
    }?;
    args.destination.write_secret(token.to_xml().map_err(Failure::answered)?.as_bytes())
}

fn authentication(
    args: &Args,
    peer: Option<&Certificate>,
    keys: &Keys<'_>,
    limits: &Limits,
) -> Result<(Sender, Credentials)> {
    let (sending, who, is_tls) = (&args.sending, &args.sending.credentials, network::is_https(&args.sts_url));
    let mut sender = sending.sender_to(peer, keys, limits, !is_tls)?;
    // Over http a user's key also signs, since the STS needs one to encrypt its answer for.
    let is_password_alone = who.has_user() && is_tls && sending.listed_parts().is_none();
    let credentials = match is_password_alone || !who.names_someone() {
        true => who.load(keys, false)?,
        false => sending.load_credentials(keys)?,
    };
    if !is_tls && sending.encrypts() {
        sending.warn_of_bearer_token()?;
    }
    if is_tls && sending.listed_parts().is_none() {
        sender = sender.sign([Part::Timestamp, Part::header(AddressingVersion::V1_0.namespace(), "To")]);
    } else if let Some(peer) = peer.filter(|_| !is_tls && !sending.encrypts()) {
        let password = who.has_user().then(Part::username_token);
        let encryption = Encryption::for_certificate(peer.clone()).assertions(true);
        sender = sender.encrypt(password.into_iter().fold(encryption, Encryption::also_encrypt));
    }
    Ok((sender, credentials))
}

fn request(args: &Args, own: Option<&(PrivateKey, Vec<Certificate>)>) -> Result<TokenRequest> {
    let mut request =
        TokenRequest::issue().with_version(args.ws_trust.into()).with_token_type(<&str>::from(args.saml));
    request = args.applies_to.iter().fold(request, TokenRequest::with_applies_to);
    request = args.key_type.into_iter().map(Into::into).fold(request, TokenRequest::with_key_type);
    if args.key_type == Some(KeyChoice::Public) {
        let (key, chain) =
            own.ok_or_else(|| Failure::usage("--key-type public needs the --key to bind the token to"))?;
        let use_key = match chain.first() {
            Some(certificate) if certificate.public_key().ok() != Some(key.public_key()) => {
                return Err(Failure::usage("--cert is not the certificate of --key"));
            }
            Some(certificate) => UseKey::certificate(certificate.clone()),
            None => UseKey::key_value(key.public_key().clone()),
        };
        request = request.with_use_key(use_key.map_err(Failure::usage)?);
    }
    if let Some(path) = &args.act_as {
        request = request.with_act_as(read_token(path)?.element().clone());
    }
    if let Some(path) = &args.on_behalf_of {
        request = request.with_on_behalf_of(read_token(path)?.element().clone());
    }
    Ok(request)
}

fn read_token(path: &PathBuf) -> Result<IssuedToken> {
    files::load(path, IssuedToken::load)
}
