//! What the client refuses where somebody may be on the path. A peer that is its own proxy stands for such a path.

use wss_net::sts::{Element, IssuedToken, KeyType, TokenRequest, TokenResponse};
use wss_net::{Call, Client, ClientError, Reply, StsClient, WsdlClient, WsdlClientBuilder, WsdlError};
use wss_profile::dsig::{DigestAlgorithm, test_keys};
use wss_profile::saml::saml2::SubjectConfirmationData;
use wss_profile::{
    AddressingVersion, Encryption, Exchange, Part, Random, Requirements, SoapVersion, Timestamp,
};

use super::peer::*;
use super::wsdl::*;
use crate::support::{envelope, issue2, response_receiver, saml2, sender, x509};

const SIGNED_BODY: &str = "<sp:SignedParts><sp:Body/></sp:SignedParts>";
const DIGEST: &str = "<sp:UsernameToken><p:Policy><sp:HashPassword/></p:Policy></sp:UsernameToken>";

fn through(peer: &Peer) -> Client {
    builder().proxy(&peer.url).build().unwrap()
}

fn holder(client: &Client) -> WsdlClientBuilder {
    WsdlClient::builder(client)
        .key(test_keys::holder().private_key(), [test_keys::holder().certificate()])
        .service_certificate(test_keys::service().certificate())
        .sts_certificate(test_keys::service().certificate())
        .legacy(true)
}

/// The asymmetric binding with a signed Body, and this initiator's token alone.
fn signing_with(token: &str) -> String {
    asymmetric("", "").replace(&supporting("", ""), "").replacen("<sp:X509Token/>", token, 1)
}

fn by_certificate() -> String {
    signing_with("<sp:X509Token/>")
}

async fn call(
    builder: WsdlClientBuilder,
    peer: &Peer,
    policy: &str,
    xml: &'static str,
) -> Result<Reply, ClientError> {
    builder.load(wsdl(&peer.url, policy)).await?.call(Call::new(xml)).await
}

#[tokio::test]
async fn a_wsdl_that_could_be_altered_needs_leave() {
    let peer = start(false, |_, _| by_certificate()).await;
    let error = order(holder(&through(&peer)), &peer).await.unwrap_err();
    assert!(
        matches!(error, ClientError::Wsdl(WsdlError::HttpWsdl(_))) && peer.seen().is_empty(),
        "{error:?}"
    );
    order(holder(&through(&peer)).allow_http_wsdl(true), &peer).await.unwrap();
    order(holder(&client()), &peer).await.unwrap();
    through(&peer).read_description(&peer.url).await.unwrap();
}

#[tokio::test]
async fn so_do_an_import_and_the_description_of_an_sts() {
    let peer = start(false, |_, _| by_certificate()).await;
    let (url, builder) = (&peer.url, holder(&through(&peer)).allow_sts(&peer.url));
    let importing = format!(
        r#"<definitions xmlns="http://schemas.xmlsoap.org/wsdl/"><import location="{url}/a"/></definitions>"#
    );
    assert_says(&builder.clone().load(importing.clone()).await.unwrap_err(), "save a copy");
    let policy = signing_with(&issued(url, "PublicKey", None));
    assert_says(
        &call(builder.clone(), &peer, &policy, TEA).await.unwrap_err(),
        "alter the STS's description",
    );
    assert!(peer.seen().is_empty());

    let builder = builder.allow_http_wsdl(true);
    builder.clone().load(importing).await.unwrap();
    // This STS issues only bearer tokens, which shows once it has been asked.
    assert_says(&call(builder, &peer, &policy, TEA).await.unwrap_err(), "key type");
}

#[tokio::test]
async fn without_tls_credentials_go_only_with_a_signed_body() {
    let peer = Peer::start(false, |_, _| empty(202)).await;
    for policy in [supporting("", DIGEST), by_certificate().replace(SIGNED_BODY, "")] {
        let error = call(alice().legacy(true), &peer, &policy, NOTIFY).await.unwrap_err();
        assert_says(&error, "credentials that sign no Body");
    }
    assert!(peer.seen().is_empty());
    for policy in [asymmetric("Signed", DIGEST), by_certificate()] {
        call(alice().legacy(true), &peer, &policy, NOTIFY).await.unwrap();
    }
}

