use std::convert::Infallible;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::{Arc, Mutex, mpsc};
use std::task::{Context, Waker};
use std::time::Duration;

use axum::body::Body;
use axum::routing::any;
use http::{Request, Response};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tower::limit::ConcurrencyLimit;
use tower::{Layer, Service, ServiceExt, service_fn};
use wss_net::{Peer, ResponseSecurity, ServerLayer, VerifiedMessage};
use wss_profile::SoapVersion::{V1_1, V1_2};
use wss_profile::dsig::test_keys;
use wss_profile::saml::saml2::SubjectConfirmationData;
use wss_profile::{
    Credentials, Encryption, Endorsement, KeyUse, Method, Part, Random, Receiver, Requirements, Timestamp,
    TokenKind, TokenRequirement, Trust, X509Signer,
};

use crate::support::*;

fn layer() -> ServerLayer {
    ServerLayer::new(receiver().decryption_key(test_keys::service().private_key(), Random::os()).build())
}

fn signed() -> ResponseSecurity {
    ResponseSecurity::signed(sender(), x509(test_keys::service()))
}

#[tokio::test]
async fn the_handler_gets_signed_decrypted_content_and_nothing_else() {
    let sender = sender()
        .sign([Part::Body, Part::Timestamp, Part::header("urn:h", "signed")])
        .encrypt(Encryption::for_certificate(test_keys::service().certificate()));
    for version in VERSIONS {
        let header = r#"<h:unsigned xmlns:h="urn:h"/><h:signed xmlns:h="urn:h">yes</h:signed>"#;
        let plain = envelope(version, header, "<order>3 wid<!-- cut -->gets</order>");
        let message = secure(&sender, &plain, &credentials_of(test_keys::holder()));
        assert!(!message.contains("<order>"));
        let endpoint = Endpoint::echo(layer());
        let content_type = format!("{} ; action=\"urn:order\"", version.media_type());
        assert_answer(&endpoint.send(post(&content_type, message)).await, 200, "<order>3 widgets</order>");

        let seen = endpoint.seen.lock().unwrap().remove(0);
        let document = wss_profile::xml::Document::parse(seen.body().as_bytes()).unwrap();
        let names: Vec<_> = document
            .root()
            .descendants()
            .map(|node| node.local_name())
            .filter(|name| !name.is_empty())
            .collect();
        assert_eq!(names, ["Envelope", "Header", "signed", "Body", "order"]);
        let content_type = format!("{}; charset=utf-8; action=\"urn:order\"", version.media_type());
        assert_eq!(seen.headers()["content-type"], content_type);
        assert_eq!(seen.headers()["content-length"], seen.body().len().to_string());
        let verified = seen.extensions().get::<VerifiedMessage>().unwrap();
        assert_eq!(verified.subjects()[0].name(), Some("alice"));
        assert_eq!(*verified.subjects()[0].method(), Method::HolderOfKey);
    }
}

#[tokio::test]
async fn a_body_that_the_policy_leaves_unsigned_is_withheld() {
    let endpoint = Endpoint::echo(ServerLayer::new(receiver().require([Part::Timestamp]).build()));
    let message =
        secure(&sender().sign([Part::Timestamp]), &order(V1_1), &credentials_of(test_keys::holder()));
    assert_answer(&endpoint.send(post("text/xml", message)).await, 200, "<soap:Body></soap:Body>");
}

