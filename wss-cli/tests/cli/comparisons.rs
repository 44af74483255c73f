//! `wss inspect --wsdl` and `--like`.

use serde_json::Value;

use crate::{Folder, ISSUE, ORDER};

const SIGN: &str = "secure order.xml --key holder.key.pem --cert holder.cert.pem";
const CERTIFICATE: &str = "<sp:X509Token/>";
const ENCRYPT: &str = "--encrypt-for service.cert.pem --recipient-reference thumbprint --cipher aes256-cbc";

fn wsdl(initiator: &str, options: &str, more: &str) -> String {
    format!(
        "<definitions xmlns='http://schemas.xmlsoap.org/wsdl/' xmlns:s='http://schemas.xmlsoap.org/wsdl/soap/' \
         xmlns:wsp='http://www.w3.org/ns/ws-policy' xmlns:o='urn:orders' targetNamespace='urn:orders' \
         xmlns:sp='http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702'>\
         <message name='In'><part name='p' element='o:Order'/></message>\
         <message name='Ping'><part name='p' element='o:Ping'/></message>\
         <portType name='Shop'><operation name='Ping'><input message='o:Ping'/></operation>\
         <operation name='Buy'><input message='o:In'/></operation></portType>\
         <binding name='Orders' type='o:Shop'><s:binding/><wsp:Policy><sp:AsymmetricBinding><wsp:Policy>\
         <sp:InitiatorToken>{initiator}</sp:InitiatorToken><sp:RecipientToken><sp:X509Token \
         sp:IncludeToken='http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702/IncludeToken/Never'>\
         <sp:RequireThumbprintReference/></sp:X509Token></sp:RecipientToken>\
         <sp:AlgorithmSuite><sp:Basic256Sha256/></sp:AlgorithmSuite><sp:IncludeTimestamp/>{options}\
         </wsp:Policy></sp:AsymmetricBinding></wsp:Policy><operation name='Ping'><input/></operation>\
         <operation name='Buy'><input><wsp:Policy><sp:SignedParts><sp:Body/></sp:SignedParts>{more}</wsp:Policy>\
         </input></operation></binding></definitions>"
    )
}

/// The report on the message that `secure` writes. The exit status must agree with it.
#[track_caller]
fn inspect(folder: &Folder, secure: &str, against: &str) -> Value {
    folder.ok(&format!("{secure} -o message.xml"));
    let run = folder.run(&format!("inspect message.xml {against} --json"));
    let report: Value = serde_json::from_slice(&run.stdout).unwrap();
    let count = report["differences"].as_array().expect(&run.stderr).len();
    assert_eq!((run.status, &report["accepted"]), (i32::from(count > 0), &Value::from(count == 0)));
    report
}

fn flags(report: &Value) -> Vec<&str> {
    report["differences"].as_array().unwrap().iter().map(|it| it["flag"].as_str().unwrap_or("none")).collect()
}

#[test]
fn the_flag_that_is_named_removes_a_difference_from_a_good_message() {
    let folder = Folder::new();
    let encrypting = format!("{SIGN} --encrypt-for service.cert.pem");
    for (base, flag) in [
        (SIGN, "--reference-digest sha1"),
        (SIGN, "--cert-reference thumbprint"),
        (SIGN, "--also-sign {urn:wsa}To"),
        (SIGN, "--also-sign token"),
        (SIGN, "--sign timestamp"),
        (SIGN, "--no-must-understand"),
        (SIGN, "--mtom"),
        (&format!("{SIGN} --reference-digest sha256"), "--digest sha512"),
        (&encrypting, "--cipher aes128-cbc"),
        (&encrypting, "--recipient-reference ski"),
        (&encrypting, "--encrypt-before-signing"),
    ] {
        folder.ok(&format!("{base} {flag} -o good.xml"));
        assert_eq!(flags(&inspect(&folder, base, "--like good.xml")), [flag]);
        assert_eq!(flags(&inspect(&folder, &format!("{base} {flag}"), "--like good.xml")), [""; 0]);
    }
}

