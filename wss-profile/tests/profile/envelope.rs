//! The SOAP envelope, and which Security header and children are processed.

use crate::support::*;

#[test]
fn the_envelope_is_a_header_and_a_body_of_one_soap_version() {
    let good = from_alice();
    assert_eq!(receiver().accepts(&good).soap_version(), SoapVersion::V1_1);
    let newer = message("").swap(SOAP_11, SOAP_12).signed_by(&GATEWAY);
    assert_eq!(open(x509_receiver(), &newer).soap_version(), SoapVersion::V1_2);
    assert_eq!(x509_receiver().accepts(&newer).soap_version(), SoapVersion::V1_2);
    for (xml, cause) in [
        (good.swap(SOAP_11, "urn:not-soap"), "Malformed: expected the Envelope"),
        (good.without("#body"), "Malformed: expected the SOAP Body"),
        (good.swap("<soap:Body", "<soap:Header/><soap:Body"), "Malformed: expected the SOAP Body"),
        (good.appending("soap:Envelope", "<app:Trailer/>"), "Malformed: no element may follow"),
        (good.with_block("<soap:Body/>"), "Malformed: cannot be a header block"),
        (good.with_block("<soap:Header/>"), "Malformed: cannot be a header block"),
        (good.with_block("<soap:Envelope/>"), "Malformed: cannot be a header block"),
        (good.without("soap:Header"), "NoSecurityHeader: the ultimate receiver"),
    ] {
        receiver().refuses(&xml, InvalidSecurity, cause);
    }
}

