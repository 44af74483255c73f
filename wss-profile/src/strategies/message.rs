use std::time::Duration;

use proptest::prelude::*;
use wss_dsig::{KeyInfo, test_keys};
use wss_saml::{Attribute, Fragment, Version, saml2};
use wss_xenc::EncryptedKeyBuilder;

use super::envelope::{BLOCKS, envelope};
use super::recipe::{KeyKind, Recipe, Recipient, Scenario, Secrecy, recipe};
use crate::wire::reference_writer::key_info_xml;
use crate::{Attachment, Credentials, Encryption, Error, IssuedAssertion, Method, Part, Random, Receiver};
use crate::{ReceiverBuilder, SecretKey, Sender, SigningKey, Timestamp, Trust, Verified, X509Signer};

const ISSUER: &str = "https://sts.example.org";
const AUDIENCE: &str = "https://service.example.org";
const AUTHORITY: &str = "https://sts.example.org/assertions";
const GATEWAY: &str = "gateway.example.org";

/// A secured message, with what a receiver needs to accept it and what it should find.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SecuredMessage {
    /// The message.
    pub xml: String,
    /// The message before it was secured.
    pub envelope: String,
    /// When it was secured.
    pub now: Timestamp,
    /// The assertions that it refers to and does not carry.
    pub remote_assertions: Vec<IssuedAssertion>,
    /// The subjects that a receiver confirms, in order. There is at least one.
    pub subjects: Vec<ExpectedSubject>,
    /// Whether any of it is encrypted.
    pub is_encrypted: bool,
    recipe: Recipe,
}

/// What a [`ConfirmedSubject`](crate::ConfirmedSubject) of a [`SecuredMessage`] should say.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExpectedSubject {
    /// Its name.
    pub name: String,
    /// Its issuer.
    pub issuer: String,
    /// How it is confirmed.
    pub method: Method,
    /// Its attributes.
    pub attributes: Vec<Attribute>,
}

/// Any [`envelope`], secured by every confirmation method, kind of key, SAML version, form of reference and
/// dialect, with and without encryption. The Body, the Timestamp and the header blocks named `Signed` are
/// signed, with the keys of [`test_keys`].
#[allow(clippy::expect_used, reason = "a failure to secure must fail the test, not be filtered out")]
pub fn secured_message() -> impl Strategy<Value = SecuredMessage> {
    (recipe(), envelope())
        .prop_map(|(recipe, envelope)| secure(recipe, envelope).expect("a generated message can be secured"))
        .boxed()
}

impl SecuredMessage {
    /// A receiver that accepts the message, and trusts no more than it has to.
    pub fn receiver(&self) -> ReceiverBuilder {
        let (issuer, sender) = self.recipe.keys();
        let trust = Trust::new().issuer(ISSUER, issuer.certificate());
        let trust = match self.recipe.scenario {
            Scenario::HolderOfKey | Scenario::SymmetricHolderOfKey | Scenario::ChainedHolderOfKey => trust,
            Scenario::VouchingSubject => trust.attester_subject(ISSUER, GATEWAY),
            Scenario::Bearer => trust.signer(sender.certificate()),
            _ => trust.attester(ISSUER, sender.certificate()),
        };
        let receiver = Receiver::builder(trust)
            .audience(AUDIENCE)
            .allow_bearer(self.recipe.scenario == Scenario::Bearer);
        let random = test_keys::random(!self.recipe.seed);
        let receiver = receiver.decryption_key(test_keys::service().private_key(), random.clone());
        wrapping_key()
            .into_iter()
            .fold(receiver, |receiver, key| receiver.decryption_key(key, random.clone()))
    }

    /// Judges `message`, which may be a changed copy of [`xml`](Self::xml), with a new
    /// [`receiver`](Self::receiver) that has the remote assertions.
    ///
    /// # Errors
    /// If it is refused.
    pub fn verify<'m>(&self, message: &'m [u8]) -> Result<Verified<'m>, Error> {
        let mut incoming = self.receiver().build().open(message, self.now)?;
        for assertion in &self.remote_assertions {
            incoming.supply_assertion(assertion)?;
        }
        incoming.verify()
    }
}

