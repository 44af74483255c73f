//! Assertions, protocol messages and metadata: what is read means the same when lifted or written again.

use std::sync::LazyLock;

use wss_profile::dsig::{KeyInfo, test_keys};
use wss_profile::saml::protocol::{Request, Response, Status, StatusCode, answer};
use wss_profile::saml::{AnyAssertion, Error, IssuedAssertion, Token, Validator};
use wss_profile::saml::{find_assertion, metadata, strategies, time};
use wss_profile::{Timestamp, xml::Document};

use super::common::accepted;
use super::seeds::{input, sample};

static NOW: LazyLock<Timestamp> = LazyLock::new(|| time::parse("2027-01-15T08:00:00Z").expect("a time"));

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let issued = sample(strategies::any_assertion(), 64).into_iter().map(|model| write(&model));
    let issued: Vec<_> = issued.map(|issued| issued.expect("a generated assertion")).collect();
    let mut seeds: Vec<_> = issued.iter().map(|assertion| input(0, assertion.xml())).collect();
    seeds.extend(sample(strategies::signed_assertion(), 2).iter().map(|(_, signed)| input(0, signed.xml())));
    let request = Request::new("_q", *NOW, "_a").to_envelope().expect("a request");
    let saml1 = issued.iter().find(|each| each.version() == wss_profile::saml::Version::V1_1);
    let found = answer(request.as_bytes(), "_r", *NOW, |_| saml1.cloned()).expect("an answer");
    let status = Status::new(StatusCode::Responder).with_code(StatusCode::RequestDenied).with_message("no");
    let denied = Response::new("_r", *NOW, status).to_envelope().expect("a response");
    seeds.extend([
        input(1, request),
        input(2, found.envelope()),
        input(2, denied),
        input(3, metadata_seed()),
    ]);
    seeds
}

fn metadata_seed() -> String {
    let info = KeyInfo::from(test_keys::p256().certificate()).to_xml().expect("a KeyInfo");
    let key = format!(r#"<KeyDescriptor use="signing">{info}</KeyDescriptor>"#);
    format!(
        r#"<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" validUntil="2028-01-01T00:00:00Z">
        <EntityDescriptor entityID="urn:a"><IDPSSODescriptor>{key}</IDPSSODescriptor></EntityDescriptor>
        <EntityDescriptor entityID="urn:b" validUntil="2027-01-16T00:00:00Z"><RoleDescriptor
          xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:type="f:SecurityTokenServiceType"
          xmlns:f="http://docs.oasis-open.org/wsfed/federation/200706">{key}</RoleDescriptor></EntityDescriptor>
        </EntitiesDescriptor>"#
    )
}

pub(super) fn check(selector: u8, bytes: &[u8]) -> bool {
    [assertion, request, response, issuers][usize::from(selector % 4)](bytes).is_some()
}

fn write(model: &AnyAssertion) -> Result<IssuedAssertion, Error> {
    match model {
        AnyAssertion::V1(assertion) => assertion.unsigned(),
        AnyAssertion::V2(assertion) => assertion.unsigned(),
    }
}

fn model_of(issued: &IssuedAssertion) -> Result<AnyAssertion, Error> {
    Token::read_unverified(Document::parse(issued.xml().as_bytes())?.root_element())?.to_assertion()
}

fn assertion(bytes: &[u8]) -> Option<()> {
    let document = Document::parse(bytes).ok()?;
    let token = accepted(Token::read_unverified(accepted(find_assertion(&document))?))?;
    let validator = Validator::new().audience("urn:a").skew(std::time::Duration::ZERO);
    let times = [token.not_before(), token.not_on_or_after(), Some(*NOW)];
    for now in times.into_iter().flatten() {
        if accepted(validator.check(&token, now)).is_some() {
            assert!(token.not_before().is_none_or(|start| start <= now), "valid before it starts");
            assert!(token.not_on_or_after().is_none_or(|end| now < end), "valid after it ends");
        }
    }
    let model = accepted(token.to_assertion())?;
    if let Some(lifted) = accepted(IssuedAssertion::from_node(token.node())) {
        assert_eq!((lifted.id(), lifted.issuer()), (token.id(), token.issuer()));
        assert_eq!(model_of(&lifted).expect("a lifted assertion"), model, "lifting changed it");
    }
    // The writer is stricter than the reader and keeps only milliseconds, so the second pass is the fixed point.
    if let Some(written) = accepted(write(&model)) {
        assert_eq!((written.id(), written.issuer()), (token.id(), token.issuer()));
        let reread = model_of(&written).expect("our own assertion");
        assert_eq!(write(&reread).expect("written once").xml(), written.xml());
        let document = Document::parse(written.xml().as_bytes()).expect("our own XML");
        let again = Token::read_unverified(document.root_element()).expect("our own assertion");
        assert_eq!(claims(&again), claims(&token), "writing changed what it claims");
    }
    Some(())
}

fn claims(token: &Token<'_>) -> Vec<String> {
    let describe = |claim: &wss_profile::saml::Claim<'_>| {
        let methods: Vec<_> = claim.confirmations().iter().map(|each| each.method()).collect();
        format!("{:?}", (claim.name(), claim.attributes(), methods))
    };
    token.claims().iter().map(describe).collect()
}

fn request(bytes: &[u8]) -> Option<()> {
    let reply = answer(bytes, "_r", *NOW, |_| None).expect("every request gets an answer");
    Document::parse(reply.envelope().as_bytes()).expect("the answer is XML");
    let response = Response::from_envelope(reply.envelope().as_bytes());
    assert_eq!(response.is_ok(), reply.http_status() == 200, "{}", reply.envelope());
    let request = accepted(Request::from_envelope(bytes));
    assert_eq!(request.is_some(), response.is_ok_and(|response| response.status().is_success()));
    let request = request?;
    if let Some(written) = accepted(request.to_envelope()) {
        let reread = Request::from_envelope(written.as_bytes()).expect("our own request");
        assert_eq!((reread.id(), reread.assertion_ids()), (request.id(), request.assertion_ids()));
    }
    Some(())
}

fn response(bytes: &[u8]) -> Option<()> {
    let response = accepted(Response::from_envelope(bytes))?;
    if accepted(Request::new("_q", *NOW, "_a").check_response(&response, None)).is_some() {
        assert!(response.status().is_success() && response.in_response_to() == Some("_q"));
    }
    if let Some(written) = accepted(response.to_envelope()) {
        let reread = Response::from_envelope(written.as_bytes()).expect("our own response");
        assert_eq!(reread.status(), response.status());
        let ids = |response: &Response| -> Vec<String> {
            response.assertions().iter().map(|assertion| assertion.id().into()).collect()
        };
        assert_eq!(ids(&reread), ids(&response));
    }
    Some(())
}

fn issuers(bytes: &[u8]) -> Option<()> {
    let key = [test_keys::p256().public_key().into()];
    let signed = accepted(metadata::read_signed(bytes, &key, &Default::default(), *NOW));
    assert!(signed.is_none(), "no metadata was ever signed");
    for issuer in accepted(metadata::read_vouched_for(bytes, *NOW))? {
        assert!(!issuer.name().is_empty() && !issuer.certificates().is_empty());
        assert!(issuer.valid_until().is_none_or(|end| *NOW < end), "an expired issuer is listed");
    }
    Some(())
}
