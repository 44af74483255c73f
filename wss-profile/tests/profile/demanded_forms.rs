//! The forms that services demand, and envelopes and tokens as they come. What the sender writes must be accepted.

use proptest::prelude::*;
use proptest::sample::{select as one_of, subsequence};
use wss_profile::dsig::{DigestAlgorithm, SignatureBuilder, ToSign};

use crate::support::*;

fn secure(sender: Sender, reference: X509Reference) -> Result<String, Error> {
    let signer = X509Signer::new(GATEWAY.clone(), certificate()).unwrap().reference(reference);
    let envelope = message("").without("soap:Header").swap("7 crates", "app:Tea");
    sender.secure(envelope.as_bytes(), &Credentials::x509(signer), at(0))
}

fn sender() -> Sender {
    Sender::new(random())
}

#[test]
fn references_may_have_another_digest_than_the_signature() {
    let xml = secure(sender().reference_digest(DigestAlgorithm::Sha1), X509Reference::Token).unwrap();
    assert!(
        xml.element("ds:SignatureMethod").contains("sha256")
            && xml.element("ds:DigestMethod").contains("#sha1")
    );
    x509_receiver().legacy().accepts(&xml);
    x509_receiver().refuses(&xml, UnsupportedAlgorithm, "Signature(Legacy)");
}

