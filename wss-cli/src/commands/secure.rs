use std::path::{Path, PathBuf};
use std::time::Duration;

use wss_profile::xenc::DataAlgorithm;
use wss_profile::{
    Attachment, Certificate, Credentials, Encryption, IssuedAssertion, Method, Random, ReferenceForm, Sender,
};
use wss_profile::{
    EncryptedAssertion, IssuerNames, Part, SigningKey, StrTransformForm, X509Reference, X509Signer,
};

use crate::failure::{Failure, Result};
use crate::files;
use crate::keys::{self, KeyFiles, Keys};
use crate::limits::LimitArgs;
use crate::output::Destination;
use crate::parts;
use crate::terminal::warn;
use crate::values::{self, Clock, DialectChoice, DigestChoice, Padding, Parts, choices};

choices!(FormChoice for ReferenceForm {
    KeyIdentifier => ReferenceForm::KeyIdentifier,
    Direct => ReferenceForm::Direct,
    Embedded => ReferenceForm::Embedded,
});

choices!(X509Choice for X509Reference {
    Token => X509Reference::Token,
    PkiPath => X509Reference::PkiPath,
    IssuerSerial => X509Reference::IssuerSerial,
    Ski => X509Reference::SubjectKeyId,
    Thumbprint => X509Reference::Thumbprint,
    #[value(name = "x509-data")]
    X509Data => X509Reference::X509Data,
});

choices!(NamesChoice for IssuerNames {
    /// CN=CA,O=Quill\, Inc.
    Escaped => IssuerNames::Escaped,
    /// CN=CA, O="Quill, Inc.", as WCF needs it
    Quoted => IssuerNames::Quoted,
});

choices!(TransformChoice for StrTransformForm {
    Wss4j => StrTransformForm::Wss4j,
    Wcf => StrTransformForm::Wcf,
});

choices!(CipherChoice for DataAlgorithm {
    Aes128Gcm => DataAlgorithm::Aes128Gcm,
    Aes192Gcm => DataAlgorithm::Aes192Gcm,
    Aes256Gcm => DataAlgorithm::Aes256Gcm,
    Aes128Cbc => DataAlgorithm::Aes128Cbc,
    Aes192Cbc => DataAlgorithm::Aes192Cbc,
    Aes256Cbc => DataAlgorithm::Aes256Cbc,
});

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The SOAP message
    file: PathBuf,
    /// The assertion, bare or inside an STS response; its confirmation method decides how it is bound,
    /// and an encrypted one is bound by holder-of-key if there is a key.
    /// Without one, the message is signed with --key and --cert alone
    #[arg(long, value_name = "FILE")]
    assertion: Option<PathBuf>,
    /// Also vouch for the subject of this assertion; repeats
    #[arg(long, value_name = "FILE")]
    vouch_for: Vec<PathBuf>,
    /// The private key that signs: the subject's or the attester's
    #[arg(long)]
    key: Option<PathBuf>,
    /// That key's certificate, unless the key file holds it; not needed where the assertion names the key
    #[arg(long, requires = "key")]
    cert: Option<PathBuf>,
    /// The symmetric proof key, as raw bytes, in place of --key
    #[arg(long, value_name = "FILE", conflicts_with = "key")]
    secret: Option<PathBuf>,
    /// Sign with a key derived from that one
    #[arg(long, requires = "secret")]
    derive_keys: bool,
    /// How to refer to assertions [default: key-identifier, where the dialect allows]
    #[arg(long, value_name = "FORM")]
    reference: Option<FormChoice>,
    /// How to refer to the signer's certificate [default: token, or pki-path for a chain]
    #[arg(long, value_name = "FORM")]
    cert_reference: Option<X509Choice>,
    /// How to spell the issuer where a certificate is named by issuer and serial number
    #[arg(long, value_name = "FORM", default_value = "escaped")]
    issuer_names: NamesChoice,
    /// The authority that has --assertion
    #[arg(long, value_name = "URL", requires = "assertion")]
    authority: Option<String>,
    /// Leave --assertion out, for the receiver to fetch from that authority
    #[arg(long, requires = "authority")]
    remote: bool,
    /// More to sign: {namespace}header, with a final ? if it may be absent
    #[arg(long, value_name = "PARTS", value_parser = values::parts)]
    also_sign: Vec<Parts>,
    /// All that is signed: body, timestamp, {namespace}header, or none [default: body,timestamp]
    #[arg(long, value_name = "PARTS", value_parser = values::parts)]
    sign: Vec<Parts>,
    /// Also sign a holder-of-key assertion
    #[arg(long)]
    sign_assertion: bool,
    /// The hash function, in place of the key's default
    #[arg(long)]
    digest: Option<DigestChoice>,
    #[command(flatten)]
    padding: Padding,
    /// The hash function for the digests of what is signed, in place of the signature's
    #[arg(long, value_name = "DIGEST")]
    reference_digest: Option<DigestChoice>,
    /// Prefixes for the PrefixList of each signed part, separated by spaces; #default is the default namespace
    #[arg(long, value_name = "PREFIXES", default_value = "", hide_default_value = true)]
    prefixes: String,
    /// The form of the STR Dereference transform
    #[arg(long, value_name = "FORM", default_value = "wss4j")]
    str_transform: TransformChoice,
    /// How long until the Timestamp expires
    #[arg(long, value_name = "SECONDS", default_value_t = 300)]
    lifetime: u64,
    /// Add no Timestamp; one in the envelope stays, and is signed only if --also-sign or --sign names it
    #[arg(long, conflicts_with = "lifetime")]
    no_timestamp: bool,
    /// The dialect to write
    #[arg(long, default_value = "final")]
    dialect: DialectChoice,
    /// Address the Security header to this actor or role
    #[arg(long, value_name = "URI")]
    role: Option<String>,
    /// Leave mustUnderstand off the Security header
    #[arg(long)]
    no_must_understand: bool,
    /// A wsse:Usage label for the signature's key; repeats
    #[arg(long, value_name = "LABEL")]
    usage: Vec<String>,
    #[command(flatten)]
    clock: Clock,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    encryption: EncryptionArgs,
    #[command(flatten)]
    keys: KeyFiles,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Encryption", group(clap::ArgGroup::new("recipient")))]
