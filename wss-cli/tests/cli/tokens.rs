//! `wss token`, against an STS on loopback that speaks TLS.

use std::net::TcpListener;
use std::sync::{Arc, mpsc};

use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{RootCertStore, ServerConfig, ServerConnection, StreamOwned, crypto};
use wss_profile::SoapVersion;
use wss_sts::{Element, RequestType, TokenRequest, TokenResponse, TrustVersion};

use crate::calls::answer_one;
use crate::{Folder, ISSUE, Run};

/// In it, `ca` certifies the `p256` key for 127.0.0.1.
const LOOPBACK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../wss-net/tests/data/redis.cert.pem");

/// It answers every request with a token for alice. Its folder has `bob.xml`, a token for bob.
struct Sts {
    folder: Folder,
    url: String,
    seen: mpsc::Receiver<String>,
}

impl Sts {
    fn start(wants_certificate: bool) -> Self {
        let folder = Folder::new();
        folder.write("loopback.cert.pem", std::fs::read(LOOPBACK).unwrap());
        folder.write("password.txt", "hunter2\n");
        folder.ok(&format!("{} --method bearer --saml 2.0 -o bob.xml", ISSUE.replace("alice", "bob")));
        let token = Element::parse(&folder.ok(&format!("{ISSUE} --method bearer --saml 2.0"))).unwrap();
        let answer = move |request: &str| {
            let response = TokenResponse::answering(&TokenRequest::parse(request.as_bytes()).unwrap());
            (200, response.with_token(token.clone()).to_envelope(SoapVersion::V1_2).unwrap())
        };
        let (listener, (log, seen)) = (TcpListener::bind("127.0.0.1:0").unwrap(), mpsc::channel());
        let (url, tls) =
            (format!("https://{}/", listener.local_addr().unwrap()), tls(&folder, wants_certificate));
        std::thread::spawn(move || {
            for stream in listener.incoming() {
                let session = ServerConnection::new(tls.clone()).unwrap();
                // Some handshakes are meant to fail.
                _ = answer_one(StreamOwned::new(session, stream.unwrap()), &answer, &log);
            }
        });
        Self { folder, url, seen }
    }

    fn run(&self, flags: &str) -> Run {
        self.folder.run(&format!("token {} --tls-ca ca.cert.pem --user ann password.txt {flags}", self.url))
    }

    /// The request that `flags` make, and its XML.
    #[track_caller]
    fn request(&self, flags: &str) -> (TokenRequest, String) {
        assert!(self.run(flags).succeeded().contains(">alice<"));
        let xml = self.seen.recv().unwrap();
        (TokenRequest::parse(xml.as_bytes()).unwrap(), xml)
    }
}

fn tls(folder: &Folder, wants_certificate: bool) -> Arc<ServerConfig> {
    let certificate = |name| CertificateDer::from_pem_slice(folder.read(name).as_bytes()).unwrap();
    let (provider, mut roots) = (Arc::new(crypto::aws_lc_rs::default_provider()), RootCertStore::empty());
    roots.add(certificate("ca.cert.pem")).unwrap();
    let clients = match wants_certificate {
        true => WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone()).build().unwrap(),
        false => WebPkiClientVerifier::no_client_auth(),
    };
    let key = PrivateKeyDer::from_pem_slice(folder.read("p256.key.pem").as_bytes()).unwrap();
    let config = ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions().unwrap();
    let config = config.with_client_cert_verifier(clients);
    Arc::new(config.with_single_cert(vec![certificate("loopback.cert.pem")], key).unwrap())
}

fn is_bobs(token: Option<&Element>) -> bool {
    token.is_some_and(|token| token.xml().contains(">bob<"))
}

#[test]
fn another_token_goes_where_its_flag_says() {
    let sts = Sts::start(false);
    for (flags, kind, places) in [
        ("", RequestType::Issue, [false, false, false]),
        ("--act-as bob.xml", RequestType::Issue, [true, false, false]),
        ("--on-behalf-of bob.xml", RequestType::Issue, [false, true, false]),
        ("--renew bob.xml", RequestType::Renew, [false, false, true]),
    ] {
        let (request, xml) = sts.request(flags);
        let found = [request.act_as(), request.on_behalf_of(), request.target()].map(is_bobs);
        assert_eq!((request.request_type(), found), (kind, places), "{flags}");
        assert!(xml.contains(&request.action()), "{xml}");
    }
    sts.run("--renew bob.xml --act-as bob.xml").failed(2, &["cannot be used with"]);
    for flag in ["--renew", "--act-as", "--on-behalf-of"] {
        sts.run(&format!("{flag} order.xml")).failed(2, &["order.xml"]);
    }
    assert!(sts.seen.try_recv().is_err());
}

#[test]
fn the_edition_of_ws_trust_is_the_flags_or_that_of_the_token_to_renew() {
    let sts = Sts::start(false);
    assert_eq!(sts.request("").0.version(), TrustVersion::V1_3);
    let (request, xml) = sts.request("--ws-trust 2005");
    assert!(request.version() == TrustVersion::February2005 && !xml.contains("200512"), "{xml}");
    sts.folder.write("old.xml", sts.run("--ws-trust 2005").succeeded());
    sts.seen.recv().unwrap();
    assert_eq!(sts.request("--renew old.xml").0.version(), TrustVersion::February2005);
}

#[test]
fn a_tls_identity_is_shown_to_an_sts_that_asks() {
    let sts = Sts::start(true);
    sts.run("").failed(3, &[]);
    sts.run("--tls-identity stranger.key.pem stranger.cert.pem").failed(3, &[]);
    assert!(sts.seen.try_recv().is_err());
    sts.request("--tls-identity p256.key.pem loopback.cert.pem");
}
