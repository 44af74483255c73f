//! What the peer and the operator are told.

use crate::support::*;

/// The namespace and local name in the text of the first `selector`.
fn code(fault: &str, selector: &str) -> String {
    let document = parse(fault);
    let element = select(&document, selector);
    let element = element.elements().next().unwrap_or(element);
    let text = element.text();
    let (namespace, name) = element.resolve_qname(&text).unwrap();
    format!("{namespace} {name}")
}

#[test]
fn a_fault_has_the_shape_and_status_of_its_soap_version() {
    let (old, new) = (SoapVersion::V1_1, SoapVersion::V1_2);
    for (fault, name) in [
        (UnsupportedSecurityToken, "UnsupportedSecurityToken"),
        (UnsupportedAlgorithm, "UnsupportedAlgorithm"),
        (InvalidSecurity, "InvalidSecurity"),
        (InvalidSecurityToken, "InvalidSecurityToken"),
        (FailedAuthentication, "FailedAuthentication"),
        (FailedCheck, "FailedCheck"),
        (SecurityTokenUnavailable, "SecurityTokenUnavailable"),
        (MessageExpired, "MessageExpired"),
    ] {
        let (fault, name) = (Fault::new(fault), format!("{WSSE} {name}"));
        assert_eq!(code(&fault.to_xml(old), "faultcode"), name);
        assert_eq!(code(&fault.to_xml(new), "soap:Code"), format!("{SOAP_12} Sender"));
        assert_eq!(code(&fault.to_xml(new), "soap:Subcode"), name);
        assert!(fault.to_xml(new).element("soap:Fault").contains(&format!(r#"xmlns:wsse="{WSSE}""#)));
        assert_eq!(fault.to_xml(old).text_of("faultstring"), fault.to_xml(new).text_of("soap:Text"));
        assert_eq!((fault.http_status(old), fault.http_status(new)), (500, 400));
    }
    let ours = Fault::new(Server);
    assert_eq!(code(&ours.to_xml(old), "faultcode"), format!("{SOAP_11} Server"));
    assert_eq!(code(&ours.to_xml(new), "soap:Code"), format!("{SOAP_12} Receiver"));
    assert_eq!((ours.http_status(old), ours.http_status(new)), (500, 500));
    assert_eq!((old.media_type(), new.media_type()), ("text/xml", "application/soap+xml"));
}

#[test]
fn a_fault_is_in_the_peers_dialect_and_tells_only_the_code() {
    let xml =
        message(&vouched("A", "alice").swap(STS, OTHER_STS)).swap(SOAP_11, SOAP_12).swap(WSSE, DRAFT_WSSE);
    let error = receiver().refuses(&xml, InvalidSecurityToken, "UnknownIssuer: other-sts");
    assert_eq!(error.soap_version(), Some(SoapVersion::V1_2));
    let fault = error.fault().to_xml(SoapVersion::V1_2);
    assert_eq!(code(&fault, "soap:Subcode"), format!("{DRAFT_WSSE} InvalidSecurityToken"));
    assert!(!fault.contains("other-sts"));
    assert_eq!(
        receiver().judge(&xml.without("soap:Header")).unwrap_err().soap_version(),
        Some(SoapVersion::V1_2)
    );
    assert_eq!(receiver().judge("<a/>").unwrap_err().soap_version(), None);
}

#[test]
fn the_operator_learns_where_and_which_option_but_cannot_be_flooded() {
    let issuer = format!("&#10;{}", "x".repeat(10_000));
    let xml = message(&format!("\n\n{}", vouched("A", "alice").swap(STS, &issuer)));
    let error = receiver().refuses(&xml, InvalidSecurityToken, "UnknownIssuer: see `Trust::issuer`");
    assert_eq!(error.position(), Some(select(&parse(&xml), "#A").position()));
    assert!(error.to_string().len() < 400 && !error.to_string().contains('\n'), "{error}");
}

#[test]
fn a_refusal_shows_the_fault_that_the_message_holds_as_unverified() {
    let fault =
        |version| Fault::new(FailedAuthentication).to_xml(version).swap("The sender", "\u{9b}The sender");
    for (version, code, subcodes) in [
        (SoapVersion::V1_1, "wsse:FailedAuthentication", &[][..]),
        (SoapVersion::V1_2, "soap:Sender", &["wsse:FailedAuthentication"]),
    ] {
        let with_header =
            fault(version).swap("<soap:Body>", "<soap:Header><wsse:Security/></soap:Header><soap:Body>");
        for (xml, cause) in [(fault(version), "NoSecurityHeader"), (with_header, "PartMissing")] {
            let error = x509_receiver().refuses(
                &xml,
                InvalidSecurity,
                &format!("{cause}: SOAP Fault, unverified: {code}"),
            );
            let shown = error.unverified_fault().unwrap();
            assert_eq!((shown.code(), shown.reason()), (code, "\u{9b}The sender could not be authenticated"));
            assert_eq!(shown.subcodes(), subcodes);
            assert!(error.to_string().contains(r#"FailedAuthentication: "\u{9b}The"#));
        }
    }
    assert!(x509_receiver().judge(&message("")).unwrap_err().unverified_fault().is_none());
}
