//! Token references: to certificates, to assertions in the message, and to remote ones.

use wss_profile::dsig::CertificateId;

use crate::support::*;

const DRAFT_ID: &str =
    "http://www.docs.oasis-open.org/wss/2004/XX/oasis-2004XX-wss-saml-token-profile-1.0#SAMLAssertionID";
const BINDING: &str = r#"<saml:AuthorityBinding AuthorityKind="samlp:AssertionIdReference" Binding="urn:oasis:names:tc:SAML:1.0:bindings:SOAP-binding" Location="https://sts.example.org/query"/>"#;

/// Each as a token for the header and a `ds:KeyInfo`.
fn x509_forms(certificate: &Certificate) -> Vec<(String, String)> {
    let issuer_serial =
        KeyInfo::new().with_certificate_id(CertificateId::issuer_serial(certificate).unwrap());
    let path = Certificate::to_pki_path(std::slice::from_ref(certificate)).unwrap();
    let whole = identifier(&format!("{X509}#X509v3"), &base64::encode(certificate.der()));
    vec![
        (binary_token("X509v3", certificate.der()), by_id("cert")),
        (binary_token("X509v1", certificate.der()), by_id("cert")),
        (binary_token("X509PKIPathv1", &path), by_id("cert")),
        (String::new(), by_reference(&whole)),
        (String::new(), by_reference(&thumbprint(certificate))),
        (String::new(), by_reference(&subject_key_id(certificate))),
        (String::new(), by_reference(&issuer_serial.to_xml().unwrap().element("ds:X509Data"))),
        (String::new(), KeyInfo::from(certificate.clone()).to_xml().unwrap()),
    ]
}

#[test]
fn every_x509_form_finds_its_certificate_and_no_other() {
    for (token, key_info) in x509_forms(&certificate()) {
        x509_receiver().accepts(&message(&token).signed_over(&GATEWAY, &key_info, "ts body"));
    }
    for (token, key_info) in x509_forms(&test_keys::stranger().certificate()) {
        let xml = message(&token).signed_over(&GATEWAY, &key_info, "ts body");
        x509_receiver().refuses(&xml, FailedAuthentication, "UntrustedSigner");
    }
}

#[test]
fn a_sent_certificate_finds_a_pinned_key_but_is_not_reported() {
    let pinned = || trusting(Trust::new().signer(public(&GATEWAY))).allow_x509_only(true);
    let xml = message("").signed_over(&GATEWAY, &by_reference(&thumbprint(&certificate())), "ts body");
    pinned().refuses(&xml, FailedAuthentication, "UntrustedSigner: an unknown key");
    let with_token = xml.with_token(&binary_token("X509v3", certificate().der()));
    assert_eq!(pinned().accepts(&with_token).signers()[0].certificate(), None);
    trusting(trust()).refuses(&with_token, FailedAuthentication, "UntrustedSigner: p256.example.org");
}

#[test]
fn an_unknown_type_or_encoding_of_token_is_unsupported() {
    let good = message(&binary_token("X509v3", certificate().der())).signed_over(
        &GATEWAY,
        &by_id("cert"),
        "ts body",
    );
    x509_receiver().accepts(&good);
    for (xml, cause) in [
        (good.swap("#X509v3", "#PKCS7"), "UnsupportedToken: PKCS7"),
        (good.swap("#Base64Binary", "#HexBinary"), "UnsupportedToken: HexBinary"),
        (good.replacing("wsse:Reference", "<ds:KeyName/>"), "UnsupportedToken: ds:KeyName"),
    ] {
        x509_receiver().refuses(&xml, UnsupportedSecurityToken, cause);
    }
}

fn keyed_by(key_info: &str) -> String {
    message(&held("A", "alice", &key_value(&ALICE))).signed_over(&ALICE, key_info, "ts body")
}

