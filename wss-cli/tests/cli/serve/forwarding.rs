//! What crosses the gateway, in each direction.

use std::net::TcpListener;
use std::sync::atomic::Ordering;

use wss_profile::dsig::base64;

use super::support::*;
use super::wire::*;
use crate::{Folder, ISSUE, ORDER, TRUST};

const WSA: &str = "--addressing --to urn:shop --action urn:order";

#[test]
fn only_protected_content_and_the_gateway_s_own_headers_cross() {
    let folder = Folder::with_message();
    let upstream = Upstream::new(|_| {
        let headers =
            format!("{XML}Set-Cookie: a=b\r\nServer: inside\r\nLocation: /x\r\nWss-Verified: e30=\r\n");
        message("HTTP/1.1 200 OK", &headers, envelope("", "<Receipt>17</Receipt>"))
    });
    let gateway =
        Gateway::start(&folder, upstream.address, &format!("{KEYS} --confirm-signatures --encrypt-answers"));
    let request = secured(&folder, ORDER, "--encrypt-for service.cert.pem");
    let headers = "Content-Type: text/xml; action=\"urn:drop\"; x=y\r\nWss-Verified: e30=\r\nwss-verified: e30=\r\n\
        Wss_Verified: e30=\r\nConnection: Wss-Verified\r\nSOAPAction: \"urn:drop\"\r\nCookie: a=b\r\nUpgrade: h2c\r\n\
        X-Forwarded-For: 127.0.0.2\r\nAuthorization: Basic e30=\r\n";
    let answer = gateway.send(&message("POST /../admin?drop HTTP/1.1\r\nHost: inside", headers, &request));

    let seen = upstream.last();
    assert_eq!(seen.head[0], "POST /service HTTP/1.1");
    assert_eq!(seen.header_names(), "content-length content-type host soapaction wss-verified");
    assert_eq!(seen.header("host").unwrap(), upstream.address.to_string());
    assert_eq!(
        (seen.header("soapaction"), seen.header("content-type")),
        (Some("\"\""), Some("text/xml; charset=utf-8"))
    );
    assert!(
        seen.text().contains("Thé, 3 boxes")
            && !seen.text().contains("north")
            && !seen.text().contains("Security")
    );
    assert_eq!(
        verified_header(&seen),
        folder.json(&format!("verify request.xml {TRUST} --decrypt-key service.key.pem"))
    );

    assert_eq!(answer.header_names(), "content-length content-type date");
    assert!(!answer.text().contains("Receipt"));
    assert!(
        verified_body(&folder, &answer, "--decrypt-key holder.key.pem --also-require confirmation")
            .contains(">17<")
    );

    gateway.post(&request).is(500, "wsse:InvalidSecurity<");
    gateway.post(order(&folder, "").replace("3 boxes", "9 boxes")).is(500, "wsse:FailedCheck");
    gateway.send(&post(headers, ORDER)).is(500, "wsse:InvalidSecurity<");
    get(gateway.address, "/?wsdl").is(405, "must be a POST");
    assert_eq!(upstream.calls(), 1);
}

#[test]
fn the_soap_action_must_be_the_protected_one() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let gateway = Gateway::start(&folder, upstream.address, KEYS);
    let request = order(&folder, WSA);
    for wrong in ["SOAPAction: \"urn:drop\"\r\n", "SOAPAction: urn:order\r\nSOAPAction: urn:drop\r\n"] {
        gateway.send(&post(&format!("{XML}{wrong}"), &request)).is(500, "wsse:InvalidSecurity<");
    }
    gateway.logged("is not the wsa:Action");
    let answer = gateway.send(&post(&format!("{XML}SOAPAction: \"\"\r\n"), &request)).is(200, "RelatesTo");
    assert!(verified_body(&folder, &answer, "").contains("3 boxes"));
    assert_eq!(upstream.last().header("soapaction"), Some("\"urn:order\""));

    let request = secured(&folder, &ORDER.replace(SOAP_11, "http://www.w3.org/2003/05/soap-envelope"), WSA);
    let kind = |action| format!("Content-Type: application/soap+xml; action=\"{action}\"\r\n");
    gateway.send(&post(&kind("urn:drop"), &request)).is(400, "wsse:InvalidSecurity<");
    gateway.send(&post(&kind("urn:order"), &request)).is(200, "3 boxes");
    let seen = upstream.last();
    assert_eq!(
        seen.header("content-type"),
        Some("application/soap+xml; charset=utf-8; action=\"urn:order\"")
    );
    assert_eq!((seen.header("soapaction"), upstream.calls()), (None, 2));
    assert_eq!(upstream.connections.load(Ordering::SeqCst), 1, "the connection is kept alive");
}

