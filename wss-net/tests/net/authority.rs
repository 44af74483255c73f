use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use bytes::Bytes;
use http::{Request, Response};
use http_body_util::BodyExt;
use hyper_util::rt::TokioIo;
use rustls::pki_types::PrivatePkcs8KeyDer;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio_rustls::TlsAcceptor;
use wss_net::{AuthorityClient, AuthorityClientBuilder, AuthorityError, BodyError, ServerLayer};
use wss_profile::dsig::test_keys;
use wss_profile::saml::{Condition, protocol, saml2::SubjectConfirmationData};
use wss_profile::{Attachment, Certificate, FaultCode, IssuedAssertion, SoapVersion, Timestamp};

use crate::support::*;

struct Authority {
    url: String,
    connections: Arc<AtomicUsize>,
}

type Answer = Arc<dyn Fn(Request<Bytes>) -> Response<String> + Send + Sync>;

impl Authority {
    async fn start(answer: Answer, tls: Option<TlsAcceptor>) -> Self {
        let (listener, address) = listen().await;
        let url = format!("{}://{address}/saml", if tls.is_some() { "https" } else { "http" });
        let connections = Arc::new(AtomicUsize::new(0));
        let count = connections.clone();
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                count.fetch_add(1, SeqCst);
                match &tls {
                    None => serve(stream, answer.clone()),
                    Some(tls) => _ = tls.accept(stream).await.map(|stream| serve(stream, answer.clone())),
                }
            }
        });
        Self { url, connections }
    }

    async fn with(assertions: &[IssuedAssertion]) -> Self {
        Self::start(honest(assertions), None).await
    }

    fn client(&self) -> AuthorityClientBuilder {
        AuthorityClient::builder().authority(&self.url).timeout(Duration::from_secs(30))
    }

    fn connections(&self) -> usize {
        self.connections.load(SeqCst)
    }
}

fn serve(stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static, answer: Answer) {
    let service = hyper::service::service_fn(move |request: Request<hyper::body::Incoming>| {
        let (answer, (head, body)) = (answer.clone(), request.into_parts());
        async move {
            Ok::<_, Infallible>(answer(Request::from_parts(head, body.collect().await.unwrap().to_bytes())))
        }
    });
    tokio::spawn(hyper::server::conn::http1::Builder::new().serve_connection(TokioIo::new(stream), service));
}

fn honest(assertions: &[IssuedAssertion]) -> Answer {
    let assertions = assertions.to_vec();
    Arc::new(move |request| {
        let find = |id: &str| assertions.iter().find(|assertion| assertion.id() == id).cloned();
        assert_eq!(request.uri().path(), "/saml");
        if request.method() == "GET" {
            let id = request.uri().query().unwrap().strip_prefix("ID=").unwrap();
            return Response::new(find(id).unwrap().xml().to_owned());
        }
        assert_eq!(request.headers()["soapaction"], "\"http://www.oasis-open.org/committees/security\"");
        Response::new(
            protocol::answer(request.body(), "_r", Timestamp::now(), find).unwrap().envelope().to_owned(),
        )
    })
}

/// Answers one request with `start`, then with `drip` every 20 ms for 10 s, or closes at once without one.
async fn raw(start: &'static str, drip: Option<&'static str>) -> String {
    let (listener, address) = listen().await;
    tokio::spawn(async move {
        let (mut stream, _) = listener.accept().await?;
        let _ = stream.read(&mut [0; 4096]).await?;
        stream.write_all(start.as_bytes()).await?;
        for piece in drip.into_iter().cycle().take(500) {
            tokio::time::sleep(Duration::from_millis(20)).await;
            stream.write_all(piece.as_bytes()).await?;
        }
        std::io::Result::Ok(())
    });
    format!("http://{address}/saml")
}

fn referring(assertion: &IssuedAssertion, location: &str) -> String {
    secure(
        &sender(),
        &order(SoapVersion::V1_1),
        &holding(Attachment::new(assertion.clone()).remote(location)),
    )
}

async fn verify_at(
    client: &AuthorityClient,
    message: &str,
    now: Timestamp,
) -> Result<String, AuthorityError> {
    let mut incoming = receiver().max_age(10 * HOUR).build().open(message.as_bytes(), Timestamp::now())?;
    client.supply(&mut incoming, now).await?;
    Ok(incoming.verify()?.subjects()[0].name().unwrap().to_owned())
}

async fn verify(client: AuthorityClientBuilder, message: &str) -> Result<String, AuthorityError> {
    verify_at(&client.build().unwrap(), message, Timestamp::now()).await
}

