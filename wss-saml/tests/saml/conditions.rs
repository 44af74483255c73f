use std::time::Duration;

use wss_saml::Validity::{Indeterminate, Invalid, Valid};
use wss_saml::*;

use crate::support::*;

/// A SAML 1.x assertion with `conditions` and the statement that it cannot do without.
fn saml1(conditions: &str) -> String {
    let subject = "<s:Subject><s:NameIdentifier>alice</s:NameIdentifier></s:Subject>";
    let attributes = "AuthenticationMethod='urn:x' AuthenticationInstant='2030-01-01T11:00:00Z'";
    crate::support::saml1(&format!(
        "{conditions}<s:AuthenticationStatement {attributes}>{subject}</s:AuthenticationStatement>"
    ))
}

#[test]
fn a_saml_1_assertion_needs_a_statement() {
    check(&Validator::new(), &saml1(""), now()).unwrap();
    assert_refused!(check(&Validator::new(), &crate::support::saml1(""), now()), Malformed, "one statement");
}

fn check(validator: &Validator, xml: &str, now: Timestamp) -> Result<()> {
    with_token(xml, |token| validator.check(token, now))
}

fn evaluate(validator: &Validator, xml: &str) -> Validity {
    with_token(xml, |token| Ok(validator.evaluate(token, now()))).unwrap()
}

fn conditions(content: &str) -> String {
    saml1(&format!("<s:Conditions>{content}</s:Conditions>"))
}

fn audiences(names: &[&str]) -> String {
    let list: String = names.iter().map(|name| format!("<s:Audience>{name}</s:Audience>")).collect();
    format!("<s:AudienceRestrictionCondition>{list}</s:AudienceRestrictionCondition>")
}

#[test]
fn the_period_is_half_open_and_widened_by_the_skew() {
    let period = "<s:Conditions NotBefore='2030-01-01T12:00:00Z' NotOnOrAfter='2030-01-01T12:05:00Z'/>";
    let (default, exact) = (Validator::new(), Validator::new().skew(Duration::ZERO));
    for xml in [saml1(period), saml2(period)] {
        assert_refused!(check(&default, &xml, at("11:58:59.999")), NotYetValid, "12:00:00");
        check(&default, &xml, at("11:59:00")).unwrap();
        check(&default, &xml, at("12:05:59.999")).unwrap();
        assert_refused!(check(&default, &xml, at("12:06:00")), Expired, "12:05:00");
        assert_refused!(check(&exact, &xml, at("11:59:59.999")), NotYetValid, "12:00:00");
        assert_refused!(check(&exact, &xml, at("12:05:00")), Expired, "12:05:00");
        for extreme in [Timestamp::MIN, Timestamp::MAX] {
            assert!(check(&default, &xml, extreme).is_err());
            check(&Validator::new().skew(Duration::MAX), &xml, extreme).unwrap();
        }
    }
}

#[test]
fn skew_does_not_open_an_empty_period() {
    let validator = Validator::new();
    for assertion in [saml1, saml2] {
        let until = |end| {
            assertion(&format!(
                "<s:Conditions NotBefore='2030-01-01T12:00:00Z' NotOnOrAfter='2030-01-01T{end}Z'/>"
            ))
        };
        check(&validator, &until("12:00:00.001"), now()).unwrap();
        for empty in [until("12:00:00"), until("11:59:59")] {
            assert_refused!(check(&validator, &empty, now()), ConditionFailed, "NotBefore");
            assert_eq!(evaluate(&validator, &empty), Invalid);
        }
    }
}

#[test]
fn an_assertion_from_the_future_is_refused() {
    check(&Validator::new(), &saml1(""), at("10:59:00")).unwrap();
    assert_refused!(check(&Validator::new(), &saml1(""), at("10:58:59")), NotYetValid, "11:00:00");
}

#[test]
fn every_restriction_must_name_one_of_ours() {
    let validator = Validator::new().audience("urn:a").audience("urn:b");
    let both = conditions(&(audiences(&["urn:z", " urn:a "]) + &audiences(&["urn:b"])));
    check(&validator, &both, now()).unwrap();
    assert_refused!(check(&Validator::new(), &both, now()), WrongAudience, "ours are []");
    assert_refused!(
        check(&validator, &edit(&both, "urn:b", "urn:b<!---->c"), now()),
        WrongAudience,
        "urn:bc"
    );
    assert_refused!(check(&validator, &conditions(&audiences(&[])), now()), WrongAudience, "[]");

    let generic =
        "<s:Condition xsi:type='s:AudienceRestrictionType'><s:Audience>urn:a</s:Audience></s:Condition>";
    let generic = saml2(&format!("<s:Conditions>{generic}</s:Conditions>"));
    check(&validator, &generic, now()).unwrap();
    assert_refused!(check(&Validator::new(), &generic, now()), WrongAudience, "urn:a");
}

