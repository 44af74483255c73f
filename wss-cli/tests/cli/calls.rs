//! `token`, `call` and `policy URL`, against a peer on loopback that answers over plain HTTP.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::process::Command;
use std::sync::mpsc;

use wss_profile::xml::Document;
use wss_profile::{Certificate, Credentials, Exchange, PrivateKey, Random, Sender, Timestamp, X509Signer};
use wss_sts::{Element, TokenResponse};

use crate::{Folder, ISSUE, ORDER, Run};

/// Returns its URL, and the body of each request. `answer` gives the status and the XML.
fn serve(answer: impl Fn(&str) -> (u16, String) + Send + 'static) -> (String, mpsc::Receiver<String>) {
    let (listener, (log, seen)) = (TcpListener::bind("127.0.0.1:0").unwrap(), mpsc::channel());
    let url = format!("http://{}/", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for stream in listener.incoming() {
            answer_one(stream.unwrap(), &answer, &log).unwrap();
        }
    });
    (url, seen)
}

/// It fails only if the request cannot be read.
pub(crate) fn answer_one(
    stream: impl Read + Write,
    answer: impl Fn(&str) -> (u16, String),
    log: &mpsc::Sender<String>,
) -> io::Result<()> {
    let (mut stream, mut body) = (BufReader::new(stream), String::new());
    let lines = stream.by_ref().lines().take_while(|line| !line.as_ref().is_ok_and(String::is_empty));
    let head = lines.collect::<io::Result<Vec<_>>>()?;
    let length = head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    stream.by_ref().take(length.unwrap_or(0)).read_to_string(&mut body)?;
    let (status, xml) = answer(&body);
    _ = log.send(body);
    let head = format!("HTTP/1.1 {status} \r\nContent-Type: text/xml\r\nConnection: close");
    _ = write!(stream.get_mut(), "{head}\r\nContent-Length: {}\r\n\r\n{xml}", xml.len());
    Ok(())
}

/// Runs `line` with `proxy` on the path.
fn run_through(folder: &Folder, proxy: &str, line: &str) -> Run {
    let mut command = Command::new(env!("CARGO_BIN_EXE_wss"));
    command.args(line.split_whitespace()).current_dir(&folder.0);
    let output =
        command.env_remove("NO_PROXY").env_remove("no_proxy").env("HTTP_PROXY", proxy).output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    Run { status: output.status.code().unwrap(), stdout: output.stdout, stderr }
}

fn fault(content: &str) -> String {
    let start = ORDER.split("<s:Body>").next().unwrap();
    format!(
        "{start}<s:Body><s:Fault><faultcode>s:Client</faultcode>{content}</s:Fault></s:Body></s:Envelope>"
    )
}

/// Answers each request with `envelope`, signed by `service`.
fn serve_signed(folder: &Folder, envelope: String) -> (String, mpsc::Receiver<String>) {
    let key = PrivateKey::load(folder.read("service.key.pem").as_bytes()).unwrap();
    let certificate = Certificate::load(folder.read("service.cert.pem").as_bytes()).unwrap();
    let (sender, signer) =
        (Sender::new(Random::os()), Credentials::x509(X509Signer::new(key, certificate).unwrap()));
    serve(move |request| {
        let request = Exchange::of_saved_request(&Document::parse(request.as_bytes()).unwrap()).unwrap();
        let outgoing = sender.outgoing(envelope.as_bytes()).answering(&request);
        (200, outgoing.secure(&signer, Timestamp::now()).unwrap().into_xml())
    })
}

