//! URIs and transforms.

use wss_dsig::Target;

use super::*;

fn transform(algorithm: &str, parameters: &str) -> String {
    format!(r#"<ds:Transform Algorithm="{algorithm}">{parameters}</ds:Transform>"#)
}

fn list(algorithms: &[&str]) -> String {
    let transforms: String = algorithms.iter().map(|algorithm| transform(algorithm, "")).collect();
    format!("<ds:Transforms>{transforms}</ds:Transforms>")
}

/// An authentic signature whose one reference has the digest of `expected`.
fn referring(uri: &str, transforms: &str, expected: &str) -> String {
    let digest = base64::encode(&DigestAlgorithm::Sha256.digest(expected.as_bytes()));
    let (method, digest_method) = (mac_key().algorithm().uri(), DigestAlgorithm::Sha256.uri());
    let xml = format!(
        r#"<r xmlns:u="urn:u" Id="r"><a Id="a"><!--c-->t</a><ds:Signature xmlns:ds="{NAMESPACE}" Id="s"><ds:SignedInfo>
        <ds:CanonicalizationMethod Algorithm="{EXCLUSIVE}"/><ds:SignatureMethod Algorithm="{method}"/>
        <ds:Reference URI="{uri}">{transforms}<ds:DigestMethod Algorithm="{digest_method}"/>
        <ds:DigestValue>{digest}</ds:DigestValue></ds:Reference>
        </ds:SignedInfo><ds:SignatureValue/><ds:Object Id="o"/></ds:Signature></r>"#
    );
    resigned(&xml, &mac_key())
}

#[track_caller]
fn assert_digests(uri: &str, transforms: &str, expected: &str) {
    assert_eq!(verify(&referring(uri, transforms, expected)).unwrap(), [expected]);
    assert_refused(verify(&referring(uri, transforms, "something else")), CHANGED);
}

#[test]
fn without_a_canonicalization_inclusive_c14n_applies() {
    let inclusive = r#"<a xmlns:u="urn:u" Id="a">t</a>"#;
    assert_digests("#a", "", inclusive);
    assert_digests("#a", &list(&[INCLUSIVE]), inclusive);
    assert_digests("#a", &list(&[EXCLUSIVE]), r#"<a Id="a">t</a>"#);
    assert_digests("", &list(&[ENVELOPED]), r#"<r xmlns:u="urn:u" Id="r"><a Id="a">t</a></r>"#);
}

#[test]
fn only_an_xpointer_with_a_commenting_method_keeps_comments() {
    let commenting = format!("{EXCLUSIVE}WithComments");
    for (uri, method, comment) in [
        ("#a", &*commenting, ""),
        ("#xpointer(id('a'))", EXCLUSIVE, ""),
        ("#xpointer(id('a'))", &commenting, "<!--c-->"),
        ("#xpointer(id(&quot;a&quot;))", &commenting, "<!--c-->"),
    ] {
        assert_digests(uri, &list(&[method]), &format!(r#"<a Id="a">{comment}t</a>"#));
    }
    for (uri, comment) in [("", ""), ("#xpointer(/)", "<!--c-->")] {
        assert_digests(
            uri,
            &list(&[ENVELOPED, &commenting]),
            &format!(r#"<r Id="r"><a Id="a">{comment}t</a></r>"#),
        );
    }
}

#[test]
fn a_prefix_list_applies_once_and_to_exclusive_c14n_only() {
    let prefixes = format!(r#"<InclusiveNamespaces xmlns="{EXCLUSIVE}" PrefixList="u"/>"#);
    let with = |method, count| {
        format!("<ds:Transforms>{}</ds:Transforms>", transform(method, &prefixes.repeat(count)))
    };
    for (method, listed) in [(EXCLUSIVE, 1), (INCLUSIVE, 0)] {
        assert_digests("#a", &with(method, 1), r#"<a xmlns:u="urn:u" Id="a">t</a>"#);
        let xml = referring("#a", &with(method, 1), "");
        let canonicalizer = read(&parse(&xml)).unverified_references()[0].transforms()[0].canonicalizer();
        assert_eq!(canonicalizer.unwrap().prefix_list().count(), listed);
    }
    let twice = referring("#a", &with(EXCLUSIVE, 1), "").replace(&prefixes, &prefixes.repeat(2));
    assert_refused(verify(&twice), "it has two InclusiveNamespaces");
}

#[test]
fn the_enveloped_transform_removes_its_own_signature_and_no_more() {
    let transforms = list(&[ENVELOPED, EXCLUSIVE]);
    let expected = r#"<r Id="r"><a Id="a">t</a></r>"#;
    assert_digests("#r", &transforms, expected);
    assert_digests("#a", &transforms, r#"<a Id="a">t</a>"#);
    assert_refused(verify(&referring("#r", &list(&[EXCLUSIVE]), expected)), CHANGED);
    for uri in ["#s", "#o"] {
        assert_refused(verify(&referring(uri, &transforms, "")), "removes all of its target");
    }
    let xml = referring("#r", &transforms, expected);
    let document = parse(&xml);
    assert_refused(
        verify(&xml.replace("</r>", &format!(r#"<Signature xmlns="{NAMESPACE}"/></r>"#))),
        CHANGED,
    );

    let policy = Policy::default();
    let verified =
        Verifier::new(&policy, 0).verify(&read(&document), &[mac_key().verifying_key().clone()]).unwrap();
    let children: Vec<_> =
        verified.signed().flat_map(|part| part.elements()).map(|child| child.local_name()).collect();
    assert_eq!(children, ["a"]);
}

#[test]
fn other_transforms_and_orders_are_refused() {
    let (xpath, xslt) =
        ("http://www.w3.org/TR/1999/REC-xpath-19991116", "http://www.w3.org/TR/1999/REC-xslt-19991116");
    for (algorithms, reason) in [
        (&[xpath][..], "REC-xpath-19991116\" is not supported"),
        (&[EXCLUSIVE, xslt], "REC-xslt-19991116\" is not supported"),
        (&[EXCLUSIVE, ENVELOPED], "enveloped-signature\" is not supported"),
        (&[EXCLUSIVE, EXCLUSIVE], "no transform may follow canonicalization"),
    ] {
        assert_refused(verify(&referring("#a", &list(algorithms), r#"<a Id="a">t</a>"#)), reason);
    }
}

#[test]
fn irregular_transforms_are_left_to_the_caller() {
    let regular = list(&[EXCLUSIVE]);
    for transforms in [
        regular.replace("ds:Transforms", "Transforms"),
        regular.replace("</ds:Transforms>", "<x/></ds:Transforms>"),
    ] {
        let xml = referring("#a", &transforms, r#"<a Id="a">t</a>"#);
        assert_refused(verify(&xml), "expected ds:Transforms holding only ds:Transform");
        let document = parse(&xml);
        let reference = read(&document).unverified_references()[0].clone();
        assert_eq!((reference.has_regular_transforms(), reference.transforms().len()), (false, 1));
    }
}

#[test]
fn a_reference_names_one_element_of_this_document() {
    for uri in
        ["a", "other.xml#a", "cid:part", "#xpointer(//a)", "#xpointer(id('a')|id('r'))", "#xpointer(id('a')"]
    {
        assert_refused(verify(&referring(uri, "", "")), "others are never followed");
    }
    let xml = signed(&mac_key());
    assert_eq!(read(&parse(&xml)).unverified_references()[0].target().unwrap(), Target::Id("a"));
    assert_refused(verify(&resigned(&xml.replace(r##" URI="#a""##, ""), &mac_key())), "it has no URI");
    assert_refused(verify(&xml.replace(r#"Id="a""#, "")), "no element has the ID \"a\"");
    let duplicate = verify(&xml.replace("</r>", "\n<evil Id='a'/></r>"));
    assert_eq!(duplicate.as_ref().unwrap_err().position().unwrap().line(), 2);
    assert_refused(duplicate, "duplicate ID");
}

#[test]
fn an_enveloped_reference_may_name_its_target_by_id_as_identity_model_does() {
    let document = parse(r#"<r Id="a"><b>text</b></r>"#);
    let whole = ToSign::element(&document, "a").unwrap().enveloped();
    let xml = crate::append(&document, SignatureBuilder::new(&mac_key()).reference(whole).sign().unwrap());
    let by_id = |xml: &str| resigned(&xml.replace(r##"URI="#a""##, r#"Id="a""#), &mac_key());
    assert_eq!(verify(&by_id(&xml)).unwrap(), [r#"<r Id="a"><b>text</b></r>"#]);
    assert_refused(verify(&by_id(&xml).replace("text", "other")), crate::CHANGED);
    assert_refused(verify(&by_id(&signed(&mac_key()))), "it has no URI");
}
