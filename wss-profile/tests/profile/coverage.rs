//! What must be signed, where signed elements may stand, and what comes back.

use wss_profile::dsig::{SignatureBuilder, ToSign};

use crate::support::*;

const TO: &str = r#"<app:To wsu:Id="to">orders</app:To>"#;

#[test]
fn the_body_and_timestamp_are_required_in_one_signature() {
    let xml = message(&held("A", "alice", &key_value(&ALICE)));
    receiver().accepts(&xml.signed_over(&ALICE, "", "ts").signed_by(&ALICE));
    receiver().refuses(&xml.signed_over(&ALICE, "", "ts"), InvalidSecurity, "PartNotSigned: body");
    let body_only = xml.signed_over(&ALICE, "", "body");
    receiver().require([Part::Body]).accepts(&body_only.without("#ts"));
    receiver().refuses(&body_only, InvalidSecurity, "PartNotSigned: timestamp");
    receiver().refuses(&body_only.without("#ts"), InvalidSecurity, "PartMissing: timestamp");
    receiver().refuses(&body_only.signed_over(&ALICE, "", "ts"), InvalidSecurity, "PartNotSigned: timestamp");
    receiver().refuses(&body_only.signed_by(&GATEWAY), InvalidSecurity, "PartNotSigned: timestamp");
}

#[test]
fn every_header_block_of_a_required_name_must_be_signed() {
    let requiring = |part| x509_receiver().require([Part::Body, part]);
    let (absent, signed) =
        (message("").signed_by(&GATEWAY), message("").with_block(TO).signed_over(&GATEWAY, "", "body to"));
    requiring(Part::header_if_present(APP, "To")).accepts(&absent);
    requiring(Part::header(APP, "To")).refuses(&absent, InvalidSecurity, "PartMissing: {urn:example:app}To");
    for part in [Part::header(APP, "To"), Part::header_if_present(APP, "To")] {
        let verified = requiring(part.clone()).accepts(&signed);
        assert_eq!(verified.header(APP, "To").unwrap().content().text(), "orders");
        assert!(verified.header(SOAP_11, "Body").is_none() && verified.header(APP, "From").is_none());
        for xml in [absent.with_block(TO), signed.with_block("<app:To>admin</app:To>")] {
            requiring(part.clone()).refuses(&xml, InvalidSecurity, "PartNotSigned: To");
        }
    }
}

#[test]
fn what_a_key_that_confirms_nobody_signs_does_not_come_back() {
    let xml = from_alice().with_block(TO);
    assert!(receiver().accepts(&xml.signed_over(&GATEWAY, "", "to")).header(APP, "To").is_none());
    assert!(receiver().accepts(&xml.signed_over(&ALICE, "", "ts body to")).header(APP, "To").is_some());
}

