//! Opaque tokens, and the references that an STS gives.
#![allow(clippy::unwrap_used, reason = "test helpers")]

use wss_profile::dsig::test_keys;
use wss_profile::xml::Document;
use wss_profile::{Attachment, Credentials, Error, ReferenceForm, SecretKey, Sender, Timestamp};

const ENVELOPE: &str =
    "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Body/></s:Envelope>";
const WSSE: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";
const CARD: &str = "<a:Assertion  xmlns:a='urn:oasis:names:tc:SAML:2.0:assertion' id='IDCard'>\r\n<!-- c -->&#65;</a:Assertion >";
const NAMELESS: &str = "<t:Ticket xmlns:t='urn:t'>secret</t:Ticket>";

fn secure(credentials: &Credentials, sender: fn(Sender) -> Sender) -> Result<String, Error> {
    sender(Sender::new(test_keys::random(1))).secure(ENVELOPE.as_bytes(), credentials, Timestamp::UNIX_EPOCH)
}

fn held(token: Attachment) -> Credentials {
    Credentials::holder_of_key(token, SecretKey::new([7; 32]).unwrap()).unwrap()
}

/// It has an ID of its own, and binds `wsu` to something else.
fn reference(name: &str) -> String {
    format!(
        "<SecurityTokenReference xmlns='{WSSE}' xmlns:wsu='urn:other' wsu:Id='given' wsu:kept='1'>\
         <KeyIdentifier ValueType='urn:t'>{name}</KeyIdentifier></SecurityTokenReference>"
    )
}

fn with_references(xml: &str) -> Attachment {
    let token = Attachment::opaque(xml).unwrap().attached_reference(&reference("in")).unwrap();
    token.unattached_reference(&reference("out")).unwrap()
}

#[test]
fn an_opaque_token_is_carried_byte_for_byte() {
    for xml in [CARD, NAMELESS] {
        let token = Attachment::opaque(&format!("<?xml version='1.0'?>\n{xml}\n")).unwrap();
        assert!(!format!("{token:?}").contains("secret"));
        assert!(secure(&Credentials::bearer(token).unwrap(), |sender| sender).unwrap().contains(xml));
    }
    for xml in ["", "<a/><b/>", "<p:a/>", "</s:Header><a/>"] {
        assert!(matches!(Attachment::opaque(xml).unwrap_err().kind(), wss_profile::ErrorKind::Xml(_)));
    }
}

#[test]
fn a_reference_needs_an_id_or_must_be_given() {
    let signed = |token| secure(&held(token), |sender| sender);
    let card = || Attachment::opaque(CARD).unwrap();
    assert!(signed(card()).unwrap().contains("URI=\"#IDCard\""));
    assert!(signed(Attachment::opaque(NAMELESS).unwrap()).unwrap_err().to_string().contains("it has no ID"));
    assert!(signed(card().left_out()).unwrap_err().to_string().contains("unattached_reference"));
    assert!(card().attached_reference(NAMELESS).unwrap_err().to_string().contains("SecurityTokenReference"));
}

#[test]
fn a_given_reference_may_be_written_twice() {
    let message = secure(&held(with_references(NAMELESS)), |sender| sender.sign_assertions(true)).unwrap();
    assert_eq!(message.matches("<KeyIdentifier ValueType='urn:t'>in</KeyIdentifier>").count(), 2);
    assert_eq!((message.matches("wsu:kept").count(), message.contains("given")), (2, false));
    assert_eq!(Document::parse(message.as_bytes()).unwrap().duplicate_ids().count(), 0);
}

#[test]
fn the_place_of_the_token_picks_the_reference_unless_a_form_is_chosen() {
    let signed = |token| secure(&held(token), |sender| sender).unwrap();
    for token in [with_references(CARD).left_out(), with_references(CARD).remote("urn:sts")] {
        let message = signed(token);
        assert!(message.contains(">out<") && !message.contains(">in<") && !message.contains(CARD));
    }
    let message = signed(with_references(CARD).reference(ReferenceForm::Direct));
    assert!(message.contains("#IDCard") && !message.contains(">in<"));
}

#[test]
fn an_opaque_token_ends_when_it_is_said_to() {
    let token = Attachment::opaque(CARD).unwrap();
    assert_eq!(held(token.clone()).expires(), None);
    assert_eq!(held(token.expires_at(Timestamp::UNIX_EPOCH)).expires(), Some(Timestamp::UNIX_EPOCH));
}
