use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use wss_xml::Document;
use wss_xml::strategies::{element, spelling};

use crate::SoapVersion;
use crate::wire::soap::refuse_duplicate_ids;

/// The namespace of the generated header blocks.
pub(super) const BLOCKS: &str = "urn:example:blocks";

/// Unsecured SOAP 1.1 and 1.2 messages with any content in the Body. Some have header blocks, named
/// `Signed` and `Unsigned` in the namespace `urn:example:blocks`.
pub fn envelope() -> impl Strategy<Value = String> {
    let content = || (element(), spelling()).prop_map(|(element, spelling)| element.spell(&spelling));
    let block = (select(&["Signed", "Signed", "Unsigned"][..]), content())
        .prop_map(|(name, content)| format!(r#"<h:{name} xmlns:h="{BLOCKS}">{content}</h:{name}>"#));
    let style = (
        select(&[SoapVersion::V1_1, SoapVersion::V1_2][..]),
        select(&["soap:", "S12:", "", "wsse:"][..]),
        select(&["", "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"][..]),
        select(&["", "\n  ", "\r\n", "<!-- gap -->"][..]),
        select(&["", r#" xmlns:a="urn:outer""#, r#" xmlns:wsu="urn:not-wsu""#][..]),
    );
    let body = prop_oneof![6 => vec(content(), 1..=1), 1 => vec(content(), 0..3)];
    let envelope = (style, proptest::option::of(vec(block, 0..3)), body).prop_map(|(style, blocks, body)| {
        let (version, prefix, prolog, gap, declarations) = style;
        let xmlns = format!("xmlns:{prefix}");
        let (xmlns, soap, body) = (xmlns.trim_end_matches(':'), version.namespace(), body.join(gap));
        let header = blocks.map_or(String::new(), |blocks| {
            format!("<{prefix}Header>{gap}{}</{prefix}Header>{gap}", blocks.join(gap))
        });
        format!(
            r#"{prolog}<{prefix}Envelope {xmlns}="{soap}"{declarations}>{gap}{header}<{prefix}Body>{body}</{prefix}Body>{gap}</{prefix}Envelope>"#
        )
    });
    let has_unique_ids = |xml: &String| {
        Document::parse(xml.as_bytes()).is_ok_and(|document| refuse_duplicate_ids(&document).is_ok())
    };
    envelope.prop_filter("an xml:id is repeated", has_unique_ids).boxed()
}
