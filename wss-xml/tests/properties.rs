//! Properties of parsing, writing and splicing.

use std::collections::BTreeMap;

use proptest::{prelude::*, sample::Index, test_runner::RngSeed};
use wss_xml::{
    Document, Encoding, ErrorKind, Limits, Node, NodeKind, ParseOptions, Splice, Writer, check_content,
    strategies::{Content, Element, bulk_document, document, element, mutated_document, spelling, text},
};

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn assert_reads_as(node: Node<'_>, model: &Element) {
    assert!(node.is(&model.name.namespace, &model.name.local), "{node:?} is not {:?}", model.name);
    assert_eq!((node.prefix(), node.qualified_name()), (&*model.name.prefix, &*model.name.qualified()));
    let declarations = node.namespace_declarations().map(|(prefix, uri)| (prefix.into(), uri.into()));
    assert_eq!(declarations.collect::<BTreeMap<String, String>>(), model.declarations);
    assert_eq!(node.attributes().len(), model.attributes.len());
    for (name, value) in &model.attributes {
        assert_eq!(node.attribute_ns(&name.namespace, &name.local), Some(value.as_str()));
    }
    assert_eq!(node.lookup_namespace(node.prefix()).unwrap_or(""), model.name.namespace);
    assert_eq!(node.children().count(), model.children.len());
    let mut direct_text = String::new();
    for (child, expected) in node.children().zip(&model.children) {
        let found = (child.kind(), child.local_name(), &*child.text());
        match expected {
            Content::Element(inner) => assert_reads_as(child, inner),
            Content::Text(text) => {
                assert_eq!(found, (NodeKind::Text, "", text.as_str()));
                direct_text += text;
            }
            Content::Comment(text) => assert_eq!(found, (NodeKind::Comment, "", text.as_str())),
            Content::Instruction(target, data) => {
                assert_eq!(found, (NodeKind::ProcessingInstruction, &**target, &**data))
            }
        }
    }
    assert_eq!(node.text(), direct_text);
    assert_eq!(node.has_text(), direct_text.contains(|c| !" \t\r\n".contains(c)));
}

fn write(writer: &mut Writer, model: &Element) {
    writer.start(&model.name.qualified());
    for (prefix, uri) in &model.declarations {
        writer.namespace(prefix, uri);
    }
    for (name, value) in &model.attributes {
        writer.attribute(&name.qualified(), value);
    }
    for child in &model.children {
        match child {
            Content::Element(inner) => write(writer, inner),
            Content::Text(text) => _ = writer.text(text),
            Content::Comment(text) => _ = writer.raw(&format!("<!--{text}-->")),
            Content::Instruction(target, data) => _ = writer.raw(&format!("<?{target} {data}?>")),
        }
    }
    writer.end();
}

/// What the nodes from `top` down mean, apart from where namespaces are declared.
fn meaning(top: Node<'_>) -> Vec<String> {
    let describe = |node: Node<'_>| {
        let attributes: Vec<_> =
            node.attributes().map(|a| (a.namespace(), a.local_name(), a.value())).collect();
        let mut scope = node.namespaces_in_scope();
        scope.sort_unstable();
        let name = (node.namespace(), node.qualified_name());
        format!("{:?}", (node.kind(), name, attributes, scope, node.text(), node.children().count()))
    };
    top.descendants().map(describe).collect()
}

