//! Each limit at its bound and one past it.

use wss_dsig::{Input, KeyInfo};

use super::*;

const MIB: usize = 1 << 20;

fn limited(change: impl FnOnce(&mut Limits)) -> Policy {
    let mut limits = Limits::default();
    change(&mut limits);
    Policy::default().with_limits(limits)
}

#[test]
fn the_default_sizes_are_as_documented() {
    let limits = Limits::default();
    assert_eq!((limits.max_canonical_bytes, limits.max_canonical_expansion), (201_326_592, 16));
    assert_eq!((limits.max_evidence_bytes, limits.max_rsa_bits), (1_048_576, 8192));
}

#[test]
fn references() {
    let with = |count| verify(&sign_ids(r#"<r><a Id="a"/></r>"#, &vec!["a"; count], &mac_key()));
    assert_eq!(with(30).unwrap().len(), 30);
    assert_refused(with(31), "max_references (30)");
}

#[test]
fn transforms() {
    let xml = signed(&mac_key());
    let transform = find(&parse(&xml), "Transform").source().to_owned();
    let with = |count| {
        let xml = xml.replace(&transform, &transform.repeat(count));
        Signature::read(find(&parse(&xml), "Signature"), &Limits::default()).map(drop)
    };
    with(5).unwrap();
    assert_refused(with(6), "max_transforms (5)");
}

#[test]
fn prefix_lists() {
    let (document, key) = (parse(r#"<r><a Id="a"/></r>"#), mac_key());
    let with = |count| {
        let prefixes: String = (0..count).map(|index| format!("p{index} ")).collect();
        let content = ToSign::element(&document, "a").unwrap().with_prefix_list(&prefixes);
        verify(&append(&document, SignatureBuilder::new(&key).reference(content).sign().unwrap()))
    };
    with(1024).unwrap();
    assert_refused(with(1025), "max_prefix_list (1024)");
}

#[test]
fn key_info_items_and_paths() {
    let key_info = |count: usize| {
        let names = "<KeyName/>".repeat(count - 8);
        let xml = format!(
            r#"<KeyInfo xmlns="{NAMESPACE}">{names}<X509Data>{}</X509Data></KeyInfo>"#,
            "<X509SKI/>".repeat(8)
        );
        KeyInfo::read(parse(&xml).root_element(), &Limits::default())
    };
    key_info(16).unwrap();
    assert_refused(key_info(17), "max_key_info_items (16)");
    let path = |count| {
        Certificate::from_pki_path(
            &Certificate::to_pki_path(&vec![certificate("p256"); count])?,
            &Limits::default(),
        )
    };
    assert_eq!(path(16).unwrap().len(), 16);
    assert_refused(path(17), "max_key_info_items (16)");
    assert_refused(path(0), "not an X.509 certificate");
}

#[test]
fn rsa_bits() {
    let key = test_keys::holder().signing_key();
    let with = |max| verify_under(&signed(&key), &key, &limited(|limits| limits.max_rsa_bits = max));
    with(2048).unwrap();
    assert_refused(with(2047), "max_rsa_bits (2047)");
}

/// The work of one verification: canonical `SignedInfo`, and the source of the element `a`.
fn cost(xml: &str) -> u64 {
    let document = parse(xml);
    let signed_info = read(&document).signed_info().unwrap().to_bytes(&Limits::default()).unwrap();
    (signed_info.len() + document.element_by_id("a").unwrap().unwrap().source().len()) as u64
}

#[test]
fn canonical_bytes_include_comments_that_are_only_walked() {
    for xml in [signed(&mac_key()), signed(&mac_key()).replace("text", "text<!-- a long comment -->")] {
        let with = |max| verify_under(&xml, &mac_key(), &limited(|limits| limits.max_canonical_bytes = max));
        with(cost(&xml)).unwrap();
        assert_refused(with(cost(&xml) - 1), &format!("max_canonical_bytes ({})", cost(&xml) - 1));
    }
}

#[test]
fn canonical_bytes_include_namespaces_that_are_repeated() {
    let uri = "u".repeat(20_000);
    let with = |count| {
        let xml = format!(r#"<r xmlns:p="urn:{uri}"><a Id="a">{}</a></r>"#, "<p:b/>".repeat(count));
        verify(&sign_ids(&xml, &["a"; 2], &mac_key())).map(drop)
    };
    with(30).unwrap();
    assert_refused(with(40), "max_canonical_expansion (16)");
}

#[test]
fn dense_markup_counts_for_more_than_its_bytes() {
    // The element `a`, its ID and its content. What stands around it is not counted.
    let with = |count: usize, references: usize, max: usize| {
        let (around, content) = (r#"<o p="" xmlns:q="u"/>"#, r#"<b c="" xmlns:d="u"/><!---->"#.repeat(count));
        let xml = format!(r#"<r>{around}<a Id="a">{content}</a>{around}</r>"#);
        let policy = limited(|limits| limits.max_canonical_bytes = max as u64);
        verify_under(&sign_ids(&xml, &vec!["a"; references], &mac_key()), &mac_key(), &policy).map(drop)
    };
    let needed = 2 * (2 + 4 * 10_000) * 24;
    with(10_000, 2, needed).unwrap();
    assert_refused(with(10_000, 2, needed - 1), &format!("max_canonical_bytes ({})", needed - 1));
    with(16_383, 1, MIB).unwrap();
    assert_refused(with(16_384, 1, MIB), "max_canonical_bytes");
}

#[test]
fn signatures_share_the_budget_and_an_overrun_ends_it() {
    let (small, keys) = (signed(&mac_key()), [mac_key().verifying_key().clone()]);
    let large = small.replace("text", &"x".repeat(10_000));
    let policy = limited(|limits| limits.max_canonical_bytes = 3 * cost(&small));
    let (small, large) = (parse(&small), parse(&large));

    let mut verifier = Verifier::new(&policy, 0);
    for _ in 0..3 {
        verifier.verify(&read(&small), &keys).unwrap();
    }
    assert_refused(verifier.verify(&read(&small), &keys), "max_canonical_bytes");

    let mut verifier = Verifier::new(&policy, 0);
    assert_refused(verifier.verify(&read(&large), &keys), "max_canonical_bytes");
    assert_refused(verifier.verify(&read(&small), &keys), "max_canonical_bytes");
}

#[test]
fn the_budget_is_a_mebibyte_and_a_multiple_of_the_document() {
    let xml = signed(&mac_key());
    let document = parse(&xml);
    let digest = |policy: &Policy, len| {
        let reference = &read(&document).unverified_references()[0].clone();
        Verifier::new(policy, 100).matching_input(reference, vec![Input::octets(vec![0; len])]).map(drop)
    };
    assert_refused(digest(&Policy::default(), MIB + 1600), CHANGED);
    assert_refused(digest(&Policy::default(), MIB + 1601), "max_canonical_expansion (16)");
    let equal_bounds = limited(|limits| limits.max_canonical_bytes = MIB as u64 + 1600);
    assert_refused(digest(&equal_bounds, MIB + 1601), "max_canonical_bytes");
    assert_eq!(Input::octets(vec![0; 2 * MIB]).to_bytes(&Limits::default()).unwrap().len(), 2 * MIB);
}

#[test]
fn evidence() {
    let (xml, digested) = (signed(&mac_key()).replace("text", "next"), br#"<a Id="a"><b>next</b></a>"#);
    let with =
        |max| verify_under(&xml, &mac_key(), &limited(|limits| limits.max_evidence_bytes = max as u64));
    assert_eq!(with(digested.len()).unwrap_err().digested_bytes().unwrap(), digested);
    assert_eq!(with(digested.len() - 1).unwrap_err().digested_bytes(), None);
    assert_refused(with(0), CHANGED);
}

#[test]
fn a_strangers_text_is_shortened_and_escaped_in_errors() {
    let xml = signed(&mac_key()).replace("hmac-sha256", &"&#10;\u{9B}".repeat(5000));
    let message = verify(&xml).unwrap_err().to_string();
    assert!(message.len() < 1000 && !message.contains(char::is_control), "{message:?}");
}

#[test]
fn signed_info() {
    let xml = signed(&mac_key());
    let size = read(&parse(&xml)).signed_info().unwrap().to_bytes(&Limits::default()).unwrap().len() as u64;
    let within = |max| verify_under(&xml, &mac_key(), &limited(|limits| limits.max_signed_info_bytes = max));
    within(size).unwrap();
    assert_refused(within(size - 1), "max_signed_info_bytes");
    assert_eq!(Limits::default().max_signed_info_bytes, 1_048_576);
}
