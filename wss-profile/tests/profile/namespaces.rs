//! Signed content keeps the namespace bindings that its signer signed, and gains none.

use wss_profile::c14n::Canonicalizer;
use wss_profile::dsig::{Input, SignatureBuilder, ToSign};

use crate::support::*;

const TYPES: &str = "urn:example:types";
const TYPED: &str = r#"<Item kind="t:Tea"/>"#;

/// Signs the Timestamp and `id`, the latter under `prefixes`.
fn signed_listing(xml: &str, key: &SigningKey, id: &str, prefixes: &str) -> String {
    let document = parse(xml);
    let references = [
        ToSign::element(&document, "ts").unwrap(),
        ToSign::element(&document, id).unwrap().with_prefix_list(prefixes),
    ];
    let signature = references.into_iter().fold(SignatureBuilder::new(key), SignatureBuilder::reference);
    xml.to_owned().with_token(&signature.key_info_xml(key_value(key)).sign().unwrap())
}

fn lenient() -> ReceiverBuilder {
    x509_receiver().require([])
}

fn with_types(xml: &str) -> String {
    xml.to_owned().with_attribute("soap:Envelope", "xmlns:t", TYPES)
}

fn with_encrypted_block(plaintext: &str) -> String {
    with_types(&message(&key_for("data")).with_block(&encrypted_data(plaintext, "data", "")))
}

fn wrapped(xml: &str, declarations: &str) -> String {
    let data = xml.to_owned().element("#data");
    xml.replace(
        &data,
        &format!(
            r#"<wsse11:EncryptedHeader wsu:Id="wrapper" {declarations}>{data}</wsse11:EncryptedHeader>"#
        ),
    )
}

fn last_part(receiver: ReceiverBuilder, xml: &str) -> String {
    receiver.accepts(xml).parts().last().unwrap().to_xml().unwrap()
}

fn body(receiver: ReceiverBuilder, xml: &str) -> String {
    receiver.accepts(xml).body().unwrap().to_xml().unwrap()
}

/// What `prefix` means at the first `Item` of `xml`.
fn binding(xml: &str, prefix: &str) -> Option<String> {
    select(&parse(xml), "Item").lookup_namespace(prefix).map(str::to_owned)
}