fn pick<'d>(document: &'d Document<'d>, index: Index) -> Node<'d> {
    let elements: Vec<_> =
        document.root().descendants().filter(|node| node.kind() == NodeKind::Element).collect();
    *index.get(&elements)
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn every_spelling_reads_as_its_tree(model in element(), spelling in spelling()) {
        assert_reads_as(Document::parse(model.spell(&spelling).as_bytes())?.root_element(), &model);
    }

    #[test]
    fn what_is_written_reads_back(model in element()) {
        let mut writer = Writer::new();
        write(&mut writer, &model);
        assert_reads_as(Document::from_bytes(writer.finish()?.into())?.root_element(), &model);
    }

    #[test]
    fn any_string_round_trips_or_is_refused(value in prop_oneof![text(), "[\\x00-\\x7f\u{FFFD}-\u{10000}]{0,4}"]) {
        let carried = |c| matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..);
        match Writer::new().start("a").attribute("b", &value).text(&value).end().finish() {
            Ok(xml) => {
                let document = Document::parse(xml.as_bytes())?;
                prop_assert_eq!(document.root_element().attribute("b"), Some(value.as_str()));
                prop_assert_eq!(document.root_element().text(), value.as_str());
            }
            Err(error) => prop_assert!(error.kind() == &ErrorKind::InvalidCharacter && !value.chars().all(carried)),
        }
    }

    #[test]
    fn encodings_read_alike(model in element(), spelling in spelling()) {
        let xml = model.spell(&spelling);
        let declared = |label| format!("<?xml version='1.0' encoding='{label}'?>{xml}");
        let mut inputs = vec![
            (format!("\u{FEFF}{xml}").into_bytes(), Encoding::Utf8),
            (utf16(&format!("\u{FEFF}{xml}"), u16::to_le_bytes), Encoding::Utf16Le),
            (utf16(&format!("\u{FEFF}{}", declared("UTF-16")), u16::to_be_bytes), Encoding::Utf16Be),
            (utf16(&declared("utf-16"), u16::to_le_bytes), Encoding::Utf16Le),
        ];
        let latin1: Result<Vec<u8>, _> = declared("ISO-8859-1").chars().map(u8::try_from).collect();
        inputs.extend(latin1.ok().map(|bytes| (bytes, Encoding::Latin1)));
        for (bytes, encoding) in inputs {
            let document = Document::parse(&bytes)?;
            prop_assert_eq!(document.encoding(), encoding);
            assert_reads_as(document.root_element(), &model);
            let unedited = Splice::new(&document);
            prop_assert_eq!(&unedited.finish_in_source_encoding()?, &bytes);
            assert_reads_as(Document::parse(unedited.finish()?.as_bytes())?.root_element(), &model);
        }
    }

    #[test]
    fn navigation_is_consistent(xml in document()) {
        let document = Document::parse(xml.as_bytes())?;
        let nodes: Vec<_> = document.root().descendants().collect();
        prop_assert!(nodes.is_sorted_by(|a, b| a.id() < b.id()));
        for &node in &nodes {
            prop_assert_eq!(document.node(node.id()), Some(node));
            prop_assert!(node.children().all(|child| child.parent() == Some(node)));
            prop_assert!(node.elements().eq(node.children().filter(|child| child.kind() == NodeKind::Element)));
            prop_assert!(node.descendants().eq(nodes.iter().copied().filter(|&other| node.contains(other))));
            if node.kind() == NodeKind::Element {
                let content: String = node.children().map(|child| child.source()).collect();
                prop_assert_eq!(content, &xml[node.content_range()]);
            }
        }
    }

    #[test]
    fn an_element_means_the_same_standing_alone(xml in document(), index: Index) {
        let document = Document::parse(xml.as_bytes())?;
        let node = pick(&document, index);
        let alone = Document::from_bytes(node.to_standalone_xml().into())?;
        prop_assert_eq!(meaning(alone.root_element()), meaning(node));
        check_content(&xml[node.content_range()], node, &Limits::default())?;
    }

    #[test]
    fn a_splice_leaves_every_other_byte(xml in document(), index: Index, value in text()) {
        let document = Document::parse(xml.as_bytes())?;
        let node = pick(&document, index);
        let (edited, changes) = Splice::new(&document)
            .append_child(node, "<last/>")
            .prepend_child(node, "<first/>")
            .add_attribute(node, "added", &value)
            .finish_with_ranges()?;
        let mut undone = edited.clone();
        for (old, new) in changes.into_iter().rev() {
            prop_assert!(matches!(&xml[old.clone()], "" | "/"));
            undone.replace_range(new, &xml[old]);
        }
        prop_assert_eq!(undone, &*xml);
        let result = Document::parse(edited.as_bytes())?;
        let after = result.root().descendants().find(|node| node.attribute("added") == Some(&value)).unwrap();
        let children: String = after.children().map(|child| child.source()).collect();
        prop_assert_eq!(children, format!("<first/>{}<last/>", &xml[node.content_range()]));
    }

    #[test]
    fn a_cut_document_is_called_truncated(model in element(), spelling in spelling(), cut: Index) {
        let xml = model.spell(&spelling);
        let error = Document::parse(&xml.as_bytes()[..1 + cut.index(xml.len() - 1)]).unwrap_err();
        prop_assert_eq!(error.kind(), &ErrorKind::Truncated, "{}", error);
    }
}

proptest! {
    #![proptest_config(config(3000))]

    #[test]
    fn the_footprint_counts_what_looks_like_markup(xml in "([<=/\"' x]|Id|ID|:id){0,6}|([<=/\"' x]|Id|ID|:id){100,300}") {
        let (bytes, found) = (xml.as_bytes(), wss_xml::footprint::Footprint::at_most(&xml));
        let attributes = (0..bytes.len()).filter(|&at| matches!(bytes[at..], [b'=', b'"' | b'\'' | b' ', ..]));
        let ids = attributes.clone().filter(|&at| ["Id", "ID", ":id", " "].iter().any(|end| xml[..at].ends_with(end)));
        let nodes = xml.matches('<').count() - xml.matches("</").count();
        prop_assert_eq!((found.nodes, found.attributes, found.ids), (nodes, attributes.count(), ids.count()));
    }

    #[test]
    fn the_fast_lane_agrees_with_xmlparser(
        input in prop_oneof![1 => document().prop_map(String::into_bytes), 4 => mutated_document(), 5 => bulk_document().prop_map(String::into_bytes)],
    ) {
        let read = |options: ParseOptions| {
            let document = Document::parse_with(&input, &options)?;
            let ranges: Vec<_> = document.root().descendants().map(|n| (n.range(), n.content_range())).collect();
            Ok::<_, wss_xml::Error>((meaning(document.root()), ranges))
        };
        prop_assert_eq!(read(ParseOptions::new()), read(ParseOptions::new().without_fast_paths()));
    }
}
