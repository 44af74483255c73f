//! Gateways that share a Redis server.

use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};

use super::support::*;
use super::wire::*;
use crate::Folder;

/// `port` is `--port`, or the flags that lead up to `--tls-port`.
fn redis(folder: &Folder, settings: &str, port: &str) -> (Process, String) {
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let line = format!("--bind 127.0.0.1 --requirepass hunter2 {settings} {port} {}", address.port());
    let mut command = Command::new("redis-server");
    command.args(line.split_whitespace()).current_dir(&folder.0).stdout(Stdio::null());
    let process = Process(command.spawn().expect("redis-server"));
    eventually(|| TcpStream::connect(address).map_err(|error| error.to_string()));
    (process, address.to_string())
}

#[test]
#[ignore = "needs redis-server"]
fn two_gateways_accept_a_message_once_and_none_while_redis_is_down() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let (server, address) = redis(&folder, "", "--port");
    folder.write("password.txt", "hunter2\n");
    let start = |flags: &str| {
        Gateway::start(&folder, upstream.address, &format!("--redis redis://{address} {flags}"))
    };
    let (first, second) =
        (start("--redis-password-file password.txt"), start("--redis-password-env WSS_TEST_PASSWORD"));
    let request = order(&folder, "");
    first.post(&request).is(200, "3 boxes");
    second.post(&request).is(500, "wsse:InvalidSecurity<");
    start("--redis-password-file password.txt --redis-namespace other").post(&request).is(200, "3 boxes");
    start("").post(order(&folder, "")).is(500, "soap:Server");
    drop(server);
    first.post(order(&folder, "")).is(500, "soap:Server");
    first.logged("outcome=failed");
    assert_eq!(upstream.calls(), 2);
    assert!(!first.log().concat().contains("hunter2") && !first.log().concat().contains("unnoticed"));
}

#[test]
#[ignore = "needs redis-server"]
fn redis_over_tls_is_asked_whether_it_evicts() {
    let (folder, upstream) = (Folder::with_message(), Upstream::echo());
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../wss-net/tests/data/redis.cert.pem");
    folder.write("redis.cert.pem", std::fs::read(path).unwrap());
    let settings = "--maxmemory 64mb --maxmemory-policy allkeys-lru --tls-cert-file redis.cert.pem \
        --tls-key-file p256.key.pem --tls-auth-clients no";
    let (_server, address) = redis(&folder, settings, "--port 0 --tls-port");
    for (ca, warning, status) in [("ca", "allkeys-lru", 200), ("stranger", "cannot tell", 500)] {
        let flags = format!(
            "--redis rediss://{address} --redis-password-env WSS_TEST_PASSWORD --redis-ca {ca}.cert.pem"
        );
        let gateway = Gateway::start(&folder, upstream.address, &flags);
        assert!(gateway.logged(warning).contains("WARN"));
        gateway.post(order(&folder, "")).is(status, "");
    }
}
