//! `Signature::read`.

use wss_dsig::KeyInfo;

use super::*;

#[test]
fn each_part_must_be_in_its_place() {
    let xml = signed(&mac_key());
    let document = parse(&xml);
    let source = |name| find(&document, name).source();
    for (name, missing, repeated) in [
        (
            "SignedInfo",
            "expected ds:SignedInfo, found <ds:SignatureValue>",
            "expected ds:SignatureValue, found <ds:SignedInfo>",
        ),
        (
            "SignatureValue",
            "expected ds:SignatureValue, found its end",
            "expected its end, found <ds:SignatureValue>",
        ),
        ("CanonicalizationMethod", "expected ds:CanonicalizationMethod", "expected ds:SignatureMethod"),
        ("SignatureMethod", "expected ds:SignatureMethod", "expected ds:Reference"),
        ("DigestMethod", "expected ds:DigestMethod", "expected ds:DigestValue"),
        ("DigestValue", "expected ds:DigestValue", "expected its end, found <ds:DigestValue>"),
    ] {
        assert_refused(verify(&xml.replace(source(name), "")), missing);
        assert_refused(verify(&xml.replace(source(name), &source(name).repeat(2))), repeated);
    }
    assert_refused(verify(&xml.replace(source("Reference"), "")), "expected ds:Reference, found its end");
    assert_refused(
        verify(&xml.replace(source("Transforms"), &source("Transforms").repeat(2))),
        "expected ds:DigestMethod",
    );
    let after_value =
        |extra: &str| verify(&xml.replace("</ds:Signature>", &format!("{extra}</ds:Signature>")));
    after_value("\n <!--c--><ds:KeyInfo/><ds:Object/><ds:Object/>").unwrap();
    for extra in
        [source("Reference"), "<ds:KeyInfo/><ds:KeyInfo/>", "<ds:Object/><ds:KeyInfo/>", "<KeyInfo/>"]
    {
        assert_refused(after_value(extra), "<ds:Signature> is malformed: expected its end");
    }
    let stray = xml.replace("</ds:SignedInfo>", "<ds:Object/></ds:SignedInfo>");
    assert_refused(verify(&stray), "<ds:SignedInfo> is malformed: expected its end");
}

#[test]
fn text_between_parts_is_refused() {
    for name in ["Signature", "SignedInfo", "Reference"] {
        let xml = signed(&mac_key()).replace(&format!("</ds:{name}>"), &format!("x</ds:{name}>"));
        assert_refused(verify(&xml), &format!("<ds:{name}> is malformed: it holds text"));
    }
}

#[test]
fn only_a_signature_is_read() {
    assert_refused(
        Signature::read(parse("<Signature/>").root_element(), &Limits::default()),
        "expected ds:Signature",
    );
}

#[test]
fn values_are_base64_read_whole() {
    let xml = signed(&mac_key());
    let document = parse(&xml);
    for name in ["SignatureValue", "DigestValue"] {
        let value = find(&document, name).text();
        let with = |between: &str| xml.replace(&*value, &[&value[..5], between, &value[5..]].concat());
        for harmless in ["<!--AAAA-->", "&#13;\n  ", " \t"] {
            verify(&resigned(&with(harmless), &mac_key())).unwrap();
        }
        for harmful in ["*", "<x/>"] {
            assert_refused(
                verify(&with(harmful)),
                &format!("<ds:{name}> is malformed: its content is not base64"),
            );
        }
    }
}

#[test]
fn every_method_needs_an_algorithm() {
    for name in ["CanonicalizationMethod", "SignatureMethod", "Transform", "DigestMethod"] {
        let xml = signed(&mac_key()).replace(&format!("{name} Algorithm"), &format!("{name} Other"));
        assert_refused(verify(&xml), &format!("<ds:{name}> is malformed: it has no Algorithm"));
    }
}

#[test]
fn the_parts_can_be_inspected() {
    let (key, key_info) = (mac_key(), KeyInfo::new().with_key_name("k").to_xml().unwrap());
    let xml = SignatureBuilder::new(&key).id("s").object("o", "text").key_info_xml(&key_info).sign().unwrap();
    let document = parse(&xml);
    let signature = read(&document);
    assert_eq!(signature.node().attribute("Id"), Some("s"));
    assert_eq!(signature.algorithm_uri(), "http://www.w3.org/2001/04/xmldsig-more#hmac-sha256");
    assert_eq!(signature.key_info().unwrap().source(), key_info);
    let reference = &signature.unverified_references()[0];
    assert_eq!((reference.node(), reference.uri()), (find(&document, "Reference"), Some("#o")));
    assert_eq!(reference.transforms()[0].node(), find(&document, "Transform"));
    assert_eq!(reference.transforms()[0].algorithm(), EXCLUSIVE);
    assert!(reference.has_regular_transforms());
    assert_eq!(reference.digest_algorithm_uri(), "http://www.w3.org/2001/04/xmlenc#sha256");
    let object = format!(r#"<ds:Object xmlns:ds="{NAMESPACE}" Id="o">text</ds:Object>"#);
    assert_eq!(reference.digest_value(), DigestAlgorithm::Sha256.digest(object.as_bytes()));
}