#[test]
fn a_body_that_nothing_protects_is_refused() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let gateway = Gateway::start(&folder, upstream.address, "--require timestamp");
    gateway.post(order(&folder, "--sign timestamp")).is(500, "wsse:InvalidSecurity<");
    gateway.logged("neither a signature nor TLS protects the Body");
    assert!(!gateway.post(order(&folder, "")).is(200, "3 boxes").text().contains("Security"));
    assert_eq!(upstream.calls(), 1);
}

/// The request for a package with `document` attached.
fn package(folder: &Folder, document: &[u8]) -> Vec<u8> {
    let include =
        r#"<Order><x:Include xmlns:x="http://www.w3.org/2004/08/xop/include" href="cid:scan"/></Order>"#;
    folder.write("scan.bin", document);
    let saved = secured(folder, &envelope("", include), "--attach scan scan.bin");
    let (headers, body) = saved.split_once("\r\n\r\n").unwrap();
    post(&format!("{headers}\r\n"), body)
}

#[test]
fn a_package_is_forwarded_inline_and_answered_in_kind() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let gateway = Gateway::start(&folder, upstream.address, KEYS);
    for size in [2_000, 200_000] {
        let document = "scan".repeat(size / 4);
        let (request, text) = (package(&folder, document.as_bytes()), base64::encode(document.as_bytes()));
        let altered = String::from_utf8(request.clone()).unwrap().replacen("scanscan", "scamscan", 1);
        gateway.send(altered.as_bytes()).is(500, "wsse:FailedCheck");
        let answer = gateway.send(&request).is(200, &document);
        assert!(upstream.last().text().contains(&format!(">{text}</Order>")));
        assert!(answer.header("content-type").unwrap().starts_with("multipart/related"));
        assert!(verified_body(&folder, &answer, "").contains(&text));
    }
    assert_eq!(upstream.calls(), 2);
}

#[test]
#[cfg(target_os = "linux")]
fn a_large_attachment_takes_no_memory_and_leaves_no_file() {
    let (folder, upstream) = (Folder::with_message(), Upstream::new(|_| ok(envelope("", "<Stored/>"))));
    let spool = folder.0.path().join("spool");
    std::fs::create_dir(&spool).unwrap();
    let gateway = Gateway::start(&folder, upstream.address, &format!("{KEYS} --spool spool"));
    gateway.post(order(&folder, "")).is(200, "Stored");
    let before = gateway.peak_mib();
    gateway.send(&package(&folder, &vec![b'x'; 48 << 20])).is(200, "Stored");
    assert!(upstream.last().body.len() > 64 << 20);
    assert!(gateway.peak_mib() < before + 16, "from {before} to {} MiB", gateway.peak_mib());
    assert_eq!(std::fs::read_dir(spool).unwrap().count(), 0);
}

