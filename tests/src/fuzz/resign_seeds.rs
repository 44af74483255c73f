//! The parties of the [`resign`](super::resign) target, and its seeds: messages in which each
//! `SignatureValue` holds the name of the key that is to sign it.

use std::sync::LazyLock;
use std::time::Duration;

use wss_profile::dsig::{KeyInfo, NAMESPACE, test_keys};
use wss_profile::saml::{self, Attribute, Fragment, Version, saml2};
use wss_profile::xenc::EncryptedKeyBuilder;
use wss_profile::xml::{Document, Splice};
use wss_profile::{Attachment, Credentials, Dialect, Error, IssuedAssertion, Method, Part, PrivateKey};
use wss_profile::{Random, Receiver, ReferenceForm, SecretKey, Sender, SigningKey, Timestamp, Trust};
use wss_profile::{X509Reference, X509Signer};

use super::seeds::input;

/// The name of each issuer is also that of its key, and key names are valid base64.
/// Only the first has attesters.
pub(super) const ISSUERS: [&str; 2] = ["IssuerAA", "IssuerAB"];
pub(super) const AUDIENCE: &str = "urn:service";
pub(super) const ATTESTER: &str = "KeyG";
pub(super) const GATEWAY: &str = "gateway";
const HOLDER: &str = "KeyH";
const SECRET: &str = "KeyS";
const ENVELOPE: &str = r#"<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Header><h:To xmlns:h="urn:h">x</h:To></s:Header><s:Body><b>1</b></s:Body></s:Envelope>"#;

pub(super) static NOW: LazyLock<Timestamp> =
    LazyLock::new(|| saml::time::parse("2027-01-15T08:00:00Z").expect("a time"));

/// The last is a stranger's, and signs for any other name.
static KEYS: LazyLock<[(&str, SigningKey); 6]> = LazyLock::new(|| {
    let generated = |seed| PrivateKey::generate_p256(&test_keys::random(seed)).expect("a key").into();
    [
        (ISSUERS[0], test_keys::rsa1024().signing_key()),
        (ISSUERS[1], generated(1)),
        (ATTESTER, test_keys::p256().signing_key()),
        (HOLDER, generated(2)),
        (SECRET, secret(1).into()),
        ("stranger", generated(3)),
    ]
});

fn secret(byte: u8) -> SecretKey {
    SecretKey::new([byte; 32]).expect("not empty")
}

pub(super) fn key(name: &str) -> &'static SigningKey {
    &KEYS.iter().find(|(known, _)| *known == name).unwrap_or(&KEYS[5]).1
}

fn public_key(name: &str) -> wss_profile::PublicKey {
    key(name).verifying_key().as_public().expect("not the secret").clone()
}

pub(super) fn receiver(allow_bearer: bool) -> Receiver {
    let trust = ISSUERS.iter().fold(Trust::new(), |trust, name| trust.issuer(*name, public_key(name)));
    let trust =
        trust.attester(ISSUERS[0], test_keys::p256().certificate()).attester_subject(ISSUERS[0], GATEWAY);
    let trust = if allow_bearer { trust.signer(test_keys::p256().certificate()) } else { trust };
    let builder = Receiver::builder(trust).legacy().audience(AUDIENCE).recipient(AUDIENCE);
    builder.allow_bearer(allow_bearer).decryption_key(secret(2), test_keys::random(0)).build()
}

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let styles = [
        (Version::V1_1, Dialect::Final, ReferenceForm::KeyIdentifier, X509Reference::Token),
        (Version::V1_0, Dialect::Draft09, ReferenceForm::Direct, X509Reference::IssuerSerial),
        (Version::V1_1, Dialect::Wss10, ReferenceForm::Embedded, X509Reference::PkiPath),
        (Version::V2_0, Dialect::Final, ReferenceForm::KeyIdentifier, X509Reference::Thumbprint),
    ];
    let mut seeds = Vec::new();
    for (version, dialect, form, x509) in styles {
        let style = Style { version, dialect, form, x509, random: test_keys::random(0) };
        for (credentials, signer, is_bearer) in style.credentials().expect("credentials") {
            let sender = Sender::new(style.random.clone()).dialect(dialect);
            let sender = sender.sign([Part::Body, Part::Timestamp, Part::header("urn:h", "To")]);
            let xml = sender.secure(ENVELOPE.as_bytes(), &credentials, *NOW).expect("a message");
            seeds.push(input(is_bearer.into(), with_key_names(&xml, signer)));
        }
    }
    seeds
}

fn with_key_names(xml: &str, signer: &str) -> String {
    let document = Document::parse(xml.as_bytes()).expect("our own XML");
    let mut splice = Splice::new(&document);
    for element in super::common::elements(&document) {
        if element.is(NAMESPACE, "SignatureValue") {
            let token = element.ancestors().find_map(|up| saml::Token::read_unverified(up).ok());
            splice.replace_content(element, token.as_ref().map_or(signer, |token| token.issuer()));
        } else if element.is(NAMESPACE, "DigestValue") {
            splice.replace_content(element, "AAAA");
        }
    }
    splice.finish().expect("separate edits")
}

