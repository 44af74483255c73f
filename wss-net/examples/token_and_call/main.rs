//! Gets a token from an STS with a password, and calls a service with it. Both run in this process, on loopback.

mod loopback;
mod peers;

use wss_net::profile::{Certificate, Credentials, UsernameToken};
use wss_net::sts::{KeyType, TokenRequest};
use wss_net::{BoxError, Call, Client, StsClient};

async fn order(sts_url: &str, service_url: &str, ca: Certificate) -> Result<String, BoxError> {
    let client = Client::builder().root_certificate(ca).no_proxy().build()?;
    let user = Credentials::username(UsernameToken::text("alice", "alice-password"));
    let sts = StsClient::new(client.endpoint(sts_url, user)?);

    let wanted = TokenRequest::issue().with_applies_to(service_url).with_key_type(KeyType::Symmetric);
    let service = client.endpoint(service_url, sts.token_source(wanted, None))?;

    let call = Call::new(r#"<Order xmlns="urn:example:orders">tea</Order>"#).action("urn:example:order");
    Ok(service.call(call).await?.body_xml()?)
}

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let url = loopback::serve(peers::router, Some(loopback::tls(None)?)).await?;
    println!("{}", order(&format!("{url}/sts"), &format!("{url}/orders"), loopback::ca()).await?);
    Ok(())
}
