//! TLS as protection: it hands on what is unsigned, and proves no key.

use crate::support::*;

fn under_tls() -> ReceiverBuilder {
    receiver().allow_tls_protection(true).require([Part::Timestamp])
}

fn timestamp_signed() -> String {
    message(&held("A", "alice", &key_value(&ALICE))).signed_over(&ALICE, &by_assertion("A"), "ts")
}

#[test]
fn the_body_is_handed_on_and_never_called_signed() {
    let verified = OverTls(under_tls()).accepts(&timestamp_signed().with_block("<app:Note>hello</app:Note>"));
    assert!(verified.body().is_none() && verified.header(APP, "Note").is_none());
    assert_eq!(verified.subjects()[0].signed_parts(), [Part::Timestamp]);
    let parts: Vec<_> =
        verified.protected_parts().map(|part| (part.part().clone(), part.signed().is_some())).collect();
    assert_eq!(parts, [(Part::Body, false), (Part::Timestamp, true), (Part::header(APP, "Note"), false)]);
    assert!(verified.protected_body().unwrap().to_xml().unwrap().contains("7 crates"));
}

#[test]
fn it_needs_both_the_leave_and_the_connection() {
    let xml = timestamp_signed();
    assert!(under_tls().accepts(&xml).protected_body().is_none());
    assert!(OverTls(under_tls().allow_tls_protection(false)).accepts(&xml).protected_body().is_none());
    assert!(under_tls().accepts(&from_alice()).protected_body().unwrap().signed().is_some());
}

#[test]
fn it_meets_no_demand_for_a_signature() {
    OverTls(under_tls().also_require(Part::Body)).refuses(
        &timestamp_signed(),
        InvalidSecurity,
        "PartNotSigned: body",
    );
}

#[test]
fn it_proves_no_holder_and_no_attester() {
    let lenient = || OverTls(receiver().allow_tls_only(true));
    lenient().refuses(&message(&held("A", "alice", &key_value(&ALICE))), InvalidSecurity, "NoProofOfKey");
    lenient().refuses(&message(&vouched("A", "alice")), FailedAuthentication, "NoTrustedAttester");
}

#[test]
fn only_a_client_that_asks_takes_a_response_without_a_sender() {
    let client = || receiver().allow_tls_only(true);
    let bare = message("").without("wsse:Security");
    for xml in [&bare, &message("")] {
        let verified = OverTls(client()).accepts(xml);
        assert!(
            verified.subjects().is_empty()
                && verified.body().is_none()
                && verified.protected_body().is_some()
        );
    }
    client().refuses(&bare, InvalidSecurity, "NoSecurityHeader");
    client().refuses(&message(""), InvalidSecurity, "NoAssertion");
    OverTls(under_tls().require([])).refuses(&bare, InvalidSecurity, "NoSecurityHeader");
    OverTls(under_tls().require([])).refuses(&message(""), InvalidSecurity, "NoAssertion");
    let stale = message("").replacing("#ts", &timestamp(Some(-900), Some(-600)));
    OverTls(client()).refuses(&stale, MessageExpired, "Expired");
}
