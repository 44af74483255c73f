use std::path::PathBuf;
use std::time::Duration;

use wss_profile::xenc::{DecryptionKey, Policy, decrypt_document_with};
use wss_profile::xml::Encoding;
use wss_profile::{Limits, Random, Receiver, Timestamp, Trust, dsig, xenc};

use crate::failure::Result;
use crate::keys::{self, KeyFiles};
use crate::limits::{self, LimitArgs};
use crate::message_file::{ContentType, Message};
use crate::output::Destination;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A document with EncryptedData; if that is its root, the bare plaintext is printed
    file: PathBuf,
    /// A private key that the content key is encrypted for
    #[arg(long, value_name = "KEY")]
    decrypt_key: Vec<PathBuf>,
    /// An AES key, as raw bytes: the content key, or the one that wraps it
    #[arg(long, value_name = "FILE")]
    secret: Vec<PathBuf>,
    /// Also accept AES-CBC and RSA-1024
    #[arg(long)]
    legacy: bool,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    keys: KeyFiles,
}

pub(crate) fn run(args: &Args) -> Result {
    let (limits, opener) = (args.limits.get()?, args.keys.open()?);
    let private = args.decrypt_key.iter().map(|path| Ok(opener.private_key(path)?.0.into()));
    let secret = args.secret.iter().map(|path| Ok(keys::secret(path)?.into()));
    let keys: Vec<DecryptionKey> = private.chain(secret).collect::<Result<_>>()?;
    let policy =
        if args.legacy { Policy::legacy() } else { Policy::default() }.with_limits(limits.encryption.clone());
    let file = match ContentType::default().read(&args.file, &limits)? {
        Message::Xml(xml, _) => xml,
        package => package.into_document(&limits)?.source().to_owned().into(),
    };
    let plain = decrypt_document_with(&file, &keys, &policy, &Random::os(), &limits::parse_options(&limits))
        .or_else(|error| decrypt_as_message(&file, keys, policy, limits).ok_or(error))?;
    args.destination.write(&plain)
}

/// A SOAP message may name its keys by token references and derive them, which only the profile follows.
fn decrypt_as_message(
    file: &[u8],
    keys: Vec<DecryptionKey>,
    policy: Policy,
    limits: Limits,
) -> Option<Vec<u8>> {
    let builder = Receiver::builder(Trust::new())
        .algorithms(dsig::Policy::default(), policy)
        .limits(limits)
        .password_check(|_, _| false)
        .skew(Duration::MAX);
    let receiver =
        keys.into_iter().fold(builder, |builder, key| builder.decryption_key(key, Random::os())).build();
    let incoming = receiver.open(file, Timestamp::now()).ok()?;
    let document = incoming.unverified_document();
    let is_whole = !document.root().descendants().any(|node| node.is(xenc::NAMESPACE, "EncryptedData"));
    (is_whole && document.source().as_bytes() != file && document.encoding() == Encoding::Utf8)
        .then(|| document.source().into())
}