#[test]
fn a_listed_prefix_cannot_be_rebound_behind_the_ciphertext() {
    for plaintext in ["<t:Limit><Item/></t:Limit>", TYPED, "<Item>path/t:Tea</Item>"] {
        let xml = signed_listing(&with_encrypted_block(plaintext), &GATEWAY, "data", "t");
        assert_eq!(binding(&last_part(lenient(), &xml), "t").unwrap(), TYPES);
        let shielded = xml.with_attribute("#data", "xmlns:t", TYPES);
        lenient().refuses(&shielded.swap(TYPES, "urn:evil"), InvalidSecurity, "UnsignedNamespace: \"t\"");
        let behind_wrapper = wrapped(&shielded, r#"xmlns:t="urn:evil""#);
        lenient().refuses(&behind_wrapper, InvalidSecurity, "UnsignedNamespace: \"t\"");
    }
    let xml = signed_listing(&with_encrypted_block(TYPED), &GATEWAY, "data", "t")
        .with_attribute("#data", "xmlns:t", TYPES);
    lenient().refuses(&xml.swap(&format!(r#" xmlns:t="{TYPES}""#), ""), InvalidSecurity, "UnsignedNamespace");

    // A prefix that the plaintext does not use is handed on only as it was signed.
    let unused = signed_listing(&with_encrypted_block("<Item/>"), &GATEWAY, "data", "t");
    assert_eq!(binding(&last_part(lenient(), &unused), "t").unwrap(), TYPES);
    let rebound = unused.with_attribute("#data", "xmlns:t", TYPES).swap(TYPES, "urn:evil");
    assert_eq!(binding(&last_part(lenient(), &rebound), "t"), None);
}

#[test]
fn a_default_namespace_can_be_neither_added_nor_removed_behind_a_wrapper() {
    let xml = signed_listing(&wrapped(&with_encrypted_block("<Item/>"), ""), &GATEWAY, "wrapper", "");
    let added = xml.with_attribute("soap:Header", "xmlns", "urn:evil");
    for xml in [&xml, &added.with_attribute("#wrapper", "xmlns", "")] {
        assert!(lenient().accepts(xml).header("", "Item").is_some());
    }
    lenient().refuses(&added, InvalidSecurity, "UnsignedNamespace");

    let with_default = with_encrypted_block("<Item/>").with_attribute("soap:Header", "xmlns", TYPES);
    let xml = signed_listing(&with_default, &GATEWAY, "data", "#default");
    assert!(lenient().accepts(&xml).header(TYPES, "Item").is_some());
    let removed = xml.swap(&format!(r#" xmlns="{TYPES}""#), "").with_attribute("#data", "xmlns", TYPES);
    lenient().refuses(&removed, InvalidSecurity, "UnsignedNamespace");
}

#[test]
fn the_ciphertexts_own_namespace_says_nothing_of_its_plaintext() {
    let unprefixed = with_encrypted_block("<Item/>");
    let data = unprefixed.element("#data").replace("xenc:", "").replace("xmlns:xenc", "xmlns");
    let xml = signed_listing(&unprefixed.replacing("#data", &data), &GATEWAY, "data", "#default");
    assert!(lenient().accepts(&xml).header("", "Item").is_some());
    lenient().refuses(
        &xml.with_attribute("soap:Header", "xmlns", xenc::NAMESPACE),
        InvalidSecurity,
        "UnsignedNamespace",
    );
}

#[test]
fn plaintext_may_use_a_prefix_that_a_signed_element_around_it_uses() {
    let in_order = |plaintext| {
        message(&key_for("data"))
            .appending("app:Order", &encrypted_data(plaintext, "data", ""))
            .signed_by(&GATEWAY)
    };
    let xml = in_order("<Item wsu:Kind=''><soap:A/><app:B/></Item>");
    x509_receiver().accepts(&xml);
    x509_receiver().refuses(
        &xml.with_attribute("app:Order", "xmlns:soap", "urn:evil"),
        InvalidSecurity,
        "UnsignedNamespace: \"soap\"",
    );
    x509_receiver().refuses(&in_order("<wsc:Item/>"), InvalidSecurity, "UnsignedNamespace: \"wsc\"");

    // The Envelope uses `soap` too, but is not signed.
    let block =
        format!(r#"<app:Block wsu:Id="block">{}</app:Block>"#, encrypted_data("<soap:Item/>", "data", ""));
    let xml = message(&key_for("data")).with_block(&block);
    lenient().accepts(&signed_listing(&xml, &GATEWAY, "block", "soap"));
    lenient().refuses(&signed_listing(&xml, &GATEWAY, "block", ""), InvalidSecurity, "UnsignedNamespace");

    let by_wrapper =
        |plaintext, id| signed_listing(&wrapped(&with_encrypted_block(plaintext), ""), &GATEWAY, id, "");
    lenient().accepts(&by_wrapper("<wsu:Item/>", "wrapper"));
    for xml in [by_wrapper("<wsu:Item/>", "data"), by_wrapper("<soap:Item/>", "wrapper")] {
        lenient().refuses(&xml, InvalidSecurity, "UnsignedNamespace");
    }
}

#[test]
fn declarations_inside_signed_ciphertext_are_handed_on_and_those_outside_are_not() {
    let xsi = r#"xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#;
    let plaintext = format!(
        r#"<a:List xmlns:a="urn:a" xmlns:t="{TYPES}" xmlns:unused="urn:u">{TYPED}<a:Of {xsi} xmlns="urn:d" xsi:type="Plain"/></a:List>"#
    );
    let xml = message(&key_for("data"))
        .swap(ORDER, &(encrypted_data(&plaintext, "data", "") + r#"<After of="t:Other"/>"#))
        .signed_by(&GATEWAY);
    let handed_on = body(x509_receiver(), &xml.with_attribute("soap:Envelope", "xmlns:t", "urn:evil"));
    assert_eq!(binding(&handed_on, "t").unwrap(), TYPES);
    assert_eq!(select(&parse(&handed_on), "a:Of").lookup_namespace(""), Some("urn:d"));
    assert!(!handed_on.contains("urn:evil") && !handed_on.contains("unused"), "{handed_on}");

    let from_wrapper =
        wrapped(&with_encrypted_block(TYPED).swap(TYPES, "urn:evil"), &format!(r#"xmlns:t="{TYPES}""#));
    for (id, prefixes, kept) in [("wrapper", "t", Some(TYPES)), ("wrapper", "", None), ("data", "", None)] {
        let xml = signed_listing(&from_wrapper, &GATEWAY, id, prefixes);
        assert_eq!(binding(&last_part(lenient(), &xml), "t").as_deref(), kept);
    }
}

#[test]
fn plaintext_inside_signed_plaintext_inherits_from_that() {
    let outer =
        format!(r#"<t:List xmlns:t="{TYPES}">{}</t:List>"#, encrypted_data("<t:Limit/>", "inner", ""));
    let xml = message(&key_for("outer inner"))
        .swap(ORDER, &encrypted_data(&outer, "outer", ""))
        .signed_by(&GATEWAY);
    assert!(body(x509_receiver(), &xml).contains("<t:Limit>"));
}

#[test]
fn a_countersignature_neither_drops_nor_adds_a_binding() {
    let tokens = held("A", "alice", &key_value(&ALICE)) + &held("B", "bob", &key_value(&BOB));
    let unsigned = with_types(&message(&tokens).swap(ORDER, TYPED));
    let signed =
        |his, hers| signed_listing(&signed_listing(&unsigned, &BOB, "body", his), &ALICE, "body", hers);
    let handed_on = body(receiver(), &signed("t wsc", "saml t"));
    assert_eq!(
        ["t", "wsc", "saml", "ds"].map(|prefix| binding(&handed_on, prefix).is_some()),
        [true, true, true, false]
    );
    for xml in [signed("", "t"), signed("t", "")] {
        receiver().refuses(&xml, InvalidSecurity, "UnsignedNamespace: \"t\"");
    }
    // A part that is not required goes to whoever signed all of its meaning.
    let verified = receiver().require([Part::Timestamp]).accepts(&signed("", "t"));
    assert_eq!(binding(&verified.body().unwrap().to_xml().unwrap(), "t").unwrap(), TYPES);
    let credited: Vec<_> =
        verified.subjects().iter().map(|subject| subject.signed_parts().contains(&Part::Body)).collect();
    assert_eq!((credited, verified.body().unwrap().signers().len()), (vec![true, false], 1));

    let response = with_types(&message("").swap(ORDER, TYPED));
    let twice =
        |second| signed_listing(&signed_listing(&response, &GATEWAY, "body", ""), second, "body", "t");
    let signers = || trusting(trust().signer(certificate()).signer(public(&BOB))).allow_x509_only(true);
    signers().refuses(&twice(&BOB), InvalidSecurity, "UnsignedNamespace");
    assert_eq!(binding(&body(signers(), &twice(&GATEWAY)), "t").unwrap(), TYPES);
}

#[test]
fn a_prefix_list_takes_nothing_from_an_inclusive_reference_to_the_same_part() {
    let xml = with_types(&message("").swap(ORDER, TYPED));
    let document = parse(&xml);
    let element = |id| ToSign::element(&document, id).unwrap();
    let listing = || element("body").with_prefix_list("wsc");
    let inclusive = || {
        let method = Canonicalizer::inclusive();
        let transform = format!(r#"<ds:Transform Algorithm="{}"/>"#, method.uri());
        ToSign::transformed("#body", transform, Input::subtree(select(&document, "#body"), method))
    };
    for (references, kept) in [
        ([inclusive(), listing()], Some(TYPES)),
        ([listing(), inclusive()], Some(TYPES)),
        ([listing(), element("body")], None),
    ] {
        let signature = SignatureBuilder::new(&GATEWAY).reference(element("ts"));
        let signature = references.into_iter().fold(signature, SignatureBuilder::reference);
        let signed = xml.clone().with_token(&signature.key_info_xml(key_value(&GATEWAY)).sign().unwrap());
        assert_eq!(binding(&body(x509_receiver(), &signed), "t").as_deref(), kept);
        if kept.is_some() {
            x509_receiver().refuses(
                &signed.swap(TYPES, "urn:evil"),
                FailedCheck,
                "Signature(DigestMismatch)",
            );
        }
    }
}

#[test]
fn a_signature_over_the_plaintext_does_not_lend_its_signer_the_ciphertexts_bindings() {
    let tokens = held("A", "alice", &key_value(&ALICE)) + &held("B", "bob", &key_value(&BOB));
    let item = format!(r#"<Item xmlns:t="{TYPES}" kind="t:Tea"/>"#);
    let resealed = |prefixes| {
        let hers = signed_listing(&message(&tokens).swap(ORDER, &item), &ALICE, "body", prefixes);
        hers.encrypting("Item", "data").with_token(&key_for("data")).signed_by(&BOB)
    };
    assert_eq!(binding(&body(receiver(), &resealed("t")), "t").unwrap(), TYPES);
    receiver().refuses(&resealed(""), InvalidSecurity, "UnsignedNamespace");
}

#[test]
fn signers_must_agree_on_each_declaration_that_a_value_may_use() {
    let tokens = held("A", "alice", &key_value(&ALICE)) + &held("B", "bob", &key_value(&BOB));
    for (payload, prefix, needs_it) in [
        (r#"<Order xmlns="urn:a"><app:Kind xmlns="urn:b"> Tea </app:Kind></Order>"#, "#default", true),
        (r#"<Order xmlns="urn:a"><app:Kind xmlns="urn:b">7 crates</app:Kind></Order>"#, "#default", false),
        (r#"<Order xmlns="urn:a"><app:Kind of="Tea"/></Order>"#, "#default", false),
        ("<Kind>see<Br/>t<!-- -->:Tea</Kind>", "t", true),
        ("<Kind>see<Br/>t:Tea<Br/></Kind>", "t", true),
        ("<Kind>seet:Tea</Kind>", "t", false),
        ("<t:Order><Kind>t:Tea</Kind><t:Next/><Kind>t:Tea</Kind></t:Order>", "t", false),
        ("<t:Order/><Kind>t:Tea</Kind>", "t", true),
        ("<t:Kind>t:Tea</t:Kind>", "t", false),
        (r#"<Kind xmlns:u="urn:u"/><Kind>u:Tea</Kind>"#, "u", false),
    ] {
        let unsigned = with_types(&message(&tokens)).swap(ORDER, payload);
        let signed =
            |his| signed_listing(&signed_listing(&unsigned, &ALICE, "body", prefix), &BOB, "body", his);
        receiver().accepts(&signed(prefix));
        match needs_it {
            true => _ = receiver().refuses(&signed(""), InvalidSecurity, "UnsignedNamespace"),
            false => _ = receiver().accepts(&signed("")),
        }
    }
}

#[test]
fn another_partys_tls_adds_no_meaning_to_what_a_signature_covers() {
    let tokens = held("A", "alice", &key_value(&ALICE)) + &vouched("V", "victor");
    let unsigned = with_types(&message(&tokens).swap(ORDER, TYPED));
    let over_tls = |xml: String| {
        let mut incoming = open(receiver().allow_tls_proof(true), &xml);
        incoming.tls_client_certificate([certificate()]);
        incoming.verify()?.body().unwrap().to_xml()
    };
    let signed = |prefixes| signed_listing(&unsigned, &ALICE, "body", prefixes);
    assert_eq!(
        binding(&over_tls(signed("t").with_attribute("soap:Envelope", "app:any", "")).unwrap(), "t").unwrap(),
        TYPES
    );
    refused(over_tls(signed("")), InvalidSecurity, "UnsignedNamespace: \"t\"");
    let with_base = signed("t").with_attribute("soap:Envelope", "xml:base", "urn:evil");
    refused(over_tls(with_base.clone()), InvalidSecurity, "UnsignedNamespace: \"xml\"");
    let two = with_base.replacing("#V", &held("B", "bob", &key_value(&BOB)));
    assert!(!body(receiver(), &signed_listing(&two, &BOB, "body", "t ds")).contains("urn:evil"));
}

#[test]
fn signers_who_each_leave_out_the_others_prefix_share_no_meaning() {
    let tokens = held("A", "alice", &key_value(&ALICE)) + &held("B", "bob", &key_value(&BOB));
    let xml = with_types(&message(&tokens).swap(ORDER, "<Item>t:Tea u:Pot</Item>")).with_attribute(
        "soap:Envelope",
        "xmlns:u",
        "urn:u",
    );
    let signed = |hers, his| signed_listing(&signed_listing(&xml, &ALICE, "body", hers), &BOB, "body", his);
    assert_eq!(names(&receiver().accepts(&signed("t u x", "t u y"))), ["alice", "bob"]);
    receiver().refuses(&signed("t", "u"), InvalidSecurity, "UnsignedNamespace");
}

#[test]
fn a_declaration_inside_signed_ciphertext_is_handed_on_at_any_depth_that_is_allowed() {
    let (before, after) = ("<a>".repeat(300), "</a>".repeat(300));
    let plaintext = format!(r#"{before}<Item xmlns:t="{TYPES}">t:Tea</Item>{after}"#);
    let mut limits = Limits::default();
    limits.xml.max_depth = 400;
    let xml = signed_listing(&with_encrypted_block(&plaintext), &GATEWAY, "data", "");
    assert!(last_part(lenient().limits(limits), &xml).contains(TYPES));
    lenient().refuses(&xml, FailedCheck, "Encryption(Xml): max_depth");
}
