//! The conformance suite, and proof that it notices what it is meant to.

use wss_tests::conformance::{Problem, Suite};

const CASE: &str = r#"
[[case]]
name = "probe"
requirements = ["3.4/saml-rules"]
accept.subjects = ["joe by holder-of-key over body, timestamp"]
refuse = [{ why = "expired", set.until = "{past}", fault = "wsse:InvalidSecurityToken", kind = "Assertion.Expired" }]
"#;

const SENDER_CASE: &str = r#"
[[case]]
name = "probe"
role = "sender"
requirements = ["3.2/attach"]
accept.checks = "CHECK"
refuse = [{ why = "another key", set.holder = "holder", kind = "CannotSecure" }]
"#;

fn failures_of(probe: &str) -> Result<String, Problem> {
    Ok(Suite::load()?.with(probe)?.run("probe").failures().join("\n"))
}

#[test]
fn every_case_passes_and_the_page_is_current() -> Result<(), Problem> {
    let suite = Suite::load()?;
    let report = suite.run("");
    assert!(report.failures().is_empty(), "{}", report.failures().join("\n"));
    report.check_page()
}

#[test]
fn a_wrong_or_incomplete_case_fails() -> Result<(), Problem> {
    assert_eq!(failures_of(CASE)?, "");
    for (old, new, complaint) in [
        ("joe by", "ann by", "subjects: expected"),
        ("body, timestamp", "body", "subjects: expected"),
        ("{past}", "2004-01-27T14:00:00Z", "it was accepted"),
        ("wsse:InvalidSecurityToken", "wsse:FailedCheck", "fault: expected"),
        ("Assertion.Expired", "Assertion.NotYetValid", "the kind of"),
        ("kind =", r#"says = "audience", kind ="#, "does not say"),
        ("3.4/saml-rules", "9/unknown", "is no requirement"),
        ("accept.subjects", "# accept.subjects", "has no accepting side"),
        ("refuse =", "# refuse =", "has no refusing side"),
        ("accept.", "matrix = ['soap=1.3']\naccept.", "unknown value"),
        (
            "[[case]]",
            "[[requirement]]\nid = '9/new'\nlevel = 'MUST'\nroles = ['sender']\ntext = ''\n[[case]]",
            "no sender case",
        ),
    ] {
        let failures = failures_of(&CASE.replace(old, new))?;
        assert!(failures.contains(complaint), "{new}: {failures}");
    }
    Ok(())
}

#[test]
fn a_check_that_does_not_hold_fails() -> Result<(), Problem> {
    assert_eq!(failures_of(&SENDER_CASE.replace("CHECK", "{signs_message}"))?, "");
    for check in [
        "message hides widgets",
        "message holds unsigned_assertion",
        "{security} absent",
        "{security}/app:Missing/app:Child absent",
        "{body}/app:Order is gadgets",
        "{security} children ds:Signature saml:Assertion wsu:Timestamp",
        "{signed_info}/ds:Reference[2]/@URI points-at {body}/@wsu:Id",
        "{signed_info}/ds:Reference[2] digests {body}",
        "{signed_info}/ds:Reference[1] digests-token assertion",
        "{security}/ds:Signature signed-by stranger",
    ] {
        assert!(failures_of(&SENDER_CASE.replace("CHECK", check))?.contains("accepting: `"), "{check}");
    }
    Ok(())
}