#[test]
fn invalid_outweighs_indeterminate() {
    let (validator, unknown) = (Validator::new(), "<s:Condition xsi:type='x:Mine'/>");
    assert_eq!(evaluate(&validator, &saml1("")), Valid);
    assert_eq!(evaluate(&validator, &conditions("<s:DoNotCacheCondition/>")), Valid);
    assert_eq!(evaluate(&validator, &conditions(unknown)), Indeterminate);
    assert_eq!(evaluate(&validator, &conditions(&format!("{unknown}{}", audiences(&["urn:z"])))), Invalid);
    assert_refused!(check(&validator, &conditions(unknown), now()), UnknownCondition, "{urn:x}Mine");
}

#[test]
fn a_handler_decides_on_its_own_type_only() {
    let validator = Validator::new().condition_handler("urn:x", "Mine", |condition, when| {
        if condition.attribute("ok").is_some() && when == now() { Valid } else { Invalid }
    });
    let check = |condition| check(&validator, &conditions(condition), now());
    check("<s:Condition xsi:type='x:Mine' ok=''/><x:Mine ok=''/>").unwrap();
    assert_refused!(check("<s:Condition xsi:type='x:Mine'/>"), ConditionFailed, "{urn:x}Mine");
    for other in [
        "<s:Condition xsi:type='s:Mine' ok=''/>",
        "<x:Mine xsi:type='x:Derived' ok=''/>",
        "<x:Mine xsi:type='undeclared:Mine' ok=''/>",
        "<s:Condition xsi:type='x:DoNotCacheConditionType'/>",
        "<s:Condition/>",
    ] {
        assert_refused!(check(other), UnknownCondition, "not understood");
    }
}

#[test]
fn an_extension_statement_needs_a_handler() {
    let xml = saml1(&format!(
        "<s:SubjectStatement xsi:type='x:Limit' ok=''>{SUBJECT}<x:Max/></s:SubjectStatement>"
    ));
    let validator = Validator::new().statement_handler("urn:x", "Limit", |it| it.attribute("ok").is_some());
    check(&validator, &xml, now()).unwrap();
    assert_eq!(
        with_token(&xml, |token| Ok(token.claims()[0].name().cloned())).unwrap(),
        Some("alice".into())
    );
    assert_refused!(check(&Validator::new(), &xml, now()), UnknownExtension, "no statement handler");
    assert_refused!(check(&validator, &edit(&xml, "ok=''", ""), now()), UnknownExtension, "refused it");
}

#[test]
fn a_type_that_extends_a_standard_element_is_refused() {
    let statement = format!("<s:AttributeStatement >{SUBJECT}</s:AttributeStatement>");
    let xml = saml1(&format!("<s:Conditions><s:DoNotCacheCondition/></s:Conditions>{statement}"));
    for name in
        ["Assertion", "Conditions", "DoNotCacheCondition", "AttributeStatement", "Subject", "NameIdentifier"]
    {
        let typed =
            |prefix| edit(&xml, &format!("<s:{name}"), &format!("<s:{name} xsi:type='{prefix}:{name}Type'"));
        check(&Validator::new(), &typed("s"), now()).unwrap();
        assert_refused!(check(&Validator::new(), &typed("x"), now()), UnknownExtension, name);
        assert_refused!(model(&typed("x")), UnknownExtension, name);
        assert_eq!(evaluate(&Validator::new(), &typed("x")), Indeterminate);
    }
}

#[test]
fn conditions_on_use_are_reported() {
    let flags =
        |xml: &str| with_token(xml, |token| Ok((token.do_not_cache(), token.one_time_use()))).unwrap();
    let once = saml2("<s:Conditions><s:OneTimeUse/><s:ProxyRestriction Count='0'/></s:Conditions>");
    check(&Validator::new(), &once, now()).unwrap();
    assert_eq!(flags(&once), (true, true));
    assert_eq!(flags(&conditions("<s:DoNotCacheCondition/>")), (true, false));
    assert_eq!(flags(&conditions("")), (false, false));
}
