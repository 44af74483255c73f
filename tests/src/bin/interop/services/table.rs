//! The policies of `tests/peers/wsdl`, each with a twin that is valid but too weak for it.

/// Fields of the drivers' protocol.
pub(super) type Settings = &'static [(&'static str, &'static str)];

/// How a twin's policy differs.
#[derive(Clone, Copy)]
pub(super) enum Weaker {
    Policy(&'static str),
    Parts(&'static str),
    NoTimestamp,
}

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) policy: &'static str,
    pub(super) settings: Settings,
    pub(super) about: &'static str,
    pub(super) caller: &'static str,
    pub(super) weaker: Weaker,
    /// What the twin lacks.
    pub(super) lacks: &'static str,
    /// In the cause of our refusal.
    pub(super) cause: &'static str,
    pub(super) in_metro: bool,
}

const SHA256: Settings = &[("signature", "sha256")];
const GCM: Settings = &[("suite", "Basic256GCM"), ("signature", "sha256")];

const NOBODY: &str = "carries no SAML assertion";

pub(super) fn signs_with_sha256(settings: Settings) -> bool {
    settings.contains(&SHA256[0])
}

/// Only the rows with just `SHA256` do without: their suite digests with SHA-256, and they encrypt nothing.
pub(super) fn needs_legacy(settings: Settings) -> bool {
    settings != SHA256
}

impl Row {
    fn new(policy: &'static str, about: &'static str, caller: &'static str) -> Self {
        let weaker = Weaker::NoTimestamp;
        Self { policy, settings: &[], about, caller, weaker, lacks: "", cause: "", in_metro: false }
    }

    fn twin(self, weaker: Weaker, lacks: &'static str, cause: &'static str) -> Self {
        Self { weaker, lacks, cause, ..self }
    }

    fn metro(self) -> Self {
        Self { in_metro: true, ..self }
    }

    fn with(self, settings: Settings, about: &'static str) -> Self {
        Self { settings, about, in_metro: false, ..self }
    }
}

pub(super) fn rows() -> Vec<Row> {
    use Weaker::{NoTimestamp, Parts, Policy};
    let symmetric_key =
        Row::new("transport-symmetric-key", "TLS; an issued symmetric key signs the Timestamp", "alice")
            .twin(Policy("transport-bearer"), "A bearer token", "only a bearer confirmation");
    let sign = Row::new("asymmetric-sign", "An issued public key", "CN=client").twin(
        Policy("asymmetric-x509"),
        "A certificate and no token",
        NOBODY,
    );
    let encrypt =
        Row::new("asymmetric-encrypt", "An issued public key; encrypted; SignatureConfirmation", "CN=client")
            .twin(Parts("signed"), "A clear Body", "the body is not encrypted");
    let issued = Row::new("symmetric-issued", "Keys derived from an issued key", "alice").twin(
        Parts("signed"),
        "A clear Body",
        "the body is not encrypted",
    );
    vec![
        Row::new("transport-only", "TLS alone", "")
            .twin(NoTimestamp, "No Timestamp", "has no timestamp")
            .metro(),
        Row::new("transport-public-key", "TLS; an issued public key signs Timestamp and `To`", "CN=client")
            .twin(Policy("transport-bearer"), "A bearer token", "only a bearer confirmation"),
        symmetric_key,
        symmetric_key.with(
            &[("token", "encrypted"), ("suite", "Basic256")],
            "The same under Basic256, with an encrypted token",
        ),
        Row::new("transport-bearer", "TLS; a bearer token", "alice").twin(
            Policy("transport-only"),
            "No token",
            NOBODY,
        ),
        Row::new("transport-password", "TLS; a text password", "alice")
            .twin(Policy("transport-only"), "No password", NOBODY)
            .metro(),
        Row::new("transport-digest", "TLS; a password digest", "alice").twin(
            Policy("transport-password"),
            "A text password",
            "lacks a UsernameToken with a password digest",
        ),
        Row::new("asymmetric-x509", "Certificates", "CN=gateway")
            .twin(Parts("headers"), "An unsigned Body", "the body is not covered")
            .metro(),
        sign,
        sign.with(SHA256, "The same with SHA-256 signatures, and no legacy algorithm allowed"),
        encrypt,
        encrypt.with(GCM, "The same with AES-GCM and SHA-256 signatures"),
        Row::new(
            "asymmetric-encrypt-first",
            "Certificates; EncryptBeforeSigning; ProtectTokens",
            "CN=gateway",
        )
        .twin(Parts("signed"), "A clear Body", "the body is not encrypted")
        .metro(),
        Row::new("sender-vouches", "A certificate signs the caller's own assertion", "alice")
            .twin(Policy("asymmetric-x509"), "No assertion", NOBODY)
            .metro(),
        issued,
        issued.with(GCM, "The same with AES-GCM and SHA-256 signatures"),
        Row::new(
            "symmetric-endorsed",
            "An EncryptedKey that an issued key endorses; EncryptSignature",
            "alice",
        )
        .twin(
            Policy("symmetric-unendorsed"),
            "No endorsement",
            "is not the proof key of any assertion",
        ),
        Row::new("symmetric-unendorsed", "Keys derived from an EncryptedKey; EncryptSignature", "").twin(
            Parts("signed"),
            "A clear Body",
            "the body is not encrypted",
        ),
        Row::new("symmetric-password", "An EncryptedKey; a signed, encrypted password", "alice")
            .twin(Policy("symmetric-anonymous"), "No password", "lacks a UsernameToken")
            .metro(),
        Row::new("symmetric-anonymous", "An EncryptedKey", "")
            .twin(Parts("signed"), "A clear Body", "the body is not encrypted")
            .metro(),
        Row::new("mtom-sign", "MTOM; certificates", "CN=gateway")
            .twin(Parts("headers"), "An unsigned Body", "the body is not covered")
            .metro(),
        Row::new("mtom-encrypt", "MTOM; certificates; encrypted", "CN=gateway").twin(
            Policy("mtom-sign"),
            "A clear Body",
            "the body is not encrypted",
        ),
        Row::new("mtom-transport", "MTOM; TLS and a bearer token", "alice").twin(
            Policy("transport-only"),
            "No token",
            NOBODY,
        ),
    ]
}
