use proptest::test_runner::{Config, RngSeed};
use wss_dsig::{KeyInfo, Policy, TrustedKey, Verifier, test_keys};
use wss_saml::*;
use wss_xml::Document;

/// Asserts that `result` is an error of this kind whose message contains `text`.
macro_rules! assert_refused {
    ($result:expr, $kind:ident, $text:expr) => {{
        let error = $result.map(drop).expect_err("it was accepted");
        assert!(matches!(error.kind(), wss_saml::ErrorKind::$kind { .. }), "{error:?}");
        assert!(error.to_string().contains($text), "{error}");
    }};
}

pub(crate) const XSI: &str = r#"xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="urn:x""#;
pub(crate) const SUBJECT: &str = "<s:Subject><s:NameIdentifier>alice</s:NameIdentifier></s:Subject>";

pub(crate) fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A time of day on the day when the tests' assertions are issued.
pub(crate) fn at(clock: &str) -> Timestamp {
    format!("2030-01-01T{clock}Z").parse().unwrap()
}

pub(crate) fn now() -> Timestamp {
    at("12:00:00")
}

pub(crate) fn saml1(content: &str) -> String {
    format!(
        r#"<s:Assertion xmlns:s="{NAMESPACE}" {XSI} AssertionID="_a" Issuer="sts" MajorVersion="1" MinorVersion="1"
            IssueInstant="2030-01-01T11:00:00Z">{content}</s:Assertion>"#
    )
}

pub(crate) fn saml2(content: &str) -> String {
    format!(
        r#"<s:Assertion xmlns:s="{}" {XSI} ID="_a" Version="2.0" IssueInstant="2030-01-01T11:00:00Z"
            ><s:Issuer>sts</s:Issuer>{content}</s:Assertion>"#,
        saml2::NAMESPACE
    )
}

pub(crate) fn with_token<T>(xml: &str, then: impl FnOnce(&Token<'_>) -> Result<T>) -> Result<T> {
    let document = Document::parse(xml.as_bytes())?;
    then(&Token::read_unverified(find_assertion(&document)?)?)
}

pub(crate) fn model(xml: &str) -> Result<AnyAssertion> {
    with_token(xml, |token| token.to_assertion())
}

pub(crate) fn verify_issuer(xml: &str, trusted: &[TrustedKey]) -> Result<()> {
    with_token(xml, |token| {
        token.verify_issuer(&mut Verifier::new(&Policy::default(), xml.len()), trusted, now())
    })
}

pub(crate) fn pinned() -> [TrustedKey; 1] {
    [test_keys::p256().certificate().into()]
}

pub(crate) fn about(subject: Subject) -> Assertion {
    Assertion::new("_a", "sts", now()).with_statement(AuthenticationStatement::new(
        subject,
        "urn:password",
        now(),
    ))
}

pub(crate) fn alice() -> Assertion {
    about(Subject::named("alice").with_confirmation(Method::Bearer))
}

pub(crate) fn signed(assertion: &Assertion) -> IssuedAssertion {
    let key = test_keys::p256();
    assertion.sign(&key.signing_key(), &KeyInfo::from(key.certificate())).unwrap()
}

pub(crate) fn unsigned(assertion: &AnyAssertion) -> Result<IssuedAssertion> {
    match assertion {
        AnyAssertion::V1(assertion) => assertion.unsigned(),
        AnyAssertion::V2(assertion) => assertion.unsigned(),
    }
}

/// Replaces the first `old`, which must be there.
pub(crate) fn edit(xml: &str, old: &str, new: &str) -> String {
    assert!(xml.contains(old), "{old} is not in {xml}");
    xml.replacen(old, new, 1)
}
