//! A client, a service and an issuer, and the messages between them.

use std::time::Duration;

use wss_policy::{Alternative, KeyType, Party, Protection, Role, Token, TokenKind};
use wss_profile::dsig::{KeyInfo, test_keys};
use wss_profile::saml::{self, Fragment, Version, saml2};
use wss_profile::{
    Addressing, Error, Exchange, Method, Receiver, Requirements, SecretKey, Secured, Timestamp, Trust,
    Verified, encrypted_proof_key,
};
use wss_sts::{Element, IssuedToken, ProofToken, TokenResponse};

const STS: &str = "urn:sts";
const ENVELOPE: &str = "<s:Envelope xmlns:s='http://www.w3.org/2003/05/soap-envelope' xmlns='urn:shop'><s:Header>\
    <Signed>1</Signed><Secret>2</Secret><Own>3</Own></s:Header><s:Body><Order>tea</Order></s:Body></s:Envelope>";

fn now() -> Timestamp {
    Timestamp::from_second(1_800_000_000).unwrap()
}

pub(crate) fn nobody() -> Party {
    Party::new(test_keys::random(1)).allow_legacy(true)
}

pub(crate) fn holding(key: &test_keys::TestKey) -> Party {
    nobody().key(key.private_key()).certificate(key.certificate())
}

pub(crate) fn service() -> Party {
    let key = test_keys::service();
    Party::new(test_keys::random(2)).allow_legacy(true).key(key.private_key()).certificate(key.certificate())
}

/// One that has all that `policy` asks for.
pub(crate) fn client(policy: &Alternative) -> Party {
    let mut client = holding(test_keys::holder())
        .user("alice", "wonderland")
        .service_certificate(test_keys::service().certificate());
    let secret_bytes =
        policy.suite.as_ref().and_then(|it| it.algorithms.as_ref()).map_or(32, |it| it.cipher.key_len());
    let is_for_encryption =
        |token: &Token| matches!(token.role, Role::InitiatorEncryption | Role::Encryption);
    for (seed, token) in (10..).zip(&policy.tokens).filter(|(_, token)| !is_for_encryption(token)) {
        client = match token.kind {
            TokenKind::Issued => client.issued_token(issue(policy, token, secret_bytes, seed)),
            TokenKind::Saml => client.assertion(issue(policy, token, secret_bytes, seed)),
            _ => client,
        };
    }
    client
}

/// Whether the client's own assertion for `token` is sender-vouches, and not bearer.
pub(crate) fn is_vouched_for(policy: &Alternative, token: &Token) -> bool {
    let has_attester = |other: &Token| match other.role {
        Role::Protection | Role::Signature => other.kind != TokenKind::X509,
        Role::Initiator => true,
        _ => false,
    };
    let is_carried = token.role.is_supporting() && !token.role.is_endorsing();
    token.kind == TokenKind::Saml && is_carried && policy.tokens.iter().any(has_attester)
}

