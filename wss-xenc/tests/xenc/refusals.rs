//! The `Decryptor` and the readers.

use wss_xenc::DataAlgorithm::{Aes128Cbc, Aes128Gcm, Aes256Cbc, Aes256Gcm};
use wss_xenc::{Decryptor, EncryptedData, EncryptedKey, data_references};

use super::*;

fn decrypt_bytes(xml: &str, key: &SecretKey, policy: &Policy) -> Result<Vec<u8>, Error> {
    let document = parse(xml);
    let data = EncryptedData::read(document.root_element())?;
    Ok(Decryptor::new(policy, &[], &random()).decrypt(&data, key)?.to_vec())
}

fn decrypt_xml(xml: &str, limits: &wss_xml::Limits) -> Result<String, Error> {
    let (document, context) = (parse(xml), parse(r#"<r xmlns:p="urn:p"/>"#));
    let data = EncryptedData::read(document.root_element())?;
    Decryptor::new(&Policy::legacy(), &[], &random()).decrypt_xml(
        &data,
        &secret(16),
        context.root_element(),
        limits,
    )
}

fn unwrap_key(xml: &str, keys: &[DecryptionKey], policy: &Policy) -> Result<SecretKey, Error> {
    Decryptor::new(policy, keys, &random()).unwrap_key(&EncryptedKey::read(parse(xml).root_element())?)
}

#[test]
fn wrong_keys_and_damaged_ciphertext_give_one_message() {
    for algorithm in [Aes128Gcm, Aes128Cbc] {
        let (xml, policy) = (data(algorithm, "Content", "text", ""), Policy::legacy());
        assert_eq!(decrypt_bytes(&xml, &secret(16), &policy).unwrap(), b"text");
        // The longer key starts with the right one.
        let keys = [secret(15), secret(32), SecretKey::new([9; 16]).unwrap()];
        let wrong_key = keys.map(|key| decrypt_bytes(&xml, &key, &policy));
        let cut = [0, 11, 16, 27, 31].map(|len| {
            decrypt_bytes(&tampered(&xml, "EncryptedData", |bytes| bytes.truncate(len)), &secret(16), &policy)
        });
        for result in wrong_key.into_iter().chain(cut) {
            assert_eq!(result.unwrap_err().to_string(), format!("{FAILED} (line 1, column 1)"));
        }
    }
}

#[test]
fn only_the_last_byte_of_cbc_padding_counts() {
    // In a one-block message, a change to the IV makes the same change to the plaintext.
    let xml = data(Aes128Cbc, "Content", "fifteen letters", "");
    let ending_in = |last: u8| tampered(&xml, "EncryptedData", |bytes| bytes[15] ^= 1 ^ last);
    let open = |last| decrypt_bytes(&ending_in(last), &secret(16), &Policy::legacy());
    assert_eq!(open(1).unwrap(), b"fifteen letters");
    assert_eq!(open(8).unwrap(), b"fifteen ");
    assert_eq!(open(16).unwrap(), b"");
    for last in [0, 17, 255] {
        assert_refused(open(last), FAILED);
        assert_refused(decrypt_xml(&ending_in(last), &Default::default()), FAILED);
        assert_refused(decrypt(&ending_in(last), &[secret(16).into()], &Policy::legacy()), FAILED);
    }
}

#[test]
fn a_key_that_does_not_unwrap_is_replaced_and_never_decrypts() {
    let (policy, random) = (Policy::legacy(), random());
    let keys = [SecretKey::new([9; 16]).unwrap().into()];
    let wrapped = EncryptedKeyBuilder::aes_wrap(&secret(16)).wrap(&secret(32), &random).unwrap();
    let xml = data(Aes256Cbc, "Content", "text", "");
    let (wrapped, document) = (parse(&wrapped), parse(&xml));
    let data = EncryptedData::read(document.root_element()).unwrap();
    let mut decryptor = Decryptor::new(&policy, &keys, &random);
    let mut seen = vec![secret(32)];
    // One random key in sixteen gives valid padding.
    for _ in 0..128 {
        let key = decryptor.unwrap_key(&EncryptedKey::read(wrapped.root_element()).unwrap()).unwrap();
        assert!(key.expose().len() == 32 && !seen.contains(&key));
        assert_refused(decryptor.decrypt(&data, &key), FAILED);
        seen.push(key);
    }
}

#[test]
fn plaintext_must_be_xml_of_its_type() {
    let open = |kind, plaintext: &[u8]| {
        let xml = data(Aes128Gcm, kind, plaintext, "");
        let alone = decrypt_xml(&xml, &Default::default());
        let whole = decrypt(
            &format!(r#"<r xmlns:p="urn:p">{xml}<b/></r>"#),
            &[secret(16).into()],
            &Policy::default(),
        );
        assert_eq!(whole.ok(), alone.as_ref().ok().map(|xml| format!(r#"<r xmlns:p="urn:p">{xml}<b/></r>"#)));
        alone
    };
    assert_eq!(open("Element", b"<p:a><b/>x</p:a>\n").unwrap(), "<p:a><b/>x</p:a>\n");
    assert_eq!(open("Element", b"\xEF\xBB\xBF<?xml version='1.0'?>\r\n<a/>").unwrap(), "<a/>");
    assert_eq!(open("Content", b"<?xml-stylesheet a?>x<a/><a/>").unwrap(), "<?xml-stylesheet a?>x<a/><a/>");
    assert_eq!(open("Content", b"").unwrap(), "");
    for plaintext in ["", "x", "<a/><a/>", "<a/>x", "<![CDATA[x]]><a/>"] {
        assert_refused(open("Element", plaintext.as_bytes()), FAILED);
    }
    for plaintext in
        ["<a>", "<a", "</r><r>", "<a></b>", "<q:a/>", "<!--", "&x;", "<!DOCTYPE a><a/>", "<?xml "]
    {
        assert_refused(open("Content", plaintext.as_bytes()), FAILED);
    }
    assert_refused(open("Content", b"\xFF"), FAILED);
}

#[test]
fn an_xml_limit_is_named_only_under_gcm() {
    let mut limits = wss_xml::Limits::default();
    limits.max_depth = 2;
    assert_eq!(decrypt_xml(&data(Aes128Gcm, "Element", "<a/>", ""), &limits).unwrap(), "<a/>");
    assert_refused(decrypt_xml(&data(Aes128Gcm, "Element", "<a><a/></a>", ""), &limits), "max_depth");
    assert_refused(decrypt_xml(&data(Aes128Cbc, "Element", "<a><a/></a>", ""), &limits), FAILED);
}

#[test]
fn weak_algorithms_need_their_option() {
    let cbc = data(Aes128Cbc, "Content", "text", "");
    assert!(decrypt_bytes(&cbc, &secret(16), &Policy::default().allow_cbc(true)).is_ok());
    assert_refused(
        decrypt_bytes(&cbc, &secret(16), &Policy::legacy().allow_cbc(false)),
        "AES-CBC is too weak",
    );

    let weak = test_keys::rsa1024();
    let xml = EncryptedKeyBuilder::rsa_oaep(&weak.public_key(), Oaep::default())
        .wrap(&secret(16), &random())
        .unwrap();
    let keys = [weak.private_key().into(), service()];
    assert_eq!(unwrap_key(&xml, &keys, &Policy::legacy()).unwrap(), secret(16));
    assert_refused(unwrap_key(&xml, &keys, &Policy::legacy().allow_rsa_1024(false)), "1024 bits is too weak");
    assert_eq!(unwrap_key(&for_service(16), &keys, &Policy::default()).unwrap(), secret(16));
}

#[test]
fn broken_algorithms_are_refused_under_every_policy() {
    let triple_des = data(Aes128Cbc, "Content", "text", "").replace("aes128-cbc", "tripledes-cbc");
    assert_refused(
        decrypt_bytes(&triple_des, &secret(24), &Policy::legacy()),
        "tripledes-cbc\" is not supported",
    );
    let sha256 = wss_dsig::DigestAlgorithm::Sha256;
    let xml = EncryptedKeyBuilder::rsa_oaep(&test_keys::service().public_key(), Oaep::new(sha256, sha256))
        .wrap(&secret(16), &random())
        .unwrap();
    for (from, to) in [
        ("2009/xmlenc11#rsa-oaep", "2001/04/xmlenc#rsa-1_5"),
        ("2009/xmlenc11#rsa-oaep", "2001/04/xmlenc#kw-tripledes"),
        ("xmlenc#sha256", "xmldsig-more#md5"),
        ("#mgf1sha256", "#mgf1md5"),
    ] {
        let result = unwrap_key(&xml.replace(from, to), &[service()], &Policy::legacy());
        assert_refused(result, &format!("{to}\" is not supported"));
    }
}

#[test]
fn oaep_parameters_have_the_standards_defaults_and_names() {
    let open = |xml: &str| unwrap_key(xml, &[service()], &Policy::default()).unwrap();
    let bare = for_service(16).replace("ds:DigestMethod", "ds:Other");
    assert_eq!(open(&bare), secret(16));
    assert_eq!(open(&bare.replace("2001/04/xmlenc#rsa-oaep-mgf1p", "2009/xmlenc11#rsa-oaep")), secret(16));

    let sha384 = wss_dsig::DigestAlgorithm::Sha384;
    let xml = EncryptedKeyBuilder::rsa_oaep(&test_keys::service().public_key(), Oaep::new(sha384, sha384))
        .wrap(&secret(16), &random())
        .unwrap();
    assert_eq!(open(&xml.replace("xmldsig-more#sha384", "xmlenc#sha384")), secret(16));
    assert_ne!(open(&xml.replace("2009/xmlenc11#rsa-oaep", "2001/04/xmlenc#rsa-oaep-mgf1p")), secret(16));
}

#[test]
fn a_missing_kind_of_key_is_named() {
    let (policy, keys) = (Policy::default(), [test_keys::p256().private_key().into(), secret(16).into()]);
    assert_refused(unwrap_key(&for_service(16), &keys, &policy), "an RSA private key is needed");
    let wrapped = EncryptedKeyBuilder::aes_wrap(&secret(24)).wrap(&secret(16), &random()).unwrap();
    assert_refused(unwrap_key(&wrapped, &keys, &policy), "a secret key of 24 bytes is needed");
}

#[test]
fn every_private_key_that_is_tried_counts() {
    let keys = [test_keys::stranger().private_key().into(), service()];
    let open =
        |max| unwrap_key(&for_service(16), &keys, &limited(|limits| limits.max_private_key_operations = max));
    assert_eq!(open(2).unwrap(), secret(16));
    assert_refused(open(1), "max_private_key_operations (1)");
}

#[test]
fn malformed_elements_are_named() {
    let xml = data(Aes256Gcm, "Content", "text", "");
    for (from, to, reason) in [
        ("xenc:EncryptedData", "xenc:EncryptedKey", "expected xenc:EncryptedData"),
        ("xenc:CipherData", "xenc:EncryptionProperties", "it has no CipherData"),
        ("xenc:CipherValue", "xenc:Other", "it has no CipherValue"),
        ("xenc:CipherValue", "xenc:CipherReference", "never followed"),
        ("xenc:EncryptionMethod", "xenc:EncryptionProperties", "it has no EncryptionMethod"),
        ("xenc:EncryptionMethod", "xenc:ReferenceList", "does not belong"),
        ("<xenc:CipherData>", "<xenc:CipherData/><xenc:CipherData>", "more than one CipherData"),
        ("<xenc:CipherData>", "<xenc:EncryptionMethod/><xenc:CipherData>", "more than one EncryptionMethod"),
        ("<xenc:CipherValue>", "<xenc:CipherValue>*", "not base64"),
        ("Algorithm=", "Other=", "it has no Algorithm"),
    ] {
        assert_refused(decrypt_bytes(&xml.replace(from, to), &secret(32), &Policy::default()), reason);
    }
}

#[test]
fn a_reference_list_holds_only_same_document_fragments() {
    let read = |children: &str| {
        let xml = format!(
            r#"<ReferenceList xmlns="{NAMESPACE}" xmlns:ds="{}">{children}</ReferenceList>"#,
            wss_dsig::NAMESPACE
        );
        data_references(parse(&xml).root_element()).map(|ids| ids.join(" "))
    };
    assert_eq!(
        read(r##"<DataReference URI="#a"/><KeyReference URI="#k"/><DataReference URI="#b"/>"##).unwrap(),
        "a b"
    );
    for uri in ["", "#", "a", "other.xml#a", "#xpointer(/)"] {
        assert_refused(read(&format!(r#"<DataReference URI="{uri}"/>"#)), "never followed");
    }
    assert_refused(read(r##"<DataReference URI="#a"><ds:Transforms/></DataReference>"##), "never run");
    assert_refused(read("<Other/>"), "expected xenc:DataReference");
    assert_refused(data_references(parse("<a/>").root_element()), "expected xenc:ReferenceList");
}
