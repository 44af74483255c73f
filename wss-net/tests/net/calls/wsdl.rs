use axum::body::Body;
use bytes::Bytes;
use http::{Request, Response};
use wss_net::policy::{Description, Party};
use wss_net::sts::TokenRequest;
use wss_net::{Call, ClientError, Reply, WsdlClient, WsdlClientBuilder, WsdlError};
use wss_profile::dsig::test_keys;
use wss_profile::{Random, Receiver, Timestamp, Trust};

use super::peer::*;
use crate::support::ISSUER;

const TRUST: &str = "http://docs.oasis-open.org/ws-sx/ws-trust/200512";
const SUITE: &str =
    "<sp:AlgorithmSuite><p:Policy><sp:Basic256Sha256/></p:Policy></sp:AlgorithmSuite><sp:IncludeTimestamp/>";
pub(super) const NOTIFY: &str = r#"<Notify xmlns="urn:orders"/>"#;
pub(super) const USER: &str = "<sp:UsernameToken/>";

pub(super) fn transport(role: &str, token: &str) -> String {
    let https = "<sp:TransportToken><p:Policy><sp:HttpsToken/></p:Policy></sp:TransportToken>";
    format!(
        "<sp:TransportBinding><p:Policy>{https}{SUITE}</p:Policy></sp:TransportBinding>{}",
        supporting(role, token)
    )
}

pub(super) fn asymmetric(role: &str, token: &str) -> String {
    let x509 = |role| format!("<sp:{role}Token><p:Policy><sp:X509Token/></p:Policy></sp:{role}Token>");
    let binding = format!("{}{}{SUITE}", x509("Initiator"), x509("Recipient"));
    let parts = "<sp:SignedParts><sp:Body/></sp:SignedParts>";
    format!(
        "<sp:AsymmetricBinding><p:Policy>{binding}</p:Policy></sp:AsymmetricBinding>{parts}{}",
        supporting(role, token)
    )
}

pub(super) fn supporting(role: &str, token: &str) -> String {
    format!("<sp:{role}SupportingTokens><p:Policy>{token}</p:Policy></sp:{role}SupportingTokens>")
}

pub(super) fn issued(sts: &str, key_type: &str, mex: Option<&str>) -> String {
    let metadata = mex.map(|url| {
        format!("<a:Metadata><x:Metadata><x:MetadataSection><x:MetadataReference><a:Address>{url}</a:Address></x:MetadataReference></x:MetadataSection></x:Metadata></a:Metadata>")
    });
    format!(
        "<sp:IssuedToken><sp:Issuer><a:Address>{sts}</a:Address>{}</sp:Issuer><sp:RequestSecurityTokenTemplate><t:KeyType>{TRUST}/{key_type}</t:KeyType></sp:RequestSecurityTokenTemplate></sp:IssuedToken>",
        metadata.unwrap_or_default()
    )
}

/// Its operations are Order, the one-way Notify, and WS-Trust's Issue.
pub(super) fn wsdl(address: &str, policy: &str) -> String {
    format!(
        r#"<w:definitions targetNamespace="urn:orders" xmlns:o="urn:orders" xmlns:t="{TRUST}"
 xmlns:w="http://schemas.xmlsoap.org/wsdl/" xmlns:s="http://schemas.xmlsoap.org/wsdl/soap12/"
 xmlns:p="http://www.w3.org/ns/ws-policy" xmlns:sp="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702"
 xmlns:a="http://www.w3.org/2005/08/addressing" xmlns:x="http://schemas.xmlsoap.org/ws/2004/09/mex">
<w:message name="Order"><w:part name="p" element="o:Order"/></w:message>
<w:message name="Notify"><w:part name="p" element="o:Notify"/></w:message>
<w:message name="Issue"><w:part name="p" element="t:RequestSecurityToken"/></w:message>
<w:portType name="T">
<w:operation name="Order"><w:input message="o:Order"/><w:output message="o:Order"/></w:operation>
<w:operation name="Notify"><w:input message="o:Notify"/></w:operation>
<w:operation name="Issue"><w:input message="o:Issue"/><w:output message="o:Issue"/></w:operation>
</w:portType>
<w:binding name="B" type="o:T"><p:Policy>{policy}</p:Policy><s:binding transport="http://schemas.xmlsoap.org/soap/http"/>
<w:operation name="Order"><s:operation soapAction="urn:order"/><w:input><s:body/></w:input><w:output><s:body/></w:output></w:operation>
<w:operation name="Notify"><w:input><s:body/></w:input></w:operation>
<w:operation name="Issue"><w:input><s:body/></w:input><w:output><s:body/></w:output></w:operation>
</w:binding>
<w:service name="S"><w:port name="P" binding="o:B"><s:address location="{address}"/></w:port></w:service>
</w:definitions>"#
    )
}