fn wrapping_key() -> Result<SecretKey, Error> {
    Ok(SecretKey::new(*b"a published key for the AES wrap")?)
}

fn secure(recipe: Recipe, envelope: String) -> Result<SecuredMessage, Error> {
    let now = crate::time::after(Timestamp::UNIX_EPOCH, Duration::from_secs(1_800_000_000));
    let random = test_keys::random(recipe.seed);
    let mut issuer =
        Issuer { recipe: &recipe, random: &random, now, remote: Vec::new(), subjects: Vec::new() };
    let credentials = issuer.credentials()?;
    let Issuer { remote: remote_assertions, subjects, .. } = issuer;
    let mut sender = Sender::new(random)
        .dialect(recipe.dialect)
        .sign([Part::Body, Part::Timestamp, Part::header_if_present(BLOCKS, "Signed")])
        .sign_assertions(recipe.sign_assertions)
        .str_transform(recipe.str_transform)
        .derive_keys(recipe.derive_keys);
    if let Some(secrecy) = &recipe.secrecy {
        sender = sender.encrypt(encryption(secrecy)?);
    }
    let (xml, is_encrypted) =
        (sender.secure(envelope.as_bytes(), &credentials, now)?, recipe.secrecy.is_some());
    Ok(SecuredMessage { xml, envelope, now, remote_assertions, subjects, is_encrypted, recipe })
}

fn encryption(secrecy: &Secrecy) -> Result<Encryption, Error> {
    let encryption = match secrecy.recipient {
        Recipient::WrappingKey => Encryption::for_wrapping_key(wrapping_key()?),
        Recipient::ProofKey => Encryption::with_proof_key(),
        Recipient::Certificate => Encryption::for_certificate(test_keys::service().certificate()),
    };
    let blocks = secrecy.blocks.then(|| Part::header_if_present(BLOCKS, "Signed"));
    Ok(encryption
        .algorithm(secrecy.algorithm)
        .parts([Part::Body].into_iter().chain(blocks))
        .assertions(secrecy.assertions)
        .token_references(secrecy.token_references)
        .signature(secrecy.signature)
        .before_signing(secrecy.before_signing)
        .standalone_reference_list(secrecy.standalone_list))
}

impl Recipe {
    /// The issuer's key and the sender's.
    fn keys(&self) -> (&'static test_keys::TestKey, &'static test_keys::TestKey) {
        match self.key {
            KeyKind::P256 => (test_keys::p256(), test_keys::p256()),
            KeyKind::P384 => (test_keys::p256(), test_keys::p384()),
            KeyKind::Rsa => (test_keys::issuer(), test_keys::holder()),
        }
    }
}

/// Issues the assertions of one message, and notes what a receiver should make of them.
struct Issuer<'a> {
    recipe: &'a Recipe,
    random: &'a Random,
    now: Timestamp,
    remote: Vec<IssuedAssertion>,
    subjects: Vec<ExpectedSubject>,
}