fn both_bindings(id: &str) -> [IssuedAssertion; 2] {
    [assertion(id), issue2(saml2(id, SubjectConfirmationData::new()))]
}

#[tokio::test]
async fn fetches_by_the_soap_and_the_uri_binding() {
    for assertion in both_bindings("_a") {
        let authority = Authority::with(std::slice::from_ref(&assertion)).await;
        let message = referring(&assertion, &authority.url.replace("http:", "HTTP:"));
        assert_eq!(verify(authority.client(), &message).await.unwrap(), "alice");
        let alone = receiver().build().verify(message.as_bytes(), Timestamp::now()).unwrap_err();
        assert_eq!(alone.fault().code(), FaultCode::SecurityTokenUnavailable);
    }
}

#[test]
fn blocking_works_outside_and_inside_a_runtime() {
    let (server, assertion) = (tokio::runtime::Runtime::new().unwrap(), assertion("_a"));
    let authority = server.block_on(Authority::with(std::slice::from_ref(&assertion)));
    let (client, message) =
        (authority.client().cache_capacity(0).build().unwrap(), referring(&assertion, &authority.url));
    let accept = || {
        let mut incoming = receiver().build().open(message.as_bytes(), Timestamp::now()).unwrap();
        client.supply_blocking(&mut incoming, Timestamp::now()).unwrap();
        assert_eq!(incoming.verify().unwrap().subjects()[0].name(), Some("alice"));
    };
    accept();
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async { accept() });
    assert_eq!(authority.connections(), 2);
}

#[tokio::test]
async fn a_fetched_assertion_gets_every_check() {
    let good = || saml1("_a", test_keys::holder()).valid_for(HOUR);
    let (stranger, past) = (test_keys::stranger(), Timestamp::now() - HOUR);
    let conditions = wss_profile::saml::Conditions::new;
    let altered = issue(good()).xml().replace("alice", "admin");
    for (served, reason) in [
        (good().sign(&stranger.signing_key(), &stranger.certificate().into()).unwrap(), "issuer"),
        (good().unsigned().unwrap(), "issuer"),
        (IssuedAssertion::extract(altered.as_bytes()).unwrap(), "digest"),
        (issue(good().with_conditions(conditions().with_not_on_or_after(past))), "expired"),
        (issue(good().with_condition(Condition::AudienceRestriction(vec!["urn:other".into()]))), "audience"),
        (issue(saml1("_a", stranger).valid_for(HOUR)), "signature"),
    ] {
        let authority = Authority::with(&[served]).await;
        match verify(authority.client(), &referring(&assertion("_a"), &authority.url)).await {
            Err(AuthorityError::Refused(error)) => {
                assert!(error.to_string().contains(reason), "{reason}: {error}")
            }
            other => panic!("{reason}: {other:?}"),
        }
    }
}

#[tokio::test]
async fn an_assertion_in_a_failed_response_is_not_taken() {
    const SAML2: &str = "urn:oasis:names:tc:SAML:2.0";
    for assertion in both_bindings("_a") {
        for status in ["Success", "Responder"] {
            let honest = honest(std::slice::from_ref(&assertion));
            let answer: Answer = Arc::new(move |request| {
                let by_uri = request.method() == "GET";
                honest(request).map(|xml| match by_uri {
                    true => format!(
                        "<Response xmlns='{SAML2}:protocol'><Status><StatusCode Value='{SAML2}:status:{status}'/>\
                         </Status>{xml}</Response>"
                    ),
                    false => xml.replace("samlp:Success", &format!("samlp:{status}")),
                })
            });
            let authority = Authority::start(answer, None).await;
            match (status, verify(authority.client(), &referring(&assertion, &authority.url)).await) {
                ("Success", Ok(name)) => assert_eq!(name, "alice"),
                ("Responder", Err(error @ AuthorityError::BadAnswer { .. })) => {
                    assert!(error.to_string().contains(status), "{error}")
                }
                other => panic!("{other:?}"),
            }
        }
    }
}

#[tokio::test]
async fn an_unlisted_authority_sees_no_connection() {
    for assertion in both_bindings("_a") {
        let served = std::slice::from_ref(&assertion);
        let (listed, unlisted) = (Authority::with(served).await, Authority::with(served).await);
        for location in [unlisted.url.clone(), format!("{}/other", listed.url), format!("{}x", listed.url)] {
            let error = verify(listed.client(), &referring(&assertion, &location)).await.unwrap_err();
            assert!(matches!(error, AuthorityError::NotListed { .. }), "{error}");
            assert_eq!(error.fault().code(), FaultCode::SecurityTokenUnavailable);
        }
        assert_eq!((listed.connections(), unlisted.connections()), (0, 0));
    }
}

