//! The Timestamp and the assertion's window, at their bounds.

use std::time::Duration;

use crate::support::*;

fn dated(created: Option<i64>, expires: Option<i64>) -> String {
    message("").replacing("#ts", &timestamp(created, expires)).signed_by(&GATEWAY)
}

#[test]
fn the_default_window_has_sixty_seconds_of_skew_and_five_minutes_of_age() {
    for (good, bad, cause) in [
        (dated(Some(-100), Some(-59)), dated(Some(-100), Some(-60)), "Expired"),
        (dated(None, Some(-59)), dated(None, Some(-60)), "Expired"),
        (dated(Some(-360), Some(999)), dated(Some(-361), Some(999)), "TooOld"),
        (dated(Some(-360), None), dated(Some(-361), None), "TooOld"),
        (dated(Some(60), Some(999)), dated(Some(61), Some(999)), "FromTheFuture"),
    ] {
        x509_receiver().accepts(&good);
        x509_receiver().refuses(&bad, MessageExpired, cause);
    }
}

#[test]
fn skew_and_age_are_adjustable() {
    let strict = || x509_receiver().skew(Duration::ZERO).max_age(Duration::from_secs(10));
    strict().accepts(&dated(Some(-10), Some(1)));
    strict().refuses(&dated(Some(-11), Some(1)), MessageExpired, "TooOld");
    strict().refuses(&dated(Some(-1), Some(0)), MessageExpired, "Expired");
    strict().refuses(&dated(Some(1), Some(9)), MessageExpired, "FromTheFuture");
    x509_receiver()
        .skew(Duration::MAX)
        .max_age(Duration::MAX)
        .accepts(&dated(Some(-999_999), Some(-999_998)));
}

#[test]
fn a_timestamp_must_bound_the_messages_age_in_one_way_only() {
    let edited = |from, to| message("").swap(from, to).signed_by(&GATEWAY);
    x509_receiver().accepts(&dated(None, Some(360)));
    x509_receiver().accepts(&dated(Some(0), Some(0)));
    x509_receiver().accepts(&edited("<wsu:Created>", "<app:Created/><wsu:Created>"));
    for (xml, cause) in [
        (dated(None, Some(361)), "Malformed: too far off"),
        (dated(None, None), "Malformed: neither Created nor Expires"),
        (dated(Some(1), Some(0)), "Malformed: expires before"),
        (
            edited("</wsu:Expires>", "</wsu:Expires><wsu:Created/>"),
            "Malformed: one Created, then one Expires",
        ),
        (edited("<wsu:Created>", "<wsu:Created>about "), "Malformed: not an xs:dateTime"),
        (dated(Some(0), None).with_token("<wsu:Timestamp/>"), "Malformed: at most one Timestamp"),
    ] {
        x509_receiver().refuses(&xml, InvalidSecurity, cause);
    }
}

#[test]
fn only_a_signed_timestamp_is_reported_but_any_is_checked() {
    let signed = x509_receiver().accepts(&dated(Some(-5), Some(5)));
    assert_eq!((signed.created(), signed.expires()), (Some(at(-5)), Some(at(5))));
    let (xml, lenient) =
        (message("").signed_over(&GATEWAY, "", "body"), || x509_receiver().require([Part::Body]));
    let unsigned = lenient().accepts(&xml);
    assert_eq!((unsigned.created(), unsigned.expires()), (None, None));
    lenient().refuses(&xml.replacing("#ts", &timestamp(None, Some(-60))), MessageExpired, "Expired");
}

#[test]
fn the_assertions_conditions_are_judged_with_the_receivers_settings() {
    let with = |conditions: &str| {
        let assertion = vouched("A", "alice").replacing("saml:Conditions", conditions);
        message(&assertion).signed_over(&GATEWAY, "", "ts body A")
    };
    let until = |end| with(&format!(r#"<saml:Conditions NotOnOrAfter="{}"/>"#, at(end)));
    assert_eq!(receiver().accepts(&until(-59)).subjects()[0].valid_until(), Some(at(-59)));
    receiver().refuses(&until(-60), InvalidSecurityToken, "Assertion(Expired)");
    receiver().skew(Duration::ZERO).refuses(&until(0), InvalidSecurityToken, "Assertion(Expired)");

    let restricted = with(
        "<saml:Conditions><saml:AudienceRestrictionCondition><saml:Audience>urn:us</saml:Audience>\
         </saml:AudienceRestrictionCondition></saml:Conditions>",
    );
    receiver().audience("urn:us").accepts(&restricted);
    receiver().audience("urn:them").refuses(&restricted, InvalidSecurityToken, "Assertion(WrongAudience)");

    let xsi = r#"xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:app="urn:example:app" xsi:type="app:Custom""#;
    let custom = with(&format!("<saml:Conditions><saml:Condition {xsi}/></saml:Conditions>"));
    receiver().condition_handler(APP, "Custom", |_, _| saml::Validity::Valid).accepts(&custom);
    receiver().refuses(&custom, UnsupportedSecurityToken, "Assertion(UnknownCondition)");
    let custom = with(&format!("<saml:Statement {xsi}/>"));
    receiver().statement_handler(APP, "Custom", |_| true).accepts(&custom);
    let error = receiver().refuses(&custom, UnsupportedSecurityToken, "Assertion(UnknownExtension)");
    assert_eq!(error.option(), Some("ReceiverBuilder::statement_handler"));
    let extended = with(&format!("<saml:Conditions {xsi}/>"));
    let error = receiver().refuses(&extended, UnsupportedSecurityToken, "Assertion(UnknownExtension)");
    assert_eq!(error.option(), None);
}