#[test]
fn a_token_file_is_private_and_is_written_whole_or_not_at_all() {
    let folder = Folder::new();
    let assertion = folder.ok(&format!("{ISSUE} --method bearer --saml 2.0"));
    let response = TokenResponse::new().with_token(Element::parse(&assertion).unwrap());
    let (url, seen) = serve_signed(&folder, response.to_envelope(wss_profile::SoapVersion::V1_1).unwrap());
    folder.write("password.txt", "hunter2\n");
    folder.write("token.xml", "old");
    let ask = format!(
        "token {url} --soap 1.1 --user ann password.txt --key holder.key.pem --cert holder.cert.pem -o token.xml"
    );

    folder.run(&ask).failed(2, &["--sts-cert"]);
    assert!(seen.try_recv().is_err());
    folder.run(&format!("{ask} --sts-cert stranger.cert.pem")).failed(1, &["--sts-cert"]);
    folder.run(&format!("{ask} --sts-cert service.cert.pem --key-type public")).failed(1, &["key type"]);
    assert_eq!(folder.read("token.xml"), "old");

    let run = folder.run(&format!("{ask} --sts-cert service.cert.pem --key-type bearer -v"));
    assert!(
        run.stderr.contains("< 200 OK") && run.stderr.contains(">***<") && !run.stderr.contains("alice"),
        "{}",
        run.stderr
    );
    run.succeeded();
    assert!(seen.try_iter().all(|request| !request.contains("hunter2")));
    assert!(folder.ok("secure order.xml --assertion token.xml").contains("alice"));
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(folder.0.path().join("token.xml").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn a_call_prints_the_body_that_the_service_signed() {
    let folder = Folder::with_message();
    let (url, seen) = serve_signed(&folder, ORDER.replace("3 boxes", "sold\u{9b}2J"));
    let call = format!(
        "call order.xml --url {url} --action urn:order --addressing --assertion assertion.xml --key holder.key.pem"
    );
    let run = folder.run(&format!("{call} --service-cert service.cert.pem -v"));
    assert!(run.stderr.contains(r"sold\u{9b}2J") && !run.stderr.contains('\u{9b}'), "{}", run.stderr);
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    assert!(run.succeeded().contains("Thé, sold"));
    folder.write("sent.xml", seen.recv().unwrap());
    folder.ok(&format!("verify sent.xml {} --to {url}", crate::TRUST));

    folder.run(&format!("{call} --service-cert stranger.cert.pem")).failed(1, &["--service-cert"]);
    folder.run(&call).failed(1, &["--service-cert"]);

    let run = folder.run(&format!("{} --service-cert service.cert.pem", call.replace("--addressing", "")));
    assert!(run.stderr.contains("nothing binds the answer to the request"), "{}", run.stderr);
    run.succeeded();
}

#[test]
fn the_exit_status_tells_a_refusal_from_a_peer_that_is_not_reached() {
    let folder = Folder::new();
    let call = |url: &str| {
        folder.run(&format!(
            "call order.xml --url {url} --key holder.key.pem --cert holder.cert.pem --timeout 1"
        ))
    };
    let fault = fault("<faultstring>out of tea</faultstring>");
    let patient = |url: String| folder.run(&format!("call order.xml --url {url}"));
    patient(serve(move |_| (500, fault.clone())).0).failed(1, &["unverified SOAP fault", "out of tea"]);
    assert_eq!(patient(serve(|_| (202, String::new())).0).succeeded(), "");

    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = silent.local_addr().unwrap();
    call(&format!("http://{address}/")).failed(3, &["within 1s", "--timeout"]);
    std::thread::spawn(move || silent.incoming().for_each(drop));
    patient(format!("https://{address}/")).failed(3, &["could not be reached"]);
    let run = call(&format!("http://ann:hunter2@{address}/"));
    assert!(!run.stderr.contains("hunter2"));
    run.failed(2, &["no user name or password"]);
}

#[test]
fn a_policy_is_read_from_a_url_and_decides_alone() {
    let policy = r#"<p:Policy xmlns:p="http://www.w3.org/ns/ws-policy" xmlns:sp="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702">
        <sp:SupportingTokens><p:Policy><sp:KerberosToken/></p:Policy></sp:SupportingTokens></p:Policy>"#;
    let (folder, (url, _)) = (Folder::new(), serve(|_| (200, policy.to_owned())));
    assert_eq!(folder.json(&format!("policy {url}"))["bindings"][0]["unsupported"][0], "KerberosToken");
    folder.run(&format!("call order.xml --wsdl {url} --url {url}")).failed(2, &["KerberosToken"]);
    folder.run(&format!("call order.xml --wsdl {url} --sign none")).failed(2, &["cannot be used with"]);
    folder.run(&format!("policy {}", serve(|_| (404, String::new())).0)).failed(2, &["404"]);
}

#[test]
fn behind_a_proxy_neither_an_http_wsdl_nor_an_unsigned_fault_is_acted_on() {
    let policy = r#"<p:Policy xmlns:p="http://www.w3.org/ns/ws-policy" xmlns="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702">
        <AsymmetricBinding><p:Policy>
        <InitiatorToken><p:Policy><X509Token/></p:Policy></InitiatorToken>
        <RecipientToken><p:Policy><X509Token/></p:Policy></RecipientToken>
        <AlgorithmSuite><p:Policy><Basic256Sha256/></p:Policy></AlgorithmSuite>
        </p:Policy></AsymmetricBinding><SignedParts><Body/></SignedParts></p:Policy>"#;
    let (url, seen) = serve(|request| match request {
        "" => (200, policy.to_owned()),
        _ => (500, fault("<faultstring>bad signature method</faultstring>")),
    });
    let (folder, posts) = (Folder::new(), || seen.try_iter().filter(|body| !body.is_empty()).count());
    let call = format!(
        "call order.xml --wsdl {url} --url {url} --key holder.key.pem --cert holder.cert.pem --service-cert service.cert.pem --legacy"
    );
    run_through(&folder, &url, &call).failed(2, &["save a copy", "see --allow-http-wsdl"]);
    assert!(seen.try_recv().is_err());
    run_through(&folder, &url, &format!("policy {url}")).succeeded();
    run_through(&folder, &url, &format!("{call} --allow-http-wsdl"))
        .failed(1, &["repeat it with --digest sha256"]);
    assert_eq!(posts(), 1);
    folder.run(&call).failed(1, &["goes out again"]);
    assert_eq!(posts(), 2);
}

#[test]
fn a_signed_fault_that_may_be_another_s_gets_a_warning() {
    let folder = Folder::new();
    let (url, _seen) = serve_signed(&folder, fault("<faultstring>card declined</faultstring>"));
    let signed = "--addressing --key holder.key.pem --cert holder.cert.pem";
    for flags in ["", "--addressing", signed] {
        let run = folder.run(&format!("call order.xml --url {url} --service-cert service.cert.pem {flags}"));
        assert_eq!(run.stderr.contains("nothing binds the fault"), flags != signed, "{}", run.stderr);
        run.failed(1, &["a SOAP fault", "card declined"]);
    }
}

#[test]
fn only_an_empty_202_stands_in_for_a_signed_answer() {
    let folder = Folder::new();
    let call = |status, flags| {
        folder.run(&format!("call order.xml --url {} {flags}", serve(move |_| (status, String::new())).0))
    };
    for status in [200, 204] {
        call(status, "--service-cert service.cert.pem").failed(1, &["only 202"]);
    }
    call(202, "--service-cert service.cert.pem").succeeded();
    call(200, "").succeeded();
}

#[test]
fn a_bearer_token_in_clear_gets_a_warning() {
    let (folder, (url, seen)) = (Folder::new(), serve(|_| (202, String::new())));
    folder.ok(&format!("{ISSUE} --method bearer --saml 2.0 -o bearer.xml"));
    for (flags, is_in_clear) in [
        ("", true),
        ("--encrypt-for service.cert.pem", true),
        ("--encrypt-for service.cert.pem --also-encrypt assertion", false),
    ] {
        let run = folder.run(&format!("call order.xml --url {url} --assertion bearer.xml {flags}"));
        assert_eq!(run.stderr.contains("bearer token goes over plain http"), is_in_clear, "{flags}");
        run.succeeded();
        assert_eq!(seen.recv().unwrap().contains("cm:bearer"), is_in_clear);
    }
}

#[test]
fn a_fault_that_quotes_the_request_shows_no_password() {
    let folder = Folder::new();
    let quoted = "<w:UsernameToken xmlns:w='urn:w'><w:Username>ann</w:Username><w:Password>hunter2</w:Password></w:UsernameToken>";
    for (content, kept) in [
        (format!("<faultstring>no</faultstring><detail>{quoted}</detail>"), ">ann<"),
        (format!("<faultstring>no</faultstring><detail><sent><![CDATA[{quoted}]]></sent></detail>"), "<sent"),
        (
            format!("<faultstring>no</faultstring><detail><sent><![CDATA[{quoted}]]><a/></sent></detail>"),
            "<sent",
        ),
        (format!("<faultstring>{}</faultstring>", quoted.replace('<', "&lt;")), "s:Client"),
    ] {
        for flags in ["", "-v"] {
            let answer = fault(&content);
            let run = folder
                .run(&format!("call order.xml --url {} {flags}", serve(move |_| (500, answer.clone())).0));
            assert!(!run.stderr.contains("hunter2"), "{}", run.stderr);
            run.failed(1, &["***", kept]);
        }
    }
}
