//! The flags that say what is encrypted, and for whom.

use std::path::PathBuf;

use wss_profile::xenc::DataAlgorithm;
use wss_profile::{Certificate, Encryption, Part};

use super::credentials::X509Choice;
use crate::failure::{Failure, Result};
use crate::keys::Keys;
use crate::parts;
use crate::values::{self, choices};

choices!(CipherChoice for DataAlgorithm {
    Aes128Gcm => DataAlgorithm::Aes128Gcm,
    Aes192Gcm => DataAlgorithm::Aes192Gcm,
    Aes256Gcm => DataAlgorithm::Aes256Gcm,
    Aes128Cbc => DataAlgorithm::Aes128Cbc,
    Aes192Cbc => DataAlgorithm::Aes192Cbc,
    Aes256Cbc => DataAlgorithm::Aes256Cbc,
});

#[derive(clap::Args)]
#[command(next_help_heading = "Encryption", group(clap::ArgGroup::new("recipient").multiple(true)))]
pub(crate) struct EncryptionArgs {
    /// Encrypt for the holder of this certificate
    #[arg(long, value_name = "CERT", group = "recipient")]
    encrypt_for: Option<PathBuf>,
    /// How to refer to that certificate [default: issuer-serial]
    #[arg(long, value_name = "FORM", requires = "encrypt_for", conflicts_with = "encrypt_with_proof_key")]
    recipient_reference: Option<X509Choice>,
    /// Encrypt under a key derived from the symmetric proof key
    #[arg(long, group = "recipient", conflicts_with = "encrypt_for")]
    encrypt_with_proof_key: bool,
    /// More to encrypt beside the Body: assertion, references, signature, timestamp, username, addressing, {namespace}header
    #[arg(long, value_name = "PARTS", requires = "recipient")]
    also_encrypt: Vec<String>,
    /// All that is encrypted: body, assertion, references, signature, timestamp, username, addressing, {namespace}header [default: body]
    #[arg(long, value_name = "PARTS", requires = "recipient")]
    encrypt: Vec<String>,
    /// Encrypt the Body and headers first, and sign the ciphertext
    #[arg(long, requires = "recipient")]
    encrypt_before_signing: bool,
    /// The algorithm for the content [default: aes256-gcm]
    #[arg(long, requires = "recipient")]
    cipher: Option<CipherChoice>,
}

impl EncryptionArgs {
    /// Whether any of the flags is given.
    pub(super) fn is_asked_for(&self) -> bool {
        self.encrypt_for.is_some()
            || self.encrypt_with_proof_key
            || self.encrypt_before_signing
            || self.cipher.is_some()
            || !(self.encrypt.is_empty() && self.also_encrypt.is_empty())
    }

    pub(super) fn lists_assertions(&self) -> bool {
        let mut words = self.encrypt.iter().chain(&self.also_encrypt).flat_map(|text| values::list(text));
        words.any(|word| word == "assertion")
    }
}

/// `peer` is the recipient if the flags ask for encryption and name none.
pub(super) fn encryption(
    args: &EncryptionArgs,
    keys: &Keys<'_>,
    peer: Option<&Certificate>,
) -> Result<Option<Encryption>> {
    let mut encryption = match (&args.encrypt_for, peer) {
        (Some(path), _) => Encryption::for_certificate(keys.certificate(path)?),
        _ if args.encrypt_with_proof_key => Encryption::with_proof_key(),
        (_, Some(peer)) if args.is_asked_for() => Encryption::for_certificate(peer.clone()),
        _ => return Ok(None),
    };
    let mut parts = Vec::from_iter(args.encrypt.is_empty().then_some(Part::Body));
    for word in args.encrypt.iter().chain(&args.also_encrypt).flat_map(|text| values::list(text)) {
        match word {
            "assertion" => encryption = encryption.assertions(true),
            "references" => encryption = encryption.token_references(true),
            "signature" => encryption = encryption.signature(true),
            _ => parts.push(values::part(word).map_err(|_| {
                Failure::usage(format!("--encrypt takes body, assertion, references, signature, timestamp, username, addressing or {{namespace}}header, not {word:?}"))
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