#[tokio::test]
async fn a_reference_without_a_location_is_not_fetched() {
    let assertion = assertion("_a");
    let authority = Authority::with(std::slice::from_ref(&assertion)).await;
    let message = secure(&sender(), &order(SoapVersion::V1_1), &holding(assertion.clone()));
    let error = verify(authority.client(), &message.replace(assertion.xml(), "")).await.unwrap_err();
    assert!(matches!(error, AuthorityError::NoLocation { .. }), "{error}");
    assert_eq!(authority.connections(), 0);
}

#[tokio::test]
async fn a_redirect_is_not_followed() {
    for (assertion, status) in both_bindings("_a").into_iter().zip([307, 302]) {
        let target = Authority::with(std::slice::from_ref(&assertion)).await;
        let location = format!("{}?ID=_a", target.url);
        let redirect = move |_| {
            Response::builder().status(status).header("location", &location).body(String::new()).unwrap()
        };
        let first = Authority::start(Arc::new(redirect), None).await;
        let error = verify(first.client().authority(&target.url), &referring(&assertion, &first.url)).await;
        assert!(matches!(error, Err(AuthorityError::HttpStatus { status: found, .. }) if found == status));
        assert_eq!(target.connections(), 0);
    }
}

#[tokio::test]
async fn slow_broken_and_oversized_answers_are_refused() {
    type Expected = fn(&AuthorityError) -> bool;
    let slow: Expected = |error| matches!(error, AuthorityError::Timeout { .. });
    let broken: Expected = |error| matches!(error, AuthorityError::Transport { .. });
    let not_xml: Expected = |error| matches!(error, AuthorityError::BadAnswer { .. });
    let large: Expected =
        |error| matches!(error, AuthorityError::Body { cause: BodyError::TooLarge { .. }, .. });
    let chunked = "HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n";
    let assertion = issue2(saml2("_a", SubjectConfirmationData::new()));
    for (start, drip, millis, max, expected) in [
        ("", Some(""), 200, 1000, slow),
        ("HTTP/1.1 200 OK\r\nx-slow: ", Some("a"), 200, 1000, slow),
        (chunked, Some("1\r\n \r\n"), 200, 1000, slow),
        ("", None, 30_000, 1000, broken),
        ("not HTTP\r\n\r\n", None, 30_000, 1000, broken),
        ("HTTP/1.1 200 OK\r\ncontent-length: 99\r\n\r\n<a>", None, 30_000, 1000, broken),
        ("HTTP/1.1 200 OK\r\ncontent-length: 3\r\n\r\n<a>", None, 30_000, 1000, not_xml),
        ("HTTP/1.1 200 OK\r\ncontent-length: 99999999999\r\n\r\n", Some(""), 30_000, 1000, large),
        (chunked, Some("8\r\n        \r\n"), 30_000, 20, large),
    ] {
        let url = raw(start, drip).await;
        let client = AuthorityClient::builder()
            .authority(&url)
            .timeout(Duration::from_millis(millis))
            .max_response_bytes(max);
        let error = verify(client, &referring(&assertion, &url)).await.unwrap_err();
        assert!(expected(&error), "{start:?}: {error}");
    }
}

#[tokio::test]
async fn a_soap_answer_must_fit_its_request() {
    let wanted = assertion("_a");
    for (served, from, to, reason) in [
        (vec![wanted.clone()], "InResponseTo=\"", "InResponseTo=\"_other", "InResponseTo"),
        (vec![wanted.clone()], "samlp:Success", "samlp:Responder", "Responder"),
        (vec![wanted.clone()], "AssertionID=\"_a\"", "AssertionID=\"_b\"", "AssertionID"),
        (vec![wanted.clone()], " ResponseID=", " Recipient=\"urn:other\" ResponseID=", "Recipient"),
        (vec![], "", "", "did not send"),
    ] {
        let honest = honest(&served);
        let edit = move |request| honest(request).map(|xml| xml.replace(from, to));
        let authority = Authority::start(Arc::new(edit), None).await;
        let error = verify(authority.client(), &referring(&wanted, &authority.url)).await.unwrap_err();
        assert!(error.to_string().contains(reason), "{reason}: {error}");
        assert_eq!(error.fault().code(), FaultCode::SecurityTokenUnavailable);
    }
}

