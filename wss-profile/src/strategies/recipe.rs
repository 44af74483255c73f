//! The choices behind a generated message, reduced to those that fit each other.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use wss_dsig::DigestAlgorithm;
use wss_saml::{Attribute, Version};
use wss_xenc::DataAlgorithm;

use crate::{Dialect, ReferenceForm, StrTransformForm, X509Reference};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scenario {
    HolderOfKey,
    SymmetricHolderOfKey,
    /// The assertion borrows the key of another.
    ChainedHolderOfKey,
    SenderVouches,
    UnsignedSenderVouches,
    SenderVouchesWithBoundKey,
    /// The attester is a subject confirmed by holder-of-key.
    VouchingSubject,
    Bearer,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum KeyKind {
    P256,
    P384,
    Rsa,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Recipient {
    WrappingKey,
    ProofKey,
    Certificate,
}

#[derive(Clone, Debug)]
pub(super) struct Secrecy {
    pub(super) recipient: Recipient,
    pub(super) algorithm: DataAlgorithm,
    pub(super) blocks: bool,
    pub(super) assertions: bool,
    pub(super) token_references: bool,
    pub(super) signature: bool,
    pub(super) before_signing: bool,
    pub(super) standalone_list: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Recipe {
    pub(super) scenario: Scenario,
    pub(super) key: KeyKind,
    pub(super) digest: DigestAlgorithm,
    pub(super) version: Version,
    pub(super) dialect: Dialect,
    pub(super) form: Option<ReferenceForm>,
    pub(super) remote: bool,
    pub(super) x509_reference: X509Reference,
    pub(super) str_transform: StrTransformForm,
    pub(super) sign_assertions: bool,
    pub(super) derive_keys: bool,
    pub(super) secrecy: Option<Secrecy>,
    pub(super) name: String,
    pub(super) attributes: Vec<Attribute>,
    pub(super) seed: u64,
}

fn secrecy() -> impl Strategy<Value = Secrecy> {
    use DataAlgorithm::{Aes128Gcm, Aes192Gcm, Aes256Gcm};
    let recipient = prop_oneof![
        4 => Just(Recipient::WrappingKey),
        3 => Just(Recipient::ProofKey),
        1 => Just(Recipient::Certificate),
    ];
    (recipient, select(&[Aes128Gcm, Aes192Gcm, Aes256Gcm][..]), any::<[bool; 6]>()).prop_map(
        |(recipient, algorithm, flags)| {
            let [blocks, assertions, token_references, signature, before_signing, standalone_list] = flags;
            Secrecy {
                recipient,
                algorithm,
                blocks,
                assertions,
                token_references,
                signature,
                before_signing,
                standalone_list,
            }
        },
    )
}

/// RSA and P-384 are slow, and so are drawn less often.
pub(super) fn recipe() -> impl Strategy<Value = Recipe> {
    use {DigestAlgorithm::*, ReferenceForm::*, Scenario::*, X509Reference::*};
    const SCENARIOS: &[Scenario] = &[
        HolderOfKey,
        SymmetricHolderOfKey,
        SymmetricHolderOfKey,
        ChainedHolderOfKey,
        SenderVouches,
        UnsignedSenderVouches,
        SenderVouchesWithBoundKey,
        VouchingSubject,
        Bearer,
    ];
    let key = prop_oneof![10 => Just(KeyKind::P256), 1 => Just(KeyKind::P384), 1 => Just(KeyKind::Rsa)];
    let who = (select(SCENARIOS), key, select(&[Sha256, Sha384, Sha512][..]), any::<u64>());
    let wire = (
        select(&[Dialect::Final, Dialect::Final, Dialect::Wss10, Dialect::Draft09][..]),
        select(&[None, Some(KeyIdentifier), Some(Direct), Some(Embedded)][..]),
        proptest::bool::weighted(0.15),
        select(&[Token, PkiPath, IssuerSerial, SubjectKeyId, Thumbprint, X509Data][..]),
        select(&[StrTransformForm::Wss4j, StrTransformForm::Wcf][..]),
        any::<[bool; 2]>(),
    );
    let attributes = |version| (Just(version), vec(wss_saml::strategies::attribute(version), 1..3));
    let said = prop_oneof![2 => attributes(Version::V1_1), 1 => attributes(Version::V1_0), 2 => attributes(Version::V2_0)];
    (who, wire, proptest::option::of(secrecy()), wss_saml::strategies::text(), said).prop_map(
        |((scenario, key, digest, seed), wire, secrecy, name, (version, attributes))| {
            let (dialect, form, remote, x509_reference, str_transform, [sign_assertions, derive_keys]) = wire;
            let recipe = Recipe {
                scenario,
                key,
                digest,
                version,
                dialect,
                form,
                remote,
                x509_reference,
                str_transform,
                sign_assertions,
                derive_keys,
                secrecy,
                name,
                attributes,
                seed,
            };
            recipe.made_consistent()
        },
    )
}

impl Recipe {
    /// Drops the choices that the standards do not allow together.
    fn made_consistent(mut self) -> Self {
        let is_symmetric = self.scenario == Scenario::SymmetricHolderOfKey;
        self.derive_keys &= is_symmetric;
        self.remote &= self.form != Some(ReferenceForm::Embedded);
        if self.version == Version::V2_0 {
            self.dialect = Dialect::Final;
            self.form = self.form.filter(|_| !self.remote);
        }
        if let Some(secrecy) = self.secrecy.as_mut().filter(|each| each.recipient == Recipient::ProofKey) {
            if is_symmetric && !self.remote {
                secrecy.assertions = false;
                secrecy.token_references &= self.form != Some(ReferenceForm::Embedded);
            } else {
                secrecy.recipient = Recipient::WrappingKey;
            }
        }
        self
    }
}
