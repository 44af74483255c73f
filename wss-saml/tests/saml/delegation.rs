//! The delegation condition, and VMware's renew condition.

use wss_saml::{Condition, ErrorKind, Fragment, NameId, Timestamp, Token, Validator, Validity, saml2};
use wss_xml::Document;

const DELEGATION: &str = "urn:oasis:names:tc:SAML:2.0:conditions:delegation";

fn check(validator: &Validator, condition: Condition) -> wss_saml::Result<Vec<NameId>> {
    let now = Timestamp::UNIX_EPOCH;
    let assertion = saml2::Assertion::new("_a", "urn:sts", now).with_subject(saml2::Subject::named("doctor"));
    let issued = assertion.with_condition(condition).unsigned().unwrap();
    let document = Document::parse(issued.xml().as_bytes()).unwrap();
    let token = Token::read_unverified(document.root_element()).unwrap();
    validator.check(&token, now).map(|()| token.delegates().to_vec())
}

fn typed(namespace: &str, name: &str, content: &str) -> Condition {
    let xml = format!(
        "<s:Condition xmlns:s='{}' xmlns:i='http://www.w3.org/2001/XMLSchema-instance' xmlns:x='{namespace}' \
         i:type='x:{name}'>{content}</s:Condition>",
        saml2::NAMESPACE
    );
    Condition::Extension(Fragment::parse(&xml).unwrap())
}

fn unknown_delegate(result: wss_saml::Result<Vec<NameId>>) -> String {
    match result.unwrap_err().kind() {
        ErrorKind::UnknownDelegate { name, .. } => name.clone(),
        other => panic!("{other}"),
    }
}

fn assert_not_understood(result: wss_saml::Result<Vec<NameId>>) {
    assert!(matches!(result.unwrap_err().kind(), ErrorKind::UnknownCondition { .. }));
}

#[test]
fn every_delegate_must_be_named() {
    let both = || Condition::delegation(["portal", "assistant"]).unwrap();
    let one = Validator::new().delegate("portal");
    assert_eq!(
        check(&one.clone().delegate("assistant"), both()).unwrap(),
        ["portal".into(), "assistant".into()]
    );
    assert_eq!(unknown_delegate(check(&one, both())), "assistant");
    assert_not_understood(check(&Validator::new(), both()));
    assert!(Condition::delegation([""; 0]).unwrap_err().to_string().contains("needs a delegate"));
}

#[test]
fn a_qualifier_makes_another_name() {
    let by = |name: NameId| Condition::delegation([name]).unwrap();
    let (name, plain) = (|| NameId::new("7601"), Validator::new().delegate("7601"));
    let gln = || name().with_qualifier("urn:gs1:gln");
    check(&plain, by(name().with_qualifier("urn:sts").with_format("urn:f"))).unwrap();
    assert!(check(&plain, by(gln())).unwrap_err().to_string().contains("qualifier \"urn:gs1:gln\""));
    assert_eq!(unknown_delegate(check(&plain, by(name().with_sp_qualifier("urn:sp")))), "7601");
    let qualified = Validator::new().delegate_name_id(gln().with_format("urn:f"));
    check(&qualified, by(gln().with_format("urn:f"))).unwrap();
    for other in [gln(), name().with_format("urn:f")] {
        assert_eq!(unknown_delegate(check(&qualified, by(other))), "7601");
    }
}

#[test]
fn a_delegate_without_one_plain_name_is_refused() {
    let validator = Validator::new().delegate("a");
    let holding = |content: &str| typed(DELEGATION, "DelegationRestrictionType", content);
    check(&validator, holding("<x:Delegate><s:NameID>a</s:NameID></x:Delegate>")).unwrap();
    for content in [
        "<x:Delegate><s:BaseID/></x:Delegate>",
        "<x:Delegate><s:NameID>a</s:NameID><s:NameID>b</s:NameID></x:Delegate>",
        "<x:Other><s:NameID>a</s:NameID></x:Other>",
    ] {
        assert_eq!(unknown_delegate(check(&validator, holding(content))), "");
    }
    assert_not_understood(check(&validator, holding("")));
}

#[test]
fn a_handler_takes_precedence() {
    let deciding = |validity| {
        let validator = Validator::new().delegate("a");
        validator.condition_handler(DELEGATION, "DelegationRestrictionType", move |_, _| validity)
    };
    check(&deciding(Validity::Valid), Condition::delegation(["b"]).unwrap()).unwrap();
    let error = check(&deciding(Validity::Invalid), Condition::delegation(["a"]).unwrap()).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::ConditionFailed { .. }));
}

#[test]
fn the_renew_condition_restricts_nothing() {
    let renew = |namespace| check(&Validator::new(), typed(namespace, "RenewRestrictionType", ""));
    renew("http://www.rsa.com/names/2009/12/std-ext/SAML2.0").unwrap();
    assert_not_understood(renew("urn:other"));
}
