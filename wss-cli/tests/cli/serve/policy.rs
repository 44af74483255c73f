//! The gateway under a WSDL.

use super::support::*;
use super::wire::*;
use crate::Folder;

const WSDL: &str = include_str!("orders.wsdl");
const REFUSED: &str = "wsse:InvalidSecurity<";

fn start(upstream: &Upstream, flags: &str) -> (Folder, Gateway) {
    let folder = Folder::with_message();
    folder.write("orders.wsdl", WSDL);
    let gateway = Gateway::start(&folder, upstream.address, &format!("--wsdl orders.wsdl {KEYS} {flags}"));
    (folder, gateway)
}

#[test]
fn the_payload_names_the_operation_and_no_action_may_disagree() {
    let upstream = Upstream::echo();
    let (folder, gateway) = start(&upstream, "");
    assert_eq!(get(gateway.address, "/any?WSDL").is(200, "").text(), WSDL);
    let with_action =
        |action: &str, request: &str| gateway.send(&post(&format!("{XML}SOAPAction: {action}\r\n"), request));
    with_action("urn:pay", &order(&folder, "")).is(500, REFUSED);
    gateway.post(order(&folder, "--addressing --action urn:cancel")).is(500, REFUSED);
    gateway.logged(r#"urn:pay\" is not that of the payload's operation"#);
    gateway.logged(r#"urn:cancel\" is not that of the payload's operation"#);
    gateway.post(secured(&folder, &envelope("", "<Drop/>"), "")).is(500, REFUSED);
    gateway.logged("no operation takes the payload");
    let close = |flags| secured(&folder, &envelope("", "<Close/>"), flags);
    with_action("urn:cancel", &close("")).is(500, REFUSED);
    gateway.logged("several operations take this payload");
    assert_eq!(upstream.calls(), 0);

    gateway.post(close("--addressing --action urn:finish")).is(202, "");
    assert_eq!(upstream.last().header("soapaction"), Some("\"urn:finish\""));
    let answer = gateway.post(order(&folder, "--addressing --action urn:order")).is(200, ">urn:ordered<");
    assert!(verified_body(&folder, &answer, "--also-require confirmation,addressing").contains("3 boxes"));
    assert_eq!(upstream.last().header("soapaction"), Some("\"urn:order\""));
}

#[test]
fn each_alternative_passes_and_nothing_weaker() {
    let upstream = Upstream::echo();
    let (folder, gateway) = start(&upstream, "");
    for (header, status) in [("<Shop/>", 202), ("<Depot/>", 202), ("<Other/>", 500)] {
        gateway.post(secured(&folder, &envelope(header, "<Note/>"), "")).is(status, "");
    }
    assert_eq!(upstream.calls(), 2);
}

#[test]
fn the_answer_follows_the_strongest_alternative_that_the_request_meets() {
    let (folder, upstream, pay) = (Folder::with_message(), Upstream::echo(), envelope("", "<Pay>4711</Pay>"));
    let secret = "<sp:EncryptedParts><sp:Body/></sp:EncryptedParts>";
    folder.write(
        "my.wsdl",
        WSDL.replace(secret, &format!("<wsp:ExactlyOne><wsp:All/>{secret}</wsp:ExactlyOne>")),
    );
    let gateway = Gateway::start(&folder, upstream.address, &format!("--wsdl my.wsdl {KEYS} --legacy"));
    gateway.post(secured(&folder, &pay, "")).is(200, ">4711<");
    let answer = gateway.post(secured(&folder, &pay, "--encrypt-for service.cert.pem")).is(200, "");
    assert!(!answer.text().contains(">4711<"));
}

#[test]
fn a_caller_that_protects_the_message_gets_a_protected_answer_though_tls_would_do() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let (from, to) = (WSDL.find("<sp:AsymmetricBinding>").unwrap(), WSDL.find("<sp:Wss11>").unwrap());
    let either = format!(
        "<wsp:ExactlyOne><wsp:All><sp:TransportBinding><wsp:Policy><sp:IncludeTimestamp/></wsp:Policy>\
         </sp:TransportBinding><sp:EndorsingSupportingTokens><wsp:Policy><sp:SamlToken/></wsp:Policy>\
         </sp:EndorsingSupportingTokens></wsp:All>{}</wsp:ExactlyOne>",
        &WSDL[from..to]
    );
    folder.write("my.wsdl", WSDL.replace(&WSDL[from..to], &either));
    let flags = format!("--wsdl my.wsdl {KEYS} --behind-tls-proxy");
    let gateway = Gateway::start(&folder, upstream.address, &flags);
    let answer = gateway.post(order(&folder, "--sign timestamp")).is(200, "3 boxes");
    assert!(!answer.text().contains("SignedInfo"));
    let answer = gateway.post(order(&folder, "")).is(200, "3 boxes");
    assert!(verified_body(&folder, &answer, "").contains("3 boxes"));
}

#[test]
fn a_policy_that_signs_a_relation_to_an_unsigned_id_gets_a_warning() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let all = r#"<sp:Header Namespace="http://www.w3.org/2005/08/addressing"/>"#;
    let only = |name| all.replace("/>", &format!(r#" Name="{name}"/>"#));
    for (headers, warns) in [(only("RelatesTo"), true), (only("RelatesTo") + &only("MessageID"), false)] {
        folder.write("my.wsdl", WSDL.replace(all, &headers));
        let gateway = Gateway::start(&folder, upstream.address, &format!("--wsdl my.wsdl {KEYS}"));
        gateway.post(order(&folder, "")).is(200, "3 boxes");
        assert_eq!(gateway.log().iter().any(|line| line.contains("signs wsa:RelatesTo but not")), warns);
    }
}

#[test]
fn an_action_in_a_draft_of_ws_addressing_may_not_disagree_either() {
    let upstream = Upstream::echo();
    let (folder, gateway) = start(&upstream, "");
    for (action, status) in [("urn:pay", 500), ("urn:order<x>s</x>", 500), ("urn:order", 200)] {
        let header =
            format!("<Action xmlns='http://schemas.xmlsoap.org/ws/2004/03/addressing'>{action}</Action>");
        gateway.post(secured(&folder, &envelope(&header, "<Order/>"), "")).is(status, "");
    }
    gateway.logged("is not that of the payload's operation");
    let own = "<Action xmlns='http://crm.example.org/addressing'>move</Action>";
    gateway.post(secured(&folder, &envelope(own, "<Order/>"), "")).is(200, "");
}

#[test]
fn an_operation_has_its_own_policy_which_turns_on_no_legacy_algorithm() {
    let (upstream, pay) = (Upstream::echo(), envelope("", "<Pay>4711</Pay>"));
    let (folder, gateway) = start(&upstream, "");
    gateway.logged("refused without --legacy");
    gateway.post(order(&folder, "--digest sha1")).is(500, "wsse:UnsupportedAlgorithm");
    // The request is in AES-GCM, and the answer would be in AES-CBC.
    gateway.post(secured(&folder, &pay, "--encrypt-for service.cert.pem")).is(500, "soap:Server");
    gateway.logged("the answer could not be secured: the policy uses AES-CBC");
    assert_eq!(upstream.calls(), 0);

    let (folder, gateway) = start(&upstream, "--legacy");
    gateway.post(secured(&folder, &pay, "")).is(500, REFUSED);
    gateway.logged("encrypted");
    let answer =
        gateway.post(secured(&folder, &pay, "--encrypt-for service.cert.pem")).is(200, "#rsa-sha256");
    assert!(!answer.text().contains(">4711<"));
    assert!(verified_body(&folder, &answer, "--legacy --decrypt-key holder.key.pem").contains(">4711<"));
    gateway.post(order(&folder, "--digest sha1 --reference-digest sha256")).is(200, "#rsa-sha1");
}

#[test]
fn the_upstream_s_fault_is_secured_and_its_silence_is_no_answer() {
    let fault = r#"<s:Fault xmlns=""><faultcode>s:Client</faultcode><faultstring>none left</faultstring>
        <detail><SoldOut xmlns="urn:orders"/></detail></s:Fault>"#;
    let upstream = Upstream::new(move |request| match request.text().contains("urn:order<") {
        true => message("HTTP/1.1 500 No", XML, envelope("", fault)),
        false => ok(""),
    });
    let (folder, gateway) = start(&upstream, "");
    let answer = gateway.post(order(&folder, "--addressing --action urn:order")).is(500, ">urn:sold-out<");
    assert!(verified_body(&folder, &answer, "--also-require confirmation").contains("none left"));
    gateway.post(order(&folder, "")).is(500, "soap:Server");
}

#[test]
fn a_wsdl_that_cannot_be_served_is_refused_at_the_start() {
    let (folder, upstream) = (Folder::new(), Upstream::echo());
    let serve = format!("serve --listen 127.0.0.1:0 --upstream http://{}/ --wsdl my.wsdl", upstream.address);
    let binding = &WSDL[WSDL.find("<binding").unwrap()..WSDL.find("</definitions>").unwrap()];
    let twice = WSDL.replace(binding, &format!("{binding}{}", binding.replacen("Orders", "Other", 1)));
    for (wsdl, flags, words) in [
        (WSDL.replace("<sp:SamlToken/>", "<sp:KerberosToken/>"), KEYS, "not supported: KerberosToken"),
        (WSDL.replace(r##"<wsp:PolicyReference URI="#Endpoint"/>"##, ""), KEYS, "asks for no security"),
        (WSDL.replace("#Secret", "other.xml#Secret"), KEYS, "other.xml"),
        (twice, KEYS, "--binding"),
        (WSDL.into(), "", "needs a private key"),
        (WSDL.into(), "--key service.key.pem --cert holder.cert.pem", "is not the key of"),
        (WSDL.into(), "--also-require addressing", "cannot be used with"),
    ] {
        folder.write("my.wsdl", wsdl);
        folder.run(&format!("{serve} {flags}")).failed(2, &[words]);
    }
}
