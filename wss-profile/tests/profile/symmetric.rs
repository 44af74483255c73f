//! Symmetric proof keys, and keys derived from them.

use wss_profile::xenc::DataAlgorithm;

use crate::support::*;

fn signed(tokens: &str, key: &[u8], key_info: &str) -> String {
    message(&(symmetric_assertion() + tokens)).signed_over(&secret(key).into(), key_info, "ts body")
}

#[test]
fn only_the_issuers_proof_key_confirms() {
    let good = signed("", PROOF_KEY, &by_assertion("A"));
    assert_eq!(receiver().accepts(&good).signers()[0].public_key(), None);
    Receiver::builder(trust()).refuses(&good, FailedCheck, "NoDecryptionKey");
    receiver().refuses(&signed("", CONTENT_KEY, &by_assertion("A")), FailedCheck, "Signature(BadSignature)");
    receiver().accepts(&signed("", PROOF_KEY, &key_info(&encrypted_key(PROOF_KEY, "copy", ""))));
    receiver().refuses(&signed(&key_for(""), CONTENT_KEY, &by_id("key")), FailedCheck, "NotTheProofKey");
}

#[test]
fn an_encrypted_key_is_found_by_the_hash_of_its_cipher_value() {
    let copy = encrypted_key(PROOF_KEY, "copy", "");
    let hash =
        dsig::DigestAlgorithm::Sha1.digest(&base64::decode(&copy.text_of("xenc:CipherValue")).unwrap());
    let by_hash = by_reference(&identifier(&format!("{WSS_11}#EncryptedKeySHA1"), &base64::encode(&hash)));
    receiver().accepts(&signed(&(key_for("") + &copy), PROOF_KEY, &by_hash));
    let too_large = signed(&copy.appending("#copy", &" ".repeat(20_000)), PROOF_KEY, &by_hash);
    receiver().refuses(&too_large, SecurityTokenUnavailable, "TokenUnavailable");
    receiver().refuses(
        &signed(&key_for(""), PROOF_KEY, &by_hash),
        SecurityTokenUnavailable,
        "TokenUnavailable",
    );
}

