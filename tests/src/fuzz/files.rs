//! The operator's files: key stores, bundles and CRLs. No CRL can hide another's revocation.

use std::time::{Duration, UNIX_EPOCH};

use wss_profile::dsig::{Certificate, CertificateAuthority, DigestAlgorithm, KeyStore, TrustedKey};

use super::common::accepted;
use super::seeds::input;

const PASSWORD: &str = "changeit";

macro_rules! data {
    ($name:literal) => {
        &include_bytes!(concat!("../../../wss-dsig/tests/data/", $name))[..]
    };
}

pub(super) fn seeds() -> Vec<Vec<u8>> {
    // Mutations of base64 would seldom reach the parsers behind it.
    let der = |pem: &[u8]| {
        let body = std::str::from_utf8(pem).ok().and_then(|text| text.split("-----").nth(2));
        body.and_then(wss_profile::dsig::base64::decode).expect("a PEM file")
    };
    let without_check = |jks: &'static [u8]| &jks[..jks.len() - 20];
    vec![
        input(0, data!("files/no-mac.p12")),
        input(0, data!("files/bouncycastle.p12")),
        input(1, without_check(data!("files/several.jks"))),
        input(1, without_check(data!("files/trust.jks"))),
        input(2, data!("files/ber.p7b")),
        input(2, der(data!("files/chain.p7b.pem"))),
        input(2, der(data!("files/trusted.pem"))),
        input(
            2,
            [der(data!("paths/policy.cert.pem")), der(data!("paths/issuing-permits.cert.pem"))].concat(),
        ),
        input(3, der(data!("paths/root.crl.pem"))),
        input(3, der(data!("paths/delta-removes.crl.pem"))),
        input(3, der(data!("paths/named-part.crl.pem"))),
    ]
}

pub(super) fn check(selector: u8, bytes: &[u8]) -> bool {
    match selector % 4 {
        0 => store(bytes),
        1 => store(&with_jks_check(bytes)),
        2 => bundle(bytes),
        _ => crl(bytes),
    }
    .is_some()
}

/// Appends the hash that ends a JKS file, so that mutations reach the entries behind it.
fn with_jks_check(content: &[u8]) -> Vec<u8> {
    let password: Vec<u8> = PASSWORD.encode_utf16().flat_map(u16::to_be_bytes).collect();
    [content, &DigestAlgorithm::Sha1.digest(&[&password, &b"Mighty Aphrodite"[..], content].concat())]
        .concat()
}

fn store(file: &[u8]) -> Option<()> {
    let store = accepted(KeyStore::load(file, PASSWORD))?;
    assert!(KeyStore::recognizes(file));
    for entry in store.entries() {
        let own = entry.chain().first().map(|certificate| certificate.public_key().expect("its key's"));
        assert!(own.is_none_or(|key| key == entry.private_key().public_key()));
    }
    for key in store.trusted_keys(None).unwrap_or_default() {
        assert!(
            key.pinned_certificate().is_some_and(|certificate| store.certificates().contains(certificate))
        );
    }
    Some(())
}

fn validate(authority: &CertificateAuthority, chain: &[Certificate]) -> Option<()> {
    accepted(authority.validate(chain.first()?, chain, UNIX_EPOCH + Duration::from_secs(1_900_000_000)))
}

fn bundle(file: &[u8]) -> Option<()> {
    accepted(TrustedKey::load(file));
    let chain = accepted(Certificate::load_chain(file))?;
    // As anchors, mutated CAs need no signature, so their constraints reach the validator.
    validate(&accepted(CertificateAuthority::new(&chain))?, &chain);
    Some(())
}

fn crl(file: &[u8]) -> Option<()> {
    let load = |file| Certificate::load_chain(file).expect("a test certificate");
    let authority = CertificateAuthority::new(&load(data!("paths/root.cert.pem"))).expect("a test CA");
    let authority = accepted(authority.with_crls(file))?;
    let revoking = authority.with_crls(data!("paths/revokes-direct.crl.pem")).expect("a test CRL");
    assert!(validate(&revoking, &load(data!("paths/direct.cert.pem"))).is_none(), "a CRL hid a revocation");
    Some(())
}
