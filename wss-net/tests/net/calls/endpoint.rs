use std::io::{Read, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::{Router, routing::post};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use wss_net::{BodyError, Call, Client, ClientError, Endpoint, Event, Spool};
use wss_profile::dsig::{DigestAlgorithm, test_keys};
use wss_profile::mtom::{self, Content, Package};
use wss_profile::{
    AddressingVersion, Certificate, Credentials, Exchange, SoapVersion, Timestamp, UsernameToken,
};

use super::loopback;
use super::peer::*;
use crate::support::{credentials_of, envelope, listen, receiver, response_receiver, sender, x509};

fn at(client: &Client, url: &str) -> Endpoint {
    client.endpoint(url, credentials_of(test_keys::holder())).unwrap()
}

fn wanting_a_signature(url: &str) -> Endpoint {
    at(&client(), url).receiver(response_receiver().build()).addressing(AddressingVersion::V1_0)
}

#[tokio::test]
async fn each_soap_version_gets_its_http_headers() {
    let peer = Peer::start(false, |_, request| {
        let verified = receiver().build().verify(request.body(), Timestamp::now()).unwrap();
        assert_eq!(verified.action(), Some("urn:order"));
        signed(200, "<done/>", verified.exchange())
    })
    .await;
    for version in [SoapVersion::V1_1, SoapVersion::V1_2] {
        let reply = wanting_a_signature(&peer.url)
            .call(Call::new(TEA).action("urn:order").soap_version(version))
            .await;
        assert!(reply.unwrap().body_xml().unwrap().contains("<done>"));
    }
    let [old, new] = [0, 1].map(|index| peer.seen()[index].headers().clone());
    assert_eq!([&old["content-type"], &old["soapaction"]], ["text/xml; charset=utf-8", "\"urn:order\""]);
    assert_eq!(new["content-type"], r#"application/soap+xml; charset=utf-8; action="urn:order""#);
    assert!(!new.contains_key("soapaction"));

    let error = wanting_a_signature(&peer.url).call(Call::new(TEA).action("a\"\r\nb: c")).await.unwrap_err();
    assert_says(&error, "quotation mark");
    assert_eq!(peer.seen().len(), 2);
}

#[tokio::test]
async fn the_answer_to_another_request_is_refused() {
    let first = Mutex::new(None);
    let peer = Peer::start(false, move |_, request| {
        signed(200, "<done/>", first.lock().unwrap().get_or_insert_with(|| exchange_of(request)))
    })
    .await;
    wanting_a_signature(&peer.url).call(Call::new(TEA)).await.unwrap();
    assert_says(&wanting_a_signature(&peer.url).call(Call::new(TEA)).await.unwrap_err(), "it relates to");
}

#[tokio::test]
async fn an_unsigned_response_needs_tls_and_no_wish_for_a_signature() {
    let secure = Peer::start(true, |_, _| unsigned("<done/>")).await;
    let reply = at(&client(), &secure.url).call(Call::new(TEA)).await.unwrap();
    assert!(reply.body().unwrap().signed().is_none());
    let plain = Peer::start(false, |_, _| unsigned("<done/>")).await;
    for endpoint in [wanting_a_signature(&secure.url), at(&client(), &plain.url)] {
        assert_says(&endpoint.call(Call::new(TEA)).await.unwrap_err(), "Security header");
    }
}

#[tokio::test]
async fn a_fault_is_an_error_that_says_whether_it_is_verified() {
    for (is_tls, is_signed) in [(false, false), (false, true), (true, false)] {
        let peer = Peer::start(is_tls, move |_, request| match is_signed {
            true => signed(500, &fault("FailedCheck"), &exchange_of(request)),
            false => unsigned(&fault("FailedCheck")),
        })
        .await;
        let endpoint = if is_tls { at(&client(), &peer.url) } else { wanting_a_signature(&peer.url) };
        let error = endpoint.call(Call::new(TEA)).await.unwrap_err();
        assert_eq!(error.fault().unwrap().code(), "w:FailedCheck");
        assert_eq!((error.is_verified_fault(), error.is_unreachable()), (is_tls || is_signed, false));
    }
}

#[tokio::test]
async fn only_a_one_way_call_may_get_an_empty_answer() {
    for status in [200, 202, 204, 500] {
        let peer = Peer::start(false, move |_, _| empty(status)).await;
        let one_way = at(&client(), &peer.url).call(Call::new(TEA).one_way()).await;
        assert_eq!(one_way.is_ok_and(|reply| reply.message().is_none()), status != 500);
        let error = at(&client(), &peer.url).call(Call::new(TEA)).await.unwrap_err();
        assert_says(&error, if status == 500 { "status 500" } else { "an answer is due" });
    }
}

/// Writes `head` to its one client, then `filler` every `pause` while it can, or else closes.
async fn raw(head: &'static str, filler: Option<(Vec<u8>, Duration)>) -> String {
    let (listener, address) = listen().await;
    tokio::spawn(async move {
        let (mut stream, mut request) = (listener.accept().await.unwrap().0, Vec::new());
        while !request.ends_with(b"Envelope>") {
            assert_ne!(stream.read_buf(&mut request).await.unwrap(), 0);
        }
        stream.write_all(head.as_bytes()).await.unwrap();
        while let Some((filler, pause)) = &filler
            && stream.write_all(filler).await.is_ok()
        {
            tokio::time::sleep(*pause).await;
        }
    });
    format!("http://{address}/")
}

#[tokio::test]
async fn a_peer_that_misbehaves_gives_a_clear_error() {
    const XML: &str = "HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\n\r\n<a>";
    let trickle = |filler: &[u8]| Some((filler.to_vec(), Duration::from_millis(10)));
    for (head, filler, words, is_unreachable) in [
        ("", trickle(b""), "no complete response within 200ms", true),
        (XML, trickle(b" "), "no complete response within 200ms", true),
        ("", None, "connection closed", true),
        (
            "HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\nContent-Length: 99\r\n\r\n<a>",
            None,
            "could not be read",
            true,
        ),
        (
            "HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n<p>Log in",
            None,
            r#"Content-Type is "text/html""#,
            false,
        ),
        ("HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\n\r\n<html/>", None, "Envelope", false),
        (XML, trickle(&[b' '; 4096]), "larger than 10000 bytes", false),
        (
            "HTTP/1.1 200 OK\r\nContent-Type: multipart/related; boundary=b\r\n\r\n",
            trickle(&[0; 4096]),
            "larger than 20000 bytes",
            false,
        ),
    ] {
        let limit = Duration::from_millis(if words.contains("within") { 200 } else { 120_000 });
        let client =
            builder().timeout(limit).max_response_bytes(10_000).spool(Spool::new().max_bytes(20_000));
        let error =
            at(&client.build().unwrap(), &raw(head, filler).await).call(Call::new(TEA)).await.unwrap_err();
        assert_says(&error, words);
        assert_eq!(error.is_unreachable(), is_unreachable, "{error:?}");
    }
}

#[tokio::test]
async fn no_redirect_is_followed() {
    let other = Peer::start(true, |_, _| unsigned("<done/>")).await;
    let location = other.url.clone();
    let peer = Peer::start(true, move |_, _| {
        http::Response::builder().status(302).header("location", &location).body("".into()).unwrap()
    })
    .await;
    let error = at(&client(), &peer.url).call(Call::new(TEA)).await.unwrap_err();
    assert!(matches!(&error, ClientError::Redirect { location, .. } if *location == other.url), "{error:?}");
    assert!(other.seen().is_empty());
}

#[tokio::test]
async fn tls_needs_a_trusted_server_and_can_show_a_client_certificate() {
    let router = |_: &str| Router::new().route("/", post(async |_: String| unsigned("<done/>")));
    let url = loopback::serve(router, Some(loopback::tls(Some(loopback::ca())).unwrap())).await.unwrap();
    let certificate = Certificate::load(include_bytes!("../../data/loopback.cert.pem")).unwrap();
    let known = builder().client_identity([certificate], test_keys::p256().private_key()).build().unwrap();
    at(&known, &url).call(Call::new(TEA)).await.unwrap();

    assert!(at(&client(), &url).call(Call::new(TEA)).await.unwrap_err().is_unreachable());
    let wary =
        Client::builder().no_proxy().root_certificate(test_keys::stranger().certificate()).build().unwrap();
    let error = at(&wary, &url).call(Call::new(TEA)).await.unwrap_err();
    assert!(matches!(error, ClientError::Unreachable { .. }), "{error:?}");
    assert_says(&error, "UnknownIssuer");
}

#[tokio::test]
async fn a_proxy_gets_the_request_and_no_error_quotes_a_password() {
    let (proxy, service) =
        (Peer::start(false, |_, _| empty(202)).await, Peer::start(false, |_, _| empty(500)).await);
    let through = builder().proxy(proxy.url.replace("//", "//ann:hunter2@")).build().unwrap();
    at(&through, &service.url).call(Call::new(TEA).one_way()).await.unwrap();
    assert_eq!(proxy.log(), [format!("POST {}/", service.url)]);
    assert_eq!(proxy.seen()[0].headers()["proxy-authorization"], "Basic YW5uOmh1bnRlcjI=");

    let with_password = service.url.replace("//", "//ann:hunter2@");
    let errors = [
        builder().proxy(with_password.replace("http", "ftp")).build().unwrap_err(),
        client().endpoint(&with_password, Credentials::none()).unwrap_err(),
    ];
    assert!(!format!("{errors:?}").contains("hunter2"), "{errors:?}");
}

#[tokio::test]
async fn a_password_in_text_never_goes_over_plain_http() {
    let peer = Peer::start(false, |_, _| empty(202)).await;
    let user = Credentials::username(UsernameToken::text("alice", "hunter2"));
    let error = client().endpoint(&peer.url, user).unwrap().call(Call::new(TEA).one_way()).await.unwrap_err();
    assert!(matches!(error, ClientError::Secure(_)) && peer.seen().is_empty(), "{error:?}");
}

#[tokio::test]
async fn attachments_travel_from_a_file_and_back_into_one() {
    let peer = Peer::start(false, |_, request| {
        let kind = request.headers()["content-type"].to_str().ok();
        let package = Package::read(request.body().clone().into(), kind, &mtom::Limits::default()).unwrap();
        let verified = receiver().build().open_package(&package, Timestamp::now()).unwrap().verify().unwrap();
        let part =
            mtom::Part::new("back", "image/png", verified.attachments().next().unwrap().content().clone());
        let (part, sender) = (part.unwrap(), sender());
        let plain = envelope(SoapVersion::V1_1, "", &format!("<copy>{}</copy>", part.include_xml()));
        let secured = sender.outgoing(plain.as_bytes()).answering(verified.exchange()).attach(part);
        let package = secured
            .secure(&x509(test_keys::service()), Timestamp::now())
            .unwrap()
            .into_package(None)
            .unwrap();
        let mut bytes = package.content().to_bytes(u64::MAX).unwrap().to_vec();
        bytes[200_000] ^= u8::from(request.uri() == "/altered");
        respond(200, package.content_type(), bytes)
    })
    .await;
    let (mut file, bytes) =
        (tempfile::tempfile().unwrap(), Vec::from_iter((0..600_000_u32).map(|n| (n % 251) as u8)));
    file.write_all(&bytes).unwrap();
    let part = mtom::Part::new("scan", "image/png", Content::from_file(file).unwrap()).unwrap();
    let call = Call::new(format!("<scan>{}</scan>", part.include_xml())).attach(part);
    let via = |spool, path| {
        let client = builder().max_response_bytes(20_000).spool(spool).build().unwrap();
        at(&client, &format!("{}{path}", peer.url)).receiver(response_receiver().build())
    };

    let (reply, mut copy) = (via(Spool::new(), "/").call(call.clone()).await.unwrap(), Vec::new());
    reply.message().unwrap().attachments().next().unwrap().content().reader().read_to_end(&mut copy).unwrap();
    assert!(copy == bytes);
    assert_says(&via(Spool::new(), "/altered").call(call.clone()).await.unwrap_err(), "digest");
    let gone = tempfile::tempdir().unwrap().path().to_owned();
    let error = via(Spool::new().folder(gone), "/").call(call).await.unwrap_err();
    assert!(matches!(error, ClientError::ResponseBody(BodyError::Spool(_))), "{error:?}");
}

#[tokio::test]
async fn sha_1_is_retried_with_sha_256_only_on_request_and_after_a_fitting_fault() {
    for (code, retries, digests) in [
        ("InvalidSecurity", true, &["sha1", "sha256", "sha256"][..]),
        ("InvalidSecurity", false, &["sha1", "sha1"]),
        ("FailedAuthentication", true, &["sha1", "sha1"]),
    ] {
        let peer = Peer::start(false, move |_, request| match text(request).contains("rsa-sha1") {
            true => unsigned(&fault(code)),
            false => signed(200, "<done/>", &exchange_of(request)),
        })
        .await;
        let endpoint =
            wanting_a_signature(&peer.url).sender(sender().signature_digest(DigestAlgorithm::Sha1));
        let endpoint = endpoint.retry_with_sha256(retries);
        for _ in 0..2 {
            assert_eq!(endpoint.call(Call::new(TEA)).await.is_ok(), digests.len() == 3);
        }
        let seen = peer.seen();
        let used =
            seen.iter().map(|request| if text(request).contains("rsa-sha1") { "sha1" } else { "sha256" });
        assert_eq!(Vec::from_iter(used), digests);
        let exchanges: Vec<Exchange> = seen.iter().map(exchange_of).collect();
        assert_eq!(exchanges[0].message_id() == exchanges[1].message_id(), digests.len() == 3);
    }
}

#[tokio::test]
async fn an_observer_sees_no_password_secret_or_bearer_token() {
    let shown = Arc::new(Mutex::new(String::new()));
    let log = shown.clone();
    let client = builder().observe(move |event| {
        if let Event::Sending(traffic) | Event::Received(traffic) = event {
            *log.lock().unwrap() += &format!("{event:?} {}", traffic.masked_xml().unwrap());
        }
    });
    let answer = "<a><BinarySecret>hunter2</BinarySecret><RequestedSecurityToken><jwt>hunter2</jwt></RequestedSecurityToken></a>";
    let peer = Peer::start(true, move |_, _| unsigned(answer)).await;
    let credentials = credentials_of(test_keys::holder())
        .with_assertion(bearer_token().attachment())
        .with_username(UsernameToken::text("ann", "hunter2"));
    client.build().unwrap().endpoint(&peer.url, credentials).unwrap().call(Call::new(TEA)).await.unwrap();
    let shown = shown.lock().unwrap();
    for secret in ["hunter2", "cm:bearer"] {
        assert!(text(&peer.seen()[0]).contains(secret) && !shown.contains(secret), "{shown}");
    }
    assert!(
        [">ann<", ">tea<", "holder-of-key", "<BinarySecret>***<"].iter().all(|kept| shown.contains(kept)),
        "{shown}"
    );
}

#[tokio::test]
#[allow(deprecated, reason = "applications still call it")]
async fn an_application_can_use_reqwest_and_rustls_with_their_defaults() {
    let peer = Peer::start(false, |_, _| empty(202)).await;
    at(&client(), &peer.url).call(Call::new(TEA).one_way()).await.unwrap();
    let own = reqwest::Client::builder().no_proxy().build().unwrap();
    assert_eq!(own.get(&peer.url).send().await.unwrap().status(), 202);
    // It panics if the crate's features enable two providers, or none.
    let config = rustls::ClientConfig::builder().with_root_certificates(rustls::RootCertStore::empty());
    assert!(!config.with_no_client_auth().crypto_provider().cipher_suites.is_empty());
}
