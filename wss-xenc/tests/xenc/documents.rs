//! `decrypt_document`: finding keys, layers and limits.

use wss_xenc::DataAlgorithm::{Aes128Cbc, Aes128Gcm};
use wss_xenc::decrypt_document_with;
use wss_xml::{Encoding, ParseOptions};

use super::*;

fn with_id(xml: &str, id: &str) -> String {
    xml.replacen('>', &format!(r#" Id="{id}">"#), 1)
}

fn listing(ids: &[&str]) -> String {
    let recipient = test_keys::service().public_key();
    let builder = EncryptedKeyBuilder::rsa_oaep(&recipient, Oaep::default());
    ids.iter().fold(builder, |builder, id| builder.data_reference(*id)).wrap(&secret(16), &random()).unwrap()
}

#[test]
fn a_listed_key_is_unwrapped_once_and_serves_only_what_it_names() {
    let parts = ["a", "b"].map(|id| with_id(&data(Aes128Gcm, "Content", id, ""), id)).concat();
    let policy = limited(|limits| limits.max_private_key_operations = 1);
    let open = |key: &str| decrypt(&format!("<r>{parts}{key}</r>"), &[service()], &policy);
    let key = listing(&["a", "b"]);
    assert_eq!(open(&key).unwrap(), format!("<r>ab{key}</r>"));
    assert_refused(open(&listing(&["a"])), "a secret key of 16 bytes is needed");
    assert_refused(open(&format!(r#"{key}<x Id="a"/>"#)), "duplicate ID");
}

#[test]
fn a_retrieval_method_stays_in_the_document() {
    let key = with_id(&for_service(16), "k");
    let open = |uri: &str| {
        let data = data(Aes128Gcm, "Content", "text", &format!(r#"<ds:RetrievalMethod URI="{uri}"/>"#));
        decrypt(&format!(r#"<r Id="r">{key}{data}</r>"#), &[service()], &Policy::default())
    };
    assert_eq!(open("#k").unwrap(), format!(r#"<r Id="r">{key}text</r>"#));
    assert_refused(open("key.xml#k"), "never followed");
    assert_refused(open("#missing"), "no element has the ID");
    assert_refused(open("#r"), "expected xenc:EncryptedKey");
}

#[test]
fn keys_for_other_recipients_are_passed_over() {
    let for_stranger = EncryptedKeyBuilder::rsa_oaep(&test_keys::stranger().public_key(), Oaep::default())
        .wrap(&secret(16), &random())
        .unwrap();
    let unsupported = for_service(16).replace("rsa-oaep-mgf1p", "rsa-1_5");
    let open = |keys: &[&str], key| {
        decrypt(&data(Aes128Gcm, "Element", "<a/>", &keys.concat()), &[key], &Policy::default())
    };
    assert_eq!(open(&[&unsupported, &for_stranger, &for_service(16)], service()).unwrap(), "<a/>");
    assert_eq!(open(&[&for_stranger], secret(16).into()).unwrap(), "<a/>");
    assert_refused(open(&[&unsupported, &for_stranger], service()), FAILED);
    assert_refused(open(&[&unsupported], service()), "rsa-1_5\" is not supported");
    assert_refused(open(&[&unsupported], secret(16).into()), "rsa-1_5\" is not supported");
    assert_refused(open(&[&for_stranger], secret(32).into()), "an RSA private key is needed");
}

#[test]
fn each_secret_is_tried() {
    let (xml, wrong) = (data(Aes128Gcm, "Content", "text", ""), SecretKey::new([9; 16]).unwrap());
    assert_eq!(
        decrypt(&xml, &[wrong.clone().into(), secret(16).into()], &Policy::default()).unwrap(),
        "text"
    );
    assert_refused(decrypt(&xml, &[wrong.into()], &Policy::default()), FAILED);
}

#[test]
fn the_policy_is_applied_before_any_key_is_unwrapped() {
    let parts = [Aes128Gcm, Aes128Cbc].map(|algorithm| data(algorithm, "Content", "x", &for_service(16)));
    let policy = limited(|limits| limits.max_private_key_operations = 0);
    assert_refused(
        decrypt(&format!("<r>{}</r>", parts.concat()), &[service()], &policy),
        "AES-CBC is too weak",
    );
}

#[test]
fn a_document_without_encrypted_data_is_refused() {
    assert_refused(decrypt("<r/>", &[service()], &Policy::default()), "holds no xenc:EncryptedData");
}

#[test]
fn layers_are_bounded() {
    let open = |layers| {
        let xml = (0..layers).fold("<a/>".to_owned(), |inner, _| data(Aes128Gcm, "Element", inner, ""));
        decrypt(&format!("<r>{xml}</r>"), &[secret(16).into()], &Policy::default())
    };
    assert_eq!(open(3).unwrap(), "<r><a/></r>");
    assert_refused(open(4), "max_rounds (3)");
}

#[test]
fn items_are_bounded() {
    let policy = limited(|limits| limits.max_encrypted_items = 2);
    let part = data(Aes128Gcm, "Content", "x", "");
    let pointers =
        |count| data(Aes128Gcm, "Content", "x", &r##"<ds:RetrievalMethod URI="#k"/>"##.repeat(count));
    let shapes: [&dyn Fn(usize) -> String; 5] = [
        &|count| part.repeat(count),
        &|count| data(Aes128Gcm, "Content", part.repeat(count - 1), ""),
        &|count| for_service(16).repeat(count) + &part,
        &|count| listing(&vec!["a"; count]) + &part,
        &|count| with_id(&for_service(16), "k") + &pointers(count),
    ];
    for shape in shapes {
        let open =
            |count| decrypt(&format!("<r>{}</r>", shape(count)), &[service(), secret(16).into()], &policy);
        open(2).unwrap();
        assert_refused(open(3), "max_encrypted_items (2)");
    }
}

#[test]
fn the_parts_together_are_held_to_the_xml_limits() {
    let mut limits = wss_xml::Limits::default();
    limits.max_nodes = 41;
    let options = ParseOptions::new().limits(limits);
    let open = |algorithm, count| {
        let xml = format!("<r>{}</r>", data(algorithm, "Content", "<a/>".repeat(count), "").repeat(2));
        decrypt_document_with(xml.as_bytes(), &[secret(16).into()], &Policy::legacy(), &random(), &options)
    };
    open(Aes128Gcm, 20).unwrap();
    assert_refused(open(Aes128Gcm, 21), "max_nodes");
    assert_refused(open(Aes128Cbc, 21), FAILED);
}

#[test]
fn plaintext_cannot_reach_out_of_its_place() {
    let xml = format!("<r><a>{}</a></r>", data(Aes128Gcm, "Content", "</a><a>", ""));
    assert_refused(decrypt(&xml, &[secret(16).into()], &Policy::default()), FAILED);
}

#[test]
fn the_result_is_utf_8_whatever_the_transport_charset() {
    let input = [b"<r>\xE9", data(Aes128Gcm, "Content", "€", "").as_bytes(), b"</r>"].concat();
    let options = ParseOptions::new().charset(Encoding::from_label("ISO-8859-1").unwrap());
    let output = decrypt_document_with(&input, &[secret(16).into()], &Policy::default(), &random(), &options);
    assert_eq!(output.unwrap(), "<r>é€</r>".as_bytes());
}

#[test]
fn under_cbc_the_position_does_not_tell_which_check_failed() {
    let good = data(Aes128Cbc, "Content", "fifteen letters", "");
    let bad_padding = tampered(&good, "EncryptedData", |bytes| bytes[15] ^= 1);
    let [unbalanced, unbound] = ["<a>", "<p:a/>"].map(|xml| data(Aes128Cbc, "Content", xml, ""));
    for second in [bad_padding, unbalanced, unbound] {
        let result = decrypt(&format!("<r>{good}\n{second}</r>"), &[secret(16).into()], &Policy::legacy());
        assert_eq!(result.unwrap_err().to_string(), format!("{FAILED} (line 1, column 4)"));
    }
}