struct EncryptionArgs {
    /// Encrypt for the holder of this certificate
    #[arg(long, value_name = "CERT", group = "recipient")]
    encrypt_for: Option<PathBuf>,
    /// How to refer to that certificate [default: issuer-serial]
    #[arg(long, value_name = "FORM", requires = "encrypt_for", conflicts_with = "encrypt_with_proof_key")]
    recipient_reference: Option<X509Choice>,
    /// Encrypt under a key derived from --secret
    #[arg(long, group = "recipient", requires = "secret")]
    encrypt_with_proof_key: bool,
    /// More to encrypt beside the Body: assertion, references, signature, timestamp, {namespace}header
    #[arg(long, value_name = "PARTS", requires = "recipient")]
    also_encrypt: Vec<String>,
    /// All that is encrypted: body, assertion, references, signature, timestamp, {namespace}header [default: body]
    #[arg(long, value_name = "PARTS", requires = "recipient")]
    encrypt: Vec<String>,
    /// Encrypt the Body and headers first, and sign the ciphertext
    #[arg(long, requires = "recipient")]
    encrypt_before_signing: bool,
    /// The algorithm for the content [default: aes256-gcm]
    #[arg(long, requires = "recipient")]
    cipher: Option<CipherChoice>,
}

pub(crate) fn run(args: &Args) -> Result {
    let (limits, keys) = (args.limits.get()?, args.keys.open()?);
    let credentials = credentials(args, &keys)?;
    let mut sender = Sender::new(Random::os())
        .dialect(args.dialect.into())
        .sign_assertions(args.sign_assertion)
        .str_transform(args.str_transform.into())
        .issuer_names(args.issuer_names.into())
        .prefix_list(&args.prefixes)
        .derive_keys(args.derive_keys)
        .must_understand(!args.no_must_understand)
        .limits(limits.clone());
    let more = parts::listed(&args.also_sign).unwrap_or_default();
    if let Some(listed) = parts::listed(&args.sign) {
        let defaults = if args.no_timestamp { &[Part::Body][..] } else { &[Part::Body, Part::Timestamp] };
        parts::warn_of_dropped("--sign", &[&listed[..], &more].concat(), defaults, "not signed");
        sender = sender.sign(listed);
    }
    sender = more.into_iter().fold(sender, Sender::also_sign);
    sender = if args.no_timestamp {
        sender.without_timestamp()
    } else {
        sender.lifetime(Duration::from_secs(args.lifetime))
    };
    sender = args.reference_digest.into_iter().map(Into::into).fold(sender, Sender::reference_digest);
    sender = args.role.iter().fold(sender, Sender::role);
    sender = args.usage.iter().fold(sender, Sender::usage);
    sender = encryption(&args.encryption, &keys)?.into_iter().fold(sender, Sender::encrypt);
    keys.check_alias_found()?;

    let envelope = files::read(&args.file, limits.xml.max_bytes)?;
    let now = args.clock.now();
    if let Some(end) = credentials.expires().filter(|end| *end <= now) {
        warn(&format!("an assertion expired at {end}, so receivers will refuse the message; get a new one"));
    }
    let secured = sender.secure(&envelope, &credentials, now);
    args.destination
        .write(secured.map_err(|error| Failure::from(error).among_flags(&["--limit"]))?.as_bytes())
}

