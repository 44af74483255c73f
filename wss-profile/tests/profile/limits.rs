//! Every field of `Limits`, at its bound and past it.

use wss_profile::xenc::{EncryptedKeyBuilder, Oaep};

use crate::support::*;

/// Judges `$xml` with the limit at `$bound`, and one less.
macro_rules! bound {
    ($receiver:expr, $xml:expr, $($field:ident).+ = $bound:expr) => {{
        let (xml, mut limits) = ($xml, Limits::default());
        limits.$($field).+ = $bound;
        $receiver.limits(limits.clone()).accepts(&xml);
        limits.$($field).+ -= 1;
        exceeds($receiver.limits(limits).judge(&xml).unwrap_err(), stringify!($($field).+));
    }};
}

#[track_caller]
fn exceeds(error: Error, field: &str) {
    let name = field.rsplit('.').next().unwrap().trim();
    assert!(error.reason().contains(name), "expected {name} in: {error}");
    assert_eq!((error.fault().code(), error.option()), (InvalidSecurity, Some("ReceiverBuilder::limits")));
}

#[test]
fn of_the_xml() {
    let xml = &message("").signed_over(&GATEWAY, "", "ts body");
    let elements = xml.matches('<').count() - xml.matches("</").count();
    let declarations = xml.matches(" xmlns:").count();
    bound!(x509_receiver(), xml, xml.max_bytes = xml.len());
    bound!(x509_receiver(), xml, xml.max_depth = 8);
    bound!(x509_receiver(), xml, xml.max_nodes = elements);
    bound!(x509_receiver(), xml.with_block(r#"<a b="" c=""/>"#), xml.max_attributes = 2);
    bound!(x509_receiver(), xml, xml.max_total_attributes = xml.matches("=\"").count() - declarations);
    bound!(x509_receiver(), xml, xml.max_namespaces = 11);
    bound!(x509_receiver(), xml, xml.max_total_namespaces = declarations);
    let many: String = (0..20).map(|index| format!(r#"<a xmlns="urn:{index}"/>"#)).collect();
    bound!(x509_receiver(), xml.with_block(&many), xml.max_distinct_namespaces = 30);
}

#[test]
fn of_the_xml_after_decryption_and_of_fetched_assertions() {
    let deep = encrypted_data(&("<a>".repeat(10) + &"</a>".repeat(10)), "data", "");
    let (xml, mut limits) = (from_alice().with_block(&deep).with_token(&key_for("data")), Limits::default());
    limits.xml.max_depth = 12;
    receiver().limits(limits.clone()).accepts(&xml);
    limits.xml.max_depth = 11;
    // The peer learns no more about the plaintext than that decryption failed.
    receiver().limits(limits).refuses(&xml, FailedCheck, "Encryption(Xml): max_depth");
    let large = vouched("A", &"a".repeat(5000));
    let supply = |max_bytes| {
        let mut limits = Limits::default();
        limits.xml.max_bytes = max_bytes;
        open(receiver().limits(limits), &message(""))
            .supply_assertion(&IssuedAssertion::extract(large.as_bytes())?)
    };
    supply(large.len()).unwrap();
    exceeds(supply(large.len() - 1).unwrap_err(), "max_bytes");
}

#[test]
fn of_signatures() {
    let xml = message("").signed_by(&GATEWAY);
    bound!(x509_receiver(), &xml, signature.max_references = 2);
    bound!(
        x509_receiver(),
        &xml,
        signature.max_signed_info_bytes = canonical(&xml, "ds:SignedInfo").len() as u64
    );
    bound!(receiver(), from_alice(), signature.max_transforms = 2);
    let plain = message("");
    let listing = plain
        .signed_with(dsig::ToSign::element(&parse(&plain), "body").unwrap().with_prefix_list("app ds wsc"));
    bound!(x509_receiver(), listing, signature.max_prefix_list = 3);
    bound!(
        x509_receiver(),
        xml.appending("ds:KeyInfo", "<ds:KeyName>a</ds:KeyName>"),
        signature.max_key_info_items = 2
    );
    let rsa = || trusting(Trust::new().signer(test_keys::holder().certificate())).allow_x509_only(true);
    bound!(rsa(), message("").signed_by(&test_keys::holder().signing_key()), signature.max_rsa_bits = 2048);
    let size = ["ds:SignedInfo", "#ts", "#body"].iter().map(|part| canonical(&xml, part).len() as u64).sum();
    bound!(x509_receiver(), &xml, signature.max_canonical_bytes = size);
    // 1.25 MB are digested, which the free MiB and twice the size hold, but not once the size.
    let large = message("").swap("7 crates", &"7".repeat(125_000)).signed_over(
        &GATEWAY,
        "",
        &("body ".repeat(10) + "ts"),
    );
    bound!(x509_receiver(), large, signature.max_canonical_expansion = 2);
}

#[test]
fn of_the_evidence_in_an_error() {
    let altered = from_alice().swap("7 crates", "8 crates");
    let (digested, mut limits) = (canonical(&altered, "#body"), Limits::default());
    for (max, expected) in [(digested.len(), Some(digested.as_bytes())), (digested.len() - 1, None)] {
        limits.signature.max_evidence_bytes = max as u64;
        let error =
            receiver().limits(limits.clone()).refuses(&altered, FailedCheck, "Signature(DigestMismatch)");
        assert_eq!(error.digested_bytes(), expected);
    }
}

#[test]
fn of_encryption() {
    let once = from_alice().encrypting("app:Order", "inner").with_token(&key_for("outer inner"));
    bound!(receiver(), once.encrypting("#inner", "outer"), encryption.max_rounds = 2);
    bound!(receiver(), once.encrypting("#ts", "outer"), encryption.max_encrypted_items = 2);
    let unlisted = |plaintext: &str, id: &str| encrypted_data(plaintext, id, &by_id("key"));
    let token = |id| unlisted("<wsse11:SignatureConfirmation/>", id);
    let nested = unlisted(&token("c"), "a") + &unlisted(&token("d"), "b") + &token("e") + &key_for("");
    bound!(receiver(), from_alice().with_token(&nested), encryption.max_encrypted_items = 5);

    let service = || Receiver::builder(trust()).decryption_key(test_keys::service().private_key(), random());
    let wrapped = |id: &str, seed| {
        let recipient = test_keys::service().public_key();
        let builder = EncryptedKeyBuilder::rsa_oaep(&recipient, Oaep::default()).data_reference(id);
        builder.wrap(&secret(CONTENT_KEY), &test_keys::random(seed)).unwrap()
    };
    let xml = from_alice().encrypting("app:Order", "a").encrypting("#ts", "b").encrypting("#A", "c");
    let xml = xml.with_token(&[wrapped("a", 1), wrapped("b", 2), wrapped("c", 1)].concat());
    bound!(service(), &xml, encryption.max_private_key_operations = 2);
    let two_keys = || service().decryption_key(test_keys::stranger().private_key(), random());
    bound!(two_keys(), &xml, encryption.max_private_key_operations = 4);
}

#[test]
fn of_the_header() {
    bound!(receiver(), from_alice().with_block("<app:To/>"), max_header_blocks = 2);
    bound!(receiver(), from_alice(), max_tokens = 3);
    let ticket = format!("<app:Ticket>{}</app:Ticket>", reference(&identifier(ASSERTION_ID, "A")).repeat(5));
    bound!(receiver().understand(APP, "Ticket"), from_alice().with_block(&ticket), max_tokens = 6);
    bound!(receiver(), from_alice().signed_by(&ALICE), max_signatures = 2);
}

#[test]
fn of_assertions() {
    bound!(receiver(), from_alice().with_token(&held("B", "bob", &key_value(&ALICE))), max_assertions = 2);
    let statements =
        statement("alice", "holder-of-key", &by_reference(&thumbprint(&certificate()))).repeat(5);
    let xml = message(&assertion("A", &statements).issued()).signed_by(&GATEWAY);
    bound!(receiver(), &xml, max_subject_statements = 5);
    bound!(receiver(), &xml, max_tokens = 5);
    let chain = held("A", "alice", &by_assertion("B"))
        + &held("B", "bob", &by_assertion("C"))
        + &held("C", "carol", &key_value(&ALICE));
    bound!(receiver(), message(&chain).signed_by(&ALICE), max_chain_length = 2);
}

#[test]
fn of_remote_assertions_fetched_or_not() {
    let xml = message(&["A", "B", "C"].map(|id| reference(&identifier(ASSERTION_ID, id))).concat());
    let missing = |max| {
        let mut limits = Limits::default();
        limits.max_remote_assertions = max;
        let receiver = receiver().limits(limits).build();
        assert_eq!(receiver.limits().max_remote_assertions, max);
        let mut incoming = receiver.open(xml.as_bytes(), at(0))?;
        incoming.supply_assertion(&IssuedAssertion::extract(vouched("A", "alice").as_bytes())?)?;
        incoming.missing_assertions()
    };
    assert_eq!(missing(3).unwrap().len(), 2);
    exceeds(missing(2).unwrap_err(), "max_remote_assertions");
}

#[test]
fn of_derived_keys() {
    let sent = |children: &str, key: &[u8]| {
        message(&(symmetric_assertion() + &derived_key(children))).signed_over(
            &secret(key).into(),
            &by_id("derived"),
            "ts body",
        )
    };
    bound!(
        receiver(),
        sent("<wsc:Offset>32</wsc:Offset>", &derived_bytes()[32..]),
        max_derived_key_bytes = 64
    );
    let label = "WS-SecureConversation".repeat(2);
    let xml = sent("", &derived_bytes()[..32]);
    bound!(receiver(), &xml, max_derived_key_bytes = label.len());
    let seed = base64::encode((label + "0123456789abcdef").as_bytes());
    let all_in_nonce = xml.replacing("wsc:Nonce", &format!("<wsc:Label/><wsc:Nonce>{seed}</wsc:Nonce>"));
    bound!(receiver(), all_in_nonce, max_derived_key_bytes = 58);
}

#[test]
fn of_a_tokens_size() {
    let padding = " ".repeat(2000);
    let token = binary_token("X509v3", certificate().der());
    let certified = message(&token).signed_over(&GATEWAY, &by_id("cert"), "ts body");
    let wrapped = message(&key_for("data")).signed_by(&GATEWAY).encrypting("app:Order", "data");
    let derived = message(&(symmetric_assertion() + &derived_key(""))).signed_over(
        &secret(&derived_bytes()[..32]).into(),
        &by_id("derived"),
        "ts body",
    );
    let embedded = format!("<wsse:Embedded>{}</wsse:Embedded>", held("A", "alice", &key_value(&ALICE)));
    let embedded = message(&named_reference(&embedded)).signed_by(&ALICE);
    let plain = message("").signed_by(&GATEWAY);
    for (xml, token) in
        [(&certified, "#cert"), (&wrapped, "#key"), (&derived, "#derived"), (&plain, "ds:KeyInfo")]
    {
        let xml = xml.appending(token, &padding);
        bound!(x509_receiver(), &xml, max_token_bytes = xml.element(token).len());
    }
    let xml = embedded.appending("#str", &padding);
    bound!(receiver(), &xml, max_token_bytes = xml.element("#str").len() - xml.element("#A").len());
}

#[test]
fn of_the_declarations_in_scope_at_encrypted_data() {
    let padded = format!(r#"xmlns:padding="urn:{}" xmlns:app="#, "a".repeat(2000));
    let xml =
        from_alice().swap("xmlns:app=", &padded).encrypting("app:Order", "data").with_token(&key_for("data"));
    let document = parse(&xml);
    let scope = select(&document, "#body").namespaces_in_scope();
    let spelled: String = scope.into_iter().flat_map(|(prefix, uri)| [prefix, uri]).collect();
    bound!(receiver(), &xml, max_token_bytes = spelled.len());
}

#[test]
fn of_the_size_of_all_assertions_together() {
    let xml = from_alice().with_token(&held("B", "bob", &key_value(&ALICE)));
    bound!(receiver(), &xml, max_assertion_bytes = xml.element("#A").len() + xml.element("#B").len());
}

#[test]
fn of_the_elements_that_a_signature_names() {
    let data = encrypted_data(&"<a/>".repeat(5), "data", "").swap("#Element", "#Content");
    let xml = message(&key_for("data")).swap(ORDER, &data);
    bound!(x509_receiver(), xml.signed_over(&GATEWAY, "", "ts body data"), max_signed_elements = 7);
    bound!(x509_receiver().require([]), xml.signed_over(&GATEWAY, "", "data"), max_signed_elements = 5);
}

#[test]
fn of_the_prefixes_that_parts_are_signed_with() {
    let xml = message("").with_block("<app:One/><app:Two/>").with_attribute("soap:Header", "wsu:Id", "all");
    let document = parse(&xml);
    let listing = |id| dsig::ToSign::element(&document, id).unwrap().enveloped().also_listing("aa bbb");
    let signed = |id| {
        let signature = dsig::SignatureBuilder::new(&GATEWAY).reference(listing(id)).sign().unwrap();
        xml.with_token(&signature)
    };
    bound!(x509_receiver().require([]), signed("body"), max_signed_prefix_bytes = 7);
    bound!(x509_receiver().require([]), signed("all"), max_signed_prefix_bytes = 28);
}

#[test]
fn of_the_children_of_a_wrapper() {
    for listed in ["wrapper", "data"] {
        let with = |children: usize| {
            let content = encrypted_data(ORDER, "data", "") + &"<!---->".repeat(children - 1);
            let block =
                format!(r#"<wsse11:EncryptedHeader wsu:Id="wrapper">{content}</wsse11:EncryptedHeader>"#);
            message(&key_for(listed)).with_block(&block).signed_over(&GATEWAY, "", "ts body")
        };
        x509_receiver().accepts(&with(256));
        x509_receiver().refuses(&with(257), InvalidSecurity, "Malformed: more than 256 children");
    }
}

#[test]
fn of_the_tokens_in_other_header_blocks() {
    let block = format!("<app:Keys>{}</app:Keys>", "<xenc:EncryptedKey/>".repeat(9));
    bound!(x509_receiver(), message("").with_block(&block).signed_by(&GATEWAY), max_tokens = 9);
}