/// The policy of each path, given the server's URL.
pub(super) type Policies = fn(&str, &str) -> String;

/// Publishes each path's WSDL, that of `/sts` also at `/mex`, and takes only what its policy demands.
fn serve(policies: Policies, url: &str, request: &Request<Bytes>) -> Response<Body> {
    let path = request.uri().path().replace("/mex", "/sts");
    let (address, now) = (format!("{url}{path}"), Timestamp::now());
    let wsdl = wsdl(&address, &policies(url, &path));
    if request.uri() == "/mex" {
        assert!(text(request).contains("transfer/Get"));
        let mex = r#"<Metadata xmlns="http://schemas.xmlsoap.org/ws/2004/09/mex"><MetadataSection>"#;
        return unsigned(&format!("{mex}{wsdl}</MetadataSection></Metadata>"));
    } else if request.method() == "GET" {
        return respond(200, "text/xml", wsdl);
    }
    let description = Description::read(wsdl.as_bytes()).unwrap();
    let choice = description.bindings[0].operations[0].choose().unwrap();
    let trust = Trust::new()
        .issuer(ISSUER, test_keys::issuer().certificate())
        .signer(test_keys::holder().certificate());
    let receiver = Receiver::builder(trust)
        .requirements(choice.input.request_requirements().unwrap())
        .audience(address)
        .password_check(|_, password| password.matches(Some("hunter2")))
        .decryption_key(test_keys::service().private_key(), Random::os())
        .legacy();
    let mut incoming = receiver.build().open(request.body(), now).unwrap();
    incoming.over_tls(url.starts_with("https"));
    let verified = incoming.verify().unwrap();
    let plain = match TokenRequest::read(verified.protected_body().unwrap().content()) {
        Ok(request) => issue(&request).to_envelope(verified.soap_version()).unwrap(),
        Err(_) => verified.soap_version().envelope("<done/>").unwrap(),
    };
    let service = Party::new(Random::os()).key(test_keys::service().private_key()).allow_legacy(true);
    let service = service.certificate(test_keys::service().certificate());
    let protection = choice.output.unwrap().protect_response(&service, &verified).unwrap();
    let outgoing = protection.sender.outgoing(plain.as_bytes()).answering(verified.exchange());
    respond(200, "application/soap+xml", outgoing.secure(&protection.credentials, now).unwrap().into_xml())
}

pub(super) async fn start(is_tls: bool, policies: Policies) -> Peer {
    Peer::start(is_tls, move |url, request| serve(policies, url, request)).await
}

pub(super) fn alice() -> WsdlClientBuilder {
    WsdlClient::builder(&client())
        .user("alice", "hunter2")
        .key(test_keys::holder().private_key(), [test_keys::holder().certificate()])
        .service_certificate(test_keys::service().certificate())
        .sts_certificate(test_keys::service().certificate())
}

pub(super) async fn order(builder: WsdlClientBuilder, peer: &Peer) -> Result<Reply, ClientError> {
    builder.load_url(&format!("{}/shop?wsdl", peer.url)).await?.call(Call::new(TEA)).await
}

fn federation(url: &str, path: &str) -> String {
    match path {
        "/shop" => transport(
            "Endorsing",
            &issued(&format!("{url}/sts"), "SymmetricKey", Some(&format!("{url}/mex"))),
        ),
        "/sts" => transport("Signed", &issued(&format!("{url}/home"), "Bearer", None)),
        _ => transport("Signed", USER),
    }
}

