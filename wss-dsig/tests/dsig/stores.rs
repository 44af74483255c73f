//! Key stores and bundles. `test-keys/make-files.sh` made the files.

use wss_dsig::{CertificateAuthority, KeyStore, PrivateKey, TrustedKey};

use super::*;

fn made(name: &str) -> Vec<u8> {
    file(&format!("files/{name}"))
}

fn open(name: &str) -> KeyStore {
    KeyStore::load(&made(name), "changeit").unwrap()
}

fn pinned(keys: Result<Vec<TrustedKey>, Error>) -> Vec<String> {
    let subject = |key: &TrustedKey| key.pinned_certificate().unwrap().to_string();
    let mut names: Vec<_> =
        keys.unwrap().iter().map(|key| subject(key)[3..].split('.').next().unwrap().to_owned()).collect();
    names.sort();
    names
}

#[track_caller]
fn assert_key_of(store: &KeyStore, alias: Option<&str>, owner: &str) {
    let (entry, certificate) = (store.entry(alias).unwrap(), certificate(owner));
    assert_eq!(entry.private_key().public_key(), certificate.public_key().unwrap());
    assert_eq!(entry.chain(), [certificate]);
}

/// A binary file as editors, vaults and `certutil -encode` hand it on.
fn handed_on(binary: &[u8]) -> Vec<Vec<u8>> {
    let text = base64::encode(binary);
    let lines = text.as_bytes().chunks(64).flat_map(|line| [line, b"\r\n"]).flatten().copied();
    let lines = String::from_utf8(lines.collect()).unwrap();
    vec![
        binary.to_vec(),
        [binary, b"\n"].concat(),
        [binary, b"\r\n\x1a"].concat(),
        format!("-----BEGIN CERTIFICATE-----\r\n{lines}-----END CERTIFICATE-----\r\n").into(),
        format!("\u{feff}{lines}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.into(),
    ]
}

#[test]
fn stores_open_however_they_were_handed_on() {
    for (name, owner) in [("several.jks", "p384"), ("several.pkcs12", "p384"), ("bouncycastle.p12", "holder")]
    {
        for variant in handed_on(&made(name)) {
            assert!(KeyStore::recognizes(&variant));
            assert_key_of(&KeyStore::load(&variant, "changeit").unwrap(), Some(owner), owner);
        }
        assert!(matches!(KeyStore::load(&made(name), "wrong").unwrap_err().kind(), ErrorKind::Password));
    }
    assert_key_of(&KeyStore::load(&made("no-password.p12"), "").unwrap(), None, "p256");
    assert_key_of(&open("no-mac.p12"), None, "p256");
    assert_refused(KeyStore::load(&made("no-mac.p12"), "wrong"), "password is missing or wrong");
}

#[test]
fn a_changed_or_short_store_is_refused() {
    for name in ["trust.jks", "bouncycastle.p12"] {
        let mut store = made(name);
        assert_refused(KeyStore::load(&store[..store.len() - 30], "changeit"), "cut short");
        store[700] ^= 1;
        assert!(KeyStore::load(&store, "changeit").is_err());
    }
    let endless = [&made("trust.jks")[..8], &[0xff; 4], &[0, 0, 0, 1, 0, 0], &[0; 8], &[0xff; 4]].concat();
    assert_refused(KeyStore::load(&endless, "changeit"), "cut short");
}

#[test]
fn an_alias_chooses_among_entries() {
    for store in ["several.jks", "several.pkcs12"].map(open) {
        assert_key_of(&store, Some("P256"), "p256");
        assert_eq!(store.chain(Some("p521")).unwrap(), [certificate("p521")]);
        assert_eq!(pinned(store.trusted_keys(Some("p384"))), ["p384"]);
        for alias in ["ed25519", "p256", "p384"] {
            assert_refused(store.entry(None), alias);
        }
        assert_refused(store.trusted_keys(None), "p521");
        assert_refused(store.entry(Some("p521")), "no single private key named \"p521\"");
        assert_refused(store.entry(Some("ed25519")), "Ed25519");
        assert_refused(store.trusted_keys(Some("ed25519")), "Ed25519");
    }
}

#[test]
fn a_ca_in_a_trust_store_is_no_signer() {
    for store in ["trust.jks", "trust.pkcs12"].map(open) {
        assert_eq!(pinned(store.trusted_keys(None)), ["certified", "p521"]);
        assert_eq!(pinned(store.trusted_keys(Some("ca"))), ["ca"]);
        assert_refused(store.entry(None), "holds no private key");
    }
    assert_refused(
        open("roots.jks").trusted_keys(None),
        "a CA is a signer only if its alias is named: [\"ca\"]",
    );
}

#[test]
fn a_key_may_have_a_password_of_its_own() {
    let store = KeyStore::load_with_passwords(&made("own-password.jks"), &["nøkkel-€", "changeit"]).unwrap();
    assert_key_of(&store, None, "p256");
    assert!(matches!(open("own-password.jks").entry(None).unwrap_err().kind(), ErrorKind::Password));
    assert_eq!(pinned(open("own-password.jks").trusted_keys(None)), ["p256"]);
}

#[test]
fn pkcs7_gives_its_certificates_and_crls() {
    let pem = String::from_utf8(made("chain.p7b.pem")).unwrap();
    let der = base64::decode(pem.split("-----").nth(2).unwrap()).unwrap();
    for variant in handed_on(&der).into_iter().chain([pem.into()]) {
        let chain = Certificate::load_chain(&variant).unwrap();
        assert_eq!((chain.len(), &chain[0]), (3, &certificate("certified")));
        assert_eq!(pinned(TrustedKey::load(&variant)), ["certified"]);
        CertificateAuthority::new(&chain).unwrap().with_crls(&variant).unwrap();
    }
    assert_eq!(Certificate::load_chain(&made("ber.p7b")).unwrap(), [certificate("p256")]);
    assert_refused(PrivateKey::load(&der), "only [\"CERTIFICATE\", \"X509 CRL\"]");
}

#[test]
fn der_may_end_in_a_newline_but_in_nothing_else() {
    let holder = certificate("holder");
    for variant in handed_on(holder.der()) {
        assert_eq!(Certificate::load(&variant).unwrap(), holder);
    }
    assert_eq!(
        pinned(TrustedKey::load(&[holder.der(), certificate("p256").der()].concat())),
        ["holder", "p256"]
    );
    assert_refused(Certificate::load(&[holder.der(), b"more"].concat()), "starts as DER");
}

#[test]
fn openssl_trust_settings_are_read() {
    assert_eq!(Certificate::load(&made("trusted.pem")).unwrap(), certificate("p256"));
    assert_eq!(pinned(TrustedKey::load(&[made("rejected.pem"), made("trusted.pem")].concat())), ["p256"]);
    assert_refused(Certificate::load(&made("rejected.pem")), "MARKED AS REJECTED");
}

#[test]
fn no_certificate_takes_the_place_of_a_rejected_one() {
    let rejection = b"\x30\x08\xa0\x06\x06\x04\x55\x1d\x25\x00";
    let pem = |der: &[u8]| {
        format!("-----BEGIN CERTIFICATE-----\n{}\n-----END CERTIFICATE-----\n", base64::encode(der))
    };
    let (peer, other) = (certificate("p256"), certificate("p384"));
    let chain = [peer.der(), rejection, other.der()];
    for file in [chain.concat(), chain.map(pem).concat().into()] {
        assert_refused(Certificate::load_in_order(&file), "first certificate is marked as rejected");
    }
    assert_eq!(Certificate::load_in_order(&[peer.der(), other.der(), rejection].concat()).unwrap(), [peer]);

    let (signer, authority) = (certificate("paths/direct"), certificate("paths/root"));
    assert_eq!(TrustedKey::load(&[signer.der(), authority.der(), rejection].concat()).unwrap().len(), 1);
    assert_refused(
        TrustedKey::load(&[signer.der(), rejection, authority.der()].concat()),
        "MARKED AS REJECTED",
    );
}

#[test]
fn a_store_behind_a_certificate_does_not_make_the_file_a_store() {
    let store = base64::encode(&made("no-password.p12"));
    let store = format!("-----BEGIN CERTIFICATE-----\n{store}\n-----END CERTIFICATE-----\n").into_bytes();
    assert!(KeyStore::recognizes(&store));
    let chain = [file("paths/direct.cert.pem"), store].concat();
    assert!(!KeyStore::recognizes(&chain));
    assert_refused(Certificate::load_in_order(&chain), "PKCS#12");
}

#[test]
fn forms_that_are_left_out_are_named() {
    assert!(KeyStore::recognizes(&made("store.jceks")));
    for reason in ["JCEKS", "keytool -importkeystore"] {
        assert_refused(KeyStore::load(&made("store.jceks"), "changeit"), reason);
        assert_refused(Certificate::load(&made("store.jceks")), reason);
    }
    assert_refused(
        KeyStore::load(&made("rc4.p12"), "changeit"),
        "is not supported; if it is whole, convert it with `openssl pkcs12",
    );
    for (content, form) in [
        (made("pbes1.der"), "PBES1"),
        (made("camellia.pem"), "PBES2 parameters"),
        (file("p256.traditional.pem"), "DEK-Info"),
    ] {
        for reason in [form, "openssl pkcs8 -topk8"] {
            assert_refused(PrivateKey::load_with_password(&content, "test"), reason);
        }
    }
    let brainpool = "the curve brainpoolP256r1 (1.3.36.3.3.2.8.1.1.7) is not supported";
    assert_refused(PrivateKey::load(&made("brainpool.key.pem")), brainpool);
    assert_refused(PrivateKey::load(&made("brainpool.sec1.pem")), brainpool);
    assert_refused(TrustedKey::load(&made("brainpool.cert.pem")), brainpool);
}

#[test]
fn size_count_and_iterations_are_bounded() {
    assert_refused(PrivateKey::load_with_password(&made("slow.pem"), "test"), "10000001 iterations");
    assert_refused(KeyStore::load(&made("slow.p12"), "changeit"), "1000001 iterations");
    assert_refused(Certificate::load(&vec![b' '; (16 << 20) + 1]), "limit of 16777216 bytes");
    assert_refused(Certificate::load(&certificate("p256").der().repeat(4097)), "limit of 4096 objects");
    assert_refused(Certificate::load(&file("p256.cert.pem").repeat(4097)), "limit of 4096 objects");

    let mut scrypt = made("scrypt.der");
    PrivateKey::load_with_password(&scrypt, "test").unwrap();
    // N is 16384, r is 8 and p is 1.
    let at = scrypt.windows(10).position(|bytes| bytes == [2, 2, 0x40, 0, 2, 1, 8, 2, 1, 1]).unwrap();
    scrypt[at + 9] = 17;
    assert_refused(PrivateKey::load_with_password(&scrypt, "test"), "scrypt parameters pass the limit");
}
