//! Protect an axum route.

use axum::{Extension, Router, http::StatusCode, response::IntoResponse, routing::post};
use wss_net::{ServerLayer, VerifiedMessage, profile::Receiver};

fn service(receiver: Receiver) -> Router {
    Router::new().route("/orders", post(order)).layer(ServerLayer::new(receiver))
}

async fn order(Extension(message): Extension<VerifiedMessage>) -> Result<impl IntoResponse, StatusCode> {
    let role = message.subjects().first().and_then(|caller| caller.attribute("role"));
    role.filter(|role| role.values().iter().any(|it| it.text() == "buyer")).ok_or(StatusCode::FORBIDDEN)?;
    let soap = message.soap_version();
    let receipt = soap.envelope("<Receipt/>").map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    Ok(([("content-type", soap.media_type())], receipt))
}

#[tokio::test]
async fn only_a_confirmed_buyer_gets_a_receipt() {
    use tower::ServiceExt;
    use wss_profile::{Credentials, Random, Sender, SoapVersion, Timestamp};

    let post = async |role, item| {
        let own =
            Credentials::holder_of_key(crate::token(role), crate::keys::holder().private_key()).unwrap();
        let envelope = SoapVersion::V1_1.envelope("<Order>tea</Order>").unwrap();
        let xml = Sender::new(Random::os()).secure(envelope.as_bytes(), &own, Timestamp::now()).unwrap();
        let request = axum::http::Request::post("/orders").header("content-type", "text/xml");
        let response = service(crate::receiver()).oneshot(request.body(xml.replace(">tea<", item)).unwrap());
        let (head, body) = response.await.unwrap().into_parts();
        (head, String::from_utf8(axum::body::to_bytes(body, 4096).await.unwrap().into()).unwrap())
    };
    let (head, body) = post("buyer", ">tea<").await;
    assert!(head.headers["content-type"] == "text/xml" && body.contains("<Receipt/>"), "{body}");
    assert_eq!(post("guest", ">tea<").await.0.status, StatusCode::FORBIDDEN);
    assert!(post("buyer", ">gin<").await.1.contains("FailedCheck"));
}