#[tokio::test]
async fn what_may_be_a_bearer_token_is_not_sent_in_clear_in_any_role() {
    let peer = Peer::start(false, |_, _| empty(202)).await;
    let encrypted = r#"<EncryptedAssertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion"><EncryptedData Id="e" xmlns="http://www.w3.org/2001/04/xmlenc#"><CipherData><CipherValue>AAAA</CipherValue></CipherData></EncryptedData></EncryptedAssertion>"#;
    let unknown = IssuedToken::load(encrypted.as_bytes()).unwrap();
    let response = TokenResponse::new().with_token(Element::parse(encrypted).unwrap());
    let keyed = response.with_key_type(KeyType::Public).to_xml().unwrap();
    let keyed = IssuedToken::load(keyed.as_bytes()).unwrap();
    let saml = "<sp:SamlToken/>";
    for policy in [signing_with("<sp:IssuedToken/>"), signing_with(saml), asymmetric("Endorsing", saml)] {
        let error = call(holder(&client()).token(unknown.clone()), &peer, &policy, NOTIFY).await.unwrap_err();
        assert_says(&error, "a bearer token would travel");
    }
    assert!(peer.seen().is_empty());
    call(holder(&client()).token(keyed), &peer, &signing_with(saml), NOTIFY).await.unwrap();

    let bound = issue2(saml2("_bound", SubjectConfirmationData::new()));
    let bound = IssuedToken::load(bound.xml().as_bytes()).unwrap();
    let policy = signing_with(saml) + &supporting("SignedEncrypted", saml);
    call(holder(&client()).token(bound).token(bearer_token()), &peer, &policy, NOTIFY).await.unwrap();
    assert!(!text(&peer.seen()[1]).contains("cm:bearer"));
}

#[tokio::test]
async fn a_service_certificate_is_not_dropped_for_want_of_a_policy() {
    let peer = Peer::start(true, |_, _| unsigned("<done/>")).await;
    assert_says(&call(alice(), &peer, "", TEA).await.unwrap_err(), "no security policy");
    assert!(peer.seen().is_empty());
    call(WsdlClient::builder(&client()), &peer, "", TEA).await.unwrap();
}

#[tokio::test]
async fn a_fault_that_could_be_forged_runs_no_call_twice() {
    for (is_private, is_signed, relates) in
        [(false, false, false), (false, true, false), (false, true, true), (true, false, false)]
    {
        let peer = Peer::start(false, move |_, request| match text(request).contains("rsa-sha1") {
            true if is_signed => signed(500, &fault("InvalidSecurity"), &exchange_of(request)),
            true => unsigned(&fault("InvalidSecurity")),
            false => signed(200, "<done/>", &exchange_of(request)),
        })
        .await;
        let client = if is_private { client() } else { through(&peer) };
        let endpoint = client
            .endpoint(&peer.url, x509(test_keys::holder()))
            .unwrap()
            .sender(sender().signature_digest(DigestAlgorithm::Sha1))
            .receiver(response_receiver().build())
            .retry_with_sha256(true);
        let endpoint = if relates { endpoint.addressing(AddressingVersion::V1_0) } else { endpoint };
        let (outcome, is_retried) = (endpoint.call(Call::new(TEA)).await, is_private || relates);
        assert_eq!((outcome.is_ok(), peer.seen().len()), (is_retried, 1 + usize::from(is_retried)));
        if let (Err(error), false) = (outcome, is_signed) {
            assert_says(&error, "sign with SHA-256");
            // A token may be asked for twice.
            StsClient::new(endpoint)
                .soap_version(SoapVersion::V1_1)
                .send(&bearer_request())
                .await
                .unwrap_err();
            assert_eq!(peer.seen().len(), 3);
        }
    }
}

#[tokio::test]
async fn under_ws_addressing_an_answer_without_tls_must_relate_to_the_request() {
    let policy = by_certificate() + r#"<Addressing xmlns="http://www.w3.org/2007/05/addressing/metadata"/>"#;
    let headers =
        r#"<sp:SignedParts><sp:Header Namespace="http://www.w3.org/2005/08/addressing"/></sp:SignedParts>"#;
    for (relates, more) in [(false, ""), (true, ""), (true, headers)] {
        let policy = policy.clone() + more;
        let peer = Peer::start(false, move |_, request| {
            let exchange = if relates { exchange_of(request) } else { Exchange::default() };
            signed(200, "<done/>", &exchange)
        })
        .await;
        match call(holder(&client()), &peer, &policy, TEA).await {
            Ok(reply) => assert_eq!((relates, reply.is_bound_to_request()), (true, more == headers)),
            Err(error) if relates => panic!("{error:?}"),
            Err(error) => assert_says(&error, "RelatesTo"),
        }
    }
}

#[tokio::test]
async fn a_reply_says_whether_anything_binds_it_to_its_request() {
    for (is_tls, relates, confirms) in
        [(false, false, false), (true, false, false), (false, true, false), (false, false, true)]
    {
        let peer = Peer::start(is_tls, move |_, request| {
            let (plain, exchange) = (envelope(SoapVersion::V1_1, "", "<done/>"), exchange_of(request));
            let sender = sender().confirm_signatures(confirms);
            let outgoing = sender.outgoing(plain.as_bytes()).answering(&exchange);
            respond(
                200,
                "text/xml",
                outgoing.secure(&x509(test_keys::service()), Timestamp::now()).unwrap().into_xml(),
            )
        })
        .await;
        let endpoint = client().endpoint(&peer.url, x509(test_keys::holder())).unwrap();
        let endpoint = if relates { endpoint.addressing(AddressingVersion::V1_0) } else { endpoint };
        let reply = endpoint.receiver(response_receiver().build()).call(Call::new(TEA)).await.unwrap();
        assert_eq!(reply.is_bound_to_request(), is_tls || relates || confirms);
    }
}

