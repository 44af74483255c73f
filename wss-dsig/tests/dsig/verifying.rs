//! Keys, the algorithm policy and diagnosis.

use wss_dsig::{Input, KeyType, Reformatting};

use super::*;

#[test]
fn the_signer_is_found_among_the_keys() {
    let xml = signed(&test_keys::holder().signing_key());
    let keys =
        [test_keys::p256(), test_keys::stranger(), test_keys::holder()].map(|key| key.public_key().into());
    let (policy, document) = (Policy::default(), parse(&xml));
    assert_eq!(Verifier::new(&policy, 0).verify(&read(&document), &keys).unwrap().key_index(), 2);
    assert_refused(verify_with(&xml, &keys[..2], &policy), BAD_VALUE);
    assert_refused(verify_with(&xml, &keys[..1], &policy), "needs an RSA key");
    assert_refused(verify_with(&xml, &[], &policy), "needs an RSA key");
}

#[test]
fn the_keys_type_fixes_the_algorithm() {
    let victim = test_keys::issuer();
    let forged = signed(&SecretKey::new(victim.certificate().der()).unwrap().into());
    let error = verify_under(&forged, &victim.signing_key(), &Policy::legacy()).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::WrongKeyType { needed: KeyType::Hmac, .. }));

    let mislabelled = resigned(&signed(&mac_key()).replace("hmac-sha256", "rsa-sha256"), &mac_key());
    let keys = [mac_key().verifying_key().clone(), victim.public_key().into()];
    assert_refused(verify_with(&mislabelled, &keys, &Policy::legacy()), BAD_VALUE);
}

#[test]
fn the_value_is_checked_before_a_reference_is_followed() {
    let xml = signed(&mac_key()).replace("#a", "#missing");
    assert_refused(verify(&xml), BAD_VALUE);
    assert_refused(verify(&resigned(&xml, &mac_key())), "no element has the ID");
}

