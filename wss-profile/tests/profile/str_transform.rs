//! The STR Dereference transform, as each stack computes it.

use crate::support::*;

fn vouching(assertion: &str) -> String {
    message(&format!("{assertion}{}", named_reference(&identifier(ASSERTION_ID, "A"))))
}

#[test]
fn a_prefixed_assertion_is_taken_in_each_stacks_form() {
    let plain = vouching(&vouched("A", "alice"));
    let under_default = plain.with_attribute("wsse:Security", "xmlns", "urn:unused");
    let with_default =
        |uri: &str| canonical(&plain, "#A").swap(" xmlns:", &format!(r#" xmlns="{uri}" xmlns:"#));
    for (stack, xml, digested) in [
        ("WSS4J and Metro", &plain, with_default("")),
        ("WCF", &plain, canonical(&plain, "#A")),
        ("WSS4J", &under_default, with_default("urn:unused")),
        ("Metro's DOM engine", &under_default, with_default("")),
        ("WCF and Metro's streaming engine", &under_default, canonical(&plain, "#A")),
    ] {
        let signed = xml.signed_with(dereferenced(&str_transform(), &digested));
        assert_eq!(names(&receiver().accepts(&signed)), ["alice"], "{stack}");
        receiver().refuses(&signed.swap("buyer", "admin"), FailedCheck, "Signature(DigestMismatch)");
    }
}

#[test]
fn metros_form_without_a_namespace_is_taken_only_for_an_assertion() {
    let xml = vouching(&vouched("A", "alice").replace("saml:", "").swap("xmlns:saml=", "xmlns="));
    let metro = canonical(&xml, "#A").swap(&format!(r#"xmlns="{}""#, saml::NAMESPACE), r#"xmlns="""#);
    for digested in [canonical(&xml, "#A"), metro] {
        let signed = xml.signed_with(dereferenced(&str_transform(), &digested));
        receiver().accepts(&signed);
        receiver().refuses(&signed.swap("buyer", "admin"), FailedCheck, "Signature(DigestMismatch)");
    }
    let token = binary_token("X509v3", certificate().der())
        .replace("wsse:", "")
        .swap(" ", &format!(r#" xmlns="{WSSE}" "#));
    let xml = message(&(token + &named_reference(&direct("#cert"))));
    let signed = |digested: &str| xml.signed_with(dereferenced(&str_transform(), digested));
    x509_receiver().accepts(&signed(&canonical(&xml, "#cert")));
    x509_receiver().refuses(
        &signed(&canonical(&xml, "#cert").swap(WSSE, "")),
        FailedCheck,
        "Signature(DigestMismatch)",
    );
}

#[test]
fn a_certificate_outside_the_message_stands_as_a_binary_token() {
    let (value_type, value) = (format!(r#"ValueType="{X509}#X509v3""#), base64::encode(certificate().der()));
    let token = |declarations: &str| {
        format!("<wsse:BinarySecurityToken {declarations} {value_type}>{value}</wsse:BinarySecurityToken>")
    };
    let pointer = named_reference(&thumbprint(&certificate()));
    let signed = |pointer: &str, digested: &str| {
        message(pointer).signed_with(dereferenced(&str_transform(), digested))
    };
    let wsse = format!(r#"xmlns:wsse="{WSSE}""#);
    let standard = token(&format!(r#"xmlns="" {wsse}"#));
    for digested in [
        &standard,
        &token(&wsse),
        &token(&format!(r#"xmlns="" {wsse} EncodingType="{WSS_10}#Base64Binary""#)),
    ] {
        x509_receiver().accepts(&signed(&pointer, digested));
    }
    let unprefixed = pointer.replace("wsse:", "").swap(" ", &format!(r#" xmlns="{WSSE}" "#));
    x509_receiver().accepts(&signed(&unprefixed, &token(&format!(r#"xmlns="{WSSE}""#)).replace("wsse:", "")));
    let stranger = test_keys::stranger().certificate();
    let unknown = signed(&named_reference(&thumbprint(&stranger)), &standard);
    x509_receiver().refuses(&unknown, SecurityTokenUnavailable, "TokenUnavailable: X.509");
    let whole = identifier(&format!("{X509}#X509v3"), &base64::encode(stranger.der()));
    x509_receiver().refuses(
        &signed(&named_reference(&whole), &standard),
        FailedCheck,
        "Signature(DigestMismatch)",
    );
}

#[test]
fn the_transform_stands_alone_with_its_parameters_and_applies_to_a_reference() {
    let (xml, good) = (vouching(&vouched("A", "alice")), str_transform());
    let signed = |transform: &str| xml.signed_with(dereferenced(transform, &canonical(&xml, "#A")));
    let only_final = || receiver().only_dialect(Dialect::Final);
    only_final().accepts(&signed(&good));
    only_final().accepts(&signed(&good.swap("STR-Transform", "STRTransform")));
    let beside = good.swap("\"><wsse:", "\"/><wsse:").swap("</ds:Transform>", "");
    receiver().accepts(&signed(&beside));
    only_final().refuses(&signed(&beside), InvalidSecurity, "Malformed: holding only ds:Transform");
    for (transform, cause) in [
        (format!(r#"{good}<ds:Transform Algorithm="{EXCLUSIVE}"/>"#), "Malformed: its only one"),
        (
            format!(r#"<ds:Transform Algorithm="{WSS_10}#STR-Transform"/>"#),
            "Malformed: no CanonicalizationMethod",
        ),
    ] {
        receiver().refuses(&signed(&transform), InvalidSecurity, cause);
    }
    let unknown = signed(&good.swap(EXCLUSIVE, "urn:no-c14n"));
    receiver().refuses(&unknown, UnsupportedAlgorithm, "Signature(UnsupportedAlgorithm)");
    let elsewhere = signed(&good).without("#str").with_block(r#"<app:To wsu:Id="str"/>"#);
    receiver().refuses(&elsewhere, InvalidSecurity, "Malformed: needs a SecurityTokenReference");
}

#[test]
fn a_fetched_assertion_is_covered_through_its_reference_and_covers_nothing_in_the_message() {
    let padded = vouched("A", "alice").swap("buyer", &"b".repeat(5000));
    let xml = vouching("")
        .with_block("<app:To/>")
        .signed_with(dereferenced(&str_transform(), &canonical(&padded, "#A")));
    let judge = |assertion: &str| {
        let mut incoming = open(receiver(), &xml);
        incoming.supply_assertion(&IssuedAssertion::extract(assertion.as_bytes()).unwrap())?;
        incoming.verify()
    };
    assert!(judge(&padded).unwrap().header(APP, "To").is_none());
    refused(judge(&vouched("A", "admin")), FailedCheck, "Signature(DigestMismatch)");
}

#[test]
fn ciphertext_stands_for_a_token_only_if_it_holds_nothing_else() {
    let sent = |beside: &str| {
        let xml =
            vouching(&(encrypted_data(&(vouched("A", "alice") + beside), "data", "") + &key_for("data")));
        let xml = xml.swap("xmlenc#Element", "xmlenc#Content");
        xml.signed_with(dereferenced(&str_transform(), &canonical(&xml, "#data")))
    };
    receiver().accepts(&sent(""));
    receiver().refuses(&sent("<wsse11:SignatureConfirmation/>"), FailedCheck, "Signature(DigestMismatch)");
}
