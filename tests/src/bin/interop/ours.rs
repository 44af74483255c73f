//! This project's side of an exchange.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use wss_profile::dsig::{DigestAlgorithm, KeyInfo, test_keys};
use wss_profile::saml::{self, Attribute, AttributeValue, Fragment, QName, Version, saml2};
use wss_profile::xenc::Oaep;
use wss_profile::xml::{Document, Node, Splice};
use wss_profile::{
    Attachment, Certificate, Credentials, EncryptedAssertion, Encryption, IssuedAssertion, Method, Part,
    PrivateKey, Random, Receiver, SecretKey, Sender, SigningKey, Timestamp, Trust, Verified, X509Signer,
    encrypted_proof_key,
};
use wss_tests::peer::{Result, certificate_file, key_file, target_folder};

use crate::case::{
    AUDIENCE, Altered, BODY_TEXT, Case, Envelope, Hidden, ISSUER, ORDERS, Report, SUBJECT, Token,
};

const HOUR: Duration = Duration::from_secs(3600);

fn certificate(name: &str) -> Result<Certificate> {
    Ok(Certificate::load(&fs::read(certificate_file(name))?)?)
}

/// Stands in for the authority of a remote assertion.
fn authority() -> Result<PathBuf> {
    Ok(target_folder("interop")?.join("remote-assertion.xml"))
}

fn signing_key(name: &str, hash: DigestAlgorithm) -> Result<SigningKey> {
    Ok(SigningKey::from(PrivateKey::load(&fs::read(key_file(name))?)?).with_digest(hash))
}

/// Secures the message of `case`, or its twin.
pub(crate) fn secure(case: &Case, twin: Option<Altered>) -> Result<String> {
    let (now, secret) = (Timestamp::now(), SecretKey::generate(32, &Random::os())?);
    let assertion = issue(case, &secret, now)?;
    let secure = |text, assertion: &IssuedAssertion| -> Result<String> {
        let credentials = credentials(case, assertion.clone(), &secret)?;
        Ok(sender(case)?.secure(case.plain(text).as_bytes(), &credentials, now)?)
    };
    let genuine = || secure(BODY_TEXT, &assertion);
    let rename = |xml: &str| xml.replace(&format!(">{SUBJECT}<"), ">mallory<");
    match twin {
        None => genuine(),
        // Both messages have the same IDs and content key, so an encrypted Body still decrypts after the swap.
        Some(Altered::Body) => {
            let other = secure("300 widgets", &assertion)?;
            let other = Document::parse(other.as_bytes())?;
            replace_content(&genuine()?, "Body", &other.source()[find(&other, "Body")?.content_range()])
        }
        Some(Altered::Timestamp) => extend_timestamp(&genuine()?),
        Some(Altered::Assertion) if assertion.is_signed() => {
            secure(BODY_TEXT, &IssuedAssertion::extract(rename(assertion.xml()).as_bytes())?)
        }
        Some(Altered::Assertion) => Ok(rename(&genuine()?)),
    }
}

fn find<'d>(document: &'d Document<'d>, name: &str) -> Result<Node<'d>> {
    let found = document.root().descendants().find(|node| node.local_name() == name);
    Ok(found.ok_or(format!("the message has no {name}"))?)
}

pub(crate) fn replace_content(message: &str, name: &str, content: &str) -> Result<String> {
    let document = Document::parse(message.as_bytes())?;
    Ok(Splice::new(&document).replace_content(find(&document, name)?, content).finish()?)
}

pub(crate) fn extend_timestamp(message: &str) -> Result<String> {
    replace_content(message, "Expires", &saml::time::format(Timestamp::now().checked_add(HOUR)?))
}

