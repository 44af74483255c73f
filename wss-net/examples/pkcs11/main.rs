//! Signs a message with an RSA key that stays in a PKCS#11 token, and prints it.
//!
//! `PKCS11_PIN=… pkcs11 MODULE LABEL CERT` uses the token and the key called LABEL. Without arguments, it puts a test key
//! into a temporary SoftHSM token.

mod softhsm;
mod token;

use std::process::Command;
use std::time::Duration;

use wss_net::{AsyncSigner, BoxError};
use wss_profile::dsig::{DigestAlgorithm, test_keys};
use wss_profile::{Certificate, Credentials, Random, Sender, SoapVersion, Timestamp, X509Signer};

async fn sign(module: &str, label: &str, certificate: Certificate) -> Result<String, BoxError> {
    let key = token::TokenKey::open(module, label, &std::env::var("PKCS11_PIN")?)?;
    let key = key.into_signing_key(
        certificate.public_key()?.clone(),
        DigestAlgorithm::Sha256,
        Duration::from_secs(30),
    )?;
    let credentials = Credentials::x509(X509Signer::new(key, certificate)?);

    // `Client::endpoint` and the layers take these credentials as they are, and do this step themselves.
    let envelope = SoapVersion::V1_1.envelope("<order>tea</order>")?;
    let secure =
        move || Sender::new(Random::os()).secure(envelope.as_bytes(), &credentials, Timestamp::now());
    Ok(tokio::task::spawn_blocking(secure).await??)
}

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let message = match &arguments[..] {
        [] => softhsm::run_with_token(Command::new(std::env::current_exe()?).arg("--test-key"))?,
        [flag] if flag == "--test-key" => {
            sign(softhsm::MODULE, softhsm::LABEL, test_keys::holder().certificate()).await?
        }
        [module, label, certificate] => {
            sign(module, label, Certificate::load(&std::fs::read(certificate)?)?).await?
        }
        _ => return Err("usage: pkcs11 [MODULE LABEL CERT]".into()),
    };
    println!("{}", message.trim_end());
    Ok(())
}