#[tokio::test]
async fn in_strict_mode_an_endorser_alone_signs_only_the_blocks_that_are_asked_of_it() {
    let (own, bob) = (Part::header("urn:h", "own"), test_keys::stranger());
    let endorser = Credentials::holder_of_key(issue(saml1("_b", bob).valid_for(HOUR)), bob.private_key());
    let endorsement = Endorsement::by(endorser.unwrap()).also_sign(own.clone());
    let credentials = credentials_of(test_keys::holder()).endorsed_by(endorsement).unwrap();
    let message =
        secure(&sender(), &envelope(V1_1, r#"<own xmlns="urn:h">bob's</own>"#, "<order/>"), &credentials);
    for (is_strict, asked, status) in [(false, None, 200), (true, None, 500), (true, Some(own), 200)] {
        let mut required = Requirements::default();
        required.tokens = [KeyUse::Signs, KeyUse::Endorses]
            .map(|it| TokenRequirement::new(TokenKind::Assertion(None), it))
            .into();
        required.tokens[1].signed_parts.extend(asked);
        let endpoint =
            Endpoint::echo(ServerLayer::new(receiver().requirements(required).build()).strict(is_strict));
        let response = endpoint.send(post("text/xml", message.clone())).await;
        assert_answer(&response, status, if status == 200 { "bob's" } else { "InvalidSecurity" });
    }
}

#[tokio::test]
async fn a_refusal_is_the_fault_and_status_of_the_request_s_version() {
    for (version, status) in [(V1_1, 500), (V1_2, 400)] {
        let (endpoint, good) = (Endpoint::echo(layer()), secured_order(version));
        assert_answer(&endpoint.send(post(version.media_type(), good.clone())).await, 200, "3 widgets");
        for (message, code) in [
            (good.replace("3 widgets", "9 widgets"), "wsse:FailedCheck<"),
            (good, "wsse:InvalidSecurity<"),
            (order(version), "wsse:InvalidSecurity<"),
            ("<widgets".to_owned(), "wsse:InvalidSecurity<"),
        ] {
            let response = endpoint.send(post(version.media_type(), message)).await;
            assert_answer(&response, status, code);
            assert_answer(&response, status, version.namespace());
            assert_eq!(
                response.headers()["content-type"],
                format!("{}; charset=utf-8", version.media_type())
            );
            assert!(!response.body().contains("widgets"));
        }
        assert_eq!(endpoint.calls(), 1);
    }
}

#[tokio::test]
async fn the_charset_is_honoured() {
    let message =
        secure(&sender(), &envelope(V1_1, "", "<order>é</order>"), &credentials_of(test_keys::holder()));
    let latin1: Vec<u8> = message.chars().map(|character| character as u8).collect();
    let utf16: Vec<u8> = message.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (charset, bytes) in [("ISO-8859-1", latin1), ("\"utf-16le\"", utf16)] {
        let endpoint = Endpoint::echo(layer());
        assert_answer(
            &endpoint.send(post("text/xml; charset=utf-8", bytes.clone())).await,
            500,
            "InvalidSecurity",
        );
        assert_answer(&endpoint.send(post(&format!("text/xml; charset={charset}"), bytes)).await, 200, ">é<");
    }
}

#[tokio::test]
async fn what_http_gets_wrong_is_said_clearly() {
    let message = secured_order(V1_1);
    let endpoint = Endpoint::echo(layer().max_request_bytes(message.len()));
    let with = |name, value: &str| {
        let mut request = post("text/xml", message.clone());
        request.headers_mut().append(name, value.parse().unwrap());
        request
    };
    let mtom =
        r#"multipart/related; type="application/xop+xml"; start=<root>; start-info="application/soap+xml""#;
    for (request, status, reason) in [
        (with("content-encoding", "gzip"), 415, "Content-Encoding is not supported"),
        (with("content-type", "text/xml"), 415, "one well-formed Content-Type"),
        (post(mtom, message.clone()), 415, "this kind of multipart"),
        (
            post(&format!("{mtom}; boundary=b"), message.clone()),
            400,
            "<soap:Text xml:lang=\"en\">the MTOM package is refused",
        ),
        (post("multipart/form-data; boundary=b", message.clone()), 415, "this kind of multipart"),
        (post("application/json", message.clone()), 415, "text/xml for SOAP 1.1"),
        (post("text/xml; charset=ebcdic", message.clone()), 415, "charset"),
        (post("text/xml; charset=utf-8; charset=latin1", message.clone()), 415, "at most one charset"),
        (post("text/xml", format!("{message} ")), 413, "larger than"),
        (Request::get("/").body(Body::empty()).unwrap(), 405, "must be a POST"),
    ] {
        assert_answer(&endpoint.send(request).await, status, reason);
    }
    assert_eq!(endpoint.calls(), 0);
    assert_answer(&endpoint.send(with("content-encoding", "identity")).await, 200, "3 widgets");
}

#[tokio::test]
async fn a_slow_or_endless_body_is_cut_off() {
    for (timeout, chunk, status) in
        [(100, "1\r\n<\r\n", "HTTP/1.1 408"), (30_000, "9\r\n<abcdefg>\r\n", "HTTP/1.1 413")]
    {
        let (listener, address) = listen().await;
        let layer = layer().max_request_bytes(8).read_timeout(Duration::from_millis(timeout));
        let router = axum::Router::new().route("/", any(|| async {})).layer(layer);
        tokio::spawn(axum::serve(listener, router).into_future());
        let mut stream = tokio::net::TcpStream::connect(address).await.unwrap();
        let head =
            "POST / HTTP/1.1\r\nhost: test\r\ncontent-type: text/xml\r\ntransfer-encoding: chunked\r\n\r\n";
        stream.write_all(format!("{head}{chunk}").as_bytes()).await.unwrap();
        let mut start = [0; 12];
        tokio::time::timeout(Duration::from_secs(20), stream.read_exact(&mut start)).await.unwrap().unwrap();
        assert_eq!(String::from_utf8_lossy(&start), status);
    }
}

#[tokio::test]
async fn the_peer_s_address_and_certificate_reach_the_receiver() {
    let from = |peer, message: &str| {
        let mut request = post("text/xml", message.to_owned());
        request.extensions_mut().insert::<Peer>(peer);
        request
    };
    let endpoint = Endpoint::echo(ServerLayer::new(receiver().allow_tls_proof(true).build()));
    let bound = issue2(saml2("_a", SubjectConfirmationData::new().with_address("192.0.2.1")));
    let message = secure(&sender(), &order(V1_1), &holding(bound));
    let at = |last| Peer::new().address(IpAddr::V6(Ipv4Addr::new(192, 0, 2, last).to_ipv6_mapped()));
    assert_answer(&endpoint.send(from(at(2), &message)).await, 500, "wsse:InvalidSecurityToken");
    assert_answer(&endpoint.send(from(at(1), &message)).await, 200, "3 widgets");

    let signed = secured_order(V1_1);
    let (start, end) = (signed.rfind("<ds:Signature ").unwrap(), signed.rfind("</ds:Signature>").unwrap());
    let unsigned = signed.replace(&signed[start..end + "</ds:Signature>".len()], "");
    let proving = |key: &test_keys::TestKey| Peer::new().tls_client_certificate([key.certificate()]);
    assert_answer(
        &endpoint.send(from(proving(test_keys::stranger()), &unsigned)).await,
        500,
        "wsse:InvalidSecurity<",
    );
    assert_answer(&endpoint.send(from(proving(test_keys::holder()), &unsigned)).await, 200, "3 widgets");
}

#[tokio::test]
async fn the_clock_can_be_replaced() {
    let endpoint = Endpoint::echo(layer().clock(|| Timestamp::now() + Duration::from_secs(1000)));
    assert_answer(&endpoint.send(post("text/xml", secured_order(V1_1))).await, 500, "wsse:MessageExpired");
}

#[tokio::test]
async fn responses_and_the_handler_s_faults_are_signed_and_encrypted() {
    let fault = |_| {
        let body = envelope(
            V1_1,
            "",
            "<s:Fault><faultcode>s:Client</faultcode><faultstring>secret</faultstring></s:Fault>",
        );
        Response::builder().status(500).body(body).unwrap()
    };
    let (holder, gateway) = (test_keys::holder(), test_keys::gateway());
    for (security, reader, other) in [
        (signed().encrypt_for_requester(), holder, gateway),
        (signed().encrypt_for(gateway.certificate()), gateway, holder),
    ] {
        let response = Endpoint::new(layer().responses(security), fault)
            .send(post("text/xml", secured_order(V1_1)))
            .await;
        assert_answer(&response, 500, "EncryptedData");
        assert!(!response.body().contains("secret"));
        let read = |key: &test_keys::TestKey| {
            let receiver = response_receiver().decryption_key(key.private_key(), Random::os()).build();
            receiver.verify(response.body().as_bytes(), Timestamp::now())
        };
        assert!(read(reader).unwrap().body().unwrap().to_xml().unwrap().contains("secret"));
        assert_eq!(read(other).unwrap_err().fault().code(), wss_profile::FaultCode::FailedCheck);
    }
}

#[tokio::test]
async fn impossible_encryption_stops_the_request_before_the_handler() {
    let elliptic = secure(&sender(), &order(V1_1), &credentials_of(test_keys::p256()));
    let other = test_keys::stranger();
    let other = wss_profile::Credentials::holder_of_key(
        issue(saml1("_b", other).valid_for(HOUR)),
        other.private_key(),
    );
    let once = secure(&sender().without_timestamp(), &order(V1_1), &credentials_of(test_keys::holder()));
    let countersigned = secure(&sender().without_timestamp(), &once, &other.unwrap());
    for (security, message, code) in [
        (signed().encrypt_for_requester(), elliptic, "wsse:UnsupportedSecurityToken"),
        (signed().encrypt_for_requester(), countersigned, "wsse:UnsupportedSecurityToken"),
        (signed().encrypt_for(test_keys::p256().certificate()), secured_order(V1_1), "soap:Server"),
    ] {
        let layer = || ServerLayer::new(receiver().require([Part::Body]).build());
        let signing = Endpoint::echo(layer().responses(signed()));
        assert_answer(&signing.send(post("text/xml", message.clone())).await, 200, "3 widgets");
        let encrypting = Endpoint::echo(layer().responses(security));
        assert_answer(&encrypting.send(post("text/xml", message)).await, 500, code);
        assert_eq!(encrypting.calls(), 0);
    }
}

#[tokio::test]
async fn a_response_that_cannot_be_secured_is_withheld() {
    let large = envelope(V1_1, "", &"secret".repeat(200));
    for (body, status, part) in
        [("secret".to_owned(), 500, "soap:Server"), (large, 500, "soap:Server"), (String::new(), 202, "")]
    {
        let answer = move |_| Response::builder().status(202).body(body.clone()).unwrap();
        let endpoint = Endpoint::new(layer().responses(signed()).max_response_bytes(1000), answer);
        let response = endpoint.send(post("text/xml", secured_order(V1_1))).await;
        assert_answer(&response, status, part);
        assert!(!response.body().contains("secret"));
    }
}

/// `ConcurrencyLimit` panics if the clone that is called is not the one that was made ready.
#[tokio::test]
async fn readiness_is_that_of_the_service_inside() {
    let handler = service_fn(|_| async { Ok::<_, Infallible>(Response::new(String::new())) });
    let mut first = layer().layer(ConcurrencyLimit::new(handler, 1));
    let mut second = first.clone();
    let mut is_ready = || {
        Service::<Request<Body>>::poll_ready(&mut second, &mut Context::from_waker(Waker::noop())).is_ready()
    };
    let call = ServiceExt::<Request<Body>>::ready(&mut first)
        .await
        .unwrap()
        .call(post("text/xml", secured_order(V1_1)));
    assert!(!is_ready());
    assert_eq!(call.await.unwrap().status(), 200);
    assert!(is_ready());
}

/// The verdict waits for another task of a runtime that has one thread.
#[tokio::test]
async fn verifying_leaves_the_runtime_free() {
    let (began, (release, released)) = (Arc::new(tokio::sync::Notify::new()), mpsc::channel());
    let (notify, released, gateway) = (began.clone(), Mutex::new(released), test_keys::gateway());
    let trust = Trust::new().attester_for(ISSUER, gateway.certificate(), move |_| {
        notify.notify_one();
        released.lock().unwrap().recv_timeout(Duration::from_secs(20)) != Err(mpsc::RecvTimeoutError::Timeout)
    });
    tokio::spawn(async move {
        began.notified().await;
        release.send(())
    });
    let subject = wss_profile::saml::Subject::named("alice").with_confirmation(Method::SenderVouches);
    let statement =
        wss_profile::saml::AuthenticationStatement::new(subject, "urn:example:key", Timestamp::now());
    let vouched = wss_profile::saml::Assertion::new("_v", ISSUER, Timestamp::now()).with_statement(statement);
    let attester = X509Signer::new(gateway.private_key(), gateway.certificate()).unwrap();
    let credentials =
        wss_profile::Credentials::sender_vouches(vouched.unsigned().unwrap(), attester).unwrap();
    let endpoint = Endpoint::echo(ServerLayer::new(Receiver::builder(trust).build()));
    let response = endpoint.send(post("text/xml", secure(&sender(), &order(V1_1), &credentials))).await;
    assert_answer(&response, 200, "3 widgets");
}
