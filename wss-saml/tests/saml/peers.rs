//! Our output under libxml2's schema validator and under xmlsec1.

use std::{fs, path::PathBuf, process::Command};

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use wss_dsig::{KeyInfo, test_keys};
use wss_saml::protocol::{Request, Response, Status, StatusCode, answer};
use wss_saml::*;

use crate::support::*;

const CATALOG: &str = r#"<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
  <system systemId="http://www.w3.org/TR/xmldsig-core/xmldsig-core-schema.xsd" uri="{0}xmldsig-core-schema.xsd"/>
  <rewriteSystem systemIdStartString="http://www.w3.org/TR/2002/REC-xmldsig-core-20020212/" rewritePrefix="{0}"/>
  <rewriteSystem systemIdStartString="http://www.w3.org/TR/2002/REC-xmlenc-core-20021210/" rewritePrefix="{0}"/>
</catalog>"#;

struct Scratch(PathBuf);

impl Scratch {
    fn new(test: &str) -> Self {
        let path =
            PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("saml-{test}-{}", std::process::id()));
        fs::create_dir_all(&path).unwrap();
        fs::write(path.join("catalog.xml"), CATALOG.replace("{0}", "file:///usr/share/xml/xmltooling/"))
            .unwrap();
        Self(path)
    }

    /// Runs `command` on `xml`. An error holds what it printed.
    fn run(&self, command: &mut Command, xml: &str) -> Result<(), String> {
        fs::write(self.0.join("input.xml"), xml).unwrap();
        let output =
            command.current_dir(&self.0).arg("input.xml").output().expect("the program is not installed");
        if output.status.success() {
            Ok(())
        } else {
            Err(format!("{}\n{xml}", String::from_utf8_lossy(&output.stderr)))
        }
    }

    fn validate(&self, schema: &str, xml: &str) -> Result<(), String> {
        let mut command = Command::new("xmllint");
        command.env("XML_CATALOG_FILES", "catalog.xml").args(["--nonet", "--noout", "--schema"]);
        self.run(command.arg(format!("/usr/share/xml/{schema}.xsd")), xml)
    }

    fn assert_valid_and_twin_invalid(&self, schema: &str, xml: &str) {
        self.validate(schema, xml).unwrap_or_else(|report| panic!("{report}"));
        let report = self.validate(schema, &edit(xml, " IssueInstant=\"", " IssueInstant=\"x")).unwrap_err();
        assert!(report.contains("attribute 'IssueInstant'"), "{report}");
    }

    fn verify(&self, certificate: &str, issued: &IssuedAssertion, xml: &str) -> Result<(), String> {
        let certificate =
            format!("{}/../wss-dsig/test-keys/{certificate}.cert.pem", env!("CARGO_MANIFEST_DIR"));
        let id = if issued.version() == Version::V2_0 { "--id-attr:ID" } else { "--id-attr:AssertionID" };
        let mut command = Command::new("xmlsec1");
        command.args(["--verify", "--enabled-key-data", "key-name", "--pubkey-cert-pem", &certificate]);
        self.run(command.args([id, "Assertion"]), xml)
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
    }
}

fn samples<S: Strategy>(strategy: S, count: usize) -> Vec<S::Value> {
    let mut runner = TestRunner::new(config(1));
    (0..count).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect()
}

fn assertion_schema(version: Version) -> &'static str {
    match version {
        Version::V1_0 => "opensaml/cs-sstc-schema-assertion-01",
        Version::V1_1 => "opensaml/cs-sstc-schema-assertion-1.1",
        _ => "opensaml/saml-schema-assertion-2.0",
    }
}

#[test]
#[ignore = "needs xmllint, opensaml-schemas and xmltooling-schemas"]
fn xmllint_validates_our_assertions() {
    let scratch = Scratch::new("assertions");
    let mut versions = std::collections::BTreeSet::new();
    for (model, signed) in samples(strategies::signed_assertion(), 60) {
        versions.insert(signed.version());
        let schema = assertion_schema(signed.version());
        scratch.assert_valid_and_twin_invalid(schema, signed.xml());
        scratch.validate(schema, unsigned(&model).unwrap().xml()).unwrap();
    }
    assert_eq!(versions.len(), 3);
}

#[test]
#[ignore = "needs xmllint, opensaml-schemas and xmltooling-schemas"]
fn xmllint_validates_every_uri_that_the_builder_takes() {
    let candidates = samples("(http://|urn:|//)?[a1:/?#%@\\[\\] .é<-]{0,7}", 5000);
    let taken = candidates.into_iter().filter(|uri| alice().with_audience(uri).unsigned().is_ok());
    let issued = taken.fold(alice(), Assertion::with_audience).unsigned().unwrap();
    assert!(issued.xml().matches("<saml:Audience>").count() > 500);
    Scratch::new("uris").assert_valid_and_twin_invalid(assertion_schema(Version::V1_1), issued.xml());
}

#[test]
#[ignore = "needs xmllint, opensaml-schemas and xmltooling-schemas"]
fn xmllint_validates_our_protocol_messages() {
    let scratch = Scratch::new("protocol");
    for (version, schema) in [(Version::V1_0, "01"), (Version::V1_1, "1.1")] {
        let schema = format!("opensaml/cs-sstc-schema-protocol-{schema}");
        let request = Request::new("_q", now(), "_a").with_assertion_id("_b").with_version(version);
        let response =
            |status| Response::new("_r", now(), status).with_version(version).with_in_response_to("_q");
        let found =
            response(Status::new(StatusCode::Success)).with_assertion(signed(&alice().with_version(version)));
        let denied =
            Status::new(StatusCode::Requester).with_code(StatusCode::RequestDenied).with_message("no");
        for xml in [request.to_xml(), found.to_xml(), response(denied).with_recipient("urn:us").to_xml()] {
            scratch.assert_valid_and_twin_invalid(&schema, &xml.unwrap());
        }
    }
    let fault = answer(b"", "_r", now(), |_| None).unwrap();
    scratch.validate("xmltooling/soap-envelope", fault.envelope()).unwrap();
    let report = scratch.validate("xmltooling/soap-envelope", &fault.envelope().replace("faultcode", "code"));
    assert!(report.unwrap_err().contains("faultcode"));
}

#[test]
#[ignore = "needs xmlsec1"]
fn xmlsec1_verifies_our_signatures() {
    let scratch = Scratch::new("xmlsec");
    let keys = [("issuer", test_keys::issuer()), ("p256", test_keys::p256()), ("p384", test_keys::p384())];
    for (model, (name, key)) in samples(strategies::any_assertion(), 18).into_iter().zip(keys.iter().cycle())
    {
        let (signing_key, key_info) = (key.signing_key(), KeyInfo::from(key.certificate()));
        let issued = match model {
            AnyAssertion::V1(assertion) => assertion.sign(&signing_key, &key_info).unwrap(),
            AnyAssertion::V2(assertion) => assertion.sign(&signing_key, &key_info).unwrap(),
        };
        let enveloped = format!("<e xmlns:xsd='urn:other'>{}</e>", issued.xml());
        scratch.verify(name, &issued, &enveloped).unwrap_or_else(|report| panic!("{report}"));
        let report = scratch.verify(name, &issued, &edit(&enveloped, "IssueInstant=\"2", "IssueInstant=\"3"));
        assert!(report.unwrap_err().contains("data and digest do not match"));
    }
}
