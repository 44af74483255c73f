//! The operations on an MTOM package, each from a file.

use std::fs::File;
use std::hint::black_box;
use std::io::{self, Read, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use sha2::{Digest, Sha256};
use wss_profile::dsig::test_keys;
use wss_profile::mtom::{Content, Package, Part};
use wss_profile::{Credentials, Random, Receiver, Sender, SoapVersion, Timestamp, Trust, X509Signer};
use wss_tests::peer::Result;

/// A multiple of 3, so that only the last chunk of base64 is padded.
const CHUNK: usize = 192 << 10;

pub(crate) struct Packages {
    sender: Sender,
    credentials: Credentials,
    receiver: Receiver,
}

impl Packages {
    pub(crate) fn new(second_thread: bool) -> Result<Self> {
        let key = test_keys::holder();
        let receiver =
            Receiver::builder(Trust::new().signer(key.certificate())).hash_on_second_thread(second_thread);
        Ok(Self {
            sender: Sender::new(Random::os()),
            credentials: Credentials::x509(X509Signer::new(key.signing_key(), key.certificate())?),
            receiver: receiver.allow_x509_only(true).without_replay_detection().build(),
        })
    }

    /// Signs a message with `content` attached, and writes the whole package to `out`.
    pub(crate) fn sign(&self, content: File, mut out: impl Write) -> Result<()> {
        let part = Part::new("content", "application/octet-stream", Content::from_file(content)?)?;
        let envelope = format!(
            r#"<s:Envelope xmlns:s="{}"><s:Body><Submit xmlns="urn:example:documents"><content>{}</content></Submit></s:Body></s:Envelope>"#,
            SoapVersion::V1_2.namespace(),
            part.include_xml()
        );
        let outgoing = self.sender.outgoing(envelope.as_bytes()).attach(part);
        let package = outgoing.secure(&self.credentials, Timestamp::now())?.into_package(None)?;
        Ok(each_chunk(package.reader(), |chunk| out.write_all(black_box(chunk)))?)
    }

    pub(crate) fn verify(&self, package: File) -> Result<()> {
        let package = Package::read(Content::from_file(package)?, None, &self.receiver.limits().mtom)?;
        let verified = self.receiver.open_package(&package, Timestamp::now())?.verify()?;
        let is_signed = verified.attachments().any(|attachment| attachment.is_signed());
        if is_signed { Ok(()) } else { Err("the package has no signed attachment".into()) }
    }
}

/// What a signature over an attachment cannot do without (XOP, section 6.1).
pub(crate) fn encode_and_hash(content: File) -> Result<()> {
    let (mut hash, mut text) = (Sha256::new(), vec![0; CHUNK / 3 * 4]);
    each_chunk(content, |chunk| {
        let length = STANDARD.encode_slice(chunk, &mut text).map_err(|e| io::Error::other(e.to_string()))?;
        hash.update(&text[..length]);
        Ok(())
    })?;
    black_box(hash.finalize());
    Ok(())
}

fn each_chunk(mut reader: impl Read, mut take: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
    let mut chunk = vec![0; CHUNK];
    loop {
        match reader.read(&mut chunk)? {
            0 => return Ok(()),
            length => take(&chunk[..length])?,
        }
    }
}