fn issue(case: &Case, secret: &SecretKey, now: Timestamp) -> Result<IssuedAssertion> {
    let random = Random::os();
    let (method, key_info) = match case.token {
        Token::HolderOfKey => (Method::HolderOfKey, Some(KeyInfo::from(certificate(case.key)?).to_xml()?)),
        Token::Symmetric | Token::Derived => {
            (Method::HolderOfKey, Some(encrypted_proof_key(secret, &certificate("service")?, &random)?))
        }
        Token::SenderVouches => (Method::SenderVouches, None),
        Token::Bearer | Token::X509 => (Method::Bearer, None),
    };
    let key_info = key_info.as_deref().map(Fragment::parse).transpose()?;
    let signer = match case.issuer_key {
        Some(name) => Some((signing_key(name, case.hash)?, KeyInfo::from(certificate(name)?))),
        None => None,
    };
    let mut value = AttributeValue::new("buyer");
    if case.envelope == Envelope::TypedValues {
        value = value.with_xsi_type(QName::xsd("string"));
    }
    let (id, role) = (random.id("_")?, Attribute::new("role").with_value(value));
    if case.saml == Version::V2_0 {
        let mut confirmation = saml2::SubjectConfirmation::new(method);
        if let Some(key_info) = key_info {
            confirmation =
                confirmation.with_data(saml2::SubjectConfirmationData::new().with_key_info(key_info));
        }
        let assertion = saml2::Assertion::new(id, ISSUER, now)
            .valid_for(HOUR)
            .with_audience(AUDIENCE)
            .with_subject(saml2::Subject::named(SUBJECT).with_confirmation(confirmation))
            .with_statement(saml2::AttributeStatement::new().with_attribute(role));
        return Ok(signer.map_or_else(|| assertion.unsigned(), |(key, info)| assertion.sign(&key, &info))?);
    }
    let mut confirmation = saml::SubjectConfirmation::new(method);
    if let Some(key_info) = key_info {
        confirmation = confirmation.with_key_info(key_info);
    }
    let statement =
        saml::AttributeStatement::new(saml::Subject::named(SUBJECT).with_confirmation(confirmation))
            .with_attribute(role.with_namespace("urn:example:claims"));
    let assertion = saml::Assertion::new(id, ISSUER, now)
        .with_version(case.saml)
        .valid_for(HOUR)
        .with_audience(AUDIENCE)
        .with_statement(statement);
    Ok(signer.map_or_else(|| assertion.unsigned(), |(key, info)| assertion.sign(&key, &info))?)
}

fn credentials(case: &Case, assertion: IssuedAssertion, secret: &SecretKey) -> Result<Credentials> {
    let mut attachment = match case.hides(Hidden::WrappedAssertion) {
        true => EncryptedAssertion::encrypt(&assertion, &certificate("service")?, &Random::os())?.into(),
        false => Attachment::new(assertion.clone()),
    }
    .reference(case.reference);
    if case.remote {
        fs::write(authority()?, assertion.xml())?;
        // Only a name in the message: neither receiver fetches anything.
        attachment = attachment.remote("https://sts.invalid/assertions");
    }
    let key = signing_key(case.key, case.hash)?;
    let signer = || -> Result<X509Signer> {
        let reference = case.signer_reference.ok_or("the sender has no such certificate reference")?;
        Ok(X509Signer::new(key.clone(), certificate(case.key)?)?.reference(reference))
    };
    Ok(match case.token {
        Token::HolderOfKey => Credentials::holder_of_key(attachment, key)?,
        Token::Symmetric | Token::Derived => {
            Credentials::holder_of_key(attachment, SigningKey::from(secret.clone()).with_digest(case.hash))?
        }
        Token::SenderVouches => Credentials::sender_vouches(attachment, signer()?)?,
        Token::Bearer => Credentials::x509(signer()?).with_assertion(attachment),
        Token::X509 => Credentials::x509(signer()?),
    })
}

