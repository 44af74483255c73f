use wss_saml::*;

use crate::support::*;

const SAML2_PROTOCOL: &str = "urn:oasis:names:tc:SAML:2.0:protocol";

/// The protocol namespace of each version, and what its status codes start with.
const VERSIONS: [(&str, &str); 2] =
    [(PROTOCOL_NAMESPACE, "p:"), (SAML2_PROTOCOL, "urn:oasis:names:tc:SAML:2.0:status:")];

fn status(stem: &str, code: &str, nested: &str) -> String {
    format!("<p:Status><p:StatusCode Value=' {stem}{code} '>{nested}</p:StatusCode></p:Status>")
}

fn response(namespace: &str, content: &str) -> String {
    format!("<p:Response xmlns:p='{namespace}'>{content}</p:Response>")
}

/// Bare, and in an envelope of each SOAP version.
fn wrappings(xml: &str) -> [String; 3] {
    let envelope = |soap| format!("<e:Envelope xmlns:e='{soap}'><e:Body>{xml}</e:Body></e:Envelope>");
    [
        xml.to_owned(),
        envelope("http://schemas.xmlsoap.org/soap/envelope/"),
        envelope("http://www.w3.org/2003/05/soap-envelope"),
    ]
}

fn extract(xml: &str) -> Result<IssuedAssertion> {
    IssuedAssertion::extract(xml.as_bytes())
}

#[test]
fn only_a_successful_response_gives_up_its_assertion() {
    for assertion in [alice().unsigned().unwrap().xml().to_owned(), saml2("")] {
        for (namespace, stem) in VERSIONS {
            let with = |status: &str| wrappings(&response(namespace, &format!("{status}{assertion}")));
            let code = |name| format!("<p:StatusCode Value='{stem}{name}'/>");
            let (success, failure) = (status(stem, "Success", ""), status(stem, "Requester", ""));
            for xml in with(&success).iter().chain(&with(&status(stem, "Success", &code("Detail")))) {
                assert_eq!(extract(xml).unwrap().id(), "_a");
            }
            for (status, named) in [
                (failure.clone(), "Requester"),
                (status(stem, "Responder", &code("Success")), "Responder"),
                (status("", "Success", ""), "Success"),
            ] {
                for xml in with(&status) {
                    assert_refused!(extract(&xml), Status, named);
                }
            }
            for (status, problem) in [
                (String::new(), "one Status"),
                (format!("{success}{failure}"), "one Status"),
                (format!("<other>{success}</other>"), "one Status"),
                ("<p:Status/>".to_owned(), "one StatusCode"),
                (format!("<p:Status>{}{}</p:Status>", code("Success"), code("Requester")), "one StatusCode"),
                ("<p:Status><p:StatusCode/></p:Status>".to_owned(), "no Value"),
            ] {
                for xml in with(&status) {
                    assert_refused!(extract(&xml), Malformed, problem);
                }
            }
        }
    }
}

#[test]
fn a_failure_without_an_assertion_is_reported_in_full() {
    for (namespace, stem) in VERSIONS {
        let status = status(stem, "Responder", &format!("<p:StatusCode Value='{stem}RequestDenied'/>"));
        let status = edit(&status, "</p:Status>", "<p:StatusMessage>locked out</p:StatusMessage></p:Status>");
        for text in ["Responder", "RequestDenied", "locked out"] {
            assert_refused!(extract(&response(namespace, &status)), Status, text);
        }
    }
}

#[test]
fn every_response_outside_the_assertion_counts() {
    let (namespace, stem) = VERSIONS[1];
    let (success, failure) = (status(stem, "Success", ""), status(stem, "Requester", ""));
    let resolved = |outer: &str, inner: &str| {
        let inner = response(namespace, &format!("{inner}{}", saml2("")));
        extract(&format!("<p:ArtifactResponse xmlns:p='{namespace}'>{outer}{inner}</p:ArtifactResponse>"))
    };
    resolved(&success, &success).unwrap();
    assert_refused!(resolved(&failure, &success), Status, "Requester");
    assert_refused!(resolved(&success, &failure), Status, "Requester");

    let failed = response(namespace, &failure);
    assert_refused!(extract(&format!("<both>{}{failed}</both>", saml2(""))), Status, "Requester");
    extract(&saml2(&format!("<s:Advice>{failed}</s:Advice>"))).unwrap();
    extract(&response("urn:not-saml", &saml2(""))).unwrap();
}
