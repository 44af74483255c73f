//! Writes messages by hand, since a `Sender` refuses to pass the limits.

use std::time::Duration;

use signature::Signer;
use wss_profile::c14n::Canonicalizer;
use wss_profile::dsig::{self, DigestAlgorithm, KeyInfo, base64, test_keys};
use wss_profile::saml::{
    self, Assertion, Attribute, AttributeStatement, Fragment, Subject, SubjectConfirmation,
};
use wss_profile::xenc::{DataAlgorithm, EncryptedDataBuilder, EncryptedKeyBuilder, Oaep};
use wss_profile::xml::Document;
use wss_profile::{Limits, Method, Receiver, SecretKey, Timestamp, Trust};

use crate::Result;

const ISSUER: &str = "urn:example:sts";
const NOW: &str = "2027-01-15T08:00:00Z";
const WSS: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss";
pub(crate) const EXCLUSIVE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";
pub(crate) const WSSE11: &str = "http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd";
pub(crate) const WSSE: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Setting {
    Defaults,
    /// The limits on counts are lifted, to see how the cost grows beyond them.
    Raised,
}

pub(crate) fn now() -> Result<Timestamp> {
    Ok(saml::time::parse(NOW).ok_or("not a time")?)
}

pub(crate) fn receiver(setting: Setting) -> Receiver {
    let mut limits = Limits::default();
    if setting == Setting::Raised {
        (limits.max_tokens, limits.max_signatures, limits.max_assertions) = (9999, 9999, 9999);
        (limits.max_chain_length, limits.encryption.max_rounds) = (9999, 9999);
        limits.encryption.max_private_key_operations = 9999;
    }
    let trust = Trust::new().issuer(ISSUER, test_keys::issuer().certificate());
    Receiver::builder(trust.attester(ISSUER, test_keys::gateway().certificate()))
        .decryption_key(test_keys::service().private_key(), test_keys::random(0))
        .limits(limits)
        .without_replay_detection()
        .build()
}

pub(crate) fn numbered(count: usize, each: impl Fn(usize) -> String) -> String {
    (0..count).map(each).collect()
}

pub(crate) fn try_numbered(count: usize, each: impl Fn(usize) -> Result<String>) -> Result<String> {
    (0..count).map(each).collect()
}

