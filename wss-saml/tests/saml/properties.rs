use proptest::{prelude::*, sample::Index};
use wss_saml::*;
use wss_xml::{Document, Node, NodeKind, Splice};

use crate::support::*;

/// The elements that the assertion's signature covers.
fn signed_elements(root: Node<'_>) -> Vec<Node<'_>> {
    let signature = root.child(wss_dsig::NAMESPACE, "Signature").unwrap();
    root.descendants().filter(|&node| node.kind() == NodeKind::Element && !signature.contains(node)).collect()
}

proptest! {
    #![proptest_config(config(128))]

    #[test]
    fn built_assertions_read_back_equal(assertion in strategies::any_assertion()) {
        let issued = unsigned(&assertion)?;
        prop_assert_eq!(model(issued.xml())?, assertion);
        prop_assert_eq!(IssuedAssertion::extract(issued.xml().as_bytes())?, issued);
    }

    #[test]
    fn signed_assertions_verify_and_read_back_equal((assertion, issued) in strategies::signed_assertion()) {
        verify_issuer(issued.xml(), &pinned())?;
        prop_assert_eq!(model(issued.xml())?, assertion);
        prop_assert!(!issued.xml().contains(" xmlns=\""));
    }

    #[test]
    fn claims_agree_with_the_model(assertion in strategies::assertion()) {
        let issued = assertion.unsigned()?;
        let document = Document::parse(issued.xml().as_bytes())?;
        let token = Token::read_unverified(document.root_element())?;
        prop_assert_eq!(token.claims().len(), assertion.statements().len());
        for (claim, statement) in token.claims().iter().zip(assertion.statements()) {
            let subject = statement.subject().unwrap();
            prop_assert_eq!(claim.name(), subject.name());
            let methods: Vec<_> = claim.confirmations().iter().map(|one| one.method().clone()).collect();
            prop_assert_eq!(methods, subject.confirmation().map_or(&[][..], |one| one.methods()));
            let attributes = if let Statement::Attribute(own) = statement { own.attributes() } else { &[] };
            prop_assert_eq!(claim.attributes(), attributes);
        }
    }

    #[test]
    fn any_text_round_trips_or_is_refused(
        text in prop_oneof![wss_xml::strategies::text(), "(?s).{0,4}", "[\\x00-\\x20a\\x{FFFE}]{0,3}"],
    ) {
        let attribute = Attribute::new(&text).with_namespace("urn:n").with_value(text.as_str());
        let statement = AttributeStatement::new(Subject::named(text.as_str())).with_attribute(attribute);
        let result = Assertion::new("_a", &text, now()).with_statement(statement).unsigned();
        let forbidden = |c: char| matches!(c, '\u{FFFE}' | '\u{FFFF}') || (c < ' ' && !"\t\r\n".contains(c));
        prop_assert_eq!(result.is_err(), text.contains(forbidden) || wss_xml::trim_whitespace(&text).is_empty());
        if let Ok(issued) = result {
            with_token(issued.xml(), |token| {
                let (name, attribute) = (token.claims()[0].name().unwrap(), &token.claims()[0].attributes()[0]);
                assert_eq!([token.issuer(), name.value(), attribute.name(), attribute.values()[0].text()], [&text; 4]);
                Ok(())
            })?;
        }
    }

    #[test]
    fn any_change_to_signed_content_is_refused(
        (_, issued) in strategies::signed_assertion(), place: Index, change in 0..5,
    ) {
        let document = Document::parse(issued.xml().as_bytes())?;
        let element = *place.get(&signed_elements(document.root_element()));
        let mut splice = Splice::new(&document);
        match change {
            0 => splice.add_attribute(element, "added", "1"),
            1 => splice.append_child(element, " "),
            2 => splice.prepend_child(element, "<?added?>"),
            3 => splice.insert_after(element, element.source()),
            _ => splice.replace(element, ""),
        };
        prop_assert!(verify_issuer(&splice.finish()?, &pinned()).is_err());
    }

    #[test]
    fn unsigned_comments_and_declarations_change_nothing((assertion, issued) in strategies::signed_assertion()) {
        let document = Document::parse(issued.xml().as_bytes())?;
        let mut splice = Splice::new(&document);
        for element in signed_elements(document.root_element()) {
            splice.add_attribute(element, "xmlns:unsigned", "urn:unsigned");
            let content = &document.source()[element.content_range()];
            if element.elements().next().is_none() && content.starts_with(|c: char| c.is_ascii_alphanumeric()) {
                splice.replace_content(element, format!("{}<!--unsigned-->{}", &content[..1], &content[1..]));
            } else {
                splice.prepend_child(element, "<!--unsigned-->");
            }
        }
        let commented = splice.finish()?;
        verify_issuer(&commented, &pinned())?;
        prop_assert_eq!(model(&commented)?, assertion);
    }

    #[test]
    fn lifting_keeps_the_signature((assertion, issued) in strategies::signed_assertion()) {
        let namespace = issued.version().namespace();
        let declaration = format!(r#" xmlns:saml="{namespace}""#);
        let response = format!(
            r#"<Response xmlns="urn:sts" xmlns:xsd="urn:other" xmlns:kind="urn:other"{declaration}>{}</Response>"#,
            edit(issued.xml(), &declaration, ""),
        );
        verify_issuer(&response, &pinned())?;
        let lifted = IssuedAssertion::extract(response.as_bytes())?;
        verify_issuer(lifted.xml(), &pinned())?;
        prop_assert_eq!(model(lifted.xml())?, assertion);
    }

    #[test]
    fn times_round_trip_to_the_millisecond(instant in strategies::instant()) {
        let read = time::parse(&time::format(instant)).unwrap();
        prop_assert_eq!(read.as_nanosecond(), i128::from(instant.as_millisecond()) * 1_000_000);
        prop_assert_eq!(time::parse(&instant.to_string()), Some(instant));
    }
}
