//! Holder-of-key, sender-vouches, bearer and plain X.509 (SAML Token Profile, section 3.4).

use crate::support::*;

#[test]
fn a_holder_of_key_is_reported_in_full() {
    let verified = receiver().accepts(&from_alice());
    let [alice] = verified.subjects() else { panic!("{verified:?}") };
    assert_eq!((alice.name_id(), alice.issuer(), alice.assertion_id()), (Some(&"alice".into()), STS, "A"));
    assert_eq!((alice.method(), alice.attester()), (&Method::HolderOfKey, None));
    assert_eq!((alice.saml_version(), alice.is_signed_by_issuer()), (saml::Version::V1_1, true));
    assert_eq!(alice.attributes(), [saml::Attribute::new("role").with_namespace(APP).with_value("buyer")]);
    assert_eq!(alice.signed_parts(), [Part::Body, Part::Timestamp]);
    let signer = alice.signer().unwrap();
    assert_eq!((signer.public_key(), signer.certificate()), (Some(&public(&ALICE)), None));
    assert_eq!(verified.signers(), std::slice::from_ref(signer));
    assert!(matches!(verified.assertion(alice), Ok(saml::AnyAssertion::V1(whole)) if whole.id() == "A"));

    let other = receiver().accepts(&message(&held("B", "bob", &key_value(&BOB))).signed_by(&BOB));
    refused(verified.assertion(&other.subjects()[0]), SecurityTokenUnavailable, "TokenUnavailable");
}

#[test]
fn holder_of_key_needs_the_issuers_signature_and_proof_of_that_very_key() {
    let unsigned = assertion("A", &statement("alice", "holder-of-key", &key_value(&ALICE)));
    let sent = |assertion: &str, key: &SigningKey| {
        message(assertion).signed_over(key, &by_assertion("A"), "ts body")
    };
    receiver().accepts(&sent(&unsigned.issued(), &ALICE));
    receiver().refuses(&sent(&unsigned, &ALICE), InvalidSecurityToken, "IssuerNotProven");
    receiver().refuses(
        &sent(&unsigned.issued().swap("buyer", "admin"), &ALICE),
        FailedCheck,
        "Assertion(Signature)",
    );
    receiver().refuses(
        &sent(&unsigned.swap(STS, OTHER_STS).issued(), &ALICE),
        InvalidSecurityToken,
        "UnknownIssuer",
    );
    receiver().refuses(&sent(&unsigned.issued(), &BOB), FailedCheck, "Signature(BadSignature)");
    receiver().refuses(
        &sent(&held("A", "alice", ""), &ALICE),
        InvalidSecurityToken,
        "ConfirmationKey: no KeyInfo",
    );
    let by_attester = message(&unsigned.issued()).signed_over(&GATEWAY, "", "ts body A");
    receiver().refuses(&by_attester, InvalidSecurity, "NoProofOfKey: alice");
    trusting(Trust::new().attester(STS, certificate())).refuses(
        &by_attester,
        InvalidSecurityToken,
        "IssuerNotProven",
    );
}