#[test]
fn the_header_is_selected_by_actor_or_role() {
    let next_11 = "http://schemas.xmlsoap.org/soap/actor/next";
    for (soap, attribute, other, next) in [
        (SOAP_11, "soap:actor", "soap:role", next_11),
        (SOAP_12, "soap:role", "soap:actor", &format!("{SOAP_12}/role/next")),
    ] {
        let plain = message("").swap(SOAP_11, soap).signed_by(&GATEWAY);
        let addressed = |role: &str| plain.with_attribute("wsse:Security", attribute, role);
        let proxy = || x509_receiver().role("urn:proxy");
        proxy().accepts(&addressed(" urn:proxy "));
        proxy().accepts(&addressed(next));
        proxy().refuses(&plain, InvalidSecurity, "NoSecurityHeader: urn:proxy");
        x509_receiver().accepts(&addressed(next));
        x509_receiver().accepts(&addressed(""));
        x509_receiver().accepts(&plain.with_attribute("wsse:Security", other, "urn:proxy"));
        x509_receiver().refuses(&addressed("urn:proxy"), InvalidSecurity, "NoSecurityHeader");
        let second = |role: &str| {
            plain.with_block(&format!(r#"<wsse:Security {attribute}="{role}"><app:Any/></wsse:Security>"#))
        };
        x509_receiver().accepts(&second("urn:proxy"));
        for ours in ["", next, &format!("{SOAP_12}/role/ultimateReceiver")] {
            x509_receiver().refuses(&second(ours), InvalidSecurity, "Malformed: only one");
        }
    }
}

#[test]
fn a_receiver_of_one_dialect_refuses_the_other_and_never_two_headers() {
    let (good, draft) = (from_alice(), message("").swap(WSSE, DRAFT_WSSE).signed_by(&GATEWAY));
    receiver().only_dialect(Dialect::Final).accepts(&good);
    receiver().only_dialect(Dialect::Draft09).refuses(&good, InvalidSecurity, "WrongDialect: Final");
    x509_receiver().accepts(&draft);
    x509_receiver().only_dialect(Dialect::Final).refuses(&draft, InvalidSecurity, "WrongDialect: Draft09");
    let both = good.with_block(&format!(r#"<Security xmlns="{DRAFT_WSSE}"/>"#));
    receiver().only_dialect(Dialect::Final).refuses(&both, InvalidSecurity, "Malformed: only one");
}

#[test]
fn an_unknown_child_is_refused_unless_the_application_understands_it() {
    receiver().accepts(&from_alice().with_token("<wsse11:SignatureConfirmation/>"));
    let xml = from_alice().with_token("<app:Ticket/>");
    receiver().understand(APP, "Ticket").accepts(&xml);
    receiver().understand(APP, "Other").refuses(
        &xml,
        UnsupportedSecurityToken,
        "UnknownHeaderChild: app:Ticket",
    );
}

#[test]
fn references_inside_an_understood_element_are_followed() {
    let ticket = format!("<app:Ticket>{}</app:Ticket>", reference(&identifier(ASSERTION_ID, "B")));
    let understanding = || receiver().understand(APP, "Ticket");
    receiver().accepts(&from_alice().with_block(&ticket));
    for xml in [from_alice().with_block(&ticket), from_alice().with_token(&ticket)] {
        understanding().refuses(&xml, SecurityTokenUnavailable, "TokenUnavailable: \"B\"");
        let with_assertion = xml.with_block(&held("B", "buyer", &key_value(&ALICE)));
        assert_eq!(names(&understanding().accepts(&with_assertion)), ["alice", "buyer"]);
    }
}

#[test]
fn only_an_applications_own_ids_may_repeat() {
    let twice = |element: &str| from_alice().with_block(&element.repeat(2));
    receiver().accepts(&twice(r#"<app:Row Id="7"/>"#));
    for element in [r#"<app:Row wsu:Id="7"/>"#, r#"<app:Row xml:id="7"/>"#, r#"<ds:Object Id="7"/>"#] {
        receiver().refuses(&twice(element), InvalidSecurity, "DuplicateId: 7");
    }
    receiver().refuses(&from_alice().with_block(r#"<app:Row Id="A"/>"#), InvalidSecurity, "DuplicateId");
}

#[test]
fn usage_labels_select_signatures_and_their_assertions() {
    let labelled = |attributes: &str| {
        let key = by_assertion("A").swap("Reference>", &format!("Reference {attributes}>"));
        let tokens = held("A", "alice", &key_value(&ALICE)) + &held("B", "bob", &key_value(&BOB));
        message(&tokens).signed_over(&ALICE, &key, "ts body").signed_by(&STRANGER)
    };
    let xml = labelled(r#"wsse:Usage="urn:first app:Approver""#);
    for label in ["urn:first", "{urn:example:app}Approver"] {
        assert_eq!(names(&receiver().select_usage(label).accepts(&xml)), ["alice"]);
    }
    receiver().select_usage("urn:first").accepts(&labelled(r#"Usage="urn:first""#));
    for label in ["urn:second", "{urn:other}Approver"] {
        receiver().select_usage(label).refuses(&xml, InvalidSecurity, "NoAssertion");
    }
    receiver().refuses(&xml, FailedAuthentication, "UntrustedSigner");
}

#[test]
fn the_transports_charset_applies() {
    let xml = message("").swap("7 crates", "7 caisses à vin").signed_by(&GATEWAY);
    let latin1: Vec<u8> = xml.chars().map(|character| character as u8).collect();
    let judge = |charset| x509_receiver().build().open_bytes(latin1.clone().into(), charset, at(0))?.verify();
    judge(wss_profile::xml::Encoding::from_label("iso-8859-1")).unwrap();
    assert!(matches!(judge(None).unwrap_err().kind(), ErrorKind::Xml(_)));
}

#[test]
fn what_callers_share_between_threads_is_send_and_sync() {
    fn shared<T: Send + Sync + 'static>(value: T) -> T {
        std::thread::spawn(move || value).join().unwrap()
    }
    _ = shared((
        Sender::new(random()),
        Credentials::x509(X509Signer::new(GATEWAY.clone(), certificate()).unwrap()),
    ));
    let incoming = shared(receiver().build()).open_bytes(from_alice().into(), None, at(0));
    let verified = shared(shared(incoming).unwrap().check().unwrap()).finish();
    assert_eq!(names(&shared(verified).unwrap()), ["alice"]);
}
