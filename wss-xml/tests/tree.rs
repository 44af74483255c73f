//! IDs, namespace lookup, subtrees and edits.

use std::borrow::Cow;

use wss_xml::{Bytes, Document, ErrorKind, Splice, Subtree};

#[test]
fn a_shared_buffer_is_not_copied_and_crosses_threads() {
    let input = Bytes::from("<a b='c'>text</a>".to_owned());
    let document = Document::from_bytes(input.clone()).unwrap();
    assert_eq!(document.source().as_ptr(), input.as_ptr());
    assert!(matches!(document.root_element().text(), Cow::Borrowed("text")));
    let shared = std::sync::Arc::new(document);
    assert!(std::thread::spawn(move || shared.root_element().is("", "a")).join().unwrap());
}

#[test]
fn ids_are_found_by_their_attribute_names() {
    let document = Document::parse(
        b"<r xmlns:u='u'><a Id='1' u:Id='1'/><b u:Id=' 2 '/><c ID='3'/><d AssertionID='4'/><e RequestID='5'/>\
          <f ResponseID='6'/><g xml:id='7'/><h id='8'/><i id='1'/><j u:ID='9' Grid='10'/></r>",
    )
    .unwrap();
    let name =
        |id: u8| document.element_by_id(&id.to_string()).unwrap().map_or("-", |node| node.local_name());
    assert_eq!((1..=10).map(name).collect::<String>(), "abcdefgh--");
    assert_eq!(document.duplicate_ids().count(), 0);
}

#[test]
fn a_repeated_id_is_ambiguous() {
    let document =
        Document::parse(b"<r><a Id='x'/><b id='y'/><c ID='x'/><d id='y'/><e Id='z'/></r>").unwrap();
    for id in ["x", "y"] {
        assert_eq!(document.element_by_id(id).unwrap_err().kind(), &ErrorKind::DuplicateId);
    }
    assert!(document.element_by_id("z").unwrap().is_some());
    let duplicates: Vec<_> =
        document.duplicate_ids().map(|(node, id)| (node.local_name(), id.local_name())).collect();
    assert_eq!(duplicates, [("a", "Id"), ("c", "ID")]);
}

#[test]
fn a_prefix_or_uri_that_recurs_among_thousands_is_not_counted_again() {
    let element = |n| format!("<n{n}:a xmlns:n{n}='urn:{n}'/>");
    let xml = format!("<r>{}</r>", (0..5000).chain(0..5000).map(element).collect::<String>());
    let parse = |max| {
        let mut limits = wss_xml::Limits::default();
        limits.max_distinct_namespaces = max;
        Document::parse_with(xml.as_bytes(), &wss_xml::ParseOptions::new().limits(limits))
    };
    let document = parse(5000).unwrap();
    let namespaces = document.root_element().elements().map(|each| each.namespace());
    assert!(namespaces.eq((0..5000).chain(0..5000).map(|n| format!("urn:{n}"))));
    assert!(parse(4999).unwrap_err().to_string().contains("max_distinct_namespaces"));
}

#[test]
fn prefixes_resolve_among_hundreds() {
    let declarations: String = (0..500).rev().map(|n| format!(" xmlns:n{n}='urn:{n}'")).collect();
    let xml = format!("<a xmlns='d'{declarations}><n7:b xmlns='' xmlns:n8='inner' n499:c='x'/></a>");
    let document = Document::parse(xml.as_bytes()).unwrap();
    let inner = document.root_element().child("urn:7", "b").unwrap();
    assert_eq!(inner.attribute_ns("urn:499", "c"), Some("x"));
    assert!((9..500).all(|n| inner.lookup_namespace(&format!("n{n}")) == Some(&format!("urn:{n}"))));
    assert_eq!(inner.namespaces_in_scope().len(), 500);
    assert_eq!(inner.resolve_qname(" n8:t\n"), Some(("inner", "t")));
    assert_eq!(inner.resolve_qname("t"), Some(("", "t")));
    assert_eq!(document.root_element().resolve_qname("t"), Some(("d", "t")));
    assert_eq!(
        [inner.resolve_qname("n500:t"), inner.resolve_qname("n1:"), inner.resolve_qname(":t")],
        [None; 3]
    );
}

#[test]
fn a_subtree_hides_its_omitted_descendant() {
    let document = Document::parse(b"<a><b>x<s Id='s'/><t/>y</b><c/></a>").unwrap();
    let (root, omitted) = (document.root_element(), document.element_by_id("s").unwrap().unwrap());
    let subtree = Subtree::new(root).without(omitted);
    let inner = subtree.child("", "b").unwrap();
    assert_eq!(inner.elements().map(|child| child.local_name()).collect::<Vec<_>>(), ["t"]);
    assert_eq!((inner.child("", "s"), &*inner.text()), (None, "xy"));
    assert_eq!(inner.omitted_id(), Some(omitted.id()));
    assert_eq!(subtree.child("", "c").unwrap().omitted_id(), None);
    assert_eq!(inner.without(root), inner);
    assert!(Subtree::new(root).child("", "b").unwrap().child("", "s").is_some());
}

