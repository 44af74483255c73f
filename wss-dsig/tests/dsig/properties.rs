use proptest::prelude::*;
use proptest::sample::Index;
use wss_dsig::strategies::{
    Placement, config, distinguished_name, private_key, signed_document, signing_key,
};
use wss_dsig::{CertificateId, DistinguishedName, KeyInfo, PrivateKey, PublicKey, TrustedKey};
use wss_xml::NodeKind;

use super::*;

proptest! {
    #![proptest_config(config(192))]

    #[test]
    fn what_is_signed_verifies_under_its_key_alone(case in signed_document(), other in signing_key()) {
        let digested = verify_with(&case.xml, std::slice::from_ref(&case.key), &Policy::legacy()).unwrap();
        prop_assert_eq!(digested.len(), 1);
        let same_key = *other.verifying_key() == case.key;
        prop_assert_eq!(verify_under(&case.xml, &other, &Policy::legacy()).is_ok(), same_key);
    }

    #[test]
    fn a_signature_survives_canonicalization(case in signed_document()) {
        let rewritten = wss_c14n::Canonicalizer::inclusive().to_string(parse(&case.xml).root()).unwrap();
        let (keys, policy) = ([case.key], Policy::legacy());
        prop_assert_eq!(verify_with(&rewritten, &keys, &policy).unwrap(), verify_with(&case.xml, &keys, &policy).unwrap());
    }

    #[test]
    fn any_change_to_signed_content_is_refused(case in signed_document(), place: Index, change in 0..5) {
        let document = parse(&case.xml);
        let signature = find(&document, "Signature");
        let top = read(&document).unverified_references()[0].target().unwrap().find(&document).unwrap();
        let covered: Vec<_> = (top.descendants())
            .filter(|node| node.kind() == NodeKind::Element)
            .filter(|node| case.placement == Placement::Enveloping || !signature.contains(*node))
            .collect();
        let element = *place.get(&covered);
        let mut splice = Splice::new(&document);
        match change {
            0 => splice.add_attribute(element, "added", ""),
            1 => splice.prepend_child(element, " "),
            2 => splice.append_child(element, "<?added?>"),
            3 if element != covered[0] => splice.replace(element, ""),
            _ => splice.append_child(element, "<added/>"),
        };
        assert_refused(verify_with(&splice.finish().unwrap(), &[case.key], &Policy::legacy()), CHANGED);
    }

    #[test]
    fn any_change_to_a_value_is_refused(case in signed_document(), place: Index, in_digest: bool) {
        let document = parse(&case.xml);
        let element = find(&document, if in_digest { "DigestValue" } else { "SignatureValue" });
        let mut value = base64::decode_element(element).unwrap();
        *place.get_mut(&mut value) ^= 1;
        let xml = Splice::new(&document).replace_content(element, base64::encode(&value)).finish().unwrap();
        assert_refused(verify_with(&xml, &[case.key], &Policy::legacy()), BAD_VALUE);
    }

    #[test]
    fn names_read_back_equal(name in distinguished_name()) {
        let written = name.to_string();
        prop_assert!(!written.contains(char::is_control));
        prop_assert_eq!(written.parse::<DistinguishedName>().unwrap(), name);
    }

    #[test]
    fn any_name_that_parses_reads_back_equal(text in r#"(CN|OID\.1\.2\.3)=[a0c#é =+,;"\\]{0,10}"#) {
        if let Ok(name) = text.parse::<DistinguishedName>() {
            prop_assert_eq!(&name.to_quoted_string().parse::<DistinguishedName>().unwrap(), &name);
            prop_assert_eq!(name.to_string().parse::<DistinguishedName>().unwrap(), name);
        }
    }

    #[test]
    fn key_info_reads_back_equal(
        key in private_key(),
        key_name in wss_xml::strategies::text(),
        name in distinguished_name(),
        serial: i128,
        bytes: Vec<u8>,
    ) {
        let info = KeyInfo::from(key.public_key().clone())
            .with_key_name(key_name)
            .with_certificate_id(CertificateId::IssuerSerial(name.clone(), serial.to_string()))
            .with_certificate_id(CertificateId::SubjectName(name))
            .with_certificate_id(CertificateId::SubjectKeyId(bytes.clone()))
            .with_certificate_id(CertificateId::Thumbprint(bytes))
            .with_certificate(test_keys::holder().certificate());
        let xml = info.to_xml().unwrap();
        prop_assert_eq!(KeyInfo::read(parse(&xml).root_element(), &Limits::default()).unwrap(), info);
    }

    #[test]
    fn a_damaged_certificate_is_refused_or_is_another_one(place: Index, flip in 1..=u8::MAX) {
        let original = certificate("names");
        let mut der = original.der().to_vec();
        *place.get_mut(&mut der) ^= flip;
        prop_assert!(PrivateKey::load(&der).is_err());
        prop_assert_eq!(PublicKey::load(&der).is_ok(), TrustedKey::load(&der).is_ok());
        if let Ok(damaged) = Certificate::load(&der) {
            prop_assert!(!CertificateId::Thumbprint(original.thumbprint()).matches(&damaged));
            prop_assert!(!damaged.to_string().contains(char::is_control));
            let ids = [CertificateId::issuer_serial(&damaged).ok(), damaged.subject_key_id().map(CertificateId::SubjectKeyId)];
            prop_assert!(ids.iter().flatten().all(|id| id.matches(&damaged)));
        }
    }
}
