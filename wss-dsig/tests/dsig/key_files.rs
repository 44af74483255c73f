//! Keys and certificates as people save them.

use wss_dsig::{KeyStore, PrivateKey, PublicKey, TrustedKey};

use super::*;

fn text(name: &str) -> String {
    String::from_utf8(file(name)).unwrap()
}

/// The ways in which a file of one PEM block gets saved.
fn variants(name: &str) -> Vec<Vec<u8>> {
    let pem = text(name);
    let body: String =
        pem.lines().filter(|line| !line.starts_with('-')).map(|line| format!("{line}\n")).collect();
    let mut variants = vec![base64::decode(&body).unwrap()];
    let annotated = format!("Bag Attributes\n    friendlyName: Søn\n{pem}\nnotes");
    let indented = pem.replace('\n', "\n    ");
    for text in [pem.replace('\n', " "), body.replace('\n', ""), body, annotated, indented, pem] {
        let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        variants.push(windows.encode_utf16().flat_map(u16::to_le_bytes).collect());
        variants.push(windows.encode_utf16().flat_map(u16::to_be_bytes).collect());
        variants.extend([windows, text.trim_end().to_owned(), text].map(String::into_bytes));
    }
    variants
}

fn pinned(file: &[u8]) -> Vec<PublicKey> {
    TrustedKey::load(file).unwrap().iter().map(|key| key.pinned_key().unwrap().clone()).collect()
}

fn key_of(name: &str) -> PublicKey {
    certificate(name).public_key().unwrap().clone()
}

#[test]
fn private_keys_load_in_every_form() {
    for (name, owner) in [
        ("holder.key.pem", "holder"),
        ("holder.pkcs1.pem", "holder"),
        ("p256.key.pem", "p256"),
        ("p384.sec1.pem", "p384"),
    ] {
        for variant in variants(name) {
            assert_eq!(*PrivateKey::load(&variant).unwrap().public_key(), key_of(owner));
        }
    }
    assert!(text("p256.sec1.pem").starts_with("-----BEGIN EC PARAMETERS"));
    assert_eq!(*PrivateKey::load(&file("p256.sec1.pem")).unwrap().public_key(), key_of("p256"));
}

#[test]
fn public_keys_load_in_every_form() {
    for variant in
        ["holder.cert.pem", "holder.spki.pem", "holder.pkcs1-public.pem"].into_iter().flat_map(variants)
    {
        assert_eq!(PublicKey::load(&variant).unwrap(), key_of("holder"));
        assert_eq!(pinned(&variant), [key_of("holder")]);
    }
    for variant in variants("holder.cert.pem") {
        assert_eq!(Certificate::load(&variant).unwrap(), certificate("holder"));
    }
}

#[test]
fn a_bundle_in_any_order_stands_for_its_end_entity() {
    let mut parts =
        ["certified.cert.pem", "intermediate.cert.pem", "ca.cert.pem", "certified.key.pem", "dh.pem"]
            .map(file);
    for _ in 0..2 {
        for _ in 0..parts.len() {
            let bundle = parts.concat();
            let chain = Certificate::load_chain(&bundle).unwrap();
            assert_eq!((chain.len(), &chain[0]), (3, &certificate("certified")));
            assert_eq!(PublicKey::load(&bundle).unwrap(), key_of("certified"));
            assert_eq!(*PrivateKey::load(&bundle).unwrap().public_key(), key_of("certified"));
            assert_eq!(pinned(&bundle), [key_of("certified")]);
            parts.rotate_left(1);
        }
        parts.reverse();
    }
    assert_eq!(
        pinned(&[file("issuer.cert.pem"), file("p256.cert.pem")].concat()),
        [key_of("issuer"), key_of("p256")]
    );
}

#[test]
fn encrypted_keys_need_their_password() {
    for variant in
        ["p256.aes.pem", "p256.3des.pem"].into_iter().flat_map(|name| variants(name).into_iter().take(2))
    {
        assert_eq!(*PrivateKey::load_with_password(&variant, "test").unwrap().public_key(), key_of("p256"));
        for refused in [PrivateKey::load(&variant), PrivateKey::load_with_password(&variant, "Test")] {
            assert!(matches!(refused.unwrap_err().kind(), ErrorKind::Password));
        }
    }
    PrivateKey::load_with_password(&file("p256.key.pem"), "unneeded").unwrap();
}

#[test]
fn an_unusable_file_is_explained() {
    let key = text("holder.key.pem");
    for (content, reason) in [
        (b" \r\n".to_vec(), "the file is empty"),
        (b"<xml/>".to_vec(), "neither PEM, DER nor base64"),
        (vec![0xfe, 0xed, 0xfe, 0xed, 0, 0, 0, 2], "a JKS key store"),
        (key[..500].into(), "cut short"),
        (key.replacen('M', "*", 1).into(), "is not base64"),
        (file("holder.cert.pem"), "holds no private key, only [\"CERTIFICATE\"]"),
        (file("p256.traditional.pem"), "traditional MD5-based encryption"),
        (file("p256.pbes1.pem"), "not PBES2"),
    ] {
        assert_refused(PrivateKey::load_with_password(&content, "test"), reason);
    }
    assert_refused(Certificate::load(key.as_bytes()), "holds no certificate, only [\"PRIVATE KEY\"]");
    assert_refused(TrustedKey::load(&file("dh.pem")), "holds no certificate or public key");
    assert_eq!(pinned(&[file("p256.traditional.pem"), file("p256.cert.pem")].concat()), [key_of("p256")]);
}

#[test]
fn key_stores_of_openssl_and_keytool_open() {
    for (name, password, alias, chain) in [
        ("holder.p12", "test", "holder", &["holder"][..]),
        ("legacy.p12", "test", "certified", &["certified", "intermediate", "ca"]),
        ("keytool.p12", "changeit", "holder", &["holder"]),
        ("keytool.p12", "changeit", "p256", &["p256"]),
    ] {
        assert!(KeyStore::recognizes(&file(name)));
        let store = KeyStore::load(&file(name), password).unwrap();
        let entry = store.entries().iter().find(|entry| entry.alias() == Some(alias)).unwrap();
        assert_eq!(*entry.private_key().public_key(), key_of(alias));
        assert_eq!(entry.chain(), Vec::from_iter(chain.iter().copied().map(certificate)));
        for wrong in ["", "wrong"] {
            assert!(matches!(KeyStore::load(&file(name), wrong).unwrap_err().kind(), ErrorKind::Password));
        }
    }
    assert!(
        KeyStore::load(&file("keytool.p12"), "changeit").unwrap().certificates().contains(&certificate("ca"))
    );
    assert!(
        !variants("holder.key.pem")
            .iter()
            .chain(&variants("holder.cert.pem"))
            .any(|file| KeyStore::recognizes(file))
    );
    assert_refused(KeyStore::load(&file("holder.p12")[..500], "test"), "cannot be read");
}

#[test]
fn a_chain_with_a_gap_does_not_pin_its_root() {
    assert_eq!(pinned(&[file("certified.cert.pem"), file("ca.cert.pem")].concat()), [key_of("certified")]);
    assert_eq!(
        pinned(&[file("holder.cert.pem"), file("ca.cert.pem")].concat()),
        [key_of("holder"), key_of("ca")]
    );
}
