//! What SAML 2.0 adds: `SubjectConfirmationData` and `EncryptedAssertion`.

use crate::support::*;

fn restricted(attributes: &str) -> String {
    message(&assertion2("A", &confirmation2("holder-of-key", attributes, &key_value(&ALICE))).issued())
        .signed_over(&ALICE, &by_id("A"), "ts body")
}

#[test]
fn a_confirmation_holds_within_its_own_window() {
    let bounded = |name: &str, time| restricted(&format!(r#"{name}="{}""#, at(time)));
    receiver().accepts(&bounded("NotBefore", 60));
    receiver().refuses(&bounded("NotBefore", 61), InvalidSecurityToken, "ConfirmationData: NotBefore");
    let verified = receiver().accepts(&bounded("NotOnOrAfter", -59));
    let alice = &verified.subjects()[0];
    assert_eq!((alice.valid_until(), alice.saml_version()), (Some(at(-59)), saml::Version::V2_0));
    receiver().refuses(&bounded("NotOnOrAfter", -60), InvalidSecurityToken, "ConfirmationData: NotOnOrAfter");
}

#[test]
fn the_recipient_must_be_one_of_ours() {
    let xml = restricted(r#"Recipient="urn:us""#);
    receiver().recipient("urn:alias").recipient("urn:us").accepts(&xml);
    receiver().recipient("urn:alias").refuses(&xml, InvalidSecurityToken, "ConfirmationData: Recipient");
    receiver().refuses(&xml, InvalidSecurityToken, "ConfirmationData: ReceiverBuilder::recipient");
}

#[test]
fn the_address_must_be_the_peers() {
    let (xml, named) = (restricted(r#"Address="192.0.2.1""#), restricted(r#"Address="host.example""#));
    let from = |peer: &str| {
        let mut incoming = open(receiver(), &xml);
        incoming.peer_address(peer.parse().unwrap());
        incoming.verify()
    };
    from("192.0.2.1").unwrap();
    from("::ffff:192.0.2.1").unwrap();
    refused(from("192.0.2.2"), InvalidSecurityToken, "ConfirmationData: come from 192.0.2.2");
    for xml in [&xml, &named] {
        receiver().refuses(xml, InvalidSecurityToken, "ConfirmationData: no known peer address");
        receiver().check_confirmation_address(false).accepts(xml);
    }
}

#[test]
fn in_response_to_is_compared_if_the_caller_made_a_request() {
    let xml = restricted(r#"InResponseTo="first""#);
    let answering = |request: &str| {
        let mut incoming = open(receiver(), &xml);
        incoming.in_response_to(request);
        incoming.verify()
    };
    receiver().accepts(&xml);
    answering("first").unwrap();
    refused(answering("second"), InvalidSecurityToken, "ConfirmationData: InResponseTo");
}

#[test]
fn an_expected_answer_cannot_be_left_out() {
    let answering = |receiver: ReceiverBuilder, xml: &str| {
        let mut incoming = open(receiver, xml);
        incoming.in_response_to("first");
        incoming.verify().map(|verified| names(&verified))
    };
    for unasked in [restricted(""), from_alice()] {
        refused(answering(receiver(), &unasked), InvalidSecurityToken, "ConfirmationData: has none");
    }
    // The attester's own assertion answers no request.
    let vouching = |attributes| {
        let tokens = held("G", "gateway", &key_value(&BOB))
            + &assertion2("A", &confirmation2("sender-vouches", attributes, ""));
        let xml = message(&tokens).signed_over(&BOB, &by_assertion("G"), "ts body A");
        answering(trusting(trust().attester_subject(STS, "gateway")), &xml)
    };
    assert_eq!(vouching(r#"InResponseTo="first""#).unwrap(), ["alice", "gateway"]);
    refused(vouching(""), InvalidSecurityToken, "ConfirmationData: has none");
}

#[test]
fn skew_does_not_open_a_period_that_the_issuer_left_empty() {
    let period = |start, end| restricted(&format!(r#"NotBefore="{}" NotOnOrAfter="{}""#, at(start), at(end)));
    receiver().accepts(&period(10, 11));
    for empty in [period(10, 10), period(10, -10)] {
        receiver().refuses(&empty, InvalidSecurityToken, "ConfirmationData: starts only at");
    }
    let within_conditions = |conditions: &str, confirmation: &str| {
        let confirmation =
            confirmation2("holder-of-key", &format!(r#"{confirmation}="{}""#, at(10)), &key_value(&ALICE));
        let assertion =
            assertion2("A", &confirmation).swap(&format!(r#"NotOnOrAfter="{}""#, at(3600)), conditions);
        message(&assertion.issued()).signed_by(&ALICE)
    };
    for (of_conditions, of_confirmation, good) in
        [("NotBefore", "NotOnOrAfter", 9), ("NotOnOrAfter", "NotBefore", 11)]
    {
        let xml = |time| within_conditions(&format!(r#"{of_conditions}="{}""#, at(time)), of_confirmation);
        receiver().accepts(&xml(good));
        receiver().refuses(&xml(10), InvalidSecurityToken, "ConfirmationData: starts only at");
    }
}

#[test]
fn any_one_confirmation_suffices_under_its_own_restrictions() {
    let confirmations = [
        confirmation2("holder-of-key", r#"Recipient="urn:them""#, &key_value(&BOB)),
        confirmation2("holder-of-key", "", &key_value(&ALICE)),
        confirmation2("sender-vouches", "", ""),
    ];
    let xml = message(&assertion2("A", &confirmations.concat()).issued());
    let method = |xml: String| receiver().accepts(&xml).subjects()[0].method().clone();
    assert_eq!(method(xml.signed_by(&ALICE)), Method::HolderOfKey);
    assert_eq!(method(xml.signed_over(&GATEWAY, "", "ts body A")), Method::SenderVouches);
    receiver().refuses(&xml.signed_by(&BOB), InvalidSecurityToken, "ConfirmationData: Recipient");
}

fn encrypted_assertion(plaintext: &str, key_beside: bool) -> String {
    let content = match key_beside {
        true => encrypted_data(plaintext, "data", "") + &key_for(""),
        false => encrypted_data(plaintext, "data", &key_info(&key_for(""))),
    };
    format!(
        r#"<saml2:EncryptedAssertion xmlns:s="{}">{content}</saml2:EncryptedAssertion>"#,
        saml::saml2::NAMESPACE
    )
}

#[test]
fn an_encrypted_assertion_has_its_key_inside_or_beside_its_data() {
    let assertion = assertion2("A", &confirmation2("holder-of-key", "", &key_value(&ALICE))).issued();
    for (key_beside, key_info) in [(true, by_id("A")), (false, by_id("data"))] {
        let sent = |assertion: &str| {
            message(&encrypted_assertion(assertion, key_beside)).signed_over(&ALICE, &key_info, "ts body")
        };
        assert_eq!(names(&receiver().accepts(&sent(&assertion))), ["alice"]);
        receiver().refuses(&sent(&assertion.swap("alice", "admin")), FailedCheck, "Assertion(Signature)");
    }
    let empty = from_alice().with_token("<saml2:EncryptedAssertion/>");
    receiver().refuses(&empty, InvalidSecurity, "Malformed: no EncryptedData");
}

#[test]
fn plaintext_keeps_the_declarations_of_its_wrapper() {
    let vouched = assertion2("A", &confirmation2("sender-vouches", "", "")).replace("saml2:", "s:");
    let declared = vouched.swap(" ", &format!(r#" xmlns:s="{}" "#, saml::saml2::NAMESPACE));
    let xml = message(&declared).signed_over(&GATEWAY, "", "ts body A");
    for plaintext in [&vouched, &declared] {
        let encrypted = xml.replacing("#A", &encrypted_assertion(plaintext, true));
        assert_eq!(names(&receiver().accepts(&encrypted)), ["alice"]);
    }
    let rebound = encrypted_assertion(&vouched, true).swap(saml::saml2::NAMESPACE, "urn:rebound");
    receiver().refuses(
        &xml.replacing("#A", &rebound),
        UnsupportedSecurityToken,
        "UnknownHeaderChild: urn:rebound",
    );
}

#[test]
fn wcf_digests_an_encrypted_assertion_as_it_travelled() {
    let assertion = assertion2("A", &confirmation2("sender-vouches", "", ""));
    let sent = |assertion: &str| {
        message(
            &(encrypted_assertion(assertion, false)
                + &named_reference(&identifier(&format!("{PROFILE_11}#SAMLID"), "A"))),
        )
    };
    let (xml, forged) = (sent(&assertion), sent(&assertion.swap("alice", "admin")));
    for digested in [canonical(&xml, "saml2:EncryptedAssertion"), canonical(&assertion, "#A")] {
        let signed = |xml: &String| xml.signed_with(dereferenced(&str_transform(), &digested));
        assert_eq!(names(&receiver().accepts(&signed(&xml))), ["alice"]);
        receiver().refuses(&signed(&forged), FailedCheck, "Signature(DigestMismatch)");
    }
}

#[test]
fn under_signed_ciphertext_an_assertion_may_borrow_only_its_own_prefix_from_the_wrapper() {
    let assertion = assertion2("A", &confirmation2("sender-vouches", "", "")).replace("saml2:", "s:");
    let sent = |plaintext: &str| {
        let wrapper = encrypted_assertion(plaintext, false).swap(" ", r#" xmlns:x="urn:unsigned" "#);
        message(&wrapper).signed_over(&GATEWAY, "", "ts body data")
    };
    assert_eq!(names(&receiver().accepts(&sent(&assertion))), ["alice"]);
    let with_advice = assertion.swap("</s:Assertion>", "<s:Advice><x:Note/></s:Advice></s:Assertion>");
    receiver().refuses(&sent(&with_advice), InvalidSecurity, "UnsignedNamespace: \"x\"");
}
