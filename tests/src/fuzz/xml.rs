//! The fast and plain parsers agree, and lifted or spliced XML means what it did.

use wss_profile::xml::{Document, Encoding, Limits, Node, ParseOptions, Splice, check_content, strategies};

use super::common::{accepted, elements};
use super::seeds::{input, sample};

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for (index, xml) in sample(strategies::document(), 128).iter().enumerate() {
        seeds.push(input(index, xml));
    }
    let declared = |label| format!("<?xml version='1.0' encoding='{label}'?><a b='\u{e9}'>\u{e9}</a>");
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        let text = format!("\u{FEFF}{}", declared("UTF-16"));
        seeds.push(input(0, text.encode_utf16().flat_map(unit).collect::<Vec<_>>()));
    }
    seeds.extend(["ISO-8859-1", "windows-1252"].map(|label| input(0, declared(label))));
    seeds
}

pub(super) fn check(selector: u8, bytes: &[u8]) -> bool {
    let options = options(selector);
    let fast = Document::parse_with(bytes, &options);
    let plain = Document::parse_with(bytes, &options.without_fast_paths());
    assert_eq!(fast.as_ref().err(), plain.as_ref().err(), "the fast and plain paths disagree");
    let (Some(document), Ok(plain)) = (accepted(fast), plain) else { return false };
    assert_same_meaning(document.root(), plain.root());
    let ranges = |node: Node<'_>| (node.range(), node.content_range());
    assert!(document.root().descendants().map(ranges).eq(plain.root().descendants().map(ranges)));

    let unedited = Splice::new(&document);
    assert_eq!(unedited.finish_in_source_encoding().expect("no edit"), bytes);
    let as_utf8 = unedited.finish().expect("no edit");
    assert_same_meaning(Document::parse(as_utf8.as_bytes()).expect("its UTF-8 form").root(), document.root());

    let count = elements(&document).count();
    let element = elements(&document).nth(usize::from(selector) % count).expect("it was counted");
    let lifted = element.to_standalone_xml();
    assert_same_meaning(
        Document::parse(lifted.as_bytes()).expect("a lifted element").root_element(),
        element,
    );
    check_splice(&document, element);
    for id in element.attributes().map(|attribute| attribute.value()) {
        if let Some(Some(found)) = accepted(document.element_by_id(id)) {
            assert!(found.attributes().any(|attribute| attribute.value().trim() == id.trim()));
        }
    }
    true
}

fn options(selector: u8) -> ParseOptions {
    let mut tight = Limits::default();
    (tight.max_depth, tight.max_nodes, tight.max_attributes, tight.max_total_attributes) = (4, 12, 3, 8);
    (tight.max_namespaces, tight.max_total_namespaces, tight.max_distinct_namespaces) = (4, 6, 5);
    match selector {
        252 => ParseOptions::new().charset(Encoding::Utf8),
        253 => ParseOptions::new().charset(Encoding::Latin1),
        254 => ParseOptions::new().charset(Encoding::Utf16Le),
        255 => ParseOptions::new().limits(tight),
        _ => ParseOptions::new(),
    }
}

fn check_splice(document: &Document<'_>, element: Node<'_>) {
    let content = &document.source()[element.content_range()];
    check_content(content, element, &Limits::default()).expect("an element's own content");
    let edited = Splice::new(document).prepend_child(element, "<a/>").append_child(element, "<z/>").finish();
    let edited = Document::from_bytes(edited.expect("two insertions").into()).expect("a spliced document");
    let index = elements(document).position(|each| each == element).expect("it is there");
    let after = elements(&edited).nth(index).expect("nothing was removed");
    assert_eq!(&edited.source()[after.content_range()], format!("<a/>{content}<z/>"));
}

/// Everything about the nodes but where their namespaces are declared.
fn assert_same_meaning<'d>(one: Node<'d>, other: Node<'d>) {
    let meaning = |node: Node<'d>| {
        let attributes: Vec<_> =
            node.attributes().map(|each| (each.namespace(), each.qualified_name(), each.value())).collect();
        (
            node.kind(),
            node.namespace(),
            node.qualified_name(),
            attributes,
            node.text(),
            node.children().count(),
        )
    };
    assert_eq!(one.descendants().count(), other.descendants().count());
    one.descendants().zip(other.descendants()).for_each(|(a, b)| assert_eq!(meaning(a), meaning(b)));
}