#[test]
fn ids_times_keys_and_content_are_no_difference_but_the_kind_of_token_is() {
    let folder = Folder::with_message();
    folder.write("other.xml", ORDER.replace("3 boxes", "<Box/>"));
    folder.ok(&format!("{ISSUE} --holder gateway.cert.pem -o second.xml"));
    let secure = "secure other.xml --assertion second.xml --key gateway.key.pem --lifetime 20";
    assert_eq!(flags(&inspect(&folder, secure, "--like secured.xml")), [""; 0]);
    assert_eq!(
        flags(&inspect(&folder, SIGN, "--like secured.xml")),
        ["--assertion FILE", "--reference key-identifier"]
    );

    let run = folder.run("inspect message.xml --like secured.xml");
    let text = String::from_utf8(run.stdout).unwrap();
    assert!(
        run.status == 1 && text.contains("it lacks an assertion") && text.contains("--assertion FILE"),
        "{text}"
    );
    folder.write("changed.xml", folder.read("secured.xml").replace("3 boxes", "4 boxes"));
    assert!(
        folder.ok("inspect changed.xml --like secured.xml").contains("the digest of body does not match")
    );
    folder.write("broken.xml", "<a>");
    folder.run("inspect secured.xml --like broken.xml").failed(2, &["--like broken.xml"]);
    folder.run("inspect assertion.xml --like secured.xml").failed(2, &["SOAP"]);
}

#[test]
fn each_departure_from_the_policy_is_listed_with_its_flag() {
    let folder = Folder::with_message();
    folder.write("password", "wonderland");
    let header = "<sp:SignedParts><sp:Header Namespace='urn:wsa'/></sp:SignedParts>";
    let user =
        "<sp:SupportingTokens><sp:UsernameToken><sp:HashPassword/></sp:UsernameToken></sp:SupportingTokens>";
    let secret = "<sp:EncryptedParts><sp:Body/></sp:EncryptedParts>";
    for (options, more, wrong, expected, right) in [
        ("", "", "--sign timestamp", &["--also-sign body"][..], ""),
        ("", "", "--no-timestamp", &["leave out --no-timestamp"], ""),
        (
            "",
            "",
            "--digest sha1 --cert-reference ski",
            &["--cert-reference token", "--reference-digest sha256"],
            "",
        ),
        ("", header, "", &["--also-sign {urn:wsa}To"], "--also-sign {urn:wsa}To"),
        ("<sp:ProtectTokens/>", "", "", &["--also-sign token"], "--also-sign token"),
        ("", user, "", &["--user NAME FILE"], "--user alice password --password-digest"),
        ("", secret, "", &["--encrypt-for CERT"], ENCRYPT),
        (
            "",
            secret,
            "--encrypt-for service.cert.pem",
            &["--recipient-reference thumbprint", "--cipher aes256-cbc"],
            ENCRYPT,
        ),
        (
            "<sp:EncryptBeforeSigning/>",
            secret,
            ENCRYPT,
            &["--encrypt-before-signing"],
            &format!("{ENCRYPT} --encrypt-before-signing"),
        ),
    ] {
        folder.write("shop.wsdl", wsdl(CERTIFICATE, options, more));
        assert_eq!(
            flags(&inspect(&folder, &format!("{SIGN} {wrong}"), "--wsdl shop.wsdl")),
            expected,
            "{wrong}"
        );
        assert_eq!(
            flags(&inspect(&folder, &format!("{SIGN} {right}"), "--wsdl shop.wsdl")),
            [""; 0],
            "{right}"
        );
    }
    folder.write("shop.wsdl", wsdl("<sp:SamlToken><sp:WssSamlV11Token11/></sp:SamlToken>", "", ""));
    assert!(folder.ok("inspect secured.xml --wsdl shop.wsdl").contains("the request of Buy in Orders"));
    assert_eq!(flags(&inspect(&folder, SIGN, "--wsdl shop.wsdl")), ["--assertion FILE"]);
    folder.write("shop.wsdl", wsdl("<sp:KerberosToken/>", "", ""));
    folder.run("inspect secured.xml --wsdl shop.wsdl").failed(2, &["KerberosToken"]);
}

#[test]
fn what_encryption_hides_is_said_and_not_guessed() {
    let folder = Folder::new();
    folder.write("shop.wsdl", wsdl(CERTIFICATE, "<sp:EncryptSignature/>", ""));
    assert_eq!(flags(&inspect(&folder, SIGN, "--wsdl shop.wsdl")), ["--also-encrypt signature"]);
    let report = inspect(&folder, &format!("{SIGN} {ENCRYPT} --also-encrypt signature"), "--wsdl shop.wsdl");
    assert_eq!(flags(&report), [""; 0]);
    assert!(
        report["notes"].to_string().contains("encryption hides whether it has a message signature"),
        "{report}"
    );
}