#[test]
fn a_bad_upstream_gives_a_server_fault_and_the_gateway_goes_on() {
    let folder = Folder::with_message();
    let upstream = Upstream::new(|request| match request.text().split('|').nth(1).unwrap() {
        "slow" => Vec::new(),
        "no HTTP" => b"secret close\r\n\r\n".into(),
        "cut off" => b"HTTP/1.1 200 close\r\nContent-Length: 99\r\n\r\n<secret".into(),
        "HTML" => message("HTTP/1.1 502 Bad", "Content-Type: text/html\r\n", "<html>secret</html>"),
        "text" => ok("secret"),
        "huge" => ok(envelope("", &"secret".repeat(2000))),
        "moved" => message("HTTP/1.1 302 Found", "Location: /secret\r\n", ""),
        "status" => message("HTTP/1.1 404 No", XML, envelope("", "<secret/>")),
        "version" => {
            ok(envelope("", "<secret/>").replace(SOAP_11, "http://www.w3.org/2003/05/soap-envelope"))
        }
        "one-way" => message("HTTP/1.1 202 Accepted", "", ""),
        _ => ok(envelope("", "<Fine/>")),
    });
    for keys in [KEYS, ""] {
        let flags = format!("{keys} --upstream-timeout 2 --max-response-bytes 9000");
        let gateway = Gateway::start(&folder, upstream.address, &flags);
        let ask =
            |how: &str| gateway.post(secured(&folder, &envelope("", &format!("<Order>|{how}|</Order>")), ""));
        for (how, cause) in [
            ("slow", "no whole answer within 2 s"),
            ("no HTTP", "invalid HTTP"),
            ("cut off", "could not be read"),
            ("HTML", "no envelope"),
            ("text", "no SOAP message"),
            ("huge", "larger than 9000"),
            ("moved", "302 Found and no content"),
            ("status", "and no Fault"),
            ("version", "no envelope"),
        ] {
            assert!(!ask(how).is(500, "soap:Server").text().contains("secret"), "{how}");
            assert!(gateway.logged(cause).contains("outcome=failed"), "{how}");
        }
        assert!(ask("one-way").is(202, "").body.is_empty());
        ask("well").is(200, "Fine");
    }
    // It holds the port, so that nobody else can answer there.
    let (listener, down) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), tokio::net::TcpSocket::new_v4().unwrap());
    down.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let gateway = Gateway::start(&folder, down.local_addr().unwrap(), KEYS);
    let answer = gateway.post(order(&folder, "")).is(500, "soap:Server");
    assert!(verified_body(&folder, &answer, "").contains("Fault"));
    gateway.logged("connect error");
    let taken =
        format!("serve --listen {} --upstream http://{}/", listener.local_addr().unwrap(), upstream.address);
    folder.run(&taken).failed(2, &["cannot listen"]);
}

#[test]
fn each_request_has_one_line_and_one_count() {
    let (folder, upstream) = (Folder::new(), Upstream::echo());
    let issue = format!("{} --holder holder.cert.pem -o assertion.xml", ISSUE.replace("--subject alice", ""));
    folder.run_with(&issue, &["--subject", "eve\" x=1\nINFO \u{202e}request"], b"").succeeded();
    let gateway = Gateway::start(&folder, upstream.address, KEYS);
    gateway.send(&message("POST /?token=secret HTTP/1.1", XML, order(&folder, ""))).is(200, "3 boxes");
    gateway.post(ORDER).is(500, "Fault");
    assert!(gateway.logged("outcome=refused").contains("fault=wsse:InvalidSecurity cause=\""));
    let line = gateway.logged("outcome=forwarded");
    assert!(line.ends_with(r#"caller="eve\" x=1\nINFO \u{202e}request" payload="Order""#), "{line}");
    let log = gateway.log();
    assert_eq!(log.len(), 4, "two at the start and one for each request: {log:#?}");
    assert!(!log.concat().contains("secret") && !log.concat().contains("boxes"));

    get(gateway.monitor, "/health").is(200, "ok");
    get(gateway.monitor, "/metrics")
        .is(200, "wss_requests_total{outcome=\"forwarded\"} 1\n")
        .is(200, "wss_requests_total{outcome=\"refused\"} 1\n")
        .is(200, "wss_request_duration_seconds_count 2\n");
    get(gateway.monitor, "/").is(404, "");
    get(gateway.address, "/metrics").is(405, "Fault");
}
