//! Who holds which key.

use std::sync::LazyLock;

use wss_profile::dsig::test_keys;
use wss_profile::{Certificate, PrivateKey, SecretKey, Signer, SigningKey, X509Signer};

/// The holder of a signing key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Party {
    /// An honest user.
    Alice,
    /// An honest user, and the only one who also has a symmetric proof key.
    Bob,
    /// The insider.
    Mallory,
    /// An honest gateway, which vouches for users and also sends in its own name.
    Attester,
    /// The issuer for which the service trusts the attester's key.
    Home,
    /// The issuer for which the service trusts the attester as a subject.
    Partner,
    /// The service, which signs its answers.
    Service,
    /// Whoever made up a symmetric key. It has no key pair.
    Anyone,
}

struct KeyPair {
    party: Party,
    key: SigningKey,
    certificate: Certificate,
}

macro_rules! key_pair {
    ($party:ident, $name:literal) => {
        KeyPair {
            party: Party::$party,
            key: PrivateKey::load(include_bytes!(concat!("../../insider-keys/", $name, ".key.pem")))
                .expect("a test key")
                .into(),
            certificate: Certificate::load(include_bytes!(concat!(
                "../../insider-keys/",
                $name,
                ".cert.pem"
            )))
            .expect("a test certificate"),
        }
    };
}

static KEY_PAIRS: LazyLock<[KeyPair; 7]> = LazyLock::new(|| {
    [
        key_pair!(Alice, "alice"),
        key_pair!(Bob, "bob"),
        key_pair!(Mallory, "mallory"),
        key_pair!(Attester, "attester"),
        key_pair!(Home, "home"),
        key_pair!(Partner, "partner"),
        KeyPair {
            party: Party::Service,
            key: test_keys::service().private_key().into(),
            certificate: test_keys::service().certificate(),
        },
    ]
});

/// Mallory's key under Alice's key identifier, issuer and serial number, and with the name of their CA.
pub(super) static LOOKALIKE: LazyLock<Certificate> = LazyLock::new(|| {
    Certificate::load(include_bytes!("../../insider-keys/lookalike.cert.pem")).expect("a test certificate")
});

impl Party {
    /// The owner of a public key.
    pub(super) fn of(signer: &Signer) -> Option<Self> {
        let key = signer.public_key()?;
        KEY_PAIRS.iter().find(|pair| pair.key.verifying_key().as_public() == Some(key)).map(|pair| pair.party)
    }

    pub(super) fn all_certificates() -> impl Iterator<Item = Certificate> {
        KEY_PAIRS.iter().map(|pair| pair.certificate.clone()).chain([LOOKALIKE.clone()])
    }

    pub(super) fn key(self) -> SigningKey {
        self.key_pair().key.clone()
    }

    pub(super) fn certificate(self) -> Certificate {
        self.key_pair().certificate.clone()
    }

    pub(super) fn x509_signer(self) -> X509Signer {
        X509Signer::new(self.key(), self.certificate()).expect("a matching certificate")
    }

    pub(super) fn with_user_name(name: &str) -> Option<Self> {
        [Self::Alice, Self::Bob, Self::Mallory].into_iter().find(|user| user.user_name() == name)
    }

    pub(super) fn user_name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub(super) fn password(self) -> String {
        format!("{self:?}Password")
    }

    /// Its name as an Issuer.
    pub(super) fn uri(self) -> String {
        format!("https://{self:?}.example.org").to_lowercase()
    }

    fn key_pair(self) -> &'static KeyPair {
        KEY_PAIRS.iter().find(|pair| pair.party == self).expect("every party has a key")
    }
}

/// The key that Mallory makes up to sign with, and sometimes encrypts under.
pub(super) fn made_up_key() -> SecretKey {
    SecretKey::new(*b"a key that Mallory has made up..").expect("it is not empty")
}

pub(super) fn bobs_proof_key() -> SecretKey {
    SecretKey::new(*b"the published proof key of Bob's").expect("it is not empty")
}