#[tokio::test]
async fn tokens_come_through_a_chain_of_stss_and_are_kept() {
    let peer = start(true, federation).await;
    let builder =
        alice().legacy(true).allow_sts(format!("{}/sts", peer.url)).allow_sts(format!("{}/home", peer.url));
    let service = builder.load_url(&format!("{}/shop?wsdl", peer.url)).await.unwrap();
    for _ in 0..2 {
        assert!(service.call(Call::new(TEA)).await.unwrap().body_xml().unwrap().contains("<done>"));
    }
    let log = [
        "GET /shop?wsdl",
        "POST /mex",
        "GET /home?wsdl",
        "POST /home",
        "POST /sts",
        "POST /shop",
        "POST /shop",
    ];
    assert_eq!(peer.log(), log);
    let seen = peer.seen();
    let with_password = seen.iter().filter(|request| text(request).contains("hunter2"));
    assert_eq!(Vec::from_iter(with_password.map(|request| request.uri().path())), ["/home"]);
    assert!(seen[6].headers()["content-type"].to_str().unwrap().ends_with(r#"action="urn:order""#));
}

#[tokio::test]
async fn nothing_is_sent_to_an_sts_that_is_not_allowed_or_with_an_algorithm_that_is_not() {
    let peer = start(true, federation).await;
    let [sts, home] = ["sts", "home"].map(|path| format!("{}/{path}", peer.url));
    for (builder, option) in [
        (alice().legacy(true), "allow_sts"),
        (alice().legacy(true).allow_sts(&home), "allow_sts"),
        (alice().legacy(true).allow_sts(&sts), "allow_sts"),
        (alice().allow_sts(&sts).allow_sts(&home), "legacy"),
        (WsdlClient::builder(&client()).legacy(true).allow_sts(&sts).allow_sts(&home), "user"),
    ] {
        let error = order(builder, &peer).await.unwrap_err();
        assert!(
            matches!(error.innermost(), ClientError::Wsdl(cause) if cause.option() == Some(option)),
            "{error:?}"
        );
    }
    assert!(peer.log().iter().all(|line| line.starts_with("GET") || line == "POST /mex"), "{:?}", peer.log());
}

#[tokio::test]
async fn an_sts_that_asks_for_its_own_token_ends_in_an_error() {
    let peer =
        start(true, |url, _| transport("Signed", &issued(&format!("{url}/sts"), "Bearer", None))).await;
    let error = order(alice().allow_sts(format!("{}/sts", peer.url)), &peer).await.unwrap_err();
    assert!(matches!(error.innermost(), ClientError::Wsdl(WsdlError::TooManyIssuers(_))), "{error:?}");
}

#[tokio::test]
async fn over_plain_http_a_password_or_bearer_token_is_encrypted_or_not_sent() {
    const SAML: &str = "<sp:SamlToken/>";
    let cases: [(Policies, _); 7] = [
        (|_, _| asymmetric("Signed", USER), None),
        (|_, _| asymmetric("SignedEncrypted", SAML), None),
        (|_, _| asymmetric("Signed", SAML), Some("a bearer token")),
        (|_, _| transport("Signed", USER), Some("the password")),
        (|_, _| supporting("", USER), Some("the password")),
        (|_, _| supporting("", SAML), Some("a bearer token")),
        (|_, _| String::new(), Some("the response")),
    ];
    for (policies, exposed) in cases {
        let peer = start(false, policies).await;
        let request = bearer_request().with_applies_to(format!("{}/shop", peer.url));
        let token = wss_net::sts::IssuedToken::new(&request, &issue(&request), Timestamp::now()).unwrap();
        match (order(alice().legacy(true).token(token), &peer).await, exposed) {
            (Ok(_), None) => {
                assert!(!["hunter2", "cm:bearer"].iter().any(|it| text(&peer.seen()[1]).contains(it)))
            }
            (Err(error), Some(what)) if peer.seen().len() == 1 => {
                assert_says(&error, &format!("{what} would travel"))
            }
            other => panic!("{other:?}"),
        }
    }
    let peer = start(false, |url, path| match path {
        "/shop" => asymmetric("SignedEncrypted", &issued(&format!("{url}/sts"), "Bearer", None)),
        _ => asymmetric("Signed", USER),
    })
    .await;
    let error = order(alice().legacy(true).allow_sts(format!("{}/sts", peer.url)), &peer).await.unwrap_err();
    assert_says(&error, "a bearer token would travel");
    assert_eq!(peer.log(), ["GET /shop?wsdl", "GET /sts?wsdl"]);
}

#[tokio::test]
async fn a_wsdl_from_another_host_needs_the_address_confirmed() {
    let service = start(true, |_, _| transport("Signed", USER)).await;
    let address = format!("{}/shop", service.url);
    let described = wsdl(&address.replace("127.0.0.1", "localhost"), &transport("Signed", USER));
    let publisher = Peer::start(true, move |_, _| respond(200, "text/xml", described.clone())).await;
    assert_says(&order(alice(), &publisher).await.unwrap_err(), "not on its own host");
    assert!(service.seen().is_empty());
    order(alice().address(address), &publisher).await.unwrap();

    let policy = transport("Endorsing", "<sp:X509Token/>");
    let service = Peer::start(true, |_, _| empty(202)).await;
    let described = wsdl(&service.url.replace("127.0.0.1", "localhost"), &policy);
    let publisher = Peer::start(true, move |_, _| respond(200, "text/xml", described.clone())).await;
    let notify = async |builder: WsdlClientBuilder| {
        builder.legacy(true).load_url(&publisher.url).await?.call(Call::new(NOTIFY)).await
    };
    assert_says(&notify(alice()).await.unwrap_err(), "not on its own host");
    assert!(service.seen().is_empty());
    notify(alice().address(&service.url)).await.unwrap();
}

#[tokio::test]
async fn the_payload_chooses_the_operation_and_the_wsdl_says_whether_an_answer_is_due() {
    let peer = Peer::start(true, |_, _| empty(202)).await;
    let service = alice().load(wsdl(&peer.url, &transport("Signed", USER))).await.unwrap();
    assert!(service.call(Call::new(NOTIFY)).await.unwrap().message().is_none());
    assert_says(&service.call(Call::new(TEA).one_way()).await.unwrap_err(), "an answer is due");
    assert_says(&service.call(Call::new("<Refund/>")).await.unwrap_err(), r#"the payload "{}Refund""#);

    let policy = transport("Endorsing", "<sp:KerberosToken/>");
    let error = alice().load(wsdl(&peer.url, &policy)).await.unwrap().call(Call::new(TEA)).await.unwrap_err();
    assert_says(&error, "not supported: KerberosToken");
    assert_eq!(peer.seen().len(), 2);
}

#[tokio::test]
async fn imports_come_only_from_allowed_origins_and_within_limits() {
    let importing = |location: &str| {
        let xml = format!(
            r#"<definitions xmlns="http://schemas.xmlsoap.org/wsdl/"><import location="{location}"/></definitions>"#
        );
        respond(200, "text/xml", xml)
    };
    let other = start(true, |_, _| transport("Signed", USER)).await;
    let location = format!("{}/shop?wsdl", other.url);
    let peer = Peer::start(true, move |_, request| match request.uri().path() {
        "/shop" => importing(&location),
        "/huge" => respond(200, "text/xml", vec![b' '; 9 << 20]),
        path => importing(&format!("{path}x")),
    })
    .await;
    assert_says(&order(alice(), &peer).await.unwrap_err(), "neither beside the WSDL nor at an allowed STS");
    assert_eq!(client().read_description(&format!("{}/shop", peer.url)).await.unwrap().missing().len(), 1);
    assert!(other.seen().is_empty());
    order(alice().allow_sts(format!("{}/sts", other.url)), &peer).await.unwrap();
    for (path, words) in [("endless", "max_documents"), ("huge", "larger than")] {
        assert_says(&alice().load_url(&format!("{}/{path}", peer.url)).await.unwrap_err(), words);
    }
}