pub(crate) fn declarations(count: usize) -> String {
    numbered(count, |index| format!(r#" xmlns:n{index}="urn:{index}""#))
}

/// Business records: 1.5 million elements take 50 MB.
pub(crate) fn records(elements: usize) -> String {
    let record = |index| {
        format!(
            r#"<item code="{index:07}"><name>Tea &amp; biscuits, large family box</name><price>1024.95</price></item>"#
        )
    };
    numbered(elements / 3, record)
}

/// `message` with 50 MB of records in an unsigned header block.
pub(crate) fn behind_records(message: Message) -> Result<Vec<u8>> {
    Ok(message.behind(&records(1_500_000)).xml().into())
}

/// A holder-of-key message in pieces. Its assertion has the ID `a0`.
#[derive(Default)]
pub(crate) struct Message {
    /// On the Envelope.
    pub(crate) attributes: String,
    /// Ahead of the Security header, so that finding a position there means scanning them.
    pub(crate) blocks: String,
    pub(crate) assertions: String,
    /// After the assertions.
    pub(crate) tokens: String,
    pub(crate) body: String,
}

impl Message {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self { assertions: assertion(0, &holder_key()?, 1, 1)?, ..Self::default() })
    }

    pub(crate) fn with_body(body: String) -> Result<Self> {
        Ok(Self { body, ..Self::new()? })
    }

    pub(crate) fn with_tokens(tokens: String) -> Result<Self> {
        Ok(Self { tokens, ..Self::new()? })
    }

    pub(crate) fn with_assertions(assertions: String) -> Self {
        Self { assertions, ..Self::default() }
    }

    /// Adds a signature over the Timestamp and the Body as they stand.
    pub(crate) fn signed(self) -> Result<Self> {
        let signature = signature(&self.references(&Canonicalizer::exclusive())?.concat())?;
        Ok(self.and(&signature))
    }

    pub(crate) fn and(mut self, token: &str) -> Self {
        self.tokens += token;
        self
    }

    /// Adds an unsigned header block.
    pub(crate) fn behind(mut self, padding: &str) -> Self {
        self.blocks.insert_str(0, &format!(r#"<h:Padding xmlns:h="urn:h">{padding}</h:Padding>"#));
        self
    }

    /// Good references to the Timestamp and the Body.
    pub(crate) fn references(&self, method: &Canonicalizer) -> Result<[String; 2]> {
        Ok([self.reference_to("time", method)?, self.reference_to("body", method)?])
    }

    pub(crate) fn reference_to(&self, id: &str, method: &Canonicalizer) -> Result<String> {
        let xml = self.xml();
        let document = Document::parse(xml.as_bytes())?;
        let canonical = method.to_string(document.element_by_id(id)?.ok_or("no such ID")?)?;
        let prefixes = method.prefix_list().collect::<Vec<_>>().join(" ");
        let digest = DigestAlgorithm::Sha256.digest(canonical.as_bytes());
        Ok(reference(&format!("#{id}"), &transform(method.uri(), &prefixes), &digest))
    }

    /// Encrypts the content of the Body `rounds` times over.
    pub(crate) fn encrypted(mut self, rounds: usize) -> Result<Self> {
        for round in 0..rounds {
            self.body = encrypted_data(round, &self.body)?;
        }
        Ok(self.and(&encrypted_key(0..rounds)?))
    }

    pub(crate) fn xml(&self) -> String {
        let Self { attributes, blocks, assertions, tokens, body } = self;
        format!(
            r#"<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:wsse="{WSSE}"
            xmlns:wsu="{WSS}-wssecurity-utility-1.0.xsd"{attributes}><s:Header>{blocks}<wsse:Security>
            <wsu:Timestamp wsu:Id="time"><wsu:Created>{NOW}</wsu:Created></wsu:Timestamp>{assertions}{tokens}
            </wsse:Security></s:Header><s:Body wsu:Id="body">{body}</s:Body></s:Envelope>"#
        )
    }
}

pub(crate) fn key_info(content: &str) -> String {
    format!(r#"<ds:KeyInfo xmlns:ds="{}">{content}</ds:KeyInfo>"#, dsig::NAMESPACE)
}

pub(crate) fn holder_key() -> Result<String> {
    Ok(KeyInfo::from(test_keys::holder().public_key()).to_xml()?)
}

fn model(index: usize, key_info: &str, statements: usize, values: usize) -> Result<Assertion> {
    let confirmation =
        SubjectConfirmation::new(Method::HolderOfKey).with_key_info(Fragment::parse(key_info)?);
    let groups = (0..values)
        .fold(Attribute::new("group").with_namespace("urn:claims"), |all, _| all.with_value("staff"));
    let statement = AttributeStatement::new(Subject::named("alice").with_confirmation(confirmation))
        .with_attribute(groups);
    let assertion = Assertion::new(format!("a{index}"), ISSUER, now()?).valid_for(Duration::from_secs(600));
    Ok((0..statements).fold(assertion, |assertion, _| assertion.with_statement(statement.clone())))
}

/// The signed assertion `a{index}`.
pub(crate) fn assertion(index: usize, key_info: &str, statements: usize, values: usize) -> Result<String> {
    let key = test_keys::issuer().signing_key();
    Ok(model(index, key_info, statements, values)?.sign(&key, &KeyInfo::new())?.xml().into())
}

/// An assertion as a stranger can write it, with `value` in the place of its one attribute value.
pub(crate) fn unsigned_assertion(index: usize, statements: usize, value: &str) -> Result<String> {
    let xml = model(index, &key_info("<ds:KeyName>k</ds:KeyName>"), statements, 1)?.unsigned()?;
    Ok(xml.xml().replace("staff", value))
}

/// `a0` borrows its key through this many others.
pub(crate) fn chain(links: usize) -> Result<String> {
    let borrowing =
        try_numbered(links, |index| assertion(index, &key_info(&token_reference(index + 1)), 1, 1))?;
    Ok(borrowing + &assertion(links, &holder_key()?, 1, 1)?)
}

/// A reference to the assertion `a{index}`.
pub(crate) fn token_reference(index: usize) -> String {
    let kind = "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.0#SAMLAssertionID";
    format!(
        r#"<wsse:SecurityTokenReference xmlns:wsse="{WSSE}"><wsse:KeyIdentifier ValueType="{kind}">a{index}</wsse:KeyIdentifier></wsse:SecurityTokenReference>"#
    )
}

pub(crate) fn certificate_token(content: &str) -> String {
    format!(
        r#"<wsse:BinarySecurityToken ValueType="{WSS}-x509-token-profile-1.0#X509v3">{content}</wsse:BinarySecurityToken>"#
    )
}

pub(crate) fn transform(algorithm: &str, prefixes: &str) -> String {
    let list = format!(r#"<e:InclusiveNamespaces xmlns:e="{EXCLUSIVE}" PrefixList="{prefixes}"/>"#);
    format!(
        r#"<ds:Transform Algorithm="{algorithm}">{}</ds:Transform>"#,
        if prefixes.is_empty() { "" } else { &list }
    )
}

pub(crate) fn reference(uri: &str, transforms: &str, digest: &[u8]) -> String {
    format!(
        r#"<ds:Reference URI="{uri}"><ds:Transforms>{transforms}</ds:Transforms><ds:DigestMethod Algorithm="{}"/><ds:DigestValue>{}</ds:DigestValue></ds:Reference>"#,
        DigestAlgorithm::Sha256.uri(),
        base64::encode(digest),
    )
}

/// A reference whose digest fits nothing.
pub(crate) fn blind_reference(uri: &str) -> String {
    reference(uri, &transform(EXCLUSIVE, ""), &[0; 32])
}

fn signed_info(references: &str) -> String {
    format!(
        r#"<ds:SignedInfo xmlns:ds="{}"><ds:CanonicalizationMethod Algorithm="{EXCLUSIVE}"/><ds:SignatureMethod Algorithm="{}"/>{references}</ds:SignedInfo>"#,
        dsig::NAMESPACE,
        test_keys::holder().signing_key().algorithm().uri(),
    )
}

pub(crate) fn signature_with(references: &str, value: &[u8], key: &str) -> String {
    format!(
        r#"<ds:Signature xmlns:ds="{}">{}<ds:SignatureValue>{}</ds:SignatureValue>{}</ds:Signature>"#,
        dsig::NAMESPACE,
        signed_info(references),
        base64::encode(value),
        key_info(key),
    )
}

/// The holder's signature.
pub(crate) fn signature(references: &str) -> Result<String> {
    let signed_info = signed_info(references);
    let canonical = Canonicalizer::exclusive().to_string(Document::parse(signed_info.as_bytes())?.root())?;
    let value = test_keys::holder()
        .signing_key()
        .try_sign(canonical.as_bytes())
        .map_err(|error| error.to_string())?;
    Ok(signature_with(references, &value, &token_reference(0)))
}

/// A stranger's signature, which names the holder's key.
pub(crate) fn forged_signature(references: &str) -> String {
    signature_with(references, &[1; 256], &token_reference(0))
}

fn data_key() -> Result<SecretKey> {
    Ok(SecretKey::new([7; 32])?)
}

/// The `EncryptedData` with the ID `e{index}`.
pub(crate) fn encrypted_data(index: usize, plaintext: &str) -> Result<String> {
    let key = data_key()?;
    let builder = EncryptedDataBuilder::new(DataAlgorithm::Aes256Gcm, &key).id(format!("e{index}"));
    Ok(builder.encrypt_octets(plaintext.as_bytes(), &test_keys::random(index as u64))?)
}

/// An `EncryptedKey` that lists these items. Its ciphertext depends on the first.
pub(crate) fn encrypted_key(items: std::ops::Range<usize>) -> Result<String> {
    let (recipient, random) = (test_keys::service().public_key(), test_keys::random(items.start as u64));
    let builder = EncryptedKeyBuilder::rsa_oaep(&recipient, Oaep::default());
    Ok(items
        .fold(builder, |key, index| key.data_reference(format!("e{index}")))
        .wrap(&data_key()?, &random)?)
}

/// A signed Body of `count` encrypted elements, under one `EncryptedKey` or one each.
pub(crate) fn encrypted_items(count: usize, has_key_each: bool) -> Result<Message> {
    let mut message = Message::with_body("<a/>".repeat(count))?.signed()?;
    message.body = try_numbered(count, |index| encrypted_data(index, "<a/>"))?;
    let keys = match has_key_each {
        true => try_numbered(count, |index| encrypted_key(index..index + 1))?,
        false => encrypted_key(0..count)?,
    };
    Ok(message.and(&keys))
}
