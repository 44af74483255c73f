use proptest::prelude::*;
use proptest::sample::Index;
use wss_dsig::strategies::config;
use wss_xenc::strategies::{data_algorithm, encrypted_document, oaep};
use wss_xenc::{Decryptor, EncryptedData, EncryptedKey};
use wss_xml::NodeKind;

use super::*;

proptest! {
    #![proptest_config(config(192))]

    #[test]
    fn decryption_in_place_restores_the_canonical_form(case in encrypted_document()) {
        let decrypted = decrypt(&case.xml, &[case.key], &Policy::legacy()).unwrap();
        prop_assert_eq!(canonical(&decrypted), canonical(&case.original));
    }

    #[test]
    fn any_change_under_gcm_is_refused(case in encrypted_document(), place: Index, bit in 0..8) {
        prop_assume!(case.algorithm.is_authenticated());
        let changed = tampered(&case.xml, "EncryptedData", |bytes| *place.get_mut(bytes) ^= 1_u8 << bit);
        assert_refused(decrypt(&changed, &[case.key], &Policy::default()), FAILED);
    }

    #[test]
    fn any_change_to_a_wrapped_key_is_refused(case in encrypted_document(), place: Index) {
        prop_assume!(case.xml.contains("xenc:EncryptedKey"));
        let changed = tampered(&case.xml, "EncryptedKey", |bytes| *place.get_mut(bytes) ^= 1);
        assert_refused(decrypt(&changed, &[case.key], &Policy::legacy()), FAILED);
    }

    #[test]
    fn octets_of_any_length_come_back(algorithm in data_algorithm(), octets: Vec<u8>) {
        let key = secret(algorithm.key_len());
        let xml = EncryptedDataBuilder::new(algorithm, &key).encrypt_octets(&octets, &random()).unwrap();
        let decrypted = decrypt_document(xml.as_bytes(), &[key.into()], &Policy::legacy(), &random());
        prop_assert_eq!(decrypted.unwrap(), octets);
    }

    #[test]
    fn a_key_comes_back_only_under_its_own_label(oaep in oaep()) {
        let (policy, keys, random) = (Policy::default(), [service()], random());
        let recipient = test_keys::service().public_key();
        let unwrap = |xml: &str| {
            Decryptor::new(&policy, &keys, &random).unwrap_key(&EncryptedKey::read(parse(xml).root_element())?)
        };
        let wrap = |oaep| EncryptedKeyBuilder::rsa_oaep(&recipient, oaep).wrap(&secret(32), &random).unwrap();
        prop_assert_eq!(unwrap(&wrap(oaep.clone())).unwrap(), secret(32));
        let relabelled = wrap(oaep.with_label(*b"one")).replacen(">b25l<", ">dHdv<", 1);
        prop_assert_ne!(unwrap(&relabelled).unwrap(), secret(32));
    }

    #[test]
    fn plaintext_means_the_same_under_any_ancestors(xml in wss_xml::strategies::document(), place: Index) {
        let (key, policy, random, document) = (secret(32), Policy::default(), random(), parse(&xml));
        let elements: Vec<_> = document.root().descendants().filter(|node| node.kind() == NodeKind::Element).collect();
        let element = *place.get(&elements);
        let data = EncryptedDataBuilder::new(DataAlgorithm::default(), &key).encrypt_element(element, &random).unwrap();

        let start = r#"<other xmlns="urn:other" xmlns:a="urn:other" xmlns:soap="urn:other">"#;
        let moved = format!("{start}{data}</other>");
        let moved = parse(&moved);
        let data = EncryptedData::read(moved.root_element().elements().next().unwrap()).unwrap();
        let plaintext = Decryptor::new(&policy, &[], &random)
            .decrypt_xml(&data, &key, moved.root_element(), &Default::default())
            .unwrap();
        let decrypted = format!("{start}{plaintext}</other>");
        let exclusive = wss_c14n::Canonicalizer::exclusive();
        prop_assert_eq!(
            exclusive.to_string(parse(&decrypted).root_element().elements().next().unwrap()).unwrap(),
            exclusive.to_string(element).unwrap()
        );
    }

    #[test]
    fn plaintext_is_taken_exactly_when_the_parser_calls_it_content(
        plaintext in wss_xml::strategies::mutated_document(),
    ) {
        let plaintext = [b"x", &plaintext[..]].concat();
        let is_content = std::str::from_utf8(&plaintext).is_ok_and(|xml| {
            wss_xml::check_content(xml, parse("<r/>").root_element(), &Default::default()).is_ok()
        });
        let xml = format!("<r>{}</r>", data(DataAlgorithm::Aes128Gcm, "Content", &plaintext, ""));
        prop_assert_eq!(decrypt(&xml, &[secret(16).into()], &Policy::default()).is_ok(), is_content);
    }
}