#[test]
fn nodes_of_another_document_are_strangers() {
    let (one, other) = (Document::parse(b"<a/>").unwrap(), Document::parse(b"<a/>").unwrap());
    assert_ne!(one.root_element(), other.root_element());
    assert!(!one.root().contains(other.root_element()));
    let error = Splice::new(&one).replace(other.root_element(), "<b/>").finish().unwrap_err();
    assert_eq!(error.kind(), &ErrorKind::Misuse);
}

#[test]
fn edits_land_in_structural_then_call_order() {
    let document = Document::parse(b"<r><a/><b>old</b><c></c></r>").unwrap();
    let root = document.root_element();
    let [a, b, c] = ["a", "b", "c"].map(|name| root.child("", name).unwrap());
    let mut splice = Splice::new(&document);
    splice
        .replace(b, "7")
        .insert_before(b, "6")
        .insert_after(a, "5")
        .append_child(a, "3")
        .append_child(a, "4");
    splice
        .prepend_child(a, "2")
        .insert_before(a, "1")
        .prepend_child(root, "0")
        .add_attribute(a, "xmlns:p", "\"");
    splice.append_child(c, "9").replace_content(c, "8");
    assert_eq!(splice.finish().unwrap(), "<r>01<a xmlns:p=\"&quot;\">234</a>567<c>89</c></r>");
}

#[test]
fn conflicting_edits_are_refused() {
    let document = Document::parse(b"<r x='' xmlns:p='u'><a/></r>").unwrap();
    let root = document.root_element();
    let a = root.child("", "a").unwrap();
    let splice = || Splice::new(&document);
    let kind = |splice: &mut Splice<'_>| splice.finish().unwrap_err().kind().clone();
    assert_eq!(kind(splice().replace(a, "").append_child(a, "x")), ErrorKind::Misuse);
    assert_eq!(kind(splice().replace(a, "").replace_content(root, "x")), ErrorKind::Misuse);
    assert_eq!(kind(splice().replace_content(a, "x").replace_content(a, "y")), ErrorKind::Misuse);
    assert_eq!(kind(splice().append_child(document.root(), "x")), ErrorKind::Misuse);
    assert_eq!(kind(splice().add_attribute(root, "x", "")), ErrorKind::DuplicateAttribute);
    assert_eq!(kind(splice().add_attribute(root, "xmlns:p", "v")), ErrorKind::DuplicateAttribute);
    assert_eq!(
        kind(splice().add_attribute(a, "x", "").add_attribute(a, "x", "")),
        ErrorKind::DuplicateAttribute
    );
    assert_eq!(
        splice().replace(a, "").append_child(root, "x").finish().unwrap(),
        "<r x='' xmlns:p='u'>x</r>"
    );
}

#[test]
fn an_edited_latin1_document_keeps_or_corrects_its_encoding() {
    let document = Document::parse(b"<?xml version='1.0' encoding='latin1'?><a>\xE9</a>").unwrap();
    let root = document.root_element();
    let mut splice = Splice::new(&document);
    splice.append_child(root, "<b c='€'>é€</b>");
    let (text, changes) = splice.finish_with_ranges().unwrap();
    assert_eq!(text, "<?xml version='1.0' encoding='UTF-8'?><a>é<b c='€'>é€</b></a>");
    assert_eq!(changes, [(30..36, 30..35), (44..44, 43..63)]);
    let expected = b"<?xml version='1.0' encoding='latin1'?><a>\xE9<b c='&#x20AC;'>\xE9&#x20AC;</b></a>";
    assert_eq!(splice.finish_in_source_encoding().unwrap(), expected);
    let error = splice.append_child(root, "<Ω/>").finish_in_source_encoding().unwrap_err();
    assert_eq!(error.kind(), &ErrorKind::InvalidCharacter);
}

#[test]
fn the_id_of_a_signature_reference_without_uri_is_no_id() {
    let xml = r#"<a Id="x"><Reference xmlns="http://www.w3.org/2000/09/xmldsig#" Id="x"/></a>"#;
    let document = Document::parse(xml.as_bytes()).unwrap();
    assert_eq!(document.element_by_id("x").unwrap(), Some(document.root_element()));
    for duplicated in [xml.replace("/>", " URI=''/>"), xml.replace("xmldsig", "other")] {
        assert_eq!(Document::parse(duplicated.as_bytes()).unwrap().duplicate_ids().count(), 2);
    }
}

#[test]
fn elements_in_a_range_are_the_outermost() {
    let document = Document::parse(b"<a><b/>x<!--y--><c><d/></c><e/>z<f/></a>").unwrap();
    let names = |range| Vec::from_iter(document.elements_in(range).map(|node| node.local_name()));
    assert_eq!(names(7..32), ["c", "e"]);
    assert_eq!(names(0..40), ["a"]);
    assert_eq!(names(19..23), ["d"]);
    assert!(names(7..8).is_empty() && names(40..40).is_empty());
}