fn issue(policy: &Alternative, token: &Token, secret_bytes: usize, seed: u64) -> IssuedToken {
    let key_type =
        token.template.as_ref().and_then(|template| template.key_type).unwrap_or(match token.role {
            role if role.is_supporting() && !role.is_endorsing() => KeyType::Bearer,
            Role::Protection | Role::Signature => KeyType::Symmetric,
            _ if token.derived_keys => KeyType::Symmetric,
            _ => KeyType::Public,
        });
    let random = test_keys::random(seed);
    let secret =
        (key_type == KeyType::Symmetric).then(|| SecretKey::generate(secret_bytes, &random).unwrap());
    let key_info = match &secret {
        Some(secret) => {
            Some(encrypted_proof_key(secret, &test_keys::service().certificate(), &random).unwrap())
        }
        None if key_type == KeyType::Bearer => None,
        None => Some(KeyInfo::from(test_keys::holder().certificate()).to_xml().unwrap()),
    };
    let method = match key_info {
        Some(_) => Method::HolderOfKey,
        None if is_vouched_for(policy, token) => Method::SenderVouches,
        None => Method::Bearer,
    };
    let key_info = key_info.map(|xml| Fragment::parse(&xml).unwrap());
    let (id, life, key) =
        (random.id("_").unwrap(), Duration::from_secs(600), test_keys::issuer().signing_key());
    let assertion = if token.saml_version == Some(Version::V2_0) {
        let data = key_info.map(|info| saml2::SubjectConfirmationData::new().with_key_info(info));
        let confirmation = data.into_iter().fold(method.into(), saml2::SubjectConfirmation::with_data);
        saml2::Assertion::new(id, STS, now())
            .valid_for(life)
            .with_audience("urn:shop")
            .with_subject(saml2::Subject::named("alice").with_confirmation(confirmation))
            .sign(&key, &KeyInfo::new())
    } else {
        let confirmation = key_info.into_iter().fold(method.into(), saml::SubjectConfirmation::with_key_info);
        let statement =
            saml::AttributeStatement::new(saml::Subject::named("alice").with_confirmation(confirmation))
                .with_attribute(saml::Attribute::new("role").with_namespace("urn:shop").with_value("buyer"));
        saml::Assertion::new(id, STS, now())
            .valid_for(life)
            .with_audience("urn:shop")
            .with_statement(statement)
            .sign(&key, &KeyInfo::new())
    };
    let response = TokenResponse::new().with_token(Element::parse(assertion.unwrap().xml()).unwrap());
    let response =
        secret.into_iter().fold(response, |it, key| it.with_proof_token(ProofToken::Key(key.into())));
    IssuedToken::load(response.to_xml().unwrap().as_bytes()).unwrap()
}

pub(crate) fn send(protection: &Protection, request: Option<&Exchange>) -> Result<Secured, Error> {
    let mut outgoing = protection.sender.outgoing(ENVELOPE.as_bytes()).over_tls(protection.tls);
    if let Some(version) = protection.addressing {
        outgoing = outgoing.addressing(Addressing::new().version(version).action("urn:buy"));
    }
    request
        .into_iter()
        .fold(outgoing, |it, request| it.answering(request))
        .secure(&protection.credentials, now())
}

fn receiver(own: &test_keys::TestKey, peer: &test_keys::TestKey, requirements: Requirements) -> Receiver {
    let trust = Trust::new().issuer(STS, test_keys::issuer().certificate()).signer(peer.certificate());
    Receiver::builder(trust.attester(STS, peer.certificate()).attester_subject(STS, "alice"))
        .audience("urn:shop")
        .legacy()
        .password_check(|name, presented| presented.matches((name == "alice").then_some("wonderland")))
        .decryption_key(own.private_key(), test_keys::random(3))
        .requirements(requirements)
        .build()
}

/// The service's verdict on a request that travelled as `sent_under` says.
pub(crate) fn serve<'m>(
    request: &'m Secured,
    sent_under: &Alternative,
    requirements: Requirements,
) -> Result<Verified<'m>, Error> {
    let receiver = receiver(test_keys::service(), test_keys::holder(), requirements);
    let mut incoming = receiver.open(request.xml().as_bytes(), now())?;
    incoming.over_tls(sent_under.needs_tls());
    if sent_under.client_certificate {
        incoming.tls_client_certificate([test_keys::holder().certificate()]);
    }
    incoming.verify()
}

/// The client's verdict on a response.
pub(crate) fn check_response(
    response: &Secured,
    request: &Secured,
    policy: &Alternative,
) -> Result<(), Error> {
    let receiver =
        receiver(test_keys::holder(), test_keys::service(), policy.response_requirements().unwrap());
    let receiver = receiver.for_response_to(request.exchange().clone());
    let mut incoming = receiver.open(response.xml().as_bytes(), now())?;
    incoming.over_tls(policy.needs_tls() || policy.security == wss_policy::Security::None);
    incoming.verify().map(drop)
}