#[test]
fn a_given_prefix_list_is_signed_beside_the_prefixes_of_values() {
    let xml = secure(sender().prefix_list("wsc  #default wsc"), X509Reference::Token).unwrap();
    assert!(xml.contains(r#"PrefixList="wsc #default app""#) && xml.contains(r#"PrefixList="wsc #default""#));
    x509_receiver().accepts(&xml);
    x509_receiver().refuses(&xml.swap(WSC, "urn:other"), FailedCheck, "Signature(DigestMismatch)");
    refused(
        secure(sender().prefix_list("a,b"), X509Reference::Token),
        Server,
        "CannotSecure: no namespace prefix",
    );
}

#[test]
fn the_certificate_may_stand_in_the_key_info() {
    let plain = secure(sender(), X509Reference::X509Data).unwrap();
    assert_eq!(select(&parse(&plain), "ds:X509Data").parent().unwrap().local_name(), "KeyInfo");
    assert_eq!(base64::decode(&plain.text_of("ds:X509Certificate")).unwrap(), certificate().der());
    x509_receiver().accepts(&plain);
    trusting(trust().signer(public(&BOB))).refuses(&plain, FailedAuthentication, "UntrustedSigner: p256");
    x509_receiver()
        .select_usage("urn:a")
        .accepts(&secure(sender().usage("urn:a"), X509Reference::X509Data).unwrap());
}

#[test]
fn issuer_names_may_be_quoted_for_the_signer_and_the_recipient() {
    let service = test_keys::service();
    let names_in = |names| {
        let options =
            sender().issuer_names(names).encrypt(Encryption::for_certificate(service.certificate()));
        let xml = secure(options, X509Reference::IssuerSerial).unwrap();
        x509_receiver().decryption_key(service.private_key(), random()).accepts(&xml);
        [xml.text_of("ds:X509IssuerName"), xml.without("xenc:EncryptedKey").text_of("ds:X509IssuerName")]
    };
    let issuers = [service.certificate(), certificate()].map(|each| each.issuer().unwrap());
    assert_eq!(names_in(IssuerNames::Quoted), issuers.each_ref().map(|name| name.to_quoted_string()));
    assert_eq!(names_in(IssuerNames::Escaped), issuers.each_ref().map(|name| name.to_string()));
    assert_ne!(names_in(IssuerNames::Quoted), names_in(IssuerNames::Escaped));
}

#[test]
fn a_confirmation_may_name_a_sent_certificate_by_a_sha2_digest() {
    let pointing = |der: &[u8]| {
        let id = dsig::CertificateId::Digest(DigestAlgorithm::Sha256, DigestAlgorithm::Sha256.digest(der));
        let assertion = held("A", "alice", &KeyInfo::new().with_certificate_id(id).to_xml().unwrap());
        message(&(assertion + &binary_token("X509v3", certificate().der()))).signed_over(
            &GATEWAY,
            &by_assertion("A"),
            "ts body",
        )
    };
    trusting(trust()).accepts(&pointing(certificate().der()));
    trusting(trust()).refuses(
        &pointing(b"another"),
        InvalidSecurityToken,
        "ConfirmationKey: known certificate",
    );
}

/// Alice's assertion. Its issuer lists `prefixes`, or without a list signs with the enveloped transform alone.
fn issued_listing(prefixes: Option<&[&str]>) -> IssuedAssertion {
    let unsigned = assertion("A", &statement("alice", "holder-of-key", &key_value(&ALICE)));
    let document = parse(&unsigned);
    let whole = match prefixes {
        Some(prefixes) => ToSign::element(&document, "A").unwrap().with_prefix_list(&prefixes.join(" ")),
        None => ToSign::transformed(
            "#A",
            "",
            dsig::Input::subtree(document.root_element(), c14n::Canonicalizer::inclusive()),
        ),
    };
    let signature = SignatureBuilder::new(&ISSUER).reference(whole.enveloped()).sign().unwrap();
    IssuedAssertion::extract(unsigned.appending("#A", &signature).as_bytes()).unwrap()
}

#[test]
fn whatever_the_sender_writes_is_accepted() {
    let prefixes = || subsequence(&["xs", "xsi", "app", "saml", "#default"][..], 0..4);
    let declarations = subsequence(
        &[
            ("soap:Envelope", "xmlns:xs"),
            ("soap:Header", "xmlns:xs"),
            ("wsse:Security", "xmlns:xsi"),
            ("soap:Envelope", "xmlns"),
        ][..],
        0..4,
    );
    let found = proptest::option::of((-1000..1000_i64, 0..1000_i64, any::<bool>()));
    let inputs = (
        proptest::option::weighted(0.9, prefixes()),
        prefixes(),
        declarations,
        found,
        one_of(&[0, 1, 2][..]),
        any::<[bool; 2]>(),
    );
    let written = std::cell::Cell::new(0);
    proptest!(dsig::strategies::config(300), |((listed, given, declarations, found, encryption, [dated, covers]) in inputs)| {
        let mut envelope = declarations.iter().fold(message(""), |xml, (element, name)| xml.with_attribute(element, name, "urn:declared"));
        envelope = envelope.replacing("#ts", &found.map(|(from, lasts, _)| timestamp(Some(from), Some(from + lasts))).unwrap_or_default());
        if found.is_some_and(|(.., is_signed)| is_signed) {
            envelope = envelope.signed_by(&GATEWAY);
        }
        let mut sender = if dated { sender() } else { sender().without_timestamp() }.prefix_list(given.join(" ")).sign_assertions(covers);
        if encryption > 0 {
            let early = encryption == 2 && !envelope.contains("SignatureValue");
            sender = sender.encrypt(Encryption::for_wrapping_key(secret(WRAPPING_KEY)).assertions(true).before_signing(early));
        }
        let credentials = Credentials::holder_of_key(issued_listing(listed.as_deref()), ALICE.clone()).unwrap();
        match sender.secure(envelope.as_bytes(), &credentials, at(0)) {
            Ok(xml) => {
                let matching = receiver().max_age(std::time::Duration::from_secs(1000));
                let matching = if dated { matching } else { matching.require([Part::Body]) };
                prop_assert_eq!(names(&matching.judge(&xml).map_err(|error| TestCaseError::fail(error.to_string()))?), ["alice"]);
                written.set(written.get() + 1);
            }
            Err(error) => prop_assert!(matches!(error.kind(), ErrorKind::CannotSecure { .. }), "{error}"),
        }
    });
    assert!((100..300).contains(&written.get()), "{} were written", written.get());
}
