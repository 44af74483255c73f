use std::path::PathBuf;
use std::time::Duration;

use wss_profile::dsig::KeyInfo;
use wss_profile::saml::{self, Attribute, Condition, Fragment, NameId, Version, saml2};
use wss_profile::{
    EncryptedAssertion, IssuedAssertion, Method, Random, SigningKey, Timestamp, TrustedKey,
    encrypted_proof_key,
};

use crate::failure::{Failure, Result};
use crate::keys::{self, KeyFiles, Keys};
use crate::output::Destination;
use crate::values::{self, Clock, DigestChoice, Padding, choices};

choices!(MethodChoice for Method {
    HolderOfKey => Method::HolderOfKey,
    SenderVouches => Method::SenderVouches,
    Bearer => Method::Bearer,
});

choices!(VersionChoice for Version {
    #[value(name = "1.0")]
    V1_0 => Version::V1_0,
    #[value(name = "1.1")]
    V1_1 => Version::V1_1,
    #[value(name = "2.0")]
    V2_0 => Version::V2_0,
});

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The issuer's name
    #[arg(long, value_name = "NAME")]
    issuer: String,
    /// The issuer's private key; without it the assertion is unsigned, which only sender-vouches allows
    #[arg(long)]
    key: Option<PathBuf>,
    /// The issuer's certificate, to include in the signature
    #[arg(long, requires = "key")]
    cert: Option<PathBuf>,
    /// The subject's name
    #[arg(long, value_name = "NAME")]
    subject: String,
    /// The Format of that name
    #[arg(long, value_name = "URI")]
    name_format: Option<String>,
    /// How the subject is to be confirmed
    #[arg(long, default_value = "holder-of-key")]
    method: MethodChoice,
    /// The confirmation key: a certificate or public key
    #[arg(long, value_name = "CERT")]
    holder: Option<PathBuf>,
    /// A symmetric confirmation key, as raw bytes, in place of --holder
    #[arg(long, value_name = "FILE", conflicts_with = "holder", requires = "secret_for")]
    secret: Option<PathBuf>,
    /// The service for which that key is encrypted
    #[arg(long, value_name = "CERT", requires = "secret")]
    secret_for: Option<PathBuf>,
    /// A service that may accept the assertion; repeats
    #[arg(long, value_name = "URI")]
    audience: Vec<String>,
    /// An attribute of the subject; repeats, also for more values of one name
    #[arg(long, value_name = "[{NAMESPACE}]NAME=VALUE", value_parser = attribute)]
    attribute: Vec<(Option<String>, String, String)>,
    /// How long the assertion is valid
    #[arg(long, value_name = "SECONDS", default_value_t = 3600, value_parser = clap::value_parser!(u64).range(1..))]
    lifetime: u64,
    /// Add DoNotCacheCondition, or OneTimeUse in SAML 2.0
    #[arg(long)]
    once: bool,
    /// Encrypt the whole assertion for the service with this certificate, and write it in a WS-Trust response
    #[arg(long, value_name = "CERT")]
    encrypt_for: Option<PathBuf>,
    /// The SAML version
    #[arg(long, default_value = "1.1")]
    saml: VersionChoice,
    /// The hash function, in place of the key's default
    #[arg(long, requires = "key")]
    digest: Option<DigestChoice>,
    #[command(flatten)]
    padding: Padding,
    #[command(flatten)]
    clock: Clock,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    keys: KeyFiles,
}

fn attribute(text: &str) -> std::result::Result<(Option<String>, String, String), &'static str> {
    let (namespace, rest) = values::expanded_name(text)
        .map_or((None, text.to_owned()), |(namespace, rest)| (Some(namespace), rest));
    let (name, value) = rest.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((namespace, name.to_owned(), value.to_owned()))
}

pub(crate) fn run(args: &Args) -> Result {
    let (keys, random) = (args.keys.open()?, Random::os());
    let confirmation_key = confirmation_key(args, &keys, &random)?;
    let problem = match (args.method, &confirmation_key, &args.key) {
        (MethodChoice::HolderOfKey, None, _) => Some("holder-of-key needs --holder or --secret"),
        (MethodChoice::Bearer, Some(_), _) => Some("a bearer assertion has no confirmation key"),
        (MethodChoice::SenderVouches, None, _) | (_, _, Some(_)) => None,
        (_, _, None) => Some("this assertion must be signed: give the issuer's --key"),
    };
    if let Some(problem) = problem {
        return Err(Failure::usage(problem));
    }
    let signer = args.key.as_ref().map(|path| signer(args, path, &keys)).transpose()?;
    let (id, now) = (random.id("_").map_err(Failure::usage)?, args.clock.now());
    let build = if args.saml == VersionChoice::V2_0 { build_saml2 } else { build_saml1 };
    let assertion = build(args, id, now, confirmation_key, signer).map_err(Failure::usage)?;
    let reader = args.encrypt_for.as_ref().map(|path| keys.certificate(path)).transpose()?;
    keys.check_alias_found()?;
    let Some(reader) = reader else { return args.destination.write(assertion.xml().as_bytes()) };
    let encrypted = EncryptedAssertion::encrypt(&assertion, &reader, &random);
    args.destination
        .write(encrypted.and_then(|token| token.to_token_response()).map_err(Failure::usage)?.as_bytes())
}