#[tokio::test]
async fn a_uri_answer_must_have_the_wanted_id() {
    let [wanted, other] = ["_a", "_b"].map(|id| issue2(saml2(id, SubjectConfirmationData::new())));
    let authority = Authority::start(Arc::new(move |_| Response::new(other.xml().to_owned())), None).await;
    let error = verify(authority.client(), &referring(&wanted, &authority.url)).await.unwrap_err();
    assert!(matches!(error, AuthorityError::NotFound { .. }), "{error}");
}

#[tokio::test]
#[allow(deprecated, reason = "the provider that the client uses")]
async fn https_needs_a_trusted_server_and_can_present_a_client() {
    let certificate = Certificate::load(include_bytes!("../data/loopback.cert.pem")).unwrap();
    let (key, root) = (test_keys::p256().private_key(), test_keys::p384().certificate());
    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let mut roots = rustls::RootCertStore::empty();
    roots.add(root.der().into()).unwrap();
    let clients = rustls::server::WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone());
    let server_key = PrivatePkcs8KeyDer::from(key.to_pkcs8_der().unwrap().to_vec());
    let config = rustls::ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_client_cert_verifier(clients.build().unwrap())
        .with_single_cert(vec![certificate.der().to_vec().into()], server_key.into())
        .unwrap();
    let assertion = assertion("_a");
    let authority =
        Authority::start(honest(std::slice::from_ref(&assertion)), Some(Arc::new(config).into())).await;
    let message = referring(&assertion, &authority.url);

    let known = authority.client().client_identity([certificate], key);
    assert_eq!(verify(known.clone().root_certificate(root.clone()), &message).await.unwrap(), "alice");
    let untrusted = verify(known.root_certificate(test_keys::stranger().certificate()), &message).await;
    assert!(untrusted.as_ref().unwrap_err().to_string().contains("UnknownIssuer"), "{untrusted:?}");
    let anonymous = verify(authority.client().root_certificate(root), &message).await;
    assert!(matches!(anonymous, Err(AuthorityError::Transport { .. })), "{anonymous:?}");
}

#[tokio::test]
async fn only_what_may_be_kept_is_cached() {
    let endless = || saml1("_a", test_keys::holder());
    let one_time = saml2("_a", SubjectConfirmationData::new()).with_condition(Condition::OneTimeUse);
    for (assertion, later, fetches) in [
        (assertion("_a"), Duration::ZERO, 1),
        (assertion("_a"), 2 * HOUR, 2),
        (issue(endless()), Duration::ZERO, 2),
        (issue(endless().valid_for(HOUR).with_condition(Condition::DoNotCache)), Duration::ZERO, 2),
        (issue2(one_time), Duration::ZERO, 2),
    ] {
        let authority = Authority::with(std::slice::from_ref(&assertion)).await;
        let (client, message) = (authority.client().build().unwrap(), referring(&assertion, &authority.url));
        verify_at(&client, &message, Timestamp::now()).await.unwrap();
        verify_at(&client.clone(), &message, Timestamp::now() + later).await.unwrap();
        assert_eq!(authority.connections(), fetches, "{}", assertion.xml());
    }
}

#[tokio::test]
async fn the_cache_is_bounded_and_kept_per_authority() {
    let assertions = ["_a", "_b"].map(assertion);
    let (one, other) = (Authority::with(&assertions).await, Authority::with(&assertions).await);
    let client = one.client().authority(&other.url).cache_capacity(1).build().unwrap();
    for (index, authority) in [(0, &one), (0, &one), (1, &one), (0, &one), (0, &other)] {
        verify_at(&client, &referring(&assertions[index], &authority.url), Timestamp::now()).await.unwrap();
    }
    assert_eq!((one.connections(), other.connections()), (3, 1));
}

#[tokio::test]
async fn the_server_layer_fetches() {
    let authority = Authority::with(&[assertion("_a")]).await;
    let layer = ServerLayer::new(receiver().build()).authorities(authority.client().build().unwrap());
    let endpoint = Endpoint::echo(layer);
    let ask = |id| endpoint.send(post("text/xml", referring(&assertion(id), &authority.url)));
    assert_answer(&ask("_a").await, 200, "3 widgets");
    assert_answer(&ask("_unknown").await, 500, "wsse:SecurityTokenUnavailable");
    assert_eq!(endpoint.calls(), 1);
}

#[test]
fn an_unusable_url_is_named_without_its_password() {
    for (url, reason) in
        [("ftp://sts.example.org", "https://"), ("http://me:hunter2@sts.example.org", "password")]
    {
        let error = AuthorityClient::builder().authority(url).build().unwrap_err().to_string();
        assert!(error.contains(reason) && !error.contains("hunter2"), "{error}");
    }
}