struct Style {
    version: Version,
    dialect: Dialect,
    form: ReferenceForm,
    x509: X509Reference,
    random: Random,
}

impl Style {
    /// Each with the name of the key that signs the message, and whether it needs bearer allowed.
    fn credentials(&self) -> Result<Vec<(Credentials, &'static str, bool)>, Error> {
        let bound = KeyInfo::from(public_key(ATTESTER)).to_xml()?;
        let held = KeyInfo::from(public_key(HOLDER)).to_xml()?;
        let wrapped = EncryptedKeyBuilder::aes_wrap(&secret(2)).wrap(&secret(1), &self.random)?;
        let wrapped = format!(r#"<ds:KeyInfo xmlns:ds="{NAMESPACE}">{wrapped}</ds:KeyInfo>"#);
        let attester =
            X509Signer::new(key(ATTESTER).clone(), test_keys::p256().certificate())?.reference(self.x509);
        let issue = |issuer: usize, name, method, info: Option<&str>, is_signed| {
            let assertion = self.issue(ISSUERS[issuer], name, method, info, is_signed)?;
            Ok::<_, Error>(Attachment::new(assertion).reference(self.form))
        };
        let holding = |issuer, name, info: &str| issue(issuer, name, Method::HolderOfKey, Some(info), true);
        let vouched = |info, is_signed| issue(0, "bob", Method::SenderVouches, info, is_signed);
        let symmetric = |assertion| Credentials::holder_of_key(assertion, key(SECRET).clone());
        let lender =
            Attachment::new(self.issue(ISSUERS[0], "carol", Method::HolderOfKey, Some(&wrapped), true)?);
        let link = lender.key_info_xml(self.dialect)?;
        let bearer = issue(0, "dave", Method::Bearer, None, true)?;
        Ok(vec![
            (Credentials::holder_of_key(holding(1, "alice", &held)?, key(HOLDER).clone())?, HOLDER, false),
            (symmetric(holding(0, "alice", &wrapped)?)?, SECRET, false),
            (symmetric(holding(0, "alice", &link)?)?.with_assertion(lender), SECRET, false),
            (symmetric(holding(0, GATEWAY, &wrapped)?)?.vouching_for(vouched(None, false)?)?, SECRET, false),
            (Credentials::sender_vouches(vouched(None, true)?, attester.clone())?, ATTESTER, false),
            (Credentials::sender_vouches(vouched(None, false)?, attester.clone())?, ATTESTER, false),
            (
                Credentials::sender_vouches_with_bound_key(
                    vouched(Some(&bound), true)?,
                    key(ATTESTER).clone(),
                )?,
                ATTESTER,
                false,
            ),
            (Credentials::x509(attester).with_assertion(bearer), ATTESTER, true),
        ])
    }

    fn issue(
        &self,
        issuer: &str,
        name: &str,
        method: Method,
        info: Option<&str>,
        is_signed: bool,
    ) -> Result<IssuedAssertion, Error> {
        let (id, lifetime) = (self.random.id("_")?, Duration::from_secs(600));
        let (info, role) =
            (info.map(Fragment::parse).transpose()?, Attribute::new("role").with_value("buyer"));
        let key = is_signed.then(|| key(issuer));
        if self.version == Version::V2_0 {
            let data = saml2::SubjectConfirmationData::new()
                .with_recipient(AUDIENCE)
                .with_not_on_or_after(*NOW + lifetime);
            let data = info.into_iter().fold(data, saml2::SubjectConfirmationData::with_key_info);
            let confirmation = saml2::SubjectConfirmation::new(method).with_data(data);
            let assertion = saml2::Assertion::new(id, issuer, *NOW)
                .valid_for(lifetime)
                .with_audience(AUDIENCE)
                .with_condition(saml::Condition::OneTimeUse)
                .with_subject(saml2::Subject::named(name).with_confirmation(confirmation))
                .with_statement(saml2::AttributeStatement::new().with_attribute(role));
            return Ok(key.map_or_else(|| assertion.unsigned(), |key| assertion.sign(key, &KeyInfo::new()))?);
        }
        let confirmation = info.into_iter().fold(method.into(), saml::SubjectConfirmation::with_key_info);
        let statement =
            saml::AttributeStatement::new(saml::Subject::named(name).with_confirmation(confirmation));
        let assertion = saml::Assertion::new(id, issuer, *NOW)
            .with_version(self.version)
            .valid_for(lifetime)
            .with_audience(AUDIENCE)
            .with_statement(statement.with_attribute(role.with_namespace("urn:claims")));
        Ok(key.map_or_else(|| assertion.unsigned(), |key| assertion.sign(key, &KeyInfo::new()))?)
    }
}
