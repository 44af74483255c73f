//! KeyInfo, names, certificates and key files: what is read can be written and reads back equal.

use wss_profile::dsig::strategies::distinguished_name;
use wss_profile::dsig::{Certificate, CertificateAuthority, CertificateId, DistinguishedName, KeyInfo};
use wss_profile::dsig::{Limits, PrivateKey, PublicKey, TrustedKey, base64, test_keys};
use wss_profile::xml::Document;

use super::common::accepted;
use super::seeds::{input, sample};

pub(super) const FIRST_SELECTOR: u8 = 128;
/// The library reads no longer name, and escaping can take a name past that.
const MAX_NAME_BYTES: usize = 16 << 10;

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let seed = |kind: usize, bytes: &[u8]| input(usize::from(FIRST_SELECTOR) + kind, bytes);
    let pem = |label: &str, der: &[u8]| {
        format!("text\r\n-----BEGIN {label}-----\r\n{}\r\n-----END {label}-----\r\n", base64::encode(der))
    };
    let mut seeds = Vec::new();
    for name in sample(distinguished_name(), 8) {
        seeds.push(seed(1, name.to_string().as_bytes()));
    }
    for key in [test_keys::rsa1024(), test_keys::p256(), test_keys::p384()] {
        let certificate = key.certificate();
        let pointers = KeyInfo::new()
            .with_key_name("name")
            .with_certificate_id(CertificateId::issuer_serial(&certificate).expect("it has a name"))
            .with_certificate_id(CertificateId::SubjectName(certificate.subject().expect("it has a name")))
            .with_certificate_id(CertificateId::SubjectKeyId(vec![1; 20]))
            .with_certificate_id(CertificateId::Thumbprint(certificate.thumbprint()));
        for info in [pointers, key.public_key().into(), certificate.clone().into()] {
            seeds.push(seed(0, info.to_xml().expect("a KeyInfo").as_bytes()));
        }
        let (der, private) = (certificate.der(), key.private_key().to_pkcs8_der().expect("a test key"));
        let bundle = pem("CERTIFICATE", der) + &pem("CERTIFICATE", test_keys::p256().certificate().der());
        let path = Certificate::to_pki_path(std::slice::from_ref(&certificate)).expect("a path");
        seeds.extend(
            [der, bundle.as_bytes(), base64::encode(der).as_bytes(), &path].map(|file| seed(2, file)),
        );
        seeds.extend([&private, pem("PRIVATE KEY", &private).as_bytes()].map(|file| seed(3, file)));
    }
    seeds
}

pub(super) fn check(selector: u8, bytes: &[u8]) -> bool {
    match selector % 4 {
        0 => key_info(bytes),
        1 => std::str::from_utf8(bytes).ok().and_then(|text| accepted(text.parse())).map(name),
        2 => certificates(bytes),
        _ => private_key(bytes),
    }
    .is_some()
}

fn key_info(bytes: &[u8]) -> Option<()> {
    let read =
        |xml: &[u8]| accepted(KeyInfo::read(Document::parse(xml).ok()?.root_element(), &Limits::default()));
    let info = read(bytes)?;
    accepted(info.key());
    let written = info.to_xml().expect("what was read can be written");
    assert!(
        info == KeyInfo::new()
            || written.len() > MAX_NAME_BYTES
            || read(written.as_bytes()).as_ref() == Some(&info),
        "{info:?}: {written}"
    );
    Some(())
}

fn name(name: DistinguishedName) {
    let written = name.to_string();
    assert!(!written.contains(char::is_control), "{written:?}");
    if written.len() <= MAX_NAME_BYTES {
        assert_eq!(written.parse::<DistinguishedName>().ok(), Some(name), "{written:?}");
    }
}

fn certificates(file: &[u8]) -> Option<()> {
    accepted(PublicKey::load(file));
    accepted(TrustedKey::load(file));
    let chain = accepted(Certificate::load_chain(file))
        .or_else(|| accepted(Certificate::from_pki_path(file, &Limits::default())))?;
    let trusted = test_keys::rsa1024().certificate();
    let authority = CertificateAuthority::new(std::slice::from_ref(&trusted)).expect("a test certificate");
    let now = std::time::UNIX_EPOCH + std::time::Duration::from_secs(1_800_000_000);
    for certificate in &chain {
        assert_eq!(Certificate::load(certificate.der()).ok().as_ref(), Some(certificate));
        assert!(!certificate.to_string().contains(char::is_control));
        let ids = [
            accepted(CertificateId::issuer_serial(certificate)),
            certificate.subject_key_id().map(CertificateId::SubjectKeyId),
            Some(CertificateId::Thumbprint(certificate.thumbprint())),
        ];
        assert!(ids.iter().flatten().all(|id| id.matches(certificate)), "{ids:?}");
        certificate.subject().into_iter().filter(|subject| !subject.to_string().is_empty()).for_each(name);
        if accepted(authority.validate(certificate, &chain, now)).is_some() {
            assert_eq!(certificate.public_key().ok(), trusted.public_key().ok(), "the CA signed no other");
        }
    }
    Some(())
}

fn private_key(file: &[u8]) -> Option<()> {
    let key = accepted(PrivateKey::load(file))?;
    let again = PrivateKey::load(&key.to_pkcs8_der().expect("a loaded key")).expect("our own encoding");
    assert_eq!(again.public_key(), key.public_key());
    Some(())
}