fn typed(uri: &str, value_type: &str) -> String {
    format!(r#"<wsse:Reference URI="{uri}" ValueType="{value_type}"/>"#)
}

#[test]
fn a_reference_must_lead_to_one_token_of_the_announced_kind() {
    let (by_identifier, saml2_id) = (identifier(ASSERTION_ID, "\n A "), format!("{PROFILE_11}#SAMLID"));
    let token_type = |kind: &str, content: &str| {
        by_reference(content)
            .swap("Reference>", &format!(r#"Reference wsse11:TokenType="{PROFILE_11}#{kind}">"#))
    };
    let metro =
        "http://docs.oasis-open.org/wss/2004/XX/oasis-2004XX-wss-saml-token-profile-1.0#SAMLAssertion-1.1";
    for key_info in [
        token_type("SAMLV1.1", &by_identifier),
        by_reference(&typed("#A", ASSERTION_ID)),
        by_reference(&typed("#A", metro)),
    ] {
        receiver().accepts(&keyed_by(&key_info));
    }
    let encoded = by_identifier.swap(" Value", &format!(r#" EncodingType="{WSS_10}#Base64Binary" Value"#));
    for (key_info, cause) in [
        (token_type("SAMLV2.0", &by_identifier), "Malformed: different versions"),
        (token_type("SAMLV2.0", &direct("#A")), "Malformed: does not fit"),
        (token_type("SAMLV1.1", &direct("#ts")), "Malformed: does not fit"),
        (by_reference(&identifier(&saml2_id, "A")), "Malformed: does not fit"),
        (by_reference(&typed("#A", &format!("{X509}#X509v3"))), "Malformed: does not fit"),
        (by_id("body"), "Malformed: other than a token"),
        (by_reference(&encoded), "Malformed: without an EncodingType"),
        (by_reference(""), "Malformed: no reference"),
        (by_reference("<wsse:Embedded/>"), "Malformed: empty"),
        (by_reference("<wsse:Reference/>"), "Malformed: no URI"),
        (by_reference(&by_identifier.repeat(2)), "Malformed: only one"),
        (key_info(&reference(&by_identifier).repeat(2)), "Malformed: only one"),
    ] {
        receiver().refuses(&keyed_by(&key_info), InvalidSecurity, cause);
    }
    for uri in ["#B", "B", "https://sts.example.org/"] {
        receiver().refuses(
            &keyed_by(&by_reference(&direct(uri))),
            SecurityTokenUnavailable,
            "TokenUnavailable",
        );
    }
}

#[test]
fn the_drafts_spellings_are_read_only_with_the_draft() {
    let in_draft = |content: String| {
        keyed_by(
            &by_reference(&content).swap("Reference>", &format!(r#"Reference xmlns:wsse="{DRAFT_WSSE}">"#)),
        )
    };
    let encoding = format!(r#" wsse:EncodingType="{WSS_10}#Base64Binary" wsse:ValueType"#);
    receiver().accepts(&in_draft(identifier(DRAFT_ID, "QQ==").swap(" ValueType", &encoding)));

    receiver().refuses(&in_draft(direct("#A")), InvalidSecurity, "Malformed: ValueType");

    let good = identifier(ASSERTION_ID, "A");
    let only_final = || receiver().only_dialect(Dialect::Final);
    for spelling in [
        good.replace("KeyIdentifier", "keyIdentifier"),
        good.swap(" Value", " wsse:Value"),
        identifier(DRAFT_ID, "A"),
    ] {
        receiver().accepts(&keyed_by(&by_reference(&spelling)));
        only_final().refuses(
            &keyed_by(&by_reference(&spelling)),
            UnsupportedSecurityToken,
            "UnsupportedToken",
        );
    }
    let also =
        |attribute: &str| keyed_by(&by_reference(&good.swap(" Value", &format!(" {attribute} Value"))));
    receiver().accepts(&also(&format!(r#"wsse:ValueType="{ASSERTION_ID}" app:ValueType="urn:other""#)));
    receiver().refuses(
        &also(r#"wsse:ValueType="urn:other""#),
        InvalidSecurity,
        "Malformed: two different values",
    );
}

fn wanted(content: &str) -> Result<Vec<RemoteAssertion>, Error> {
    open(receiver(), &message(&reference(content).repeat(2))).missing_assertions()
}

#[test]
fn a_remote_reference_says_what_to_fetch_and_how() {
    let (by_identifier, query) = (identifier(ASSERTION_ID, "A"), "https://sts.example.org/query");
    let other = BINDING.replace(saml::SOAP_BINDING, "urn:other").replace("AuthorityKind", "AuthortyKind");
    for (content, source) in [
        (by_identifier.clone(), None),
        (BINDING.to_owned() + &by_identifier, Some(Binding::Soap)),
        (other + &by_identifier, Some(Binding::Other("urn:other".into()))),
        (direct(&format!("{query}?ID=A")), Some(Binding::Uri)),
        (direct(&format!("{query}#A")), Some(Binding::Uri)),
        (direct(&format!("{query}/A")), Some(Binding::Uri)),
    ] {
        let [found] = &wanted(&content).unwrap()[..] else { panic!("{content}") };
        assert_eq!((found.id(), found.binding()), ("A", source.as_ref()));
        assert_eq!(found.unverified_location(), source.map(|_| query));
    }
    for (binding, cause) in [
        (BINDING.replace("AssertionIdReference", "AttributeQuery"), "Malformed: AuthorityKind"),
        (BINDING.replace("Location", "Place"), "Malformed: no Location"),
        (BINDING.repeat(2), "Malformed: only one"),
    ] {
        refused(wanted(&(binding + &by_identifier)), InvalidSecurity, cause);
    }
}

#[test]
fn a_fetched_assertion_gets_every_check_and_may_ask_for_another() {
    let xml = message("").signed_over(&ALICE, &by_assertion("A"), "ts body");
    let supplied = |assertions: &[&str]| {
        let mut incoming = open(receiver(), &xml);
        for assertion in assertions {
            incoming.supply_assertion(&IssuedAssertion::extract(assertion.as_bytes()).unwrap()).unwrap();
        }
        incoming
    };
    let (borrower, lender) = (held("A", "alice", &by_assertion("B")), held("B", "bob", &key_value(&ALICE)));
    assert_eq!(supplied(&[&borrower]).missing_assertions().unwrap()[0].id(), "B");
    let complete = supplied(&[&vouched("C", "carol"), &lender, &borrower]);
    assert_eq!(complete.missing_assertions().unwrap(), []);
    let verified = complete.verify().unwrap();
    assert_eq!(names(&verified), ["alice"]);
    assert!(
        matches!(verified.assertion(&verified.subjects()[0]), Ok(saml::AnyAssertion::V1(whole)) if whole.id() == "A")
    );
    refused(supplied(&[&lender]).verify(), SecurityTokenUnavailable, "TokenUnavailable: \"A\"");
    refused(
        supplied(&[&lender, &borrower.swap("alice", "admin")]).verify(),
        FailedCheck,
        "Assertion(Signature)",
    );
}

#[test]
fn of_several_binary_tokens_the_referenced_one_counts() {
    let other =
        binary_token("X509v3", test_keys::stranger().certificate().der()).swap("\"cert\"", "\"other\"");
    let xml = message(&(other + &binary_token("X509v3", certificate().der())));
    x509_receiver().accepts(&xml.signed_over(&GATEWAY, &by_id("cert"), "ts body"));
    x509_receiver().refuses(
        &xml.signed_over(&GATEWAY, &by_id("other"), "ts body"),
        FailedAuthentication,
        "UntrustedSigner",
    );
}
