use std::time::Duration;

use wss_dsig::{KeyInfo, test_keys};
use wss_saml::*;

use crate::support::*;

fn with_attribute(attribute: Attribute) -> Assertion {
    alice().with_statement(AttributeStatement::new(Subject::named("alice")).with_attribute(attribute))
}

#[test]
fn refuses_what_saml1_cannot_carry() {
    let foreign = || Fragment::parse("<x:a xmlns:x='urn:x'/>").unwrap();
    let standard = Fragment::parse(&format!("<DoNotCacheCondition xmlns='{NAMESPACE}'/>")).unwrap();
    let named = || Attribute::new("a").with_namespace("urn:n");
    let decision = || AuthorizationDecisionStatement::new(Subject::named("a"), "", Decision::Deny);
    let confirmation = SubjectConfirmation::new(Method::HolderOfKey);
    for (assertion, reason) in [
        (Assertion::new("_a", "sts", now()), "at least one statement"),
        (Assertion::new("1a", "sts", now()), "AssertionID is \"1a\""),
        (Assertion::new("_a", " ", now()), "Issuer is \" \""),
        (alice().with_version(Version::V2_0), "SAML 1.0 and 1.1"),
        (alice().with_version(Version::V1_0).with_condition(Condition::DoNotCache), "only SAML 1.1"),
        (alice().with_condition(Condition::OneTimeUse), "OneTimeUse"),
        (alice().with_condition(Condition::AudienceRestriction(vec![])), "no Audience"),
        (alice().with_condition(Condition::Extension(standard)), "read back as something else"),
        (alice().with_audience("100%"), "expected a URI"),
        (alice().valid_for(Duration::ZERO), "earlier than"),
        (alice().with_advice(Citation::Uri("urn:a".into())), "AssertionURIRef"),
        (alice().with_advice(Citation::Xml((&signed(&alice())).try_into().unwrap())), "also has the ID"),
        (alice().with_statement(decision()), "no Action"),
        (alice().with_statement(decision().with_evidence(Citation::Xml(foreign()))), "in <saml:Evidence>"),
        (alice().with_statement(AttributeStatement::new(Subject::named("a"))), "no Attribute"),
        (with_attribute(Attribute::new("a").with_value("v")), "needs a namespace"),
        (with_attribute(named()), "no AttributeValue"),
        (with_attribute(named().with_value("v").with_friendly_name("f")), "FriendlyName"),
        (about(Subject::default()), "a name or a confirmation"),
        (about(Subject::named(NameId::new("a").with_sp_qualifier("sp"))), "SPNameQualifier"),
        (about(Subject::anonymous(confirmation.with_key_info(foreign()))), "<x:a>"),
    ] {
        assert_refused!(assertion.unsigned(), Malformed, reason);
    }
    assert_refused!(SubjectConfirmation::holder_of_key(&KeyInfo::new()), Malformed, "names no key");
    assert_refused!(Fragment::parse("<a/><b/>"), Xml, "line 1");
}

#[test]
fn refuses_what_saml2_cannot_carry() {
    let bare = || saml2::Assertion::new("_a", "sts", now());
    let alice = || bare().with_subject(saml2::Subject::named("alice"));
    let twice = saml2::AuthnStatement::new("urn:c", now())
        .with_context_declaration("d")
        .with_context_declaration_uri("urn:d");
    let decision =
        saml2::AuthzDecisionStatement::new("urn:r", Decision::Permit).with_action(Action::new("Read"));
    alice().unsigned().unwrap();
    for (assertion, reason) in [
        (bare(), "needs a subject"),
        (alice().with_condition(Condition::DoNotCache), "only SAML 1.1"),
        (alice().with_condition(Condition::OneTimeUse).with_condition(Condition::OneTimeUse), "only one"),
        (alice().with_statement(twice), "not both"),
        (alice().with_statement(decision), "namespace for each action"),
    ] {
        assert_refused!(assertion.unsigned(), Malformed, reason);
    }
}

#[test]
fn an_issued_assertion_describes_itself() {
    let holder = test_keys::holder();
    let subject =
        |key_info: KeyInfo| Subject::anonymous(SubjectConfirmation::holder_of_key(&key_info).unwrap());
    let second = AuthenticationStatement::new(subject(holder.public_key().into()), "urn:m", now());
    let assertion = about(subject(holder.certificate().into())).with_statement(second);
    let assertion = assertion.valid_for(Duration::from_secs(60)).with_condition(Condition::DoNotCache);
    let issued = signed(&assertion);
    assert_eq!((issued.id(), issued.issuer(), issued.version()), ("_a", "sts", Version::V1_1));
    assert_eq!(issued.not_on_or_after(), Some(at("12:01:00")));
    assert_eq!(issued.methods(), [Method::HolderOfKey]);
    assert_eq!(issued.confirmation_keys(), [holder.public_key()]);
    assert!(issued.do_not_cache() && issued.is_signed() && !assertion.unsigned().unwrap().is_signed());
    assert!(!format!("{issued:?}").contains("saml:"));
}

#[test]
fn further_audiences_widen_one_restriction() {
    let assertion = alice().with_audience("urn:a").with_audience("urn:b");
    let both = Condition::AudienceRestriction(vec!["urn:a".into(), "urn:b".into()]);
    assert_eq!(assertion.conditions().conditions(), [both]);
}

#[test]
fn an_endless_lifetime_saturates() {
    let end = alice().valid_for(Duration::MAX).unsigned().unwrap().not_on_or_after().unwrap();
    assert_eq!(end.as_second(), Timestamp::MAX.as_second());
}
