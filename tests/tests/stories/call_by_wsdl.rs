//! Call a service from its WSDL.

use wss_net::profile::{Certificate, dsig::KeyStore};
use wss_net::{BoxError, Call, Client, WsdlClient, sts::IssuedToken};

async fn order(wsdl: &str, store: &KeyStore, token: &[u8], service: &[u8]) -> Result<String, BoxError> {
    let own = store.entry(None)?;
    let orders = WsdlClient::builder(&Client::new()?)
        .key(own.private_key().clone(), own.chain().to_vec())
        .token(IssuedToken::load(token)?)
        .service_certificate(Certificate::load(service)?)
        .load_url(wsdl)
        .await?;
    let payload = r#"<Order xmlns="urn:example:orders"><Item>Tea</Item><Quantity>3</Quantity></Order>"#;
    Ok(orders.call(Call::new(payload)).await?.body_xml()?)
}

/// Serves the playground's WSDL, and answers each request with its own Body.
async fn echo_service() -> String {
    use wss_net::policy::{Description, Party};
    use wss_net::{ServerLayer, ServicePolicy};

    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let wsdl =
        include_str!("../../../wss-cli/src/playground/service.wsdl").replace("127.0.0.1:8480", &address);
    let own = Party::new(crate::keys::random(1)).key(crate::keys::service().private_key());
    let bindings = Description::read(wsdl.as_bytes()).unwrap().bindings;
    let policy =
        ServicePolicy::new(&bindings, &own.certificate(crate::keys::service().certificate())).unwrap();
    let echo = async |envelope: String| ([("content-type", "text/xml")], envelope);
    let router = axum::Router::new()
        .route("/orders", axum::routing::post(echo))
        .layer(ServerLayer::new(crate::receiver()).policy(policy))
        .route("/wsdl", axum::routing::get(async || wsdl));
    tokio::spawn(axum::serve(listener, router).into_future());
    format!("http://{address}/wsdl")
}

#[tokio::test]
async fn only_the_services_own_answer_is_taken() {
    let (wsdl, token) = (echo_service().await, crate::token("buyer"));
    let store = KeyStore::load(include_bytes!("../../../wss-dsig/test-keys/holder.p12"), "test").unwrap();
    let [service, stranger] = [crate::keys::service(), crate::keys::stranger()].map(|key| key.certificate());
    let answer = order(&wsdl, &store, token.xml().as_bytes(), service.der()).await.unwrap();
    assert!(answer.contains("<Item>Tea</Item>"), "{answer}");
    let error = order(&wsdl, &store, token.xml().as_bytes(), stranger.der()).await.unwrap_err();
    assert!(matches!(error.downcast_ref(), Some(wss_net::ClientError::Refused(_))), "{error:?}");
}
