//! What someone who holds no key can learn from, or achieve by, altering ciphertext.

use wss_profile::xenc::{DataAlgorithm, EncryptedKeyBuilder};

use crate::support::*;

const REMOTE: &str = "https://sts.example.org/assertions";

fn cbc(plaintext: &str, id: &str) -> String {
    encrypted_under(DataAlgorithm::Aes256Cbc, CONTENT_KEY, plaintext, id, "")
}

fn remote(id: &str) -> String {
    reference(&direct(&format!("{REMOTE}?ID={id}")))
}

fn missing(incoming: &Incoming<'_>) -> Vec<String> {
    incoming.missing_assertions().unwrap().iter().map(|wanted| wanted.id().to_owned()).collect()
}

fn issued(xml: &str) -> IssuedAssertion {
    IssuedAssertion::extract(xml.as_bytes()).unwrap()
}

#[test]
fn neither_the_fault_nor_the_fetching_depends_on_cbc_plaintext() {
    let plaintexts = [ORDER, "<app:Order>", "\u{0}", &remote("hidden"), r#"<a wsu:Id="ts"/>"#];
    for plaintext in plaintexts {
        let unsigned = message(&(remote("R") + &key_for("data")));
        for xml in
            [unsigned.swap(ORDER, &cbc(plaintext, "data")), unsigned.with_token(&cbc(plaintext, "data"))]
        {
            let mut incoming = open(receiver().legacy(), &xml);
            assert_eq!(missing(&incoming), ["R"], "{plaintext}");
            incoming.supply_assertion(&issued(&vouched("R", "alice"))).unwrap();
            assert_eq!(missing(&incoming), [""; 0]);
            assert_eq!(incoming.verify().unwrap_err().fault().code(), FailedCheck);
        }
    }
    // With nothing to fetch, there is nothing to wait for.
    let alone = message(&key_for("data")).swap(ORDER, &cbc("<app:Order>", "data"));
    refused(
        receiver().legacy().build().open(alone.as_bytes(), at(0)),
        FailedCheck,
        "Encryption(DecryptionFailed)",
    );
    // GCM cannot be altered, so its plaintext may ask for an assertion.
    let authenticated = message(&(encrypted_data(&remote("hidden"), "data", "") + &key_for("data")));
    assert_eq!(missing(&open(receiver(), &authenticated)), ["hidden"]);
}

#[test]
fn remote_assertions_serve_beside_cbc() {
    let sealed = |xml: String| xml.swap(ORDER, &cbc(ORDER, "data")).with_token(&key_for("data"));
    let xml = sealed(message("").signed_over(&BOB, &key_info(&remote("A")), "ts body"));
    let mut incoming = open(receiver().legacy(), &xml);
    for (id, assertion) in
        [("A", held("A", "alice", &key_info(&remote("L")))), ("L", held("L", "bob", &key_value(&BOB)))]
    {
        assert_eq!(missing(&incoming), [id]);
        incoming.supply_assertion(&issued(&assertion)).unwrap();
    }
    assert_eq!(names(&incoming.verify().unwrap()), ["alice"]);

    // A bare ID may be that of an assertion that is still encrypted.
    let by_id_alone = sealed(from_alice());
    assert_eq!(missing(&open(receiver().legacy(), &by_id_alone)), [""; 0]);
    assert_eq!(missing(&open(receiver().legacy(), &by_id_alone.without("#A"))), ["A"]);
    let hidden =
        by_id_alone.encrypting("#A", "token").with_token(&encrypted_key(CONTENT_KEY, "second", "token"));
    assert_eq!(missing(&open(receiver().legacy(), &hidden)), [""; 0]);
    receiver().legacy().accepts(&hidden);

    let many = sealed(message(&["1", "2", "1", "3", "4", "5"].map(remote).concat()));
    let mut incoming = open(receiver().legacy(), &many);
    incoming.supply_assertion(&issued(&held("2", "bob", &by_assertion("elsewhere")))).unwrap();
    assert_eq!(missing(&incoming), ["1", "3", "4"]);
}

#[test]
fn a_key_that_does_not_unwrap_never_decrypts() {
    let other_key = secret(PROOF_KEY);
    let for_another =
        EncryptedKeyBuilder::aes_wrap(&other_key).id("key").wrap(&secret(CONTENT_KEY), &random()).unwrap();
    let derived = derived_key("").swap(&identifier(ASSERTION_ID, "A"), &direct("#key"));
    for (key, key_info) in [(PROOF_KEY, by_id("key")), (&derived_bytes()[..32], by_id("derived"))] {
        // One block of garbage is well-formed text with good padding about once in a hundred times.
        let data = encrypted_under(DataAlgorithm::Aes256Cbc, key, "ok", "data", &key_info);
        let data = data.swap("#Element", "#Content");
        let tokens = encrypted_key(PROOF_KEY, "key", "") + &derived + &reference_list("data");
        let xml = message(&tokens).swap(ORDER, &data).signed_by(&GATEWAY);
        let receiver = x509_receiver().legacy().without_replay_detection().build();
        assert_eq!(receiver.accepts(&xml).body().unwrap().content().text(), "ok");
        let forged = xml.replacing("#key", &for_another);
        for _ in 0..1000 {
            receiver.refuses(&forged, FailedCheck, "Encryption(DecryptionFailed)");
        }
    }
}

#[test]
fn a_key_inside_signed_ciphertext_comes_before_an_unsigned_one() {
    let data = encrypted_data(ORDER, "data", &key_info(&key_for("")));
    let xml = message(&encrypted_key(PROOF_KEY, "unsigned", "data")).swap(ORDER, &data);
    x509_receiver().accepts(&xml.signed_by(&GATEWAY));
    x509_receiver().refuses(
        &xml.without("#key").signed_by(&GATEWAY),
        FailedCheck,
        "Encryption(DecryptionFailed)",
    );
}

#[test]
fn ciphertext_cannot_swallow_plaintext() {
    let inner = encrypted_data("<ds:KeyName>k</ds:KeyName>", "inner", "");
    let late_key = encrypted_data(&encrypted_key(CONTENT_KEY, "late", "outer"), "wrapped", "");
    let with = |content: &str, ids| {
        from_alice()
            .with_block(&encrypted_data("<a/>", "outer", &key_info(content)))
            .with_token(&(key_for(ids) + &late_key))
    };
    receiver().accepts(&with("", "wrapped"));
    receiver().refuses(&with(&inner, "wrapped inner"), InvalidSecurity, "Malformed: itself encrypted");
}