#[test]
fn every_statement_is_confirmed_on_its_own() {
    let about = |name, key| statement(name, "holder-of-key", &key_value(key));
    let statements = about("alice", &ALICE) + &about("bob", &BOB) + &about("alice", &ALICE);
    let xml = message(&assertion("A", &statements).issued())
        .with_block(r#"<app:To wsu:Id="to"/>"#)
        .signed_by(&ALICE);
    receiver().refuses(&xml, InvalidSecurity, "NoProofOfKey: bob");
    let verified = receiver().accepts(&xml.signed_over(&BOB, "", "ts body to"));
    assert_eq!(names(&verified), ["alice", "bob"]);
    let counts = verified.subjects().iter().map(|each| (each.attributes().len(), each.signed_parts().len()));
    assert_eq!(counts.collect::<Vec<_>>(), [(2, 2), (1, 3)]);
    assert_eq!(verified.signers().len(), 2);
}

#[test]
fn a_subject_needs_a_known_method_and_may_lack_a_name() {
    let sent = |assertion: String| message(&assertion).signed_over(&GATEWAY, "", "ts body A");
    let unnamed = vouched("A", "").without("saml:NameIdentifier");
    assert_eq!(names(&receiver().accepts(&sent(unnamed.clone()))), ["unnamed"]);
    let artifact = sent(unnamed.swap("sender-vouches", "artifact").issued());
    receiver().refuses(&artifact, InvalidSecurityToken, "NoConfirmationMethod: an unnamed subject");
}

#[test]
fn an_attester_must_be_trusted_for_the_issuer_and_cover_the_assertion() {
    let xml = message(&vouched("A", "alice")).signed_over(&GATEWAY, "", "ts body A");
    let verified = receiver().accepts(&xml);
    let alice = &verified.subjects()[0];
    assert_eq!((alice.method(), alice.attester()), (&Method::SenderVouches, Some(&Attester::Key)));
    assert_eq!(
        (alice.is_signed_by_issuer(), alice.signer().unwrap().certificate()),
        (false, Some(&certificate()))
    );
    for wrong in [trust().attester(OTHER_STS, certificate()), trust().signer(certificate())] {
        trusting(wrong.attester(STS, public(&BOB))).refuses(
            &xml,
            FailedAuthentication,
            "NoTrustedAttester: alice",
        );
    }
    let tokens = vouched("A", "alice").issued() + &named_reference(&identifier(ASSERTION_ID, "A"));
    let over_reference = message(&tokens).signed_over(&GATEWAY, "", "ts body str");
    receiver().refuses(&over_reference, InvalidSecurity, "AssertionNotCovered");
    let apart = message(&tokens).signed_by(&GATEWAY).signed_over(&GATEWAY, "", "A");
    receiver().refuses(&apart, InvalidSecurity, "PartNotSigned");
    let by_its_key = message(&tokens).signed_over(&GATEWAY, &by_assertion("A"), "ts body A");
    receiver().refuses(&by_its_key, InvalidSecurityToken, "ConfirmationKey: bound no key");
}

#[test]
fn a_vouched_assertions_signature_is_checked_if_the_issuer_has_keys() {
    let sent = |key: &SigningKey| {
        message(&vouched("A", "alice").issued_by(key, "")).signed_over(&GATEWAY, "", "ts body A")
    };
    assert!(receiver().accepts(&sent(&ISSUER)).subjects()[0].is_signed_by_issuer());
    receiver().refuses(&sent(&STRANGER), FailedCheck, "Assertion(Signature)");
    let keyless = trusting(Trust::new().attester(STS, certificate()));
    assert!(!keyless.accepts(&sent(&STRANGER)).subjects()[0].is_signed_by_issuer());
}

#[test]
fn a_bound_attester_need_not_cover_the_assertion_but_must_be_trusted() {
    let bound =
        |key_info: &str| message(&assertion("A", &statement("alice", "sender-vouches", key_info)).issued());
    receiver().accepts(&bound(&key_value(&GATEWAY)).signed_by(&GATEWAY));
    let to_bob = bound(&key_value(&BOB));
    receiver().refuses(&to_bob.signed_by(&BOB), FailedAuthentication, "NoTrustedAttester");
    receiver().refuses(
        &to_bob.signed_over(&GATEWAY, "", "ts body A"),
        FailedAuthentication,
        "NoTrustedAttester",
    );
    let unknown = bound(&key_info("<ds:KeyName>bob</ds:KeyName>")).signed_over(&GATEWAY, "", "ts body A");
    receiver().refuses(&unknown, InvalidSecurityToken, "ConfirmationKey");
    let unsigned = message(&assertion("A", &statement("alice", "sender-vouches", &key_value(&GATEWAY))));
    receiver().refuses(&unsigned.signed_by(&GATEWAY), InvalidSecurity, "AssertionNotCovered");
}

fn is_alice(name: Option<&saml::NameId>) -> bool {
    name.is_some_and(|name| name.value() == "alice")
}

#[test]
fn a_filter_narrows_whom_an_attester_vouches_for() {
    let narrow = || trusting(trust().attester_for(STS, certificate(), is_alice));
    let sent = |name| message(&vouched("A", name)).signed_over(&GATEWAY, "", "ts body A");
    narrow().accepts(&sent("alice"));
    narrow().refuses(&sent("admin"), FailedAuthentication, "NoTrustedAttester: admin");
}

#[test]
fn a_confirmed_subject_vouches_only_if_named_and_of_the_same_issuer() {
    let bob = assertion("B", &statement("bob", "holder-of-key", &key_value(&BOB)));
    let sent = |bob: &String, name| {
        message(&(bob.issued() + &vouched("A", name))).signed_over(&BOB, "", "ts body B A")
    };
    let naming =
        |name| trusting(trust().issuer(OTHER_STS, public(&ISSUER)).attester_subject_for(STS, name, is_alice));
    let verified = naming("bob").accepts(&sent(&bob, "alice"));
    assert_eq!(names(&verified), ["alice", "bob"]);
    assert_eq!(verified.subjects()[0].attester(), Some(&Attester::Subject("bob".into())));
    let namesake = trusting(trust().attester_subject(STS, "bob")).accepts(&sent(&bob, "bob"));
    assert_eq!(namesake.subjects()[0].method(), &Method::SenderVouches);
    naming("bob").refuses(&sent(&bob, "admin"), FailedAuthentication, "NoTrustedAttester");
    naming("carol").refuses(&sent(&bob, "alice"), FailedAuthentication, "NoTrustedAttester");
    naming("bob").refuses(
        &sent(&bob.swap(STS, OTHER_STS), "alice"),
        FailedAuthentication,
        "NoTrustedAttester",
    );

    let tokens = held("C", "carol", &key_value(&ALICE)) + &bob.issued() + &vouched("A", "alice");
    let by_carol = message(&tokens).signed_by(&BOB).signed_over(&ALICE, "", "ts body A");
    naming("bob").refuses(&by_carol, InvalidSecurity, "AssertionNotCovered");
    assert_eq!(names(&naming("carol").accepts(&by_carol)), ["alice", "bob", "carol"]);
}

#[test]
fn bearer_is_by_opt_in_and_needs_the_issuers_signature() {
    let unsigned = assertion("A", &statement("alice", "bearer", ""));
    let (xml, lenient) = (message(&unsigned.issued()), || x509_receiver().allow_bearer(true));
    let verified = lenient().require([]).accepts(&xml);
    assert_eq!((verified.subjects()[0].method(), verified.subjects()[0].signer()), (&Method::Bearer, None));
    assert!(verified.body().is_none());
    x509_receiver().require([]).refuses(&xml, InvalidSecurity, "BearerNotAllowed");
    lenient().require([]).refuses(&message(&unsigned), InvalidSecurityToken, "IssuerNotProven");
    lenient().refuses(&xml, InvalidSecurity, "PartNotSigned: body");
    lenient().refuses(&xml.signed_over(&GATEWAY, "", "body"), InvalidSecurity, "PartNotSigned: timestamp");
    assert!(lenient().accepts(&xml.signed_by(&GATEWAY)).body().is_some());
    receiver().allow_bearer(true).refuses(&xml.signed_by(&GATEWAY), InvalidSecurity, "PartNotSigned");
}

#[test]
fn a_message_without_an_assertion_is_by_opt_in_and_needs_a_signer() {
    let xml = message("").signed_by(&GATEWAY);
    let verified = x509_receiver().accepts(&xml);
    assert_eq!((verified.subjects().len(), verified.signers()[0].certificate()), (0, Some(&certificate())));
    x509_receiver().allow_x509_only(false).refuses(&xml, InvalidSecurity, "NoAssertion");
    receiver().allow_x509_only(true).refuses(&xml, InvalidSecurity, "NoAssertion");
    x509_receiver().require([]).refuses(&message(""), InvalidSecurity, "NoAssertion");
}

#[test]
fn an_assertion_that_nobody_answers_for_is_refused() {
    let lending = |id, other| assertion(id, &statement("admin", "holder-of-key", &by_assertion(other)));
    receiver().accepts(&from_alice());
    for planted in [lending("X", "Y") + &lending("Y", "X"), assertion2("X", "").without("saml2:Subject")] {
        receiver().refuses(&from_alice().with_token(&planted), InvalidSecurityToken, "IssuerNotProven");
    }
}
