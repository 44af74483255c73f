#[path = "../../../examples/pkcs11/softhsm.rs"]
mod softhsm;
#[path = "../../../examples/pkcs11/token.rs"]
mod token;

use std::process::Command;
use std::time::Duration;

use signature::Signer;
use wss_net::{AsyncSigner, BoxError, Call, ClientError, Reply};
use wss_profile::dsig::{DigestAlgorithm::Sha256, test_keys};
use wss_profile::{Credentials, SigningKey, SoapVersion, Timestamp};

use super::peer::*;
use crate::support::{HOUR, assertion, order, receiver, sender};

#[derive(Clone, Copy)]
enum Remote {
    Honest,
    WrongKey,
    Failing,
    Silent,
    Panicking,
}

impl AsyncSigner for Remote {
    async fn sign(&self, message: Vec<u8>) -> Result<Vec<u8>, BoxError> {
        tokio::time::sleep(Duration::from_millis(1)).await;
        match self {
            Self::Honest => Ok(test_keys::holder().signing_key().sign(&message)),
            Self::WrongKey => Ok(test_keys::stranger().signing_key().sign(&message)),
            Self::Failing => Err("quota exceeded".into()),
            Self::Silent => std::future::pending().await,
            Self::Panicking => panic!("as the test intends"),
        }
    }
}

fn key(signer: impl AsyncSigner, timeout: Duration) -> Result<SigningKey, BoxError> {
    signer.into_signing_key(test_keys::holder().public_key(), Sha256, timeout)
}

fn holding(key: SigningKey) -> Credentials {
    Credentials::holder_of_key(assertion("_a"), key).unwrap()
}

async fn call_with(key: SigningKey) -> Result<Reply, ClientError> {
    let peer = Peer::start(true, |_, request| {
        receiver().build().verify(request.body(), Timestamp::now()).unwrap();
        unsigned("<done/>")
    })
    .await;
    client().endpoint(&peer.url, holding(key)).unwrap().call(Call::new(TEA)).await
}

#[tokio::test]
async fn an_async_signer_signs_on_a_runtime_of_one_thread_or_says_why_not() {
    assert_eq!(call_with(key(Remote::Honest, HOUR).unwrap()).await.unwrap().status(), 200);
    for (signer, timeout, words) in [
        (Remote::WrongKey, HOUR, "under its public key"),
        (Remote::Failing, HOUR, "quota exceeded"),
        (Remote::Silent, Duration::from_millis(20), "within 20ms"),
        (Remote::Panicking, HOUR, "panicked"),
    ] {
        assert_says(&call_with(key(signer, timeout).unwrap()).await.unwrap_err(), words);
    }
}

#[test]
fn misusing_an_async_signer_is_an_error() {
    assert!(key(Remote::Honest, HOUR).is_err());
    let secure = |key| sender().secure(order(SoapVersion::V1_1).as_bytes(), &holding(key), Timestamp::now());
    for mut builder in
        [tokio::runtime::Builder::new_current_thread(), tokio::runtime::Builder::new_multi_thread()]
    {
        let runtime = builder.enable_all().build().unwrap();
        let key = runtime.block_on(async { key(Remote::Honest, Duration::from_secs(60)).unwrap() });
        let [direct, spawned] = [key.clone(), key.clone()].map(|key| async move { secure(key).unwrap_err() });
        for error in [runtime.block_on(direct), runtime.block_on(runtime.spawn(spawned)).unwrap()] {
            assert!(error.to_string().contains("spawn_blocking"), "{error}");
        }
        drop(runtime);
        assert!(secure(key).unwrap_err().to_string().contains("shut down"));
    }
}

#[tokio::test]
#[ignore = "needs softhsm2"]
async fn a_key_in_softhsm_signs_a_call() {
    let Ok(pin) = std::env::var("PKCS11_PIN") else {
        let mut again = Command::new(std::env::current_exe().unwrap());
        let output =
            softhsm::run_with_token(again.args(["--ignored", "a_key_in_softhsm_signs_a_call"])).unwrap();
        return assert!(output.contains("1 passed"), "{output}");
    };
    let opened = token::TokenKey::open(softhsm::MODULE, softhsm::LABEL, &pin);
    let in_token = key(opened.unwrap(), HOUR).unwrap();
    assert_eq!(call_with(in_token.clone()).await.unwrap().status(), 200);
    // The token hashes with SHA-256, whatever the message would claim.
    let other_hash = in_token.with_digest(wss_profile::dsig::DigestAlgorithm::Sha384);
    assert_says(&call_with(other_hash).await.unwrap_err(), "under its public key");
}