fn signer(args: &Args, path: &std::path::Path, keys: &Keys<'_>) -> Result<(SigningKey, KeyInfo)> {
    let (key, own) = keys.private_key(path)?;
    let chain = args.cert.as_ref().map_or(Ok(own), |path| keys.certificates(path))?;
    if chain.first().is_some_and(|certificate| certificate.public_key().ok() != Some(key.public_key())) {
        return Err(Failure::usage("the issuer's certificate is not that of --key"));
    }
    Ok((
        args.padding.apply(values::with_digest(key, args.digest))?,
        chain.into_iter().fold(KeyInfo::new(), KeyInfo::with_certificate),
    ))
}

fn confirmation_key(args: &Args, keys: &Keys<'_>, random: &Random) -> Result<Option<Fragment>> {
    let xml = match (&args.holder, args.secret.as_ref().zip(args.secret_for.as_ref())) {
        (Some(path), _) => {
            let info = |key: &TrustedKey| {
                key.pinned_certificate()
                    .cloned()
                    .map(KeyInfo::from)
                    .or_else(|| key.pinned_key().cloned().map(KeyInfo::from))
            };
            match &keys.pinned(path)?.iter().filter_map(info).collect::<Vec<_>>()[..] {
                [info] => info.to_xml().map_err(Failure::usage)?,
                _ => {
                    return Err(Failure::usage(format!(
                        "{} holds several keys; --holder takes one",
                        path.display()
                    )));
                }
            }
        }
        (_, Some((secret, service))) => {
            encrypted_proof_key(&keys::secret(secret)?, &keys.certificate(service)?, random)
                .map_err(Failure::usage)?
        }
        _ => return Ok(None),
    };
    Fragment::parse(&xml).map(Some).map_err(Failure::usage)
}

fn name(args: &Args) -> NameId {
    args.name_format.iter().fold(NameId::new(&args.subject), NameId::with_format)
}

/// The attributes, with the values of one name together. SAML 1.x demands a namespace.
fn attributes(args: &Args, default_namespace: Option<&str>) -> Vec<Attribute> {
    let mut attributes: Vec<Attribute> = Vec::new();
    for (namespace, name, value) in &args.attribute {
        let namespace = namespace.as_deref().or(default_namespace);
        match attributes.iter_mut().find(|known| (known.namespace(), known.name()) == (namespace, name)) {
            Some(known) => *known = known.clone().with_value(value.as_str()),
            None => attributes.push(
                namespace
                    .into_iter()
                    .fold(Attribute::new(name), Attribute::with_namespace)
                    .with_value(value.as_str()),
            ),
        }
    }
    attributes
}

fn conditions(args: &Args, once: Condition) -> impl Iterator<Item = Condition> {
    let audiences =
        (!args.audience.is_empty()).then(|| Condition::AudienceRestriction(args.audience.clone()));
    audiences.into_iter().chain(args.once.then_some(once))
}

type Signer = Option<(SigningKey, KeyInfo)>;

fn build_saml1(
    args: &Args,
    id: String,
    now: Timestamp,
    key: Option<Fragment>,
    signer: Signer,
) -> saml::Result<IssuedAssertion> {
    use saml::{Assertion, AttributeStatement, AuthenticationStatement, Subject, SubjectConfirmation};
    let confirmation = key
        .into_iter()
        .fold(SubjectConfirmation::new(args.method.into()), SubjectConfirmation::with_key_info);
    let subject = Subject::named(name(args)).with_confirmation(confirmation);
    let mut assertion = Assertion::new(id, &args.issuer, now)
        .with_version(args.saml.into())
        .valid_for(Duration::from_secs(args.lifetime))
        .with_statement(AuthenticationStatement::new(
            subject.clone(),
            "urn:oasis:names:tc:SAML:1.0:am:unspecified",
            now,
        ));
    assertion = conditions(args, Condition::DoNotCache).fold(assertion, Assertion::with_condition);
    let attributes = attributes(args, Some("urn:oasis:names:tc:SAML:2.0:attrname-format:unspecified"));
    if !attributes.is_empty() {
        assertion = assertion.with_statement(
            attributes.into_iter().fold(AttributeStatement::new(subject), AttributeStatement::with_attribute),
        );
    }
    signer.map_or_else(|| assertion.unsigned(), |(key, info)| assertion.sign(&key, &info))
}

fn build_saml2(
    args: &Args,
    id: String,
    now: Timestamp,
    key: Option<Fragment>,
    signer: Signer,
) -> saml::Result<IssuedAssertion> {
    use saml2::{
        Assertion, AttributeStatement, AuthnStatement, Subject, SubjectConfirmation, SubjectConfirmationData,
    };
    let data = key.map(|key| SubjectConfirmationData::new().with_key_info(key));
    let confirmation =
        data.into_iter().fold(SubjectConfirmation::new(args.method.into()), SubjectConfirmation::with_data);
    let mut assertion = Assertion::new(id, args.issuer.as_str(), now)
        .with_subject(Subject::named(name(args)).with_confirmation(confirmation))
        .valid_for(Duration::from_secs(args.lifetime))
        .with_statement(AuthnStatement::new("urn:oasis:names:tc:SAML:2.0:ac:classes:unspecified", now));
    assertion = conditions(args, Condition::OneTimeUse).fold(assertion, Assertion::with_condition);
    let attributes = attributes(args, None);
    if !attributes.is_empty() {
        assertion = assertion.with_statement(
            attributes.into_iter().fold(AttributeStatement::new(), AttributeStatement::with_attribute),
        );
    }
    signer.map_or_else(|| assertion.unsigned(), |(key, info)| assertion.sign(&key, &info))
}