#[tokio::test]
async fn a_message_id_that_may_have_been_used_before_binds_nothing() {
    let peer = Peer::start(false, |_, request| signed(200, "<done/>", &exchange_of(request))).await;
    let endpoint = client().endpoint(&peer.url, x509(test_keys::holder())).unwrap();
    let endpoint = endpoint.addressing(AddressingVersion::V1_0).receiver(response_receiver().build());
    for header in ["", r#"<MessageID xmlns="http://www.w3.org/2005/08/addressing">urn:mine</MessageID>"#] {
        let reply = endpoint.call(Call::new(envelope(SoapVersion::V1_1, header, TEA))).await.unwrap();
        assert_eq!(reply.is_bound_to_request(), header.is_empty());
    }
}

#[tokio::test]
async fn a_message_id_that_the_request_left_unsigned_binds_nothing() {
    let peer = Peer::start(false, |_, request| signed(200, "<done/>", &exchange_of(request))).await;
    let endpoint = client().endpoint(&peer.url, x509(test_keys::holder())).unwrap();
    let endpoint = endpoint.addressing(AddressingVersion::V1_0).receiver(response_receiver().build());
    for (name, binds) in [("MessageID", true), ("To", false)] {
        let parts = [Part::Body, Part::Timestamp, Part::header(AddressingVersion::V1_0.namespace(), name)];
        let reply = endpoint.clone().sender(sender().sign(parts)).call(Call::new(TEA)).await.unwrap();
        assert_eq!(reply.is_bound_to_request(), binds);
    }
}

#[tokio::test]
async fn only_the_relation_of_a_reply_binds_it() {
    const WSA: &str = "http://www.w3.org/2005/08/addressing";
    for (namespace, attribute, binds) in
        [(WSA, "", true), ("urn:orders", "", false), (WSA, "RelationshipType='urn:follows'", false)]
    {
        let peer = Peer::start(false, move |_, request| {
            let id = exchange_of(request).message_id().unwrap().to_owned();
            let header = format!("<RelatesTo xmlns='{namespace}' {attribute}>{id}</RelatesTo>");
            let sender = sender().also_sign(Part::all_headers());
            let plain = envelope(SoapVersion::V1_1, &header, "<done/>");
            let secured = sender.secure(plain.as_bytes(), &x509(test_keys::service()), Timestamp::now());
            respond(200, "text/xml", secured.unwrap())
        })
        .await;
        let mut requirements = Requirements::default();
        (requirements.allow_x509_only, requirements.allow_unprotected_relation) = (true, true);
        let endpoint = client().endpoint(&peer.url, x509(test_keys::holder())).unwrap();
        let endpoint = endpoint.receiver(response_receiver().build().with_requirements(requirements));
        let reply = endpoint.addressing(AddressingVersion::V1_0).call(Call::new(TEA)).await.unwrap();
        assert_eq!(reply.is_bound_to_request(), binds);
    }
}

#[tokio::test]
async fn a_proof_key_that_came_in_clear_is_not_taken() {
    for is_computed in [false, true] {
        let peer = Peer::start(false, move |_, request| {
            let wish = TokenRequest::issue().with_applies_to("urn:orders").with_key_type(KeyType::Symmetric);
            let wish = if is_computed { wish.with_symmetric_key(&Random::os()).unwrap() } else { wish };
            signed(200, &issue(&wish).to_body_xml().unwrap(), &exchange_of(request))
        })
        .await;
        for is_private in [false, true] {
            let client = if is_private { client() } else { through(&peer) };
            let endpoint = client.endpoint(&peer.url, x509(test_keys::holder())).unwrap();
            let sts = StsClient::new(endpoint.receiver(response_receiver().build()));
            match sts.soap_version(SoapVersion::V1_1).send(&TokenRequest::issue()).await {
                Ok(_) => assert!(is_private || is_computed),
                Err(error) if is_private || is_computed => panic!("{error:?}"),
                Err(error) => assert_says(&error, "proof key in clear"),
            }
        }
    }
}

#[tokio::test]
async fn entropy_goes_to_an_sts_over_http_only_encrypted() {
    let peer = Peer::start(false, |_, _| empty(500)).await;
    let endpoint = client().endpoint(&peer.url, x509(test_keys::holder())).unwrap();
    let request = TokenRequest::issue().with_key_type(KeyType::Symmetric);
    assert_says(&StsClient::new(endpoint.clone()).issue(&request).await.unwrap_err(), "entropy would travel");
    assert!(peer.seen().is_empty());
    let encrypting = sender().encrypt(Encryption::for_certificate(test_keys::service().certificate()));
    assert_says(
        &StsClient::new(endpoint.sender(encrypting)).issue(&request).await.unwrap_err(),
        "status 500",
    );
}
