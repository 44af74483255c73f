//! WS-Addressing, and the binding of a response to its request.

use crate::support::*;

const WSA: &str = "http://www.w3.org/2005/08/addressing";
const ORDERS: &str = "https://orders.example.org";

fn header(name: &str, value: &str) -> String {
    format!(r#"<a:{name} xmlns:a="{WSA}" wsu:Id="{name}">{value}</a:{name}>"#)
}

fn by_gateway(xml: &str, ids: &str) -> String {
    xml.to_owned().signed_over(&GATEWAY, "", ids)
}

fn request() -> Secured {
    let (sender, envelope) = (Sender::new(random()), plain());
    let outgoing =
        sender.outgoing(envelope.as_bytes()).addressing(Addressing::new().to(ORDERS).action("urn:a&b"));
    outgoing.secure(&gateway(), at(0)).unwrap()
}

fn client(request: &Secured) -> Receiver {
    x509_receiver().build().for_response_to(request.exchange().clone())
}

#[test]
fn the_sender_writes_and_signs_the_four_headers() {
    let request = request();
    let verified = x509_receiver().destination(ORDERS).also_require(Part::Addressing).accepts(request.xml());
    assert_eq!(verified.action(), Some("urn:a&b"));
    assert_eq!(
        verified.header(WSA, "ReplyTo").unwrap().content().child(WSA, "Address").unwrap().text(),
        format!("{WSA}/anonymous")
    );
    assert_eq!(
        verified.header(WSA, "MessageID").unwrap().content().text(),
        request.exchange().message_id().unwrap()
    );
    x509_receiver().destination("https://other.example.org").refuses(
        request.xml(),
        InvalidSecurity,
        "WrongDestination",
    );
}

#[test]
fn the_senders_own_to_replaces_the_envelopes() {
    let (sender, envelope) = (
        Sender::new(random()),
        message("").with_block(&header("To", "urn:elsewhere")).with_block(&header("MessageID", "urn:mine")),
    );
    let secured = sender
        .outgoing(envelope.as_bytes())
        .addressing(Addressing::new().to(ORDERS))
        .secure(&gateway(), at(0))
        .unwrap();
    x509_receiver().destination(ORDERS).accepts(secured.xml());
    assert_eq!(secured.exchange().message_id(), Some("urn:mine"));
}

#[test]
fn to_must_be_protected() {
    let (xml, service) =
        (message("").with_block(&header("To", ORDERS)), || x509_receiver().destination(ORDERS));
    service().accepts(&by_gateway(&xml, "ts body To"));
    service().refuses(&by_gateway(&xml, "ts body"), InvalidSecurity, "PartNotSigned: To");
    OverTls(service().allow_tls_protection(true)).accepts(&by_gateway(&xml, "ts body"));
    service().refuses(&by_gateway(&message(""), "ts body"), InvalidSecurity, "PartMissing: To");
}

#[test]
fn a_header_may_not_repeat_in_any_edition() {
    let xml = by_gateway(&message("").with_block(&header("Action", "urn:read")), "ts body Action");
    x509_receiver().accepts(&xml);
    for namespace in [WSA, AddressingVersion::August2004.namespace()] {
        let twice = xml.with_block(&format!(r#"<Action xmlns="{namespace}">urn:delete</Action>"#));
        x509_receiver().refuses(&twice, InvalidSecurity, "Malformed: at most one");
    }
}

#[test]
fn a_uri_may_not_be_split_by_markup() {
    for name in ["To", "Action", "MessageID", "RelatesTo"] {
        let signed =
            |uri| by_gateway(&message("").with_block(&header(name, uri)), &format!("ts body {name}"));
        x509_receiver().accepts(&signed("urn:cancel<!-- -->&#65;<![CDATA[ll]]>"));
        for split in ["urn:cancel<x>All</x>", "urn:cancel<?x?>All"] {
            x509_receiver().refuses(&signed(split), InvalidSecurity, "Malformed: only a URI");
        }
    }
}

#[test]
fn an_endpoint_reference_has_one_plain_address() {
    for name in ["ReplyTo", "FaultTo", "From"] {
        let signed = |content: &str| {
            by_gateway(&message("").with_block(&header(name, content)), &format!("ts body {name}"))
        };
        let address = "<a:Address>urn:good</a:Address>";
        x509_receiver().accepts(&signed(&format!("{address}<a:Metadata><x/></a:Metadata>")));
        let split = address.replace("good", "good<x>ness</x>");
        x509_receiver().refuses(&signed(&split), InvalidSecurity, "Malformed: only a URI");
        let older =
            format!("<Address xmlns='{}'>urn:bad</Address>", AddressingVersion::August2004.namespace());
        for twice in [address.repeat(2), older + address] {
            x509_receiver().refuses(&signed(&twice), InvalidSecurity, "Malformed: one Address");
        }
    }
}

#[test]
fn a_message_id_that_anyone_could_have_added_is_repeated_unsigned() {
    let (alices, sender) = (request(), Sender::new(random()));
    let bobs = message("").with_block(&header("MessageID", alices.exchange().message_id().unwrap()));
    let answer_to = |ids| {
        let (request, envelope) = (by_gateway(&bobs, ids), plain());
        let verified = x509_receiver().accepts(&request);
        let outgoing = sender.outgoing(envelope.as_bytes()).addressing(Addressing::new().action("urn:done"));
        outgoing.answering(verified.exchange()).secure(&gateway(), at(0)).unwrap().into_xml()
    };
    client(&alices).accepts(&answer_to("ts body MessageID"));
    let unbound = answer_to("ts body");
    client(&alices).refuses(&unbound, InvalidSecurity, "PartNotSigned: RelatesTo");
    assert_eq!(x509_receiver().accepts(&unbound).action(), Some("urn:done"));
}

#[test]
fn an_action_that_only_one_signer_added_routes_nothing() {
    let added = from_alice().with_block(&header("Action", "urn:delete"));
    assert_eq!(receiver().accepts(&added).action(), None);
    let countersigned = added.with_token(&held("B", "bob", &key_value(&BOB))).signed_over(
        &BOB,
        &by_assertion("B"),
        "ts body Action",
    );
    assert_eq!(receiver().accepts(&countersigned).action(), None);
}

#[test]
fn a_response_answers_only_its_own_request() {
    let (first, sender) = (request(), Sender::new(test_keys::random(7)).confirm_signatures(true));
    let other =
        sender.outgoing(plain().as_bytes()).addressing(Addressing::new()).secure(&gateway(), at(0)).unwrap();
    let verified = x509_receiver().accepts(first.xml());
    let response =
        sender.outgoing(plain().as_bytes()).answering(verified.exchange()).secure(&gateway(), at(0)).unwrap();
    client(&first).accepts(response.xml());
    client(&other).refuses(response.xml(), InvalidSecurity, "WrongResponse: relates to");
    let saved = Exchange::of_saved_request(&parse(first.xml())).unwrap();
    x509_receiver()
        .also_require(Part::SignatureConfirmation)
        .build()
        .for_response_to(saved)
        .accepts(response.xml());
}

#[test]
fn the_relation_must_be_there_and_be_signed() {
    let request = request();
    let related = message("").with_block(&header("RelatesTo", request.exchange().message_id().unwrap()));
    client(&request).accepts(&by_gateway(&related, "ts body RelatesTo"));
    client(&request).refuses(&by_gateway(&related, "ts body"), InvalidSecurity, "PartNotSigned: RelatesTo");
    client(&request).refuses(
        &by_gateway(&message(""), "ts body"),
        InvalidSecurity,
        "WrongResponse: no wsa:RelatesTo",
    );
}

#[test]
fn a_confirmation_must_be_of_the_requests_signature_and_be_signed() {
    let request = Sender::new(random()).outgoing(plain().as_bytes()).secure(&gateway(), at(0)).unwrap();
    let confirming =
        |value: &str| message(&format!(r#"<wsse11:SignatureConfirmation wsu:Id="sc" {value}/>"#));
    let right = confirming(&format!(r#"Value="{}""#, request.xml().to_owned().text_of("ds:SignatureValue")));
    client(&request).accepts(&by_gateway(&right, "ts body sc"));
    client(&request).refuses(
        &by_gateway(&right, "ts body"),
        InvalidSecurity,
        "PartNotSigned: SignatureConfirmation",
    );
    for wrong in [r#"Value="AAAA""#, r#"Value="?""#, ""] {
        client(&request).refuses(
            &by_gateway(&confirming(wrong), "ts body sc"),
            InvalidSecurity,
            "WrongResponse: SignatureConfirmation",
        );
    }
    client(&request).refuses(request.xml(), InvalidSecurity, "WrongResponse: own signature");
}

#[test]
fn a_reflected_ecdsa_signature_is_known_in_its_other_form() {
    let request = Sender::new(random()).outgoing(plain().as_bytes()).secure(&gateway(), at(0)).unwrap();
    let (xml, client) =
        (request.xml().to_owned(), x509_receiver().build().for_response_to(request.exchange().clone()));
    client.refuses(&xml, InvalidSecurity, "WrongResponse: own signature");
    let text = xml.text_of("ds:SignatureValue");
    let (mut value, mut borrow) = (base64::decode(&text).unwrap(), 0);
    let order = from_hex("ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551");
    for at in (0..32).rev() {
        let difference = i32::from(order[at]) - i32::from(value[32 + at]) - borrow;
        (value[32 + at], borrow) = (difference.rem_euclid(256) as u8, i32::from(difference < 0));
    }
    client.refuses(
        &xml.swap(&text, &base64::encode(&value)),
        InvalidSecurity,
        "WrongResponse: own signature",
    );
}
