use wss_saml::*;
use wss_xml::Document;

use crate::support::*;

fn statement(content: &str) -> String {
    saml1(&format!("<s:AttributeStatement>{content}</s:AttributeStatement>"))
}

fn read(xml: &str) -> Result<()> {
    with_token(xml, |_| Ok(()))
}

#[test]
fn refuses_ambiguous_or_broken_structure() {
    let signature = format!("<Signature xmlns='{}'/>", wss_dsig::NAMESPACE);
    for (xml, reason) in [
        (saml1("<s:Conditions/><s:Conditions/>"), "<s:Conditions> is malformed: it is the second"),
        (saml1("<s:Conditions/><s:ConditionsType/>"), "the second"),
        (saml1(&signature.repeat(2)), "the second"),
        (saml1("<s:Conditionz/>"), "does not allow it in <s:Assertion> (line 2, column 49)"),
        (saml1(SUBJECT), "does not allow it"),
        (saml1(&format!("<x:Mine>{SUBJECT}{SUBJECT}</x:Mine>")), "the second"),
        (saml1("<s:Conditions NotBefore='noon'/>"), "NotBefore is \"noon\""),
        (statement(&SUBJECT.repeat(2)), "the second"),
        (statement(""), "no Subject"),
        (statement(&format!("{SUBJECT}<x:Other/>")), "does not allow it"),
        (statement(&edit(SUBJECT, "alice", "al<x:b/>ice")), "in <s:NameIdentifier>"),
        (edit(&saml1(""), "Issuer=\"sts\"", ""), "no Issuer attribute"),
        (edit(&saml1(""), "\"_a\"", "' '"), "blank"),
        (saml2("<s:Issuer>other</s:Issuer>"), "the second"),
        (saml2("<s:Subject/><s:Subject/>"), "the second"),
        (edit(&saml2(""), "<s:Issuer>sts</s:Issuer>", ""), "no Issuer element"),
        (format!("<r>{}</r>", saml1("").repeat(2)), "a second assertion"),
        ("<r/>".to_owned(), "no SAML assertion"),
    ] {
        assert_refused!(read(&xml), Malformed, reason);
    }
}

#[test]
fn refuses_unknown_versions() {
    assert_refused!(
        read(&edit(&saml1(""), "MajorVersion=\"1", "MajorVersion=\"2")),
        UnsupportedVersion,
        "2.1"
    );
    assert_refused!(
        read(&edit(&saml1(""), "MinorVersion=\"1", "MinorVersion=\"2")),
        UnsupportedVersion,
        "1.2"
    );
    assert_refused!(read(&edit(&saml2(""), "\"2.0\"", "'1.1'")), UnsupportedVersion, "1.1");
}

#[test]
fn refuses_encrypted_parts() {
    assert_refused!(read(&saml2("<s:Subject><s:EncryptedID/></s:Subject>")), UnknownExtension, "EncryptedID");
    let attribute = saml2("<s:AttributeStatement><s:EncryptedAttribute/></s:AttributeStatement>");
    assert_refused!(read(&attribute), UnknownExtension, "not decrypted");
}

#[test]
fn takes_the_habits_of_real_issuers() {
    let xml = saml1(&format!(
        "<s:ConditionsType NotOnOrAfter='2030-01-01T14:00:00.0000000+02:00'/>
         <s:SubjectStatement xsi:type='s:AttributeStatementType'><s:Subject>
           <s:NameIdentifier NameQualifier=''> alice </s:NameIdentifier>
           <s:SubjectConfirmation><s:ConfirmationMethod>
             {}
           </s:ConfirmationMethod><s:ConfirmationMethod>{}</s:ConfirmationMethod></s:SubjectConfirmation></s:Subject>
           <s:Attribute AttributeName='a' x:OriginalIssuer='b'>
             <s:AttributeValue xsi:type='undeclared:string'>v</s:AttributeValue></s:Attribute>
         </s:SubjectStatement>",
        Method::Bearer.uri(Version::V1_1),
        Method::Bearer.uri(Version::V2_0),
    ));
    with_token(&edit(&xml, "\"_a\"", "' 1a ' xsi:type='s:AssertionType'"), |token| {
        let claim = &token.claims()[0];
        assert_eq!((token.id(), token.not_on_or_after()), ("1a", Some(now())));
        assert_eq!(assertion_id(token.node()), Some("1a"));
        assert_eq!(claim.name().unwrap().value(), " alice ");
        assert_eq!(claim.attributes()[0].values(), ["v".into()]);
        assert_eq!(claim.confirmations()[0].method(), &Method::Bearer);
        assert!(matches!(claim.confirmations()[1].method(), Method::Other(_)));
        token.to_assertion()?;
        Validator::new().check(token, now())
    })
    .unwrap();
}

