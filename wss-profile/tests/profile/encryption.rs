//! Decryption, and what a signature made before or after encryption covers.

use wss_profile::dsig::ToSign;
use wss_profile::xenc::DataAlgorithm;

use crate::support::*;

fn order_of(verified: &Verified<'_>) -> String {
    verified.body().unwrap().content().child(APP, "Order").unwrap().text().into_owned()
}

fn encrypted_header(id: &str) -> String {
    let data = encrypted_data(r#"<app:To xmlns:app="urn:example:app">orders</app:To>"#, id, "");
    format!(r#"<wsse11:EncryptedHeader wsu:Id="wrapper">{data}</wsse11:EncryptedHeader>"#)
}

#[test]
fn data_is_listed_in_its_key_or_names_its_key() {
    let naming =
        |key_info: &str| from_alice().replacing("app:Order", &encrypted_data(ORDER, "data", key_info));
    let listed = naming("").with_token(&key_for("data"));
    for xml in [
        &listed,
        &listed.with_token(&reference_list("data")),
        &naming(&by_id("key")).with_token(&(key_for("") + &reference_list("data"))),
        &naming(&key_info(&key_for(""))).with_token(&reference_list("data")),
    ] {
        assert_eq!(order_of(&receiver().accepts(xml)), "7 crates");
    }
    assert_eq!(open(receiver(), &listed).unverified_document().source().matches(ORDER).count(), 1);
    Receiver::builder(trust()).refuses(&listed, FailedCheck, "NoDecryptionKey");
    for (xml, cause) in [
        (naming("").with_token(&reference_list("data")), "Malformed: names no key"),
        (from_alice().encrypting("#A", "data"), "Malformed: names no key"),
        (naming("").with_token(&key_for("data other")), "Malformed: \"other\", which no element has"),
    ] {
        receiver().refuses(&xml, InvalidSecurity, cause);
    }
    let unlisted =
        from_alice().replacing("#A", &encrypted_data(&from_alice().element("#A"), "data", &by_id("key")));
    receiver().accepts(&unlisted.with_token(&key_for("")));
    receiver().refuses(&unlisted, SecurityTokenUnavailable, "TokenUnavailable: key");
}

#[test]
fn a_part_was_encrypted_only_if_all_of_its_content_was() {
    let was_encrypted = |before: &str, after: &str| {
        let xml =
            message(&key_for("data")).swap(ORDER, &format!("{before}{ORDER}{after}")).signed_by(&GATEWAY);
        let verified = x509_receiver().accepts(&xml.encrypting("app:Order", "data"));
        verified.parts().map(|part| part.was_encrypted()).collect::<Vec<_>>()
    };
    assert_eq!(was_encrypted("\n ", " "), [true, false]);
    assert_eq!(was_encrypted("<app:Clear/>", ""), [false, false]);
    assert_eq!(was_encrypted("", "clear"), [false, false]);
}

#[test]
fn a_signature_over_ciphertext_covers_its_plaintext_and_nothing_beside_it() {
    let xml = message(&key_for("data block")).encrypting("app:Order", "data");
    let xml = xml.with_block(&format!("<app:Before/>{}<app:After/>", encrypted_header("block")));
    for ids in ["ts body wrapper", "ts body block"] {
        let signed = xml.signed_over(&GATEWAY, "", ids);
        for signed in [
            signed.encrypting("ds:Signature", "late").with_token(&encrypted_key(
                CONTENT_KEY,
                "second",
                "late",
            )),
            signed,
        ] {
            let verified = x509_receiver().accepts(&signed);
            let parts: Vec<_> =
                verified.parts().map(|part| (part.content().local_name(), part.was_encrypted())).collect();
            assert_eq!(parts, [("Body", true), ("Timestamp", false), ("To", true)]);
            assert_eq!(order_of(&verified), "7 crates");
            let elements: Vec<_> = verified.signed_elements().map(|element| element.local_name()).collect();
            assert_eq!(elements, ["Timestamp", "Body", "To"]);
        }
    }
    let forged = encrypted_data(&ORDER.replace('7', "700"), "data", "");
    let swapped = xml.signed_by(&GATEWAY).replacing("#data", &forged);
    x509_receiver().refuses(&swapped, FailedCheck, "Signature(DigestMismatch)");
    let data_only = xml.signed_over(&GATEWAY, "", "ts data");
    assert_eq!(
        x509_receiver().require([]).accepts(&data_only).signed_elements().last().unwrap().text(),
        "7 crates"
    );
    x509_receiver().refuses(&data_only, InvalidSecurity, "PartNotSigned: body");
}

#[test]
fn a_signature_over_a_piece_of_the_ciphertext_covers_nothing() {
    let data =
        encrypted_data(ORDER, "data", r#"<ds:KeyInfo Id="piece"><ds:KeyName>ours</ds:KeyName></ds:KeyInfo>"#);
    let xml = message(&key_for("data")).replacing("app:Order", &data);
    x509_receiver().accepts(&xml.signed_by(&GATEWAY));
    x509_receiver().refuses(
        &xml.signed_over(&GATEWAY, "", "ts body piece"),
        InvalidSecurity,
        "Malformed: only a part",
    );
}

#[test]
fn signed_ciphertext_cannot_be_kept_from_being_decrypted() {
    let xml = message(&key_for("data block"))
        .encrypting("app:Order", "data")
        .with_block(&encrypted_header("block"));
    let signed = xml.signed_over(&GATEWAY, "", "ts body wrapper");
    let requiring = || x509_receiver().require([Part::Body, Part::header_if_present(APP, "To")]);
    assert!(requiring().accepts(&signed).header(APP, "To").is_some());
    for listed in ["data", "block", ""] {
        let stripped = signed.replacing("#key", &key_for(listed));
        requiring().refuses(&stripped, FailedCheck, "LeftEncrypted");
        requiring().allow_encrypted_parts(true).accepts(&stripped);
    }
    let for_another = message("").with_block(&encrypted_header("block")).with_attribute(
        "#wrapper",
        "soap:actor",
        "urn:another",
    );
    x509_receiver().accepts(&for_another.signed_over(&GATEWAY, "", "ts body wrapper"));
    let inner_only =
        message("").with_block(&encrypted_header("block")).signed_over(&GATEWAY, "", "ts body block");
    x509_receiver().refuses(&inner_only, InvalidSecurity, "SignedElementMisplaced");
}

#[test]
fn signed_ciphertext_cannot_be_hidden_by_changing_an_unsigned_role() {
    let xml = message("").with_block(&encrypted_header("block")).signed_over(&GATEWAY, "", "ts body wrapper");
    let for_next =
        xml.with_attribute("wsse:Security", "soap:actor", "http://schemas.xmlsoap.org/soap/actor/next");
    x509_receiver().accepts(&for_next.with_token(&key_for("block")));
    x509_receiver().refuses(&for_next, FailedCheck, "LeftEncrypted");
}

#[test]
fn plaintext_under_signed_ciphertext_may_use_only_signed_declarations() {
    let holding = |plaintext: &str| {
        message(&key_for("data")).replacing("app:Order", &encrypted_data(plaintext, "data", ""))
    };
    for plaintext in
        [ORDER, "<soap:Fault/>", r#"<Order xml:lang="en"/>"#, r#"<a xmlns:app="urn:a"><app:b/><app:c/></a>"#]
    {
        x509_receiver().accepts(&holding(plaintext).signed_by(&GATEWAY));
    }
    for plaintext in ["<app:Order/>", r#"<Order app:count="7"/>"#, r#"<a><b xmlns:app="urn:b"/><app:c/></a>"#]
    {
        let rebound = holding(plaintext).signed_by(&GATEWAY).swap(APP, "urn:rebound");
        x509_receiver().refuses(&rebound, InvalidSecurity, "UnsignedNamespace: \"app\"");
    }
    let unsigned_parent = holding("<soap:Fault/>").signed_over(&GATEWAY, "", "data");
    x509_receiver().require([]).refuses(&unsigned_parent, InvalidSecurity, "UnsignedNamespace: \"soap\"");

    let listing = |xml: &String, list: &str| {
        let document = parse(xml);
        let body = ToSign::element(&document, "body").unwrap().with_prefix_list(list);
        xml.with_token(&dsig::SignatureBuilder::new(&GATEWAY).reference(body).sign().unwrap())
    };
    let body_only = || x509_receiver().require([Part::Body]);
    let (prefixed, unprefixed) =
        (holding("<app:Order/>"), holding("<Order/>").with_attribute("soap:Envelope", "xmlns", APP));
    for (xml, good, bad) in [(&prefixed, "app", "#default"), (&unprefixed, "#default", "app")] {
        body_only().accepts(&listing(xml, good));
        body_only().refuses(
            &listing(xml, good).replace(APP, "urn:rebound"),
            FailedCheck,
            "Signature(DigestMismatch)",
        );
        body_only().refuses(&listing(xml, bad), InvalidSecurity, "UnsignedNamespace");
    }
    let signed_first = message(&key_for("data")).replacing("app:Order", "<app:Order/>").signed_by(&GATEWAY);
    x509_receiver().accepts(&signed_first.encrypting("app:Order", "data"));
}

#[test]
fn decrypted_content_obeys_the_rules_for_any_content() {
    let hiding = |plaintext: &str| {
        from_alice().with_block(&encrypted_data(plaintext, "data", "")).with_token(&key_for("data"))
    };
    receiver().accepts(&hiding(r#"<app:Note wsu:Id="note"/>"#));
    receiver().refuses(&hiding(r#"<app:Note wsu:Id="body"/>"#), InvalidSecurity, "DuplicateId: body");
    receiver().refuses(&hiding("<wsse:Security/>"), InvalidSecurity, "Malformed: only one");
    receiver().refuses(&hiding("</soap:Header><soap:Header>"), FailedCheck, "Encryption(DecryptionFailed)");
}

#[test]
fn a_signature_cannot_rest_on_a_token_that_stays_encrypted() {
    let xml = message("").with_block(&encrypted_header("data"));
    for id in ["data", "wrapper"] {
        let signed = xml.signed_over(&GATEWAY, &by_id(id), "ts body");
        x509_receiver().refuses(&signed, UnsupportedSecurityToken, "UnsupportedToken: still encrypted");
    }
    x509_receiver().accepts(&xml.signed_by(&GATEWAY));
}

#[test]
fn every_decryption_failure_looks_the_same() {
    let sent = |key: &str, data: &str| from_alice().replacing("app:Order", data).with_token(key);
    let (key, data) = (key_for("data"), encrypted_data(ORDER, "data", ""));
    let damaged = |xml: &String| xml.swap(&xml.text_of("xenc:CipherValue")[20..28], "AAAAAAAA");
    receiver().accepts(&sent(&key, &data));
    let failures = [
        sent(&damaged(&key), &data),
        sent(&key, &damaged(&data)),
        sent(&encrypted_key(PROOF_KEY, "key", "data"), &data),
        sent(&encrypted_key(&CONTENT_KEY[..16], "key", "data"), &data),
        sent(&key, &encrypted_data("<not well-formed", "data", "")),
    ];
    for xml in failures {
        receiver().refuses(&xml, FailedCheck, "Encryption(DecryptionFailed)");
    }
}

#[test]
fn after_cbc_every_fault_is_the_same_but_expiry_comes_first() {
    let hiding = |algorithm, plaintext: &str| {
        let data = encrypted_under(algorithm, CONTENT_KEY, plaintext, "first", "");
        from_alice().with_token(&(data + &key_for("first second"))).encrypting("app:Order", "second")
    };
    let (cbc, gcm, legacy) = (DataAlgorithm::Aes256Cbc, DataAlgorithm::Aes256Gcm, || receiver().legacy());
    for (plaintext, fault, cause) in [
        ("<app:Ticket/>", UnsupportedSecurityToken, "UnknownHeaderChild"),
        (&vouched("B", "bob"), FailedAuthentication, "NoTrustedAttester"),
    ] {
        legacy().refuses(&hiding(gcm, plaintext), fault, cause);
        legacy().refuses(&hiding(cbc, plaintext), FailedCheck, cause);
    }
    let (good, receiver) = (hiding(cbc, "<wsse11:SignatureConfirmation/>"), legacy().build());
    receiver.accepts(&good);
    receiver.refuses(&good, FailedCheck, "Replayed");
    refused(receiver.verify(good.as_bytes(), at(999)), MessageExpired, "Expired");
    legacy().replay_store(MemoryReplayStore::new(0)).refuses(&good, Server, "ReplayStore");
    let altered = from_alice().swap(&at(0).to_string(), &at(-999).to_string());
    legacy().refuses(&altered, FailedCheck, "Signature(DigestMismatch)");
}

#[test]
fn one_signature_may_cover_ciphertext_here_and_plaintext_there() {
    let xml = message(&key_for("data block")).replacing("app:Order", "<app:Order>7 crates</app:Order>");
    let signed = xml.with_block(&encrypted_header("block")).signed_over(&GATEWAY, "", "ts body wrapper");
    let sent = signed.encrypting("app:Order", "data");
    assert_eq!(order_of(&x509_receiver().accepts(&sent)), "7 crates");
    x509_receiver().refuses(&sent.swap(APP, "urn:rebound"), FailedCheck, "Signature(DigestMismatch)");
}

#[test]
fn only_a_missing_key_waits_for_another_round() {
    let keyed = |key_info: &str| {
        let xml = from_alice().replacing("app:Order", &encrypted_data(ORDER, "data", key_info));
        xml.encrypting("#ts", "time").with_token(&(reference_list("data") + &key_for("time")))
    };
    receiver().accepts(&keyed(&by_id("key")));
    let refusal = refused(
        receiver().build().verify(keyed(&by_id("body")).as_bytes(), at(999)),
        InvalidSecurity,
        "Malformed",
    );
    assert!(refusal.to_string().contains("other than a token"), "{refusal}");
}

#[test]
fn a_declaration_on_a_signed_wrapper_is_not_signed() {
    let signed = |plaintext: &str| {
        let data = encrypted_data(plaintext, "block", "");
        let wrapper = format!(r#"<wsse11:EncryptedHeader wsu:Id="wrapper">{data}</wsse11:EncryptedHeader>"#);
        let xml =
            message(&key_for("block")).with_block(&wrapper).signed_over(&GATEWAY, "", "ts body wrapper");
        xml.with_attribute("wsse11:EncryptedHeader", "xmlns:route", "urn:rebound")
    };
    x509_receiver().accepts(&signed(r#"<route:To xmlns:route="urn:route"/>"#));
    x509_receiver().refuses(&signed("<route:To/>"), InvalidSecurity, "UnsignedNamespace: \"route\"");
}