#[test]
fn every_reference_is_checked() {
    let xml = sign_ids(r#"<r><a Id="a">1</a><b Id="b">2</b></r>"#, &["a", "b"], &mac_key());
    assert_eq!(verify(&xml).unwrap(), [r#"<a Id="a">1</a>"#, r#"<b Id="b">2</b>"#]);
    assert_refused(verify(&xml.replace(">1<", ">3<")), "reference \"#a\" changed");
    assert_refused(verify(&xml.replace(">2<", ">3<")), "reference \"#b\" changed");
}

#[test]
fn sha1_needs_its_option_in_the_signature_and_in_each_digest() {
    let (sha1, sha256) = (mac_key().with_digest(DigestAlgorithm::Sha1), mac_key());
    let relabel = |from: &SigningKey, to: &SigningKey| {
        resigned(&signed(from).replace(from.algorithm().uri(), to.algorithm().uri()), to)
    };
    for xml in [relabel(&sha1, &sha256), relabel(&sha256, &sha1)] {
        verify_under(&xml, &sha256, &Policy::legacy()).unwrap();
        verify_under(&xml, &sha256, &Policy::default().allow_sha1(true)).unwrap();
        let (policy, document) = (Policy::legacy().allow_sha1(false), parse(&xml));
        let keys = [sha256.verifying_key().clone()];
        assert_refused(Verifier::new(&policy, 0).authenticate(&read(&document), &keys), "SHA-1 is too weak");
    }
}

#[test]
fn short_rsa_keys_need_their_option() {
    let key = test_keys::rsa1024().signing_key();
    let xml = signed(&key);
    verify_under(&xml, &key, &Policy::legacy()).unwrap();
    verify_under(&xml, &key, &Policy::default().allow_rsa_1024(true)).unwrap();
    for policy in [Policy::default(), Policy::legacy().allow_rsa_1024(false)] {
        assert_refused(verify_under(&xml, &key, &policy), "an RSA key of 1024 bits is too weak");
        policy.check_key(&test_keys::p256().public_key()).unwrap();
    }
}

#[test]
fn broken_algorithms_are_refused_under_every_policy() {
    for (from, to) in [
        ("more#hmac-sha256", "more#hmac-md5"),
        ("2001/04/xmldsig-more#hmac-sha256", "2000/09/xmldsig#dsa-sha1"),
        ("xmlenc#sha256", "xmldsig-more#md5"),
        ("2001/10/xml-exc-c14n#", "TR/1999/REC-xslt-19991116"),
    ] {
        let xml = signed(&mac_key()).replacen(from, to, 1);
        assert_refused(
            verify_under(&xml, &mac_key(), &Policy::legacy()),
            &format!("{to}\" is not supported"),
        );
    }
}

#[test]
fn a_mac_is_never_truncated() {
    let with_length = |bits: &str| {
        let method =
            format!("hmac-sha256\"><ds:HMACOutputLength>{bits}</ds:HMACOutputLength></ds:SignatureMethod>");
        verify(&resigned(&signed(&mac_key()).replace("hmac-sha256\"/>", &method), &mac_key()))
    };
    with_length(" 256\n").unwrap();
    for bits in ["0", "128", "255", "257", "-256", ""] {
        assert_refused(with_length(bits), "truncated by HMACOutputLength");
    }
    let xml = signed(&mac_key());
    let value = find(&parse(&xml), "SignatureValue").text().into_owned();
    for kept in [0, 24] {
        assert_refused(verify(&xml.replace(&value, &value[..kept])), BAD_VALUE);
    }
}

#[test]
fn a_mismatch_shows_the_place_and_the_digested_bytes() {
    let error = verify(&signed(&mac_key()).replace("text", "private").replace("<r>", "<r>\n")).unwrap_err();
    let digested = br#"<a Id="a"><b>private</b></a>"#;
    assert_eq!(error.digested_bytes().unwrap(), digested);
    assert_eq!(error.position().unwrap().line(), 2);
    let [found, expected] = [&digested[..], br#"<a Id="a"><b>text</b></a>"#]
        .map(|bytes| base64::encode(&DigestAlgorithm::Sha256.digest(bytes)));
    assert!(
        error
            .to_string()
            .contains(&format!("its digest is {found}, the signed digest is {expected} (line 2"))
    );
    assert!(!format!("{error:?}").contains("private"));
}

#[test]
fn pretty_printing_is_diagnosed() {
    let diagnosis = |xml: &str| match verify(xml).unwrap_err().kind() {
        ErrorKind::BadSignature { reformatting, .. } | ErrorKind::DigestMismatch { reformatting, .. } => {
            Some(*reformatting)
        }
        _ => None,
    };
    let xml = signed(&mac_key());
    for (tag, changed) in [("<b>", xml.replace("text", "other")), ("<ds:Reference ", xml.replace("#a", "#b"))]
    {
        let indent = |xml: &str| xml.replace(tag, &format!("\r\n  {tag}"));
        assert_eq!(diagnosis(&indent(&xml)), Some(Some(Reformatting::Proven)));
        assert_eq!(diagnosis(&indent(&changed)), Some(Some(Reformatting::Possible)));
        assert_eq!(diagnosis(&changed), Some(None));
        assert_refused(verify(&indent(&xml)), "the document was pretty-printed after signing");
        assert_refused(verify(&indent(&changed)), "check whether it was pretty-printed");
    }
}

#[test]
fn a_callers_transform_offers_candidates() {
    let (key, policy) = (mac_key(), Policy::default());
    let content =
        ToSign::transformed("urn:x", r#"<ds:Transform Algorithm="urn:own"/>"#, Input::octets("right"));
    let xml = SignatureBuilder::new(&key).reference(content).sign().unwrap();
    let document = parse(&xml);
    let signature = read(&document);
    let check = |candidates: &[&str]| {
        let mut verifier = Verifier::new(&policy, 0);
        let authentic = verifier.authenticate(&signature, &[key.verifying_key().clone()])?;
        verifier.check_references(authentic, |_| {
            Ok::<_, Error>(candidates.iter().map(|each| Input::octets(*each)).collect())
        })
    };
    let verified = check(&["wrong", "right"]).unwrap();
    assert_eq!(verified.inputs()[0].to_bytes(policy.limits()).unwrap(), b"right");
    assert_eq!(verified.signed().count(), 0);
    assert_eq!(check(&["first", "second"]).unwrap_err().digested_bytes().unwrap(), b"first");
    assert_refused(check(&[]), "no element has the ID \"urn:x\"");
}

#[test]
fn the_fingerprint_names_signer_and_content_but_not_the_ecdsa_value() {
    let fingerprint = |xml: &str, key: &SigningKey| {
        let (policy, document) = (Policy::default(), parse(xml));
        Verifier::new(&policy, 0)
            .verify(&read(&document), &[key.verifying_key().clone()])
            .unwrap()
            .fingerprint()
    };
    let key = test_keys::p256().signing_key();
    let xml = signed(&key);
    let value = find(&parse(&xml), "SignatureValue").text().into_owned();
    let (r, s) =
        p256::ecdsa::Signature::from_slice(&base64::decode(&value).unwrap()).unwrap().split_scalars();
    let mirrored = base64::encode(&p256::ecdsa::Signature::from_scalars(r, -s).unwrap().to_bytes());
    assert_ne!(value, mirrored);
    assert_eq!(fingerprint(&xml.replace(&value, &mirrored), &key), fingerprint(&xml, &key));

    let other_secret = SecretKey::new([8; 32]).unwrap().into();
    let mut seen = std::collections::HashSet::new();
    for key in [test_keys::holder().signing_key(), test_keys::issuer().signing_key(), mac_key(), other_secret]
    {
        for xml in [signed(&key), sign_ids(r#"<r><a Id="a"/></r>"#, &["a"], &key)] {
            assert!(seen.insert(fingerprint(&xml, &key)));
        }
    }
}

#[test]
fn a_verifier_and_a_key_give_back_what_they_hold() {
    assert_eq!(Verifier::new(&Policy::legacy(), 0).policy(), &Policy::legacy());
    assert_eq!(mac_key().verifying_key().as_secret().unwrap().expose(), [7; 32]);
    assert_eq!(test_keys::p256().signing_key().verifying_key().as_secret(), None);
}
