//! Callers who are trusted, and try for more than the policy gives them.

use super::support::*;
use super::wire::*;
use crate::{Folder, ISSUE};

const WSDL: &str = include_str!("orders.wsdl");
const REFUSED: &str = "wsse:InvalidSecurity<";
const SAML_TOKEN: &str = "<sp:SamlToken/>";
const PARTNER: &str = "--issuer partner gateway.cert.pem";

fn start(folder: &Folder, upstream: &Upstream, wsdl: &str, flags: &str) -> Gateway {
    folder.write("my.wsdl", wsdl);
    Gateway::start(folder, upstream.address, &format!("--wsdl my.wsdl {KEYS} {flags}"))
}

fn issued_token(issuer: &str, template: &str) -> String {
    format!(
        "<sp:IssuedToken xmlns:wst='http://docs.oasis-open.org/ws-sx/ws-trust/200512'>{issuer}\
         <sp:RequestSecurityTokenTemplate>{template}</sp:RequestSecurityTokenTemplate></sp:IssuedToken>"
    )
}

/// The WSDL with a transport binding, and `tokens` in `role`.
fn over_tls(role: &str, tokens: &str) -> String {
    let (from, to) = (WSDL.find("<sp:AsymmetricBinding>").unwrap(), WSDL.find("<sp:Wss11>").unwrap());
    let binding =
        "<sp:TransportBinding><wsp:Policy><sp:IncludeTimestamp/></wsp:Policy></sp:TransportBinding>";
    WSDL.replace(
        &WSDL[from..to],
        &format!("{binding}<sp:{role}><wsp:Policy>{tokens}</wsp:Policy></sp:{role}>"),
    )
}

