//! The service under attack, and the settings that vary between attempts.

use std::sync::LazyLock;
use std::time::Duration;

use wss_profile::dsig::test_keys;
use wss_profile::xenc::DecryptionKey;
use wss_profile::{Part, Random, Receiver, ReceiverBuilder, Requirements, SecretKey, Timestamp, Trust};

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

/// What a message relies on, and so what its receiver is likely to be set up for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Binding {
    Asymmetric,
    Symmetric,
    /// TLS, and a signed Timestamp.
    Transport,
    /// TLS, and no signature.
    TransportAlone,
}

/// How a receiver is set up. The fields are named after its options.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub(super) required: Vec<Part>,
    pub(super) allow_bearer: bool,
    pub(super) allow_x509_only: bool,
    pub(super) allow_tls_proof: bool,
    pub(super) allow_tls_protection: bool,
    /// Whether a made-up key may sign without an endorsement.
    pub allow_anonymous_key: bool,
    pub(super) one_symmetric_key: bool,
    /// The `wsa:To` that a message must have.
    pub destination: Option<&'static str>,
    understands_route: bool,
    knows_lookalike: bool,
}

impl Settings {
    /// Choices of zero accept every honest message of that binding.
    pub(super) fn choose(choices: &mut Choices<'_>, binding: Binding, is_addressed: bool) -> Self {
        let is_transport = matches!(binding, Binding::Transport | Binding::TransportAlone);
        let is_symmetric = binding == Binding::Symmetric;
        let mut required = Vec::from_iter((!is_transport).then_some(Part::Body));
        required
            .extend(((binding == Binding::TransportAlone) == choices.one_in(8)).then_some(Part::Timestamp));
        required.extend(choices.one_in(8).then(|| Part::header_if_present(HEADERS, "Route")));
        let allow_anonymous_key = is_symmetric != choices.one_in(6);
        Self {
            required,
            // A result does not tell symmetric signers apart, so a bearer's could not be told from Bob's.
            allow_bearer: !choices.one_in(8) && !allow_anonymous_key,
            allow_x509_only: !choices.one_in(8),
            allow_tls_proof: !choices.one_in(8),
            allow_tls_protection: is_transport != choices.one_in(6),
            allow_anonymous_key,
            one_symmetric_key: is_symmetric && !choices.one_in(3),
            destination: (is_addressed && !choices.one_in(4)).then_some(AUDIENCE),
            understands_route: choices.one_in(4),
            knows_lookalike: choices.one_in(3),
        }
    }

    pub(super) fn of_client(needs_confirmation: bool) -> Self {
        let mut required = vec![Part::Body, Part::Timestamp];
        required.extend(needs_confirmation.then_some(Part::SignatureConfirmation));
        Self { required, allow_x509_only: true, ..Self::default() }
    }

    pub(super) fn requirements(&self) -> Requirements {
        let mut requirements = Requirements::default();
        requirements.signed_parts.clone_from(&self.required);
        requirements.allow_bearer = self.allow_bearer;
        requirements.allow_x509_only = self.allow_x509_only;
        requirements.allow_tls_proof = self.allow_tls_proof;
        requirements.allow_tls_protection = self.allow_tls_protection;
        requirements.allow_anonymous_key = self.allow_anonymous_key;
        requirements.one_symmetric_key = self.one_symmetric_key;
        requirements
    }

    pub(super) fn service(&self, random: &Random) -> ReceiverBuilder {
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
            .requirements(self.requirements())
            .password_check(|name, presented| {
                presented.matches(Party::with_user_name(name).map(Party::password).as_deref())
            })
            .legacy()
            .without_replay_detection();
        receiver = self.destination.into_iter().fold(receiver, |all, uri| all.destination(uri));
        if self.understands_route {
            receiver = receiver.understand(HEADERS, "Route");
        }
        DECRYPTION_KEYS.iter().fold(receiver, |all, key| all.decryption_key(key.clone(), random.clone()))
    }
}
