//! TLS toward callers and toward the upstream.

use std::io::Read;
use std::sync::Arc;

use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned, crypto};

use super::support::*;
use super::wire::*;
use crate::{Folder, ISSUE, ORDER};

const IDENTITY: &str = "--tls-identity p256.key.pem loopback.cert.pem";

/// With `loopback.cert.pem`, in which `ca` certifies the `p256` key for 127.0.0.1.
fn folder() -> Folder {
    let folder = Folder::with_message();
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../wss-net/tests/data/redis.cert.pem");
    folder.write("loopback.cert.pem", std::fs::read(path).unwrap());
    folder
}

fn post_over_tls(
    folder: &Folder,
    gateway: &Gateway,
    identity: Option<[&str; 2]>,
    body: &str,
) -> Option<Message> {
    let certificate = |name| CertificateDer::from_pem_slice(folder.read(name).as_bytes()).unwrap();
    let mut roots = RootCertStore::empty();
    roots.add(certificate("ca.cert.pem")).unwrap();
    let config = ClientConfig::builder_with_provider(crypto::aws_lc_rs::default_provider().into());
    let config = config.with_safe_default_protocol_versions().unwrap().with_root_certificates(roots);
    let config = match identity {
        None => config.with_no_client_auth(),
        Some([key, chain]) => {
            let key = PrivateKeyDer::from_pem_slice(folder.read(key).as_bytes()).unwrap();
            config.with_client_auth_cert(vec![certificate(chain)], key).unwrap()
        }
    };
    let session = ClientConnection::new(Arc::new(config), gateway.address.ip().into()).unwrap();
    exchange(StreamOwned::new(session, connect(gateway.address)), &post(XML, body))
}

#[test]
fn tls_protects_the_body_only_if_asked_to() {
    let (folder, upstream) = (folder(), Upstream::echo());
    let request = order(&folder, "--sign timestamp");
    let gateway = Gateway::start(&folder, upstream.address, &format!("{IDENTITY} --header-timeout 3"));
    let mut silent = connect(gateway.address);
    post_over_tls(&folder, &gateway, None, &request).unwrap().is(500, "wsse:InvalidSecurity<");
    assert_eq!(silent.read(&mut [0]).unwrap(), 0);
    gateway.logged("it took too long");

    let gateway = Gateway::start(&folder, upstream.address, &format!("{IDENTITY} --tls"));
    post_over_tls(&folder, &gateway, None, ORDER).unwrap().is(500, "wsse:InvalidSecurity<");
    post_over_tls(&folder, &gateway, None, &request).unwrap().is(200, "3 boxes");
    assert_eq!(verified_header(&upstream.last())["tls_protected_parts"][0], "body");

    Gateway::start(&folder, upstream.address, "--tls --behind-tls-proxy").post(&request).is(200, "3 boxes");
    let plain = format!("serve --listen 127.0.0.1:0 --upstream http://{}/ --tls", upstream.address);
    folder.run(&plain).failed(2, &["--tls-identity"]);
}

#[test]
fn a_client_certificate_is_optional_or_required_and_proves_its_key() {
    let (folder, upstream) = (folder(), Upstream::echo());
    let (own, stranger) = (["p256.key.pem", "loopback.cert.pem"], ["stranger.key.pem", "stranger.cert.pem"]);
    folder.ok(&format!("{ISSUE} --holder loopback.cert.pem -o bound.xml"));
    let unsigned = folder.ok("secure order.xml --assertion bound.xml --sign none");
    let flags = format!("{IDENTITY} --tls-client-ca ca.cert.pem");
    let gateway = Gateway::start(&folder, upstream.address, &flags);
    post_over_tls(&folder, &gateway, None, &unsigned).unwrap().is(500, "wsse:");
    assert!(post_over_tls(&folder, &gateway, Some(stranger), &unsigned).is_none());
    post_over_tls(&folder, &gateway, Some(own), &unsigned).unwrap().is(200, "3 boxes");
    post_over_tls(&folder, &gateway, None, &order(&folder, "")).unwrap().is(200, "3 boxes");

    let gateway = Gateway::start(&folder, upstream.address, &format!("{flags} --require-client-cert"));
    assert!(post_over_tls(&folder, &gateway, None, &order(&folder, "")).is_none());
    gateway.logged("TLS handshake failed");
    assert_eq!(upstream.calls(), 2);
}

#[test]
fn an_https_upstream_must_be_certified_by_the_given_ca() {
    let (folder, upstream) = (folder(), Upstream::echo());
    // A second gateway is the HTTPS server. It refuses the plain XML that reaches it.
    let inner = Gateway::start(&folder, upstream.address, IDENTITY);
    for (ca, answer) in [("ca", "wsse:InvalidSecurity<"), ("stranger", "soap:Server")] {
        let url = format!("https://{}/", inner.address);
        let gateway = Gateway::for_url(&folder, &url, &format!("--upstream-ca {ca}.cert.pem"));
        gateway.post(order(&folder, "")).is(500, answer);
    }
}