fn sender(case: &Case) -> Result<Sender> {
    let route = || Part::header(ORDERS, "Route");
    let sender = Sender::new(test_keys::random(1))
        .dialect(case.dialect)
        .str_transform(case.str_transform)
        .sign([Part::Body, Part::Timestamp].into_iter().chain(case.sign_header.then(route)))
        .sign_assertions(case.sign_assertion)
        .derive_keys(case.token == Token::Derived);
    if case.hidden.is_empty() {
        return Ok(sender);
    }
    let recipient = match case.under_proof_key {
        true => Encryption::with_proof_key(),
        false => Encryption::for_certificate(certificate("service")?),
    };
    let (body, header) =
        (case.hides(Hidden::Body).then_some(Part::Body), case.hides(Hidden::Header).then(route));
    let oaep_hash = if case.oaep_sha256 { DigestAlgorithm::Sha256 } else { DigestAlgorithm::Sha1 };
    let encryption = recipient
        .parts(body.into_iter().chain(header))
        .assertions(case.hides(Hidden::Assertion))
        .token_references(case.hides(Hidden::TokenReference))
        .signature(case.hides(Hidden::Signature))
        .before_signing(case.encrypt_first)
        .standalone_reference_list(case.standalone_list)
        .algorithm(case.cipher)
        .key_transport(Oaep::new(oaep_hash, oaep_hash))
        .recipient_reference(case.recipient_reference);
    Ok(sender.encrypt(encryption))
}

/// A receiver with the default policy, but for what `case` needs.
pub(crate) fn receiver(case: &Case) -> Result<Receiver> {
    let mut trust = Trust::new();
    if let Some(name) = case.issuer_key {
        trust = trust.issuer(ISSUER, certificate(name)?);
    }
    trust = match case.token {
        Token::SenderVouches => trust.attester(ISSUER, certificate(case.key)?),
        Token::Bearer | Token::X509 => trust.signer(certificate(case.key)?),
        _ => trust,
    };
    let builder = Receiver::builder(trust)
        .audience(AUDIENCE)
        .allow_bearer(case.token == Token::Bearer)
        .allow_x509_only(case.token == Token::X509)
        .decryption_key(test_keys::service().private_key(), Random::os());
    Ok(if case.is_legacy() { builder.legacy() } else { builder }.build())
}

pub(crate) fn accept(case: &Case, message: &str) -> Result<Report> {
    let mut incoming = receiver(case)?.open(message.as_bytes(), Timestamp::now())?;
    if case.remote {
        incoming.supply_assertion(&IssuedAssertion::extract(&fs::read(authority()?)?)?)?;
    }
    report(&incoming.verify()?)
}

/// The message must be refused because the digest of the altered element differs.
pub(crate) fn refuse(case: &Case, message: &str, twin: Altered) -> Result<()> {
    let Err(error) = receiver(case)?.verify(message.as_bytes(), Timestamp::now()) else {
        return Err("accepted".into());
    };
    let digested = error.digested_bytes().map(Document::parse).transpose()?;
    if digested.is_none_or(|digested| digested.root_element().local_name() != format!("{twin:?}")) {
        return Err(format!("refused for another reason: {error}").into());
    }
    Ok(())
}

fn report(verified: &Verified<'_>) -> Result<Report> {
    let body = verified.body().ok_or("the Body is not signed")?;
    let mut report = Report {
        method: "x509".to_owned(),
        saml: String::new(),
        subject: String::new(),
        issuer: String::new(),
        attribute: String::new(),
        body: body.content().elements().map(|order| order.text()).collect(),
        body_was_encrypted: body.was_encrypted(),
        signed_header: verified.header(ORDERS, "Route").map(|route| route.content().text().into_owned()),
    };
    match verified.subjects() {
        [] => {}
        [subject] => {
            report.method = subject.method().to_string();
            report.saml = if subject.saml_version() == Version::V2_0 { "2.0" } else { "1.1" }.to_owned();
            report.subject = subject.name().unwrap_or_default().to_owned();
            report.issuer = subject.issuer().to_owned();
            for attribute in subject.attributes() {
                for value in attribute.values() {
                    report.attribute += &format!("{}={}", attribute.name(), value.text());
                }
            }
        }
        many => return Err(format!("{} subjects", many.len()).into()),
    }
    Ok(report)
}