impl Issuer<'_> {
    fn credentials(&mut self) -> Result<Credentials, Error> {
        let (recipe, name) = (self.recipe, &self.recipe.name);
        let (_, sender) = recipe.keys();
        let key = sender.signing_key().with_digest(recipe.digest);
        let signer = X509Signer::new(key.clone(), sender.certificate())?.reference(recipe.x509_reference);
        let own = match recipe.seed % 2 {
            0 => KeyInfo::from(sender.certificate()).to_xml()?,
            _ => KeyInfo::from(sender.public_key()).to_xml()?,
        };
        match recipe.scenario {
            Scenario::HolderOfKey => {
                Credentials::holder_of_key(self.attach(name, Method::HolderOfKey, Some(&own))?, key)
            }
            Scenario::SymmetricHolderOfKey => {
                let secret = SecretKey::generate(32, self.random)?;
                let proof = match recipe.key {
                    KeyKind::Rsa => {
                        crate::encrypted_proof_key(&secret, &test_keys::service().certificate(), self.random)?
                    }
                    _ => key_info_xml(
                        &EncryptedKeyBuilder::aes_wrap(&wrapping_key()?).wrap(&secret, self.random)?,
                    )?,
                };
                let key = SigningKey::from(secret).with_digest(recipe.digest);
                Credentials::holder_of_key(self.attach(name, Method::HolderOfKey, Some(&proof))?, key)
            }
            Scenario::ChainedHolderOfKey => {
                let lender = Attachment::new(self.issue(GATEWAY, &Method::HolderOfKey, Some(&own))?);
                let link = lender.key_info_xml(recipe.dialect)?;
                let assertion = self.attach(name, Method::HolderOfKey, Some(&link))?;
                // A signature that covers the lender presents its subject too.
                if recipe.sign_assertions {
                    self.expect(GATEWAY, Method::HolderOfKey);
                }
                Ok(Credentials::holder_of_key(assertion, key)?.with_assertion(lender))
            }
            Scenario::SenderVouches | Scenario::UnsignedSenderVouches => {
                Credentials::sender_vouches(self.attach(name, Method::SenderVouches, None)?, signer)
            }
            Scenario::SenderVouchesWithBoundKey => {
                let assertion = self.attach(name, Method::SenderVouches, Some(&own))?;
                Credentials::sender_vouches_with_bound_key(assertion, key)
            }
            Scenario::VouchingSubject => {
                let vouched = self.attach(name, Method::SenderVouches, None)?;
                let attester = self.attach(GATEWAY, Method::HolderOfKey, Some(&own))?;
                Credentials::holder_of_key(attester, key)?.vouching_for(vouched)
            }
            Scenario::Bearer => {
                Ok(Credentials::x509(signer).with_assertion(self.attach(name, Method::Bearer, None)?))
            }
        }
    }

    fn expect(&mut self, name: &str, method: Method) {
        let attributes = self.recipe.attributes.clone();
        self.subjects.push(ExpectedSubject { name: name.into(), issuer: ISSUER.into(), method, attributes });
    }

    fn attach(&mut self, name: &str, method: Method, key_info: Option<&str>) -> Result<Attachment, Error> {
        let assertion = self.issue(name, &method, key_info)?;
        self.expect(name, method);
        let attachment = Attachment::new(assertion.clone()).authority(AUTHORITY);
        let attachment = self.recipe.form.into_iter().fold(attachment, Attachment::reference);
        if !self.recipe.remote {
            return Ok(attachment);
        }
        self.remote.push(assertion);
        Ok(attachment.remote(AUTHORITY))
    }

    fn issue(&self, name: &str, method: &Method, key_info: Option<&str>) -> Result<IssuedAssertion, Error> {
        let (recipe, id, lifetime) = (self.recipe, self.random.id("_")?, Duration::from_secs(3600));
        let (key_info, attributes) =
            (key_info.map(Fragment::parse).transpose()?, recipe.attributes.iter().cloned());
        let key = (recipe.scenario != Scenario::UnsignedSenderVouches).then(|| recipe.keys().0.signing_key());
        if recipe.version == Version::V2_0 {
            let data = key_info.map(|info| saml2::SubjectConfirmationData::new().with_key_info(info));
            let confirmation =
                data.into_iter().fold(method.clone().into(), saml2::SubjectConfirmation::with_data);
            let statement =
                attributes.fold(saml2::AttributeStatement::new(), |all, one| all.with_attribute(one));
            let assertion = saml2::Assertion::new(id, ISSUER, self.now)
                .valid_for(lifetime)
                .with_audience(AUDIENCE)
                .with_subject(saml2::Subject::named(name).with_confirmation(confirmation))
                .with_statement(statement);
            return Ok(key.map_or_else(|| assertion.unsigned(), |key| assertion.sign(&key, &KeyInfo::new()))?);
        }
        let confirmation =
            key_info.into_iter().fold(method.clone().into(), wss_saml::SubjectConfirmation::with_key_info);
        let statement =
            wss_saml::AttributeStatement::new(wss_saml::Subject::named(name).with_confirmation(confirmation));
        let assertion = wss_saml::Assertion::new(id, ISSUER, self.now)
            .with_version(recipe.version)
            .valid_for(lifetime)
            .with_audience(AUDIENCE)
            .with_statement(attributes.fold(statement, |all, one| all.with_attribute(one)));
        Ok(key.map_or_else(|| assertion.unsigned(), |key| assertion.sign(&key, &KeyInfo::new()))?)
    }
}
