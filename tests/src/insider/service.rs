//! The service under attack, and the settings that vary between attempts.

use std::sync::LazyLock;
use std::time::Duration;

use wss_profile::dsig::test_keys;
use wss_profile::xenc::DecryptionKey;
use wss_profile::{Part, Random, Receiver, SecretKey, Timestamp, Trust};

use super::choices::Choices;
use super::parties::{LOOKALIKE, Party};
use super::xml::HEADERS;

pub(super) const AUDIENCE: &str = "https://service.example.org";
/// The attester's name as a subject of the partner.
pub(super) const GATEWAY: &str = "gateway";

pub(super) static DECRYPTION_KEYS: LazyLock<[DecryptionKey; 2]> =
    LazyLock::new(|| [wrapping_key().into(), test_keys::service().private_key().into()]);

/// Stands in for the RSA key in most messages, since it costs far less. Mallory only wraps with it.
pub(super) fn wrapping_key() -> SecretKey {
    SecretKey::new(*b"the service's published wrap key").expect("it is not empty")
}

pub(super) fn now() -> Timestamp {
    Timestamp::UNIX_EPOCH + Duration::from_secs(1_800_000_000)
}

#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub(super) required: Vec<Part>,
    pub(super) allow_bearer: bool,
    pub(super) allow_x509_only: bool,
    pub(super) allow_tls_proof: bool,
    understands_route: bool,
    knows_lookalike: bool,
}

impl Settings {
    /// The default accepts every honest message, and is what choices of zero give.
    pub(super) fn choose(choices: &mut Choices<'_>) -> Self {
        let mut required = vec![Part::Body];
        required.extend((!choices.one_in(8)).then_some(Part::Timestamp));
        required.extend(choices.one_in(8).then(|| Part::header_if_present(HEADERS, "Route")));
        Self {
            required,
            allow_bearer: !choices.one_in(8),
            allow_x509_only: !choices.one_in(8),
            allow_tls_proof: !choices.one_in(8),
            understands_route: choices.one_in(4),
            knows_lookalike: choices.one_in(3),
        }
    }

    pub(super) fn receiver(&self, random: &Random) -> Receiver {
        let mut trust = Trust::new()
            .issuer(Party::Home.uri(), Party::Home.certificate())
            .issuer(Party::Partner.uri(), Party::Partner.certificate())
            .attester(Party::Home.uri(), Party::Attester.certificate())
            .attester_subject(Party::Partner.uri(), GATEWAY)
            .signer(Party::Attester.certificate())
            .known_certificate(Party::Alice.certificate());
        if self.knows_lookalike {
            trust = trust.known_certificate(LOOKALIKE.clone());
        }
        let mut receiver = Receiver::builder(trust)
            .audience(AUDIENCE)
            .require(self.required.clone())
            .allow_bearer(self.allow_bearer)
            .allow_x509_only(self.allow_x509_only)
            .allow_tls_proof(self.allow_tls_proof)
            .legacy()
            .without_replay_detection();
        if self.understands_route {
            receiver = receiver.understand(HEADERS, "Route");
        }
        DECRYPTION_KEYS
            .iter()
            .fold(receiver, |all, key| all.decryption_key(key.clone(), random.clone()))
            .build()
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self::choose(&mut Choices::new(&[]))
    }
}