#[test]
fn a_binary_secret_counts_only_if_it_travelled_encrypted() {
    for trust in
        ["http://docs.oasis-open.org/ws-sx/ws-trust/200512", "http://schemas.xmlsoap.org/ws/2005/02/trust"]
    {
        let proof = format!(r#"<BinarySecret xmlns="{trust}">{}</BinarySecret>"#, base64::encode(PROOF_KEY));
        let xml = message(&held("A", "alice", &key_info(&proof))).signed_over(
            &secret(PROOF_KEY).into(),
            &by_assertion("A"),
            "ts body",
        );
        receiver().accepts(&xml.encrypting("#A", "data").with_token(&key_for("data")));
        for clear in [xml.encrypting("app:Order", "data").with_token(&key_for("data")), xml] {
            receiver().refuses(&clear, UnsupportedSecurityToken, "UnsupportedToken: BinarySecret");
        }
    }
}

#[test]
fn derived_keys_match_known_answers() {
    let stream = derived_bytes();
    let labelled = from_hex("35f4b6117f997912346136b901d4dfebf93af85fdc857e2542ec2b8e001588b2");
    for (children, key) in [
        ("", &stream[..32]),
        ("<wsc:Length>16</wsc:Length>", &stream[..16]),
        ("<wsc:Offset>30</wsc:Offset><wsc:Length> 24 </wsc:Length>", &stream[30..54]),
        ("<wsc:Generation>2</wsc:Generation><wsc:Length>20</wsc:Length>", &stream[40..60]),
        ("<wsc:Label>label</wsc:Label>", &labelled),
    ] {
        let xml = signed(&derived_key(children), key, &by_id("derived"));
        receiver().accepts(&xml);
        receiver().refuses(&xml.swap("<wsc:Nonce>M", "<wsc:Nonce>N"), FailedCheck, "Signature(BadSignature)");
    }
}

#[test]
fn a_derivation_is_p_sha1_of_a_secret_and_long_enough() {
    let good = signed(&derived_key(""), &derived_bytes()[..32], &by_id("derived"));
    for namespace in [WSC, "http://schemas.xmlsoap.org/ws/2005/02/sc"] {
        let xml = good.with_attribute("#derived", "xmlns:wsc", namespace);
        let by = |algorithm: &str| {
            xml.with_attribute("#derived", "Algorithm", &format!("{namespace}/dk/{algorithm}"))
        };
        receiver().accepts(&by("p_sha1"));
        receiver().refuses(&by("p_md5"), UnsupportedSecurityToken, "UnsupportedToken: p_md5");
    }
    let short =
        signed(&derived_key("<wsc:Length>15</wsc:Length>"), &derived_bytes()[..15], &by_id("derived"));
    for (xml, cause) in [
        (short, "Malformed: the least is 16"),
        (good.appending("#derived", "<wsc:Length>-1</wsc:Length>"), "Malformed: not a number"),
        (
            good.appending("#derived", "<wsc:Offset>0</wsc:Offset><wsc:Generation>0</wsc:Generation>"),
            "Malformed: both",
        ),
        (good.appending("#derived", "<wsc:Nonce/>"), "Malformed: only one"),
        (good.without("wsc:Nonce"), "Malformed: no Nonce"),
        (good.without("wsse:SecurityTokenReference"), "Malformed: no SecurityTokenReference"),
        (good.replacing("#A", &held("A", "alice", &key_value(&ALICE))), "Malformed: from a public key"),
    ] {
        receiver().refuses(&xml, InvalidSecurity, cause);
    }
    let circular = good.replacing("wsse:KeyIdentifier", &direct("#derived"));
    receiver().refuses(&circular, UnsupportedSecurityToken, "UnsupportedToken: from a derived key");
}

#[test]
fn data_may_be_encrypted_under_the_proof_key_or_one_derived_from_it() {
    let xml = signed(&(derived_key("") + &reference_list("data")), PROOF_KEY, "");
    let under = |key: &[u8], key_info: &str| {
        xml.replacing("app:Order", &encrypted_under(DataAlgorithm::Aes256Gcm, key, ORDER, "data", key_info))
    };
    receiver().accepts(&under(PROOF_KEY, &by_assertion("A")));
    let derived = under(&derived_bytes()[..32], &by_id("derived"));
    receiver().accepts(&derived);
    receiver().accepts(&derived.encrypting("#A", "token").with_token(&key_for("token")));
    receiver().refuses(&under(PROOF_KEY, &by_id("derived")), FailedCheck, "Encryption(DecryptionFailed)");
    receiver().refuses(&under(PROOF_KEY, &by_assertion("B")), SecurityTokenUnavailable, "TokenUnavailable");
    let by_public_key = under(PROOF_KEY, &key_value(&ALICE));
    receiver().refuses(&by_public_key, UnsupportedSecurityToken, "UnsupportedToken: without a symmetric key");
}

#[test]
fn each_piece_of_data_takes_the_key_that_it_names() {
    let second = held("B", "bob", &key_info(&key_for("")));
    let xml = signed(&(second + &reference_list("time data")), PROOF_KEY, "");
    let xml = xml.signed_over(&secret(CONTENT_KEY).into(), "", "ts body");
    let xml = xml.replacing(
        "#ts",
        &encrypted_under(
            DataAlgorithm::Aes256Gcm,
            PROOF_KEY,
            &xml.element("#ts"),
            "time",
            &by_assertion("A"),
        ),
    );
    let naming = |id| xml.replacing("app:Order", &encrypted_data(ORDER, "data", &by_assertion(id)));
    assert_eq!(names(&receiver().accepts(&naming("B"))), ["alice", "bob"]);
    receiver().refuses(&naming("A"), FailedCheck, "Encryption(DecryptionFailed)");
}

#[test]
fn a_key_may_be_named_by_the_ciphertext_that_hides_it() {
    let xml = signed(&(derived_key("") + &reference_list("data")), PROOF_KEY, "");
    let data =
        encrypted_under(DataAlgorithm::Aes256Gcm, &derived_bytes()[..32], ORDER, "data", &by_id("token"));
    let xml = xml.replacing("app:Order", &data).encrypting("#derived", "token").encrypting("#ts", "time");
    receiver().accepts(&xml.with_token(&key_for("time token")));
    receiver().refuses(&xml.with_token(&key_for("time")), InvalidSecurity, "Malformed: names no key");
}

#[test]
fn a_fetched_binary_secret_travelled_unencrypted_whatever_the_message_hid() {
    let secret_xml = format!(
        r#"<t:BinarySecret xmlns:t="http://schemas.xmlsoap.org/ws/2005/02/trust">{}</t:BinarySecret>"#,
        base64::encode(PROOF_KEY)
    );
    let assertion = held("A", "alice", &key_info(&secret_xml));
    let padding = encrypted_data(&format!("<a>{}</a>", " ".repeat(5000)), "padding", "");
    let signed = |tokens: &str, ids| {
        let xml = message(&(key_for(ids) + tokens)).swap("<soap:Header>", &format!("<soap:Header>{padding}"));
        xml.signed_over(&secret(PROOF_KEY).into(), &by_assertion("A"), "ts body")
    };
    receiver().accepts(&signed(&encrypted_data(&assertion, "token", ""), "padding token"));
    let remote = signed("", "padding");
    let mut incoming = open(receiver(), &remote);
    incoming.supply_assertion(&IssuedAssertion::extract(assertion.as_bytes()).unwrap()).unwrap();
    refused(incoming.verify(), UnsupportedSecurityToken, "UnsupportedToken: travelled unencrypted");
}