#[test]
fn a_signed_element_out_of_its_place_is_refused() {
    let good = message("").with_block(TO).signed_over(&GATEWAY, "", "ts body to");
    let lenient = || x509_receiver().require([]).understand(APP, "Ticket");
    lenient().accepts(&good);
    for id in ["#ts", "#body", "#to"] {
        let (element, rest) =
            (good.element(id), good.replacing(id, if id == "#body" { "<soap:Body/>" } else { "" }));
        for moved in [
            rest.with_block(&format!("<app:Wrapper>{element}</app:Wrapper>")),
            rest.with_token(&format!("<app:Ticket>{element}</app:Ticket>")),
            rest.appending("ds:Signature", &format!("<ds:Object>{element}</ds:Object>")),
        ] {
            lenient().refuses(&moved, InvalidSecurity, "SignedElementMisplaced");
        }
    }
    lenient().refuses(
        &good.without("#ts").with_block(&good.element("#ts")),
        InvalidSecurity,
        "SignedElementMisplaced",
    );
    let object = message("").with_block(r#"<app:Wrapper><ds:Object Id="object"/></app:Wrapper>"#);
    lenient().refuses(&object.signed_over(&GATEWAY, "", "object"), InvalidSecurity, "SignedElementMisplaced");
}

#[test]
fn pieces_may_be_signed_in_the_body_the_security_header_and_signed_parents() {
    let xml = message(r#"<app:Ticket wsu:Id="ticket"><ds:Object Id="object"/></app:Ticket>"#)
        .with_attribute("app:Order", "wsu:Id", "order")
        .with_block(r#"<app:Route wsu:Id="route"><app:Hop wsu:Id="hop"/></app:Route>"#)
        .with_block(&format!("<app:Tokens>{}</app:Tokens>", binary_token("X509v3", certificate().der())));
    for (ids, elements, parts) in [
        ("order", "Order", 0),
        ("ticket", "Ticket", 0),
        ("object", "Object", 0),
        ("route hop", "Route Hop", 1),
        ("cert body", "Body", 1),
    ] {
        let verified = x509_receiver()
            .require([])
            .understand(APP, "Ticket")
            .accepts(&xml.signed_over(&GATEWAY, "", ids));
        let found: Vec<_> = verified.signed_elements().map(|element| element.local_name()).collect();
        assert_eq!((&*found.join(" "), verified.parts().count()), (elements, parts));
    }
}

#[test]
fn a_signed_token_is_no_part_wherever_it_stands() {
    let xml = message("")
        .with_block(&vouched("A", "alice"))
        .with_block(&named_reference(&identifier(ASSERTION_ID, "A")));
    let verified = receiver().accepts(&xml.signed_over(&GATEWAY, "", "ts body A str"));
    assert_eq!((verified.parts().count(), verified.signed_elements().count()), (2, 2));
}

#[test]
fn an_enveloped_signature_covers_everything_but_itself() {
    let xml = message("").with_block(TO).with_attribute("soap:Header", "wsu:Id", "header");
    let document = parse(&xml);
    let signed =
        |whole: ToSign<'_>| xml.with_token(&SignatureBuilder::new(&GATEWAY).reference(whole).sign().unwrap());
    let header = signed(ToSign::element(&document, "header").unwrap().enveloped());
    assert!(x509_receiver().require([Part::Timestamp]).accepts(&header).header(APP, "To").is_some());
    x509_receiver().refuses(&header, InvalidSecurity, "PartNotSigned: body");

    let whole = signed(ToSign::document(&document));
    let verified = x509_receiver().accepts(&whole);
    let parts: Vec<_> = verified.parts().map(|signed| signed.part().clone()).collect();
    assert_eq!(parts, [Part::Body, Part::Timestamp, Part::header(APP, "To")]);
    let envelope = verified.signed_elements().next().unwrap();
    let security = envelope.child(SOAP_11, "Header").unwrap().child(WSSE, "Security").unwrap();
    assert_eq!(security.elements().map(|child| child.local_name()).collect::<Vec<_>>(), ["Timestamp"]);

    let smuggled = format!("<wsse:Embedded>{}</wsse:Embedded>", vouched("A", "admin"));
    let xml = message(&reference(&identifier(ASSERTION_ID, "A")));
    let signature = SignatureBuilder::new(&GATEWAY).reference(ToSign::document(&parse(&xml))).sign().unwrap();
    let xml =
        xml.with_token(&signature).appending("ds:Signature", &format!("<ds:Object>{smuggled}</ds:Object>"));
    receiver().refuses(&xml, InvalidSecurity, "Malformed: no token");
}

#[test]
fn a_part_as_xml_holds_only_what_was_signed() {
    let xml = from_alice().swap("7 crates", "7<!-- 00 --> crates").with_attribute(
        "#body",
        "xmlns:extra",
        "urn:extra",
    );
    let verified = receiver().accepts(&xml);
    let expected =
        format!(r#"<soap:Body xmlns:soap="{SOAP_11}" xmlns:wsu="{WSU}" wsu:Id="body">{ORDER}</soap:Body>"#);
    assert_eq!(verified.body().unwrap().to_xml().unwrap(), expected);
    assert_eq!(verified.unverified_document().source(), xml);
}