fn credentials(args: &Args, keys: &Keys<'_>) -> Result<Credentials> {
    let (key, chain) = signing_key(args, keys)?;
    let key = || key.clone().ok_or_else(|| Failure::usage("signing needs --key or --secret"));
    let x509_signer = || {
        let (key, mut chain) = (key()?, chain.iter().cloned());
        let certificate = chain
            .next()
            .ok_or_else(|| Failure::usage("the receiver must learn who signs: give the key's --cert"))?;
        let signer = X509Signer::new(key, certificate)?.with_issuers(chain);
        Result::Ok(args.cert_reference.into_iter().map(Into::into).fold(signer, X509Signer::reference))
    };
    let mut credentials = match args
        .assertion
        .as_deref()
        .map(|path| read_assertion(args, path))
        .transpose()?
    {
        None => Credentials::x509(x509_signer()?),
        Some((assertion, mut attachment)) => {
            if let Some(location) = &args.authority {
                attachment =
                    if args.remote { attachment.remote(location) } else { attachment.authority(location) };
            }
            // What an encrypted assertion says is hidden, so the keys that are given decide.
            let assumed = if key().is_ok() { Method::HolderOfKey } else { Method::Bearer };
            let has = |method| {
                assertion.as_ref().map_or(method == assumed, |known| known.methods().contains(&method))
            };
            let is_bound = assertion.as_ref().is_some_and(|known| known.binds_key(&Method::SenderVouches));
            match () {
                () if has(Method::HolderOfKey) => Credentials::holder_of_key(attachment, key()?)?,
                () if has(Method::SenderVouches) && is_bound => {
                    Credentials::sender_vouches_with_bound_key(attachment, key()?)?
                }
                () if has(Method::SenderVouches) => Credentials::sender_vouches(attachment, x509_signer()?)?,
                () if has(Method::Bearer) && key().is_ok() => {
                    Credentials::x509(x509_signer()?).with_assertion(attachment)
                }
                () => Credentials::bearer(attachment)?,
            }
        }
    };
    for path in &args.vouch_for {
        credentials = credentials.vouching_for(read_assertion(args, path)?.1)?;
    }
    Ok(credentials)
}

/// The assertion, unless it is encrypted, and its attachment.
fn read_assertion(args: &Args, path: &Path) -> Result<(Option<IssuedAssertion>, Attachment)> {
    let (assertion, attachment) = files::load(path, |file| match IssuedAssertion::extract(file) {
        Ok(assertion) => Ok((Some(assertion.clone()), Attachment::new(assertion))),
        Err(error) => {
            EncryptedAssertion::extract(file).map(|encrypted| (None, encrypted.into())).map_err(|_| error)
        }
    })?;
    Ok((assertion, args.reference.into_iter().map(Into::into).fold(attachment, Attachment::reference)))
}

fn signing_key(args: &Args, keys: &Keys<'_>) -> Result<(Option<SigningKey>, Vec<Certificate>)> {
    if let Some(path) = &args.secret {
        return Ok((Some(values::with_digest(keys::secret(path)?, args.digest)), Vec::new()));
    }
    let Some(path) = &args.key else { return Ok((None, Vec::new())) };
    let (key, own) = keys.private_key(path)?;
    Ok((
        Some(args.padding.apply(values::with_digest(key, args.digest))?),
        args.cert.as_ref().map_or(Ok(own), |path| keys.certificates(path))?,
    ))
}

fn encryption(args: &EncryptionArgs, keys: &Keys<'_>) -> Result<Option<Encryption>> {
    let mut encryption = match &args.encrypt_for {
        Some(path) => Encryption::for_certificate(keys.certificate(path)?),
        None if args.encrypt_with_proof_key => Encryption::with_proof_key(),
        None => return Ok(None),
    };
    let mut parts = Vec::from_iter(args.encrypt.is_empty().then_some(Part::Body));
    for word in args.encrypt.iter().chain(&args.also_encrypt).flat_map(|text| values::list(text)) {
        match word {
            "assertion" => encryption = encryption.assertions(true),
            "references" => encryption = encryption.token_references(true),
            "signature" => encryption = encryption.signature(true),
            _ => parts.push(values::part(word).map_err(|_| {
                Failure::usage(format!("--encrypt takes body, assertion, references, signature, timestamp or {{namespace}}header, not {word:?}"))
            })?),
        }
    }
    parts::warn_of_dropped("--encrypt", &parts, &[Part::Body], "sent in clear");
    encryption = encryption.parts(parts);
    encryption = args
        .recipient_reference
        .into_iter()
        .map(Into::into)
        .fold(encryption, Encryption::recipient_reference);
    encryption = args.cipher.into_iter().map(Into::into).fold(encryption, Encryption::algorithm);
    Ok(Some(encryption.before_signing(args.encrypt_before_signing)))
}
