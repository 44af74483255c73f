//! Reading the faults that a peer sends.
#![allow(clippy::unwrap_used, reason = "test helpers")]

use wss_profile::saml::QName;
use wss_profile::xml::{Document, Subtree};
use wss_profile::{SoapFault, SoapVersion};

fn envelope(version: SoapVersion, fault: &str) -> String {
    let soap = version.namespace();
    format!(
        "<s:Envelope xmlns:s='{soap}' xmlns:x='urn:x'><s:Body><s:Fault>{fault}</s:Fault></s:Body></s:Envelope>"
    )
}

fn read(version: SoapVersion, fault: &str) -> SoapFault {
    SoapFault::read_unverified(&Document::parse(envelope(version, fault).as_bytes()).unwrap()).unwrap()
}

#[test]
fn codes_are_resolved_and_the_detail_stands_alone() {
    let old = read(SoapVersion::V1_1, "<faultcode> x:Late </faultcode><detail><x:By>3</x:By></detail>");
    let new = read(
        SoapVersion::V1_2,
        "<s:Code><s:Value>s:Sender</s:Value><s:Subcode><s:Value>x:Late</s:Value><s:Subcode><s:Value>no:Prefix\
         </s:Value></s:Subcode></s:Subcode></s:Code><s:Detail><x:By>3</x:By></s:Detail>",
    );
    assert_eq!(new.code_name(), Some(&QName::new(SoapVersion::V1_2.namespace(), "Sender")));
    assert_eq!(new.subcode_names(), [Some(QName::new("urn:x", "Late")), None]);
    for fault in [old, new] {
        assert!(fault.has_code("urn:x", "Late") && !fault.has_code("urn:y", "Late"));
        assert!(Document::parse(fault.detail()[0].as_bytes()).unwrap().root_element().is("urn:x", "By"));
    }
}

#[test]
fn the_detail_is_bounded() {
    let fault = read(SoapVersion::V1_1, &format!("<detail>{}</detail>", "<a/>".repeat(5000)));
    assert!((60_000..=65_536).contains(&fault.detail().concat().len()));
}

#[test]
fn what_a_subtree_omits_is_not_read() {
    let xml = envelope(SoapVersion::V1_1, "<detail><a><b/></a></detail>");
    let document = Document::parse(xml.as_bytes()).unwrap();
    let find = |name| document.root().descendants().find(|node| node.local_name() == name).unwrap();
    let body = Subtree::new(find("Body"));
    assert_eq!(SoapFault::from_body(body).unwrap().detail().len(), 1);
    assert_eq!(SoapFault::from_body(body.without(find("b"))).unwrap().detail().len(), 0);
    assert_eq!(SoapFault::from_body(body.without(find("Fault"))), None);
}
