//! Keys, receivers and verdicts. Messages are written by hand, so that the receiver is not tested against
//! the sender alone.

mod edit;
mod pieces;
mod signatures;

use std::sync::LazyLock;

pub(crate) use wss_profile::FaultCode::*;
pub(crate) use wss_profile::dsig::{KeyInfo, base64, test_keys};
pub(crate) use wss_profile::xml::Document;
pub(crate) use wss_profile::*;

pub(crate) use self::edit::*;
pub(crate) use self::pieces::*;
pub(crate) use self::signatures::*;

pub(crate) const STS: &str = "https://sts.example.org";
pub(crate) const OTHER_STS: &str = "https://other-sts.example.org";

fn p256(seed: u64) -> SigningKey {
    PrivateKey::generate_p256(&test_keys::random(seed)).unwrap().into()
}

pub(crate) static ISSUER: LazyLock<SigningKey> = LazyLock::new(|| p256(1));
pub(crate) static ALICE: LazyLock<SigningKey> = LazyLock::new(|| p256(2));
pub(crate) static BOB: LazyLock<SigningKey> = LazyLock::new(|| p256(3));
pub(crate) static STRANGER: LazyLock<SigningKey> = LazyLock::new(|| p256(4));
/// The key of [`certificate`].
pub(crate) static GATEWAY: LazyLock<SigningKey> = LazyLock::new(|| test_keys::p256().signing_key());

pub(crate) const PROOF_KEY: &[u8] = b"the proof key, of 32 bytes: 0123";
pub(crate) const CONTENT_KEY: &[u8] = b"the content key, of 32 bytes: 01";
pub(crate) const WRAPPING_KEY: &[u8] = b"the wrapping key, of 32 bytes: 0";

pub(crate) fn secret(bytes: &[u8]) -> SecretKey {
    SecretKey::new(bytes).unwrap()
}

pub(crate) fn public(key: &SigningKey) -> PublicKey {
    key.verifying_key().as_public().unwrap().clone()
}

pub(crate) fn certificate() -> Certificate {
    test_keys::p256().certificate()
}

pub(crate) fn random() -> Random {
    test_keys::random(0)
}

/// The time `seconds` after that at which messages are made and judged.
pub(crate) fn at(seconds: i64) -> Timestamp {
    Timestamp::from_second(1_893_456_000 + seconds).unwrap()
}

pub(crate) fn trust() -> Trust {
    Trust::new().issuer(STS, public(&ISSUER))
}

pub(crate) fn trusting(trust: Trust) -> ReceiverBuilder {
    Receiver::builder(trust).decryption_key(secret(WRAPPING_KEY), random())
}

/// Trusts the issuer, and the gateway as its attester.
pub(crate) fn receiver() -> ReceiverBuilder {
    trusting(trust().attester(STS, certificate()))
}

/// Takes messages that the gateway signs in its own name.
pub(crate) fn x509_receiver() -> ReceiverBuilder {
    trusting(trust().signer(certificate())).allow_x509_only(true)
}

pub(crate) fn open(receiver: ReceiverBuilder, xml: &str) -> Incoming<'_> {
    receiver.build().open(xml.as_bytes(), at(0)).unwrap()
}

pub(crate) fn names(verified: &Verified<'_>) -> Vec<String> {
    verified.subjects().iter().map(|subject| subject.name().unwrap_or("unnamed").to_owned()).collect()
}

pub(crate) trait Judge: Sized {
    fn judge(self, xml: &str) -> Result<Verified<'static>, Error>;

    #[track_caller]
    fn accepts(self, xml: &str) -> Verified<'static> {
        self.judge(xml).map_err(|error| error.to_string()).unwrap()
    }

    #[track_caller]
    fn refuses(self, xml: &str, fault: FaultCode, cause: &str) -> Error {
        refused(self.judge(xml), fault, cause)
    }
}

impl Judge for &Receiver {
    fn judge(self, xml: &str) -> Result<Verified<'static>, Error> {
        self.open_bytes(xml.to_owned().into(), None, at(0))?.verify()
    }
}

impl Judge for ReceiverBuilder {
    fn judge(self, xml: &str) -> Result<Verified<'static>, Error> {
        self.build().judge(xml)
    }
}

/// `cause` is the variant of `ErrorKind`, such as `Expired` or `Signature(BadSignature)`, and after a colon
/// any words that the message must hold.
#[track_caller]
pub(crate) fn refused<T>(result: Result<T, Error>, fault: FaultCode, cause: &str) -> Error {
    let Err(error) = result else { panic!("accepted, but expected {cause}") };
    let variant = |kind: &dyn std::fmt::Debug| {
        format!("{kind:?}").chars().take_while(char::is_ascii_alphanumeric).collect::<String>()
    };
    let found = match error.kind() {
        ErrorKind::Xml(inner) => format!("Xml({})", variant(inner.kind())),
        ErrorKind::Signature(inner) => format!("Signature({})", variant(inner.kind())),
        ErrorKind::Assertion(inner) => format!("Assertion({})", variant(inner.kind())),
        ErrorKind::Encryption(inner) => format!("Encryption({})", variant(inner.kind())),
        other => variant(other),
    };
    let (kind, words) = cause.split_once(": ").unwrap_or((cause, ""));
    assert_eq!((&*found, error.fault().code()), (kind, fault), "{error}");
    assert!(error.to_string().contains(words), "expected {words:?} in: {error}");
    error
}

pub(crate) const PASSWORD: &str = "correct horse";

/// Knows the user `clerk`, in any letter case.
pub(crate) fn with_passwords(receiver: ReceiverBuilder) -> ReceiverBuilder {
    receiver.password_check(|name, presented| {
        presented.matches(name.eq_ignore_ascii_case("clerk").then_some(PASSWORD))
    })
}

/// An envelope without a header.
pub(crate) fn plain() -> String {
    SoapVersion::V1_1.envelope(ORDER).unwrap()
}

/// The gateway, in its own name.
pub(crate) fn gateway() -> Credentials {
    Credentials::x509(X509Signer::new(GATEWAY.clone(), certificate()).unwrap())
}

/// A receiver whose messages come over TLS.
pub(crate) struct OverTls(pub(crate) ReceiverBuilder);

impl Judge for OverTls {
    fn judge(self, xml: &str) -> Result<Verified<'static>, Error> {
        let mut incoming = self.0.build().open_bytes(xml.to_owned().into(), None, at(0))?;
        incoming.over_tls(true);
        incoming.verify()
    }
}