#[test]
fn a_saml2_subject_gathers_every_attribute_and_its_constraints() {
    let attribute =
        |name| format!("<s:AttributeStatement><s:Attribute Name='{name}'/></s:AttributeStatement>");
    let xml = saml2(&format!(
        "{}<s:Subject><s:SubjectConfirmation Method='urn:m'><s:NameID>proxy</s:NameID>
           <s:SubjectConfirmationData NotBefore='2030-01-01T11:00:00Z' NotOnOrAfter='2030-01-01T12:00:00Z'
             Recipient='urn:r' InResponseTo='_q' Address='192.0.2.1'><KeyInfo xmlns='{}'/><x:KeyInfo/>
           </s:SubjectConfirmationData></s:SubjectConfirmation></s:Subject>{}",
        attribute("a"),
        wss_dsig::NAMESPACE,
        attribute("b"),
    ));
    with_token(&xml, |token| {
        let [claim] = token.claims() else { panic!("{token:?}") };
        assert_eq!(claim.name(), None);
        assert_eq!(claim.attributes(), [Attribute::new("a"), Attribute::new("b")]);
        let one = &claim.confirmations()[0];
        assert_eq!((one.not_before(), one.not_on_or_after()), (Some(at("11:00:00")), Some(now())));
        assert_eq!(
            [one.recipient(), one.in_response_to(), one.address()],
            ["urn:r", "_q", "192.0.2.1"].map(Some)
        );
        assert_eq!(one.key_infos().len(), 1);
        Ok(())
    })
    .unwrap();
}

#[test]
fn a_nested_assertion_claims_nothing_and_keeps_its_signature() {
    let typed = AttributeValue::new("v").with_xsi_type(QName::xsd("string"));
    let attribute = Attribute::new("a").with_namespace("urn:n").with_value(typed);
    let statement = AttributeStatement::new(Subject::named("bob")).with_attribute(attribute);
    let inner = signed(&Assertion::new("_inner", "sts", now()).with_statement(statement));
    let outer = signed(&alice().with_advice(Citation::Xml((&inner).try_into().unwrap())));
    assert_eq!(with_token(outer.xml(), |token| Ok(token.claims().len())).unwrap(), 1);
    let AnyAssertion::V1(outer) = model(outer.xml()).unwrap() else { panic!("not SAML 1.x") };
    let [Citation::Xml(nested)] = outer.advice() else { panic!("{outer:?}") };
    verify_issuer(nested.xml(), &pinned()).unwrap();
}

#[test]
fn a_long_inherited_namespace_cannot_multiply_memory() {
    for value in ["<s:AttributeValue><x:a/></s:AttributeValue>", "<s:AttributeValue xsi:type='x:a'/>"] {
        let xml = statement(&format!(
            "{SUBJECT}<s:Attribute AttributeName='a'>{}</s:Attribute>",
            value.repeat(2000)
        ));
        read(&xml).unwrap();
        assert_refused!(read(&edit(&xml, "urn:x", &"u".repeat(2000))), TooLarge, "limit");
    }
}

#[test]
fn many_inherited_declarations_cannot_multiply_time() {
    let values = "<s:AttributeValue><a/></s:AttributeValue>".repeat(2000);
    let xml = statement(&format!("{SUBJECT}<s:Attribute AttributeName='a'>{values}</s:Attribute>"));
    let declaring = |count| {
        let declarations: String = (0..count).map(|index| format!(" xmlns:p{index}='u'")).collect();
        format!("<r{declarations}>{xml}</r>")
    };
    read(&declaring(100)).unwrap();
    assert_refused!(read(&declaring(4000)), TooLarge, "limit");
}

#[test]
fn errors_cut_and_escape_what_a_stranger_wrote() {
    let xml = edit(&saml1(""), "2030-01-01T11:00:00Z", &"&#10;\u{9b}".repeat(5000));
    let message = read(&xml).unwrap_err().to_string();
    assert!(message.len() < 1200 && !message.contains(char::is_control), "{message}");
    let document = Document::parse(b"<a/>").unwrap();
    assert_refused!(Token::read_unverified(document.root_element()), Malformed, "expected a SAML");
}
