//! Signs with a key that this crate never sees, through `signature::Signer`.
//!
//! The device here is a published test key in memory. An HSM or KMS client takes its place.

use p256::ecdsa;
use p256::pkcs8::DecodePrivateKey;
use wss_dsig::signature;
use wss_dsig::{
    DigestAlgorithm, KeyInfo, Policy, Signature, SignatureBuilder, SigningKey, Verifier, test_keys,
};
use wss_xml::Document;

struct Device(ecdsa::SigningKey);

impl signature::Signer<ecdsa::Signature> for Device {
    fn try_sign(&self, message: &[u8]) -> signature::Result<ecdsa::Signature> {
        println!("The device signs {} bytes of canonical SignedInfo.", message.len());
        self.0.try_sign(message)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let device = Device(ecdsa::SigningKey::from_pkcs8_der(&test_keys::p256().private_key().to_pkcs8_der()?)?);
    let certificate = test_keys::p256().certificate();
    let public_key = certificate.public_key()?.clone();

    let key = SigningKey::external(device, public_key.clone(), DigestAlgorithm::Sha256);
    let sent = SignatureBuilder::new(&key)
        .object("note", "<note>Approved</note>")
        .key_info_xml(KeyInfo::from(certificate).to_xml()?)
        .sign()?;
    println!("{sent}");

    let (policy, received) = (Policy::default(), Document::parse(sent.as_bytes())?);
    let signature = Signature::read(received.root_element(), policy.limits())?;
    let verified = Verifier::new(&policy, sent.len()).verify(&signature, &[public_key.into()])?;
    let note = verified.signed().find_map(|object| object.child("", "note")).ok_or("no note is signed")?;
    println!("Signed note: {}", note.text());
    Ok(())
}
