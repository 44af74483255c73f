//! A SOAP service behind `ServerLayer`, and its client behind `ClientLayer`.
//!
//! Without arguments it runs both and prints their exchange. With `--serve ADDRESS [--redis URL]` it only
//! serves, and prints its URL on the first line.

mod client;
mod service;

use tokio::net::TcpListener;
use wss_net::{BoxError, RedisReplayStore};
use wss_profile::MemoryReplayStore;

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (address, router) = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => ("127.0.0.1:0", service::router(MemoryReplayStore::default())?),
        ["--serve", address] => (address, service::router(MemoryReplayStore::default())?),
        ["--serve", address, "--redis", url] => {
            (address, service::router(RedisReplayStore::new(url, "orders")?)?)
        }
        _ => return Err("usage: protected_service [--serve ADDRESS [--redis URL]]".into()),
    };
    let listener = TcpListener::bind(address).await?;
    let url = format!("http://{}/orders", listener.local_addr()?);
    println!("{url}");
    let server = tokio::spawn(axum::serve(listener, router).into_future());
    if arguments.is_empty() { client::run(&url).await } else { Ok(server.await??) }
}
