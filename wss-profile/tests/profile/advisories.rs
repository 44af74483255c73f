//! One test for each defensive rule that an advisory against another implementation teaches.

use wss_profile::dsig::{Input, ToSign};
use wss_profile::xenc::{DataAlgorithm, EncryptedKeyBuilder, Oaep};

use crate::support::*;

const FORGED_BODY: &str = "<soap:Body><app:Order>700 crates</app:Order></soap:Body>";

/// CVE-2015-0227 (WSS4J).
#[test]
fn only_verified_nodes_come_back_from_their_place_and_duplicates_are_refused() {
    let (good, body) = (from_alice(), from_alice().element("#body"));
    let verified = receiver().accepts(&good.with_block("<app:Note>unsigned</app:Note>"));
    assert!(verified.header(APP, "Note").is_none());
    let wrapped =
        good.replacing("#body", FORGED_BODY).with_block(&format!("<app:Wrapper>{body}</app:Wrapper>"));
    receiver().refuses(&wrapped, InvalidSecurity, "SignedElementMisplaced: <soap:Body>");
    let same_id = wrapped.swap("<soap:Body>", r#"<soap:Body wsu:Id="body">"#);
    receiver().refuses(&same_id, InvalidSecurity, "DuplicateId: body");
    receiver().refuses(&good.appending("soap:Envelope", FORGED_BODY), InvalidSecurity, "Malformed: follow");
}

/// CVE-2024-45409, CVE-2025-25291 and CVE-2025-25292 (ruby-saml).
#[test]
fn signature_parts_are_not_searched_for_across_the_document() {
    let good = message("").signed_by(&GATEWAY);
    let forged = good.swap("7 crates", "700 crates");
    let digest = dsig::DigestAlgorithm::Sha256.digest(canonical(&forged, "#body").as_bytes());
    let decoy = format!(
        "<app:Decoy><ds:DigestValue>{}</ds:DigestValue></app:Decoy><wsse:Security>",
        base64::encode(&digest)
    );
    x509_receiver().accepts(&good.swap("<wsse:Security>", &decoy));
    x509_receiver().refuses(
        &forged.swap("<wsse:Security>", &decoy),
        FailedCheck,
        "Signature(DigestMismatch)",
    );
    let elsewhere = good.without("ds:Signature").with_block(&good.element("ds:Signature"));
    x509_receiver().refuses(&elsewhere, InvalidSecurity, "NoAssertion");
}

/// CVE-2025-29774 (xml-crypto).
#[test]
fn a_signature_has_exactly_one_signed_info() {
    let good = message("").signed_by(&GATEWAY);
    let forged = message("").swap("7 crates", "700 crates").signed_by(&STRANGER);
    let (real, fake) = (good.element("ds:SignedInfo"), forged.element("ds:SignedInfo"));
    x509_receiver().accepts(&good);
    for both in [format!("{real}{fake}"), format!("{fake}{real}")] {
        let xml = good.swap("7 crates", "700 crates").replacing("ds:SignedInfo", &both);
        x509_receiver().refuses(&xml, InvalidSecurity, "Signature(Malformed): SignedInfo");
    }
}

/// CVE-2017-11428 (ruby-saml) and CVE-2025-29775 (xml-crypto).
#[test]
fn text_is_read_across_comments() {
    let good = message(&held("A", "admin.evil.example", &key_value(&ALICE))).signed_by(&ALICE);
    let split = good.swap("admin.", "admin<!---->.").swap("7 crates", "7<!----> crates");
    let verified = receiver().accepts(&split);
    assert_eq!(names(&verified), ["admin.evil.example"]);
    assert_eq!(verified.body().unwrap().content().child(APP, "Order").unwrap().text(), "7 crates");

    let good = message("").signed_over(&GATEWAY, "", "body ts");
    let forged = good.swap("7 crates", "700 crates");
    let digest =
        base64::encode(&dsig::DigestAlgorithm::Sha256.digest(canonical(&forged, "#body").as_bytes()));
    let hidden = forged.swap("<ds:DigestValue>", &format!("<ds:DigestValue><!--{digest}-->"));
    x509_receiver().refuses(&hidden, FailedCheck, "Signature(DigestMismatch)");
}

/// CVE-2025-66568 (ruby-saml). The signer digested nothing, which is what a failure would leave.
#[test]
fn a_canonicalization_error_is_fatal() {
    let xml = message("").with_block(r#"<app:Note wsu:Id="note" xmlns:r="relative">text</app:Note>"#);
    let over_nothing = |algorithm: &str| {
        xml.signed_with(ToSign::transformed(
            "#note",
            format!(r#"<ds:Transform Algorithm="{algorithm}"/>"#),
            Input::octets(""),
        ))
    };
    x509_receiver().accepts(&xml.signed_over(&GATEWAY, "", "ts body note"));
    x509_receiver().refuses(&over_nothing(EXCLUSIVE), FailedCheck, "Signature(DigestMismatch)");
    x509_receiver().refuses(
        &over_nothing("urn:no-c14n"),
        UnsupportedAlgorithm,
        "Signature(UnsupportedAlgorithm)",
    );
}

/// GHSA-2xp3-57p7-qf4v (xml-crypto) and CVE-2015-1796 (OpenSAML).
#[test]
fn key_info_confers_no_trust_and_keys_are_bound_to_issuer_names() {
    let unsigned = assertion("A", &statement("alice", "holder-of-key", &key_value(&ALICE)));
    let by_stranger =
        |xml: &String| message(&xml.issued_by(&STRANGER, &key_value(&STRANGER))).signed_by(&ALICE);
    let both = || trusting(trust().issuer(OTHER_STS, public(&STRANGER)));
    both().accepts(&by_stranger(&unsigned.swap(STS, OTHER_STS)));
    both().refuses(&by_stranger(&unsigned), InvalidSecurityToken, "Assertion(UntrustedIssuer)");
    x509_receiver().refuses(&message("").signed_by(&STRANGER), FailedAuthentication, "UntrustedSigner");
}

/// CVE-2009-0217.
#[test]
fn the_key_type_fixes_the_algorithm_and_no_mac_is_truncated() {
    let as_secret = SigningKey::from(secret(certificate().der()));
    let confused = message("").signed_over(&as_secret, &key_value(&GATEWAY), "ts body");
    x509_receiver().refuses(&confused, FailedCheck, "Signature(WrongKeyType)");

    let good = message(&symmetric_assertion()).signed_over(&secret(PROOF_KEY).into(), "", "ts body");
    receiver().accepts(&good);
    let (start, _) = good.rsplit_once("</ds:SignatureValue>").unwrap();
    let (_, value) = start.rsplit_once('>').unwrap();
    let short = good.swap(value, &base64::encode(&base64::decode(value).unwrap()[..16]));
    receiver().refuses(&short, FailedCheck, "Signature(BadSignature)");
    let (before, after) = short.split_once("hmac-sha256").unwrap();
    let after = &after[after.find("<ds:Reference").unwrap()..];
    let declared = format!(
        r#"{before}hmac-sha256"><ds:HMACOutputLength>128</ds:HMACOutputLength></ds:SignatureMethod>{after}"#
    );
    receiver().refuses(&declared, UnsupportedAlgorithm, "Signature(TruncatedMac)");
}

/// CVE-2014-3623 and CVE-2012-2379 (CXF).
#[test]
fn confirmation_is_enforced_under_tls_and_a_missing_signature_is_a_failure() {
    let over_tls = |tokens: &str, client: Certificate| {
        let xml = message(tokens);
        let mut incoming = open(receiver().allow_tls_proof(true), &xml);
        incoming.tls_client_certificate([client]);
        incoming.verify().map(drop)
    };
    let (stranger, holder) = (test_keys::stranger().certificate(), held("A", "alice", &key_value(&ALICE)));
    over_tls(&vouched("A", "alice"), certificate()).unwrap();
    refused(over_tls(&vouched("A", "alice"), stranger), FailedAuthentication, "NoTrustedAttester");
    refused(over_tls(&holder, certificate()), InvalidSecurity, "NoProofOfKey");
    receiver().require([]).refuses(&message(&holder), InvalidSecurity, "NoProofOfKey");
}

/// CVE-2011-2487 and CVE-2015-0226 (WSS4J).
#[test]
fn rsa_1_5_is_refused_and_a_failed_unwrap_looks_like_any_other_failure() {
    let service = || x509_receiver().legacy().decryption_key(test_keys::service().private_key(), random());
    let sent = |recipient: PublicKey, key: &[u8]| {
        let builder = EncryptedKeyBuilder::rsa_oaep(&recipient, Oaep::default()).data_reference("data");
        message(&builder.wrap(&secret(key), &random()).unwrap())
            .signed_by(&GATEWAY)
            .encrypting("app:Order", "data")
    };
    let good = sent(test_keys::service().public_key(), CONTENT_KEY);
    service().accepts(&good);
    let old = good.replacing(
        "xenc:EncryptionMethod",
        r#"<xenc:EncryptionMethod Algorithm="http://www.w3.org/2001/04/xmlenc#rsa-1_5"/>"#,
    );
    service().refuses(&old, UnsupportedAlgorithm, "Encryption(UnsupportedAlgorithm): rsa-1_5");
    let failures = [
        sent(test_keys::stranger().public_key(), CONTENT_KEY),
        sent(test_keys::service().public_key(), PROOF_KEY),
    ];
    let [bad_padding, wrong_key] =
        failures.map(|xml| service().refuses(&xml, FailedCheck, "Encryption(DecryptionFailed)"));
    assert_eq!(bad_padding.to_string(), wrong_key.to_string());
}

/// CVE-2011-1096 and CVE-2012-5575.
#[test]
fn cbc_needs_the_legacy_policy_which_is_checked_before_decrypting() {
    let data = encrypted_under(DataAlgorithm::Aes256Cbc, CONTENT_KEY, ORDER, "data", "");
    let xml = message(&key_for("data")).signed_by(&GATEWAY).replacing("app:Order", &data);
    x509_receiver().legacy().accepts(&xml);
    x509_receiver().refuses(&xml, UnsupportedAlgorithm, "Encryption(Legacy)");
    Receiver::builder(trust()).refuses(&xml, UnsupportedAlgorithm, "Encryption(Legacy)");
}

/// CVE-2021-40690 (Santuario).
#[test]
fn no_dtd_xslt_xpath_retrieval_method_or_external_reference_is_processed() {
    receiver().accepts(&from_alice());
    receiver().refuses(&format!("<!DOCTYPE a>{}", from_alice()), InvalidSecurity, "Xml(Doctype)");
    let signed = |uri: &str, algorithm: &str| {
        let transform = format!(r#"<ds:Transform Algorithm="{algorithm}"/>"#);
        message("").signed_with(ToSign::transformed(uri, transform, Input::octets("")))
    };
    for algorithm in
        ["http://www.w3.org/TR/1999/REC-xslt-19991116", "http://www.w3.org/TR/1999/REC-xpath-19991116"]
    {
        x509_receiver().refuses(
            &signed("#body", algorithm),
            UnsupportedAlgorithm,
            "Signature(UnsupportedAlgorithm)",
        );
    }
    let external = signed("https://example.invalid/body", EXCLUSIVE);
    x509_receiver().refuses(&external, InvalidSecurity, "Signature(ExternalReference)");
    let retrieved = held("A", "alice", &key_info(r##"<ds:RetrievalMethod URI="#cert"/>"##));
    let xml = message(&(binary_token("X509v3", certificate().der()) + &retrieved)).signed_by(&GATEWAY);
    receiver().refuses(&xml, InvalidSecurityToken, "ConfirmationKey");
}

/// CVE-2013-2160 (CXF) and CVE-2025-54572 (ruby-saml). The `limits` module tries each bound.
#[test]
fn sizes_and_counts_are_capped_by_default() {
    let nested = |depth| from_alice().with_block(&("<a>".repeat(depth) + &"</a>".repeat(depth)));
    receiver().accepts(&nested(254));
    receiver().refuses(&nested(255), InvalidSecurity, "Xml(LimitExceeded): max_depth");
    let references =
        |count: usize| message("").signed_over(&GATEWAY, "", &("ts ".repeat(count - 1) + "body"));
    x509_receiver().accepts(&references(30));
    x509_receiver().refuses(&references(31), InvalidSecurity, "Signature(LimitExceeded): max_references");
    let huge = derived_key("<wsc:Length>4000000000</wsc:Length>");
    let xml = message(&(symmetric_assertion() + &huge)).signed_over(
        &secret(PROOF_KEY).into(),
        &by_id("derived"),
        "body",
    );
    receiver().refuses(&xml, InvalidSecurity, "LimitExceeded: max_derived_key_bytes");
}

/// CVE-2023-44483 (Santuario).
#[test]
fn keys_are_never_logged() {
    let xml = message(&symmetric_assertion()).signed_over(&secret(PROOF_KEY).into(), "", "ts body");
    let assertion = IssuedAssertion::extract(symmetric_assertion().as_bytes()).unwrap();
    let credentials = Credentials::holder_of_key(assertion, secret(PROOF_KEY)).unwrap();
    let sender = Sender::new(random()).encrypt(Encryption::for_wrapping_key(secret(WRAPPING_KEY)));
    let (incoming, pending) = (open(receiver(), &xml), open(receiver(), &xml).check().unwrap());
    let (verified, error) =
        (receiver().accepts(&xml), receiver().judge(&xml.swap("7 crates", "")).unwrap_err());
    let log = format!(
        "{:?}",
        (receiver(), receiver().build(), incoming, pending, verified, error, credentials, sender)
    );
    assert!(log.contains("alice"), "{log}");
    for key in [PROOF_KEY, WRAPPING_KEY] {
        let hex: String = key.iter().map(|byte| format!("{byte:02x}")).collect();
        let list = format!("{key:?}");
        for spelling in [&hex, &list[1..], &base64::encode(key), str::from_utf8(key).unwrap()] {
            assert!(!log.contains(&spelling[..16]), "{spelling} in {log}");
        }
    }
}