#[test]
fn the_body_holds_no_more_than_its_operation_takes() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let send = |gateway: &Gateway, body| gateway.post(secured(&folder, &envelope("", body), ""));
    let gateway = start(&folder, &upstream, WSDL, "");
    send(&gateway, "<Order/><Pay/>").is(500, REFUSED);
    send(&gateway, "<Order/><Wrapping/>").is(500, REFUSED);
    gateway.logged("the Body has more elements");

    let part = r#"<part name="body" element="t:Order"/>"#;
    let two_parts = WSDL.replace(part, &format!(r#"{part}<part name="more" element="t:Wrapping"/>"#));
    let gateway = start(&folder, &upstream, &two_parts, "");
    send(&gateway, "<Order/><Wrapping/><Wrapping/>").is(500, REFUSED);
    send(&gateway, "<Order/><Pay/>").is(500, REFUSED);
    gateway.logged("is the payload of operation");
    assert_eq!(upstream.calls(), 0);
    send(&gateway, "<Order/><Wrapping/>").is(200, "Wrapping");

    let encoded = r#""urn:order" style="rpc"/><input><soap:body use="encoded"/></input>"#;
    let gateway = start(&folder, &upstream, &WSDL.replace(r#""urn:order"/><input/>"#, encoded), "");
    send(&gateway, "<Order/><multiRef/><Pay/>").is(500, REFUSED);
    send(&gateway, "<Order/><multiRef/><multiRef/>").is(200, "multiRef");
}

#[test]
fn no_caller_has_a_choice_of_policies_for_one_payload() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let binding = &WSDL[WSDL.find("<binding").unwrap()..WSDL.find("</definitions>").unwrap()];
    let soap_12 = r#"Other" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap12/"#;
    let other = binding.replacen("Orders", soap_12, 1);
    let beside = |other: &str| WSDL.replace(binding, &format!("{binding}{other}"));
    let secret = r##" wsp:PolicyURIs="#Secret""##;
    let weaker = beside(&other.replace(secret, ""));
    let stronger = WSDL.replace(r#""Finish"><soap"#, &format!(r#""Finish"{secret}><soap"#));
    let with_action = |wsdl: &str, action| wsdl.replace(r#"soapAction="urn:finish""#, action);
    for (wsdl, flags) in [
        (&beside(&other), ""),
        (&weaker, "--binding Orders"),
        (&stronger, ""),
        (&with_action(WSDL, r#"soapAction="urn:cancel""#), ""),
    ] {
        start(&folder, &upstream, wsdl, flags).post(order(&folder, "")).is(200, "3 boxes");
    }
    // The address is taken, so that a gateway which wrongly starts ends too.
    let serve = format!("serve --listen {0} --upstream http://{0}/ --wsdl my.wsdl {KEYS}", upstream.address);
    for (wsdl, word) in [
        (weaker, "--binding"),
        (with_action(&stronger, r#"soapAction="urn:cancel""#), "Finish"),
        (with_action(&stronger, ""), "Finish"),
    ] {
        folder.write("my.wsdl", wsdl);
        folder.run(&serve).failed(2, &["one payload under different policies", word]);
    }
}

#[test]
fn a_token_must_be_of_the_issuer_that_the_policy_names() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let named = WSDL.replace(SAML_TOKEN, "<sp:SamlToken><sp:IssuerName>sts</sp:IssuerName></sp:SamlToken>");
    let gateway = start(&folder, &upstream, &named, PARTNER);
    gateway.post(order(&folder, "")).is(200, "3 boxes");
    let partner = "issue --issuer partner --key gateway.key.pem --subject bob --holder holder.cert.pem";
    folder.write("assertion.xml", folder.ok(partner));
    gateway.post(order(&folder, "")).is(500, REFUSED);
    gateway.logged("is not issued by");
    start(&folder, &upstream, WSDL, PARTNER).post(order(&folder, "")).is(200, "3 boxes");
}

#[test]
fn a_token_must_have_the_key_that_the_template_names() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let key_type =
        |key| format!("<wst:KeyType>http://docs.oasis-open.org/ws-sx/ws-trust/200512/{key}</wst:KeyType>");
    let secondary = |key| format!("<wst:SecondaryParameters>{}</wst:SecondaryParameters>", key_type(key));
    let wanting = |template: String| {
        let wsdl = over_tls("EndorsingSupportingTokens", &issued_token("", &template));
        start(&folder, &upstream, &wsdl, "--behind-tls-proxy")
    };
    let (public, symmetric) = (wanting(key_type("PublicKey")), wanting(key_type("SymmetricKey")));
    wanting(secondary("SymmetricKey")).post(order(&folder, "")).is(500, REFUSED);
    wanting(secondary("SymmetricKey") + &key_type("PublicKey")).post(order(&folder, "")).is(200, "3 boxes");
    public.post(order(&folder, "")).is(200, "3 boxes");
    symmetric.post(order(&folder, "")).is(500, REFUSED);
    symmetric.logged("is not confirmed by a symmetric key");

    folder.write("secret.bin", [7; 32]);
    folder.ok(&format!("{ISSUE} --secret secret.bin --secret-for service.cert.pem -o secret.xml"));
    let request = || folder.ok("secure plain.xml --assertion secret.xml --secret secret.bin");
    symmetric.post(request()).is(200, "3 boxes");
    public.post(request()).is(500, REFUSED);
    public.logged("is not confirmed by a public key");
}

#[test]
fn a_second_signer_adds_no_header_to_another_s_message() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let issue = ISSUE.replace("alice", "mallory");
    folder.ok(&format!("{issue} --holder stranger.cert.pem -o mallory.xml"));
    let cosigned = |alice_signs: &str| {
        folder
            .write("held.xml", secured(&folder, &envelope("<PayTo>mallory</PayTo>", "<Pay/>"), alice_signs));
        folder.ok(
            "secure held.xml --assertion mallory.xml --key stranger.key.pem --also-sign {urn:orders}PayTo",
        )
    };
    let gateway = Gateway::start(&folder, upstream.address, KEYS);
    gateway.post(cosigned("")).is(500, REFUSED);
    gateway.logged("not every signer has signed {urn:orders}PayTo");
    assert_eq!(upstream.calls(), 0);
    gateway.post(cosigned("--also-sign {urn:orders}PayTo")).is(200, "");
    assert!(upstream.last().text().contains(">mallory</PayTo>"));
    let over_tls = Gateway::start(&folder, upstream.address, &format!("{KEYS} --tls --behind-tls-proxy"));
    over_tls.post(cosigned("")).is(200, "");
}

#[test]
fn the_start_warns_of_what_a_policy_leaves_unchecked() {
    let (folder, upstream) = (Folder::new(), Upstream::echo());
    let address =
        "<sp:Issuer><Address xmlns='http://www.w3.org/2005/08/addressing'>sts</Address></sp:Issuer>";
    let with = |issuer: &str, template| WSDL.replace(SAML_TOKEN, &issued_token(issuer, template));
    for (wsdl, flags, expected) in [
        (WSDL.into(), PARTNER, None),
        (WSDL.replace("<sp:IncludeTimestamp/>", ""), "", Some("replayed")),
        (with(address, ""), "", None),
        (with(address, ""), PARTNER, Some("sp:Issuer")),
        (with(&format!("{address}<sp:IssuerName>sts</sp:IssuerName>"), ""), PARTNER, None),
        (with("<wst:Claims/>", ""), "", Some("wst:Claims")),
        (with("", "<wst:Claims/>"), "", Some("wst:Claims")),
    ] {
        let log = start(&folder, &upstream, &wsdl, &format!("--legacy {flags}")).log();
        let warning = log.iter().find(|line| line.contains("the policy"));
        assert_eq!(warning.is_some(), expected.is_some(), "{log:?}");
        assert!(warning.zip(expected).is_none_or(|(line, words)| line.contains(words)), "{log:?}");
    }
    folder.write("my.wsdl", with(address, "<wst:Claims/>"));
    let text = folder.ok("policy my.wsdl");
    assert!(text.contains("its claims") && text.contains("is not the issuer's name"), "{text}");
}

#[test]
fn a_password_that_breaks_the_xml_stays_out_of_the_log() {
    let (folder, upstream) = (Folder::new(), Upstream::echo());
    let gateway = Gateway::start(&folder, upstream.address, KEYS);
    for password in ["a&hunter2;b", "a<hunter2>b", "a<hunter2:b/>", "a</hunter2>"] {
        gateway.post(envelope(&format!("<Password>{password}</Password>"), "")).is(500, REFUSED);
    }
    gateway.post("<!DOCTYPE a><a/>").is(500, REFUSED);
    let lines = || gateway.log().iter().filter(|line| line.contains("outcome=refused")).count();
    eventually(|| if lines() == 5 { Ok(()) } else { Err(format!("{:?}", gateway.log())) });
    assert!(!gateway.log().concat().contains("hunter2"), "{:?}", gateway.log());
    assert!(gateway.logged("InvalidReference").contains("line 1, column"));
}
