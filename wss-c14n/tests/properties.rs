//! Properties of canonicalization, and agreement with a direct reading of the standards.

use std::collections::BTreeMap;

use proptest::{prelude::*, sample::Index, test_runner::RngSeed};
use wss_c14n::{Canonicalizer, Error, strategies::canonicalizer};
use wss_xml::{
    Document, Node, NodeKind, ParseOptions, Subtree,
    strategies::{bulk_document, document, element, spelling},
};

/// Canonicalizes node by node through the public tree, copying nothing from the source.
struct Reference<'a> {
    method: &'a Canonicalizer,
    apex: Node<'a>,
    omitted: Node<'a>,
}

impl<'a> Reference<'a> {
    fn node(&self, node: Node<'a>, rendered: &BTreeMap<&'a str, &'a str>) -> String {
        let text = node.text();
        match node.kind() {
            _ if node == self.omitted && node != self.apex => String::new(),
            NodeKind::Element => self.element(node, rendered.clone()),
            NodeKind::Text => escape(&text, "&<>\r"),
            NodeKind::Comment if self.method.keeps_comments() => format!("<!--{text}-->"),
            NodeKind::Comment => String::new(),
            NodeKind::ProcessingInstruction if text.is_empty() => format!("<?{}?>", node.local_name()),
            NodeKind::ProcessingInstruction => format!("<?{} {text}?>", node.local_name()),
            NodeKind::Document => {
                let (root, mut out) = (node.document().root_element().id(), String::new());
                for child in node.children() {
                    out += &match self.node(child, rendered) {
                        part if part.is_empty() || child.id() == root => part,
                        part if child.id() < root => part + "\n",
                        part => format!("\n{part}"),
                    };
                }
                out
            }
        }
    }

    fn element(&self, node: Node<'a>, mut rendered: BTreeMap<&'a str, &'a str>) -> String {
        let mut out = format!("<{}", node.qualified_name());
        let scope: BTreeMap<_, _> = [("", "")].into_iter().chain(node.namespaces_in_scope()).collect();
        for (prefix, uri) in scope {
            let used = node.prefix() == prefix
                || node.attributes().any(|a| !prefix.is_empty() && a.prefix() == prefix);
            let listed = self.method.prefix_list().any(|token| token.replace("#default", "") == prefix);
            if (used || listed || !self.method.is_exclusive())
                && rendered.insert(prefix, uri).unwrap_or("") != uri
            {
                let colon = if prefix.is_empty() { "" } else { ":" };
                out += &format!(" xmlns{colon}{prefix}=\"{}\"", escape(uri, "&<\"\t\n\r"));
            }
        }
        let ancestors = node.ancestors().filter(|_| node == self.apex && !self.method.is_exclusive());
        let inherited = ancestors.flat_map(|ancestor| ancestor.attributes()).filter(|a| a.prefix() == "xml");
        let mut attributes = BTreeMap::new();
        for attribute in node.attributes().chain(inherited) {
            attributes.entry((attribute.namespace(), attribute.local_name())).or_insert(attribute);
        }
        for attribute in attributes.values() {
            out +=
                &format!(" {}=\"{}\"", attribute.qualified_name(), escape(attribute.value(), "&<\"\t\n\r"));
        }
        let content: String = node.children().map(|child| self.node(child, &rendered)).collect();
        format!("{out}>{content}</{}>", node.qualified_name())
    }
}

fn escape(text: &str, special: &str) -> String {
    let spell = |character| match character {
        _ if !special.contains(character) => String::from(character),
        '&' => "&amp;".into(),
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '"' => "&quot;".into(),
        _ => format!("&#x{:X};", u32::from(character)),
    };
    text.chars().map(spell).collect()
}

fn pick<'d>(index: Index, nodes: impl Iterator<Item = Node<'d>>) -> Node<'d> {
    *index.get(&nodes.collect::<Vec<_>>())
}

fn apexes<'d>(document: &'d Document<'d>) -> impl Iterator<Item = Node<'d>> {
    document.root().descendants().filter(|node| matches!(node.kind(), NodeKind::Document | NodeKind::Element))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn fast_and_plain_paths_match_the_reference(
        xml in prop_oneof![document(), bulk_document().prop_filter("malformed", |xml| Document::parse(xml.as_bytes()).is_ok())],
        method in canonicalizer(),
        omit: Index,
    ) {
        for options in [ParseOptions::new(), ParseOptions::new().without_fast_paths()] {
            let document = Document::parse_with(xml.as_bytes(), &options)?;
            for apex in apexes(&document) {
                // Omitting the apex itself omits nothing.
                for omitted in [apex, pick(omit, apex.descendants())] {
                    let expected = Reference { method: &method, apex, omitted }.node(apex, &BTreeMap::new());
                    prop_assert_eq!(method.to_string(Subtree::new(apex).without(omitted))?, expected);
                }
            }
        }
    }

    #[test]
    fn it_is_idempotent(xml in document(), method in canonicalizer(), index: Index) {
        let document = Document::parse(xml.as_bytes())?;
        let once = method.to_string(pick(index, apexes(&document)))?;
        prop_assert_eq!(&method.to_string(Document::parse(once.as_bytes())?.root())?, &once);
    }

    #[test]
    fn it_is_blind_to_spelling(tree in element(), one in spelling(), other in spelling(), method in canonicalizer()) {
        let (one, other) = (tree.spell(&one), tree.spell(&other));
        let (one, other) = (Document::parse(one.as_bytes())?, Document::parse(other.as_bytes())?);
        prop_assert_eq!(method.to_string(one.root())?, method.to_string(other.root())?);
    }

    #[test]
    fn only_the_exclusive_form_is_blind_to_context(tree in element(), spelling in spelling()) {
        let alone = tree.spell(&spelling);
        let wrapped = format!("<a:w xmlns:a='urn:w' xmlns:b='urn:w' xmlns:w='urn:w' xml:space='preserve'>{alone}</a:w>");
        let (alone, wrapped) = (Document::parse(alone.as_bytes())?, Document::parse(wrapped.as_bytes())?);
        let (alone, inner) = (alone.root_element(), wrapped.root_element().elements().next().unwrap());
        let (exclusive, inclusive) = (Canonicalizer::exclusive(), Canonicalizer::inclusive());
        prop_assert_eq!(exclusive.to_string(alone)?, exclusive.to_string(inner)?);
        prop_assert_ne!(inclusive.to_string(alone)?, inclusive.to_string(inner)?);
    }

    #[test]
    fn the_output_limit_is_exact(xml in document(), method in canonicalizer()) {
        let document = Document::parse(xml.as_bytes())?;
        let length = method.to_string(document.root())?.len() as u64;
        let write = |max| method.clone().with_max_output(max).write(document.root(), &mut Vec::new());
        prop_assert_eq!(write(length)?, length);
        let refused = matches!(write(length - 1), Err(Error::OutputLimit { max }) if max == length - 1);
        prop_assert!(refused);
    }
}
