use wss_saml::protocol::{Reply, Request, Response, Status, StatusCode, answer};
use wss_saml::*;

use crate::support::*;

fn request() -> Request {
    Request::new("_q", now(), "_a")
}

fn reply(envelope: &str) -> Reply {
    answer(envelope.as_bytes(), "_r", now(), |id| (id == "_a").then(|| signed(&alice()))).unwrap()
}

#[test]
fn an_assertion_comes_back_once_with_its_signature() {
    for version in [Version::V1_0, Version::V1_1] {
        let request = request().with_assertion_id("_unknown").with_assertion_id("_a").with_version(version);
        let envelope = request.to_envelope().unwrap();
        assert_eq!(Request::from_envelope(envelope.as_bytes()).unwrap(), request);
        let reply = reply(&envelope);
        assert_eq!(reply.http_status(), 200);
        let assertions = request.read_response(reply.envelope().as_bytes(), None).unwrap();
        assert_eq!(assertions.len(), 1);
        verify_issuer(assertions[0].xml(), &pinned()).unwrap();
    }
}

#[test]
fn a_response_must_answer_our_request() {
    let reply = reply(&request().to_envelope().unwrap());
    let read =
        |old, new, recipient| request().read_response(edit(reply.envelope(), old, new).as_bytes(), recipient);
    let addressed = "Recipient='urn:us' ResponseID";
    read("ResponseID", addressed, Some("urn:us")).unwrap();
    assert_refused!(read("ResponseID", addressed, Some("urn:them")), WrongResponse, "Recipient");
    assert_refused!(read("ResponseID", addressed, None), WrongResponse, "Recipient");
    assert_refused!(read("\"_q\"", "'_other'", None), WrongResponse, "InResponseTo is \"_other\"");
    assert_refused!(read("\"_a\"", "'_b'", None), WrongResponse, "AssertionID is \"_b\"");
    assert_refused!(read("MajorVersion=\"1", "MajorVersion=\"2", None), UnsupportedVersion, "2.1");
    assert_refused!(read("samlp:Success", "Success", None), Status, "{}Success");
    assert_refused!(read("</samlp:Status>", "</samlp:Status><samlp:Status/>", None), Malformed, "one Status");
    assert_refused!(read("</soap:Body>", "<more/></soap:Body>", None), Malformed, "one child");
    let older = request().with_version(Version::V1_0);
    assert_refused!(older.read_response(reply.envelope().as_bytes(), None), WrongResponse, "version");
}

#[test]
fn a_response_that_names_no_request_is_refused() {
    let read = |response: Response| request().read_response(response.to_envelope()?.as_bytes(), None);
    let with = |code| Response::new("_r", now(), Status::new(code)).with_assertion(signed(&alice()));
    assert_eq!(read(with(StatusCode::Success).with_in_response_to("_q")).unwrap().len(), 1);
    assert_refused!(read(with(StatusCode::Success)), WrongResponse, "InResponseTo");
    assert_refused!(read(with(StatusCode::Requester)), Status, "Requester");
}

#[test]
fn a_bad_saml_request_gets_a_status() {
    let envelope = request().to_envelope().unwrap();
    let reference = "<saml:AssertionIDReference>_a</saml:AssertionIDReference>";
    for (old, new, codes) in [
        ("MajorVersion=\"1", "MajorVersion=\"2", r#"["VersionMismatch", "RequestVersionTooHigh"]"#),
        ("MajorVersion=\"1", "MajorVersion=\"0", r#"["VersionMismatch", "RequestVersionTooLow"]"#),
        (reference, "<samlp:AttributeQuery/>", r#"["Responder", "RequestDenied"]"#),
        (reference, "", r#"["Requester"]"#),
        ("\"_q\"", "'not an ID'", r#"["Requester"]"#),
        ("2030-", "", r#"["Requester"]"#),
    ] {
        let reply = reply(&edit(&envelope, old, new));
        assert_eq!(reply.http_status(), 200);
        assert_refused!(request().read_response(reply.envelope().as_bytes(), None), Status, codes);
    }
}

#[test]
fn anything_else_gets_a_soap_fault() {
    let envelope = request().to_envelope().unwrap();
    let header = |attributes| {
        edit(&envelope, "<soap:Body>", &format!("<soap:Header><h {attributes}/></soap:Header><soap:Body>"))
    };
    assert_eq!(reply(&header("soap:mustUnderstand='0'")).http_status(), 200);
    assert_eq!(reply(&header("soap:mustUnderstand='1' soap:actor='urn:other'")).http_status(), 200);
    for (bad, code) in [
        ("<cut".to_owned(), "soap:Client"),
        (request().to_xml().unwrap(), "soap:Client"),
        (edit(&envelope, "http://schemas.xmlsoap.org/soap/envelope/", "urn:soap"), "soap:VersionMismatch"),
        (header("soap:mustUnderstand='1'"), "soap:MustUnderstand"),
    ] {
        let reply = reply(&bad);
        assert_eq!(reply.http_status(), 500);
        assert_refused!(request().read_response(reply.envelope().as_bytes(), None), SoapFault, code);
    }
}

#[test]
fn a_response_reads_back_equal_or_is_not_written() {
    let status = Status::new(StatusCode::Responder).with_code(StatusCode::Other(QName::new("urn:x", "Busy")));
    let response = Response::new("_r", now(), status.with_message("<later>")).with_recipient("urn:us");
    assert_eq!(Response::from_envelope(response.to_envelope().unwrap().as_bytes()).unwrap(), response);

    let saml2 = IssuedAssertion::extract(saml2("").as_bytes()).unwrap();
    assert_refused!(response.with_assertion(saml2).to_xml(), Malformed, "SAML 2.0");
    assert_refused!(
        Response::new("_r", now(), Status::new(StatusCode::RequestDenied)).to_xml(),
        Malformed,
        "first code"
    );
    assert_refused!(Request::new("_q", now(), "<a>").to_xml(), Malformed, "XML name");
}
