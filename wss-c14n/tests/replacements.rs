//! Replacing elements while canonicalizing equals editing the source first.

use std::io;

use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};
use wss_c14n::{Canonicalizer, Error, Replacements, Sink, strategies::canonicalizer};
use wss_xml::{Document, Node, NodeId, NodeKind, Splice, Subtree, strategies::document};

#[derive(Debug)]
struct Chosen(Vec<NodeId>);

impl Replacements for Chosen {
    fn replaced<'d>(&self, top: Node<'d>) -> Vec<Node<'d>> {
        self.0.iter().filter_map(|id| top.document().node(*id)).collect()
    }

    fn write(&self, _: Node<'_>, sink: &mut dyn Sink) -> io::Result<()> {
        sink.write(b"TEXT")
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(14), ..ProptestConfig::default() })]

    #[test]
    fn replacing_equals_editing(xml in document(), method in canonicalizer(), picks in vec(any::<Index>(), 1..5)) {
        let document = Document::parse(xml.as_bytes()).unwrap();
        let top = document.root_element();
        let inner: Vec<_> = top.descendants().filter(|n| *n != top && n.kind() == NodeKind::Element).collect();
        prop_assume!(!inner.is_empty());
        // Picks may repeat, nest, and be in any order. The first is omitted.
        let picked: Vec<_> = picks.iter().map(|pick| *pick.get(&inner)).collect();
        let mut splice = Splice::new(&document);
        for node in inner.iter().filter(|n| picked.contains(n) && !n.ancestors().any(|a| a != **n && picked.contains(&a))) {
            splice.replace(*node, if *node == picked[0] { "<![CDATA[]]>" } else { "TEXT" });
        }
        let edited = splice.finish().unwrap();
        let expected = method.to_string(Document::parse(edited.as_bytes()).unwrap().root()).unwrap();
        let (chosen, mut found) = (Chosen(picked[1..].iter().map(Node::id).collect()), Vec::new());
        method.write_with(Subtree::new(document.root()).without(picked[0]), &mut found, &chosen).unwrap();
        prop_assert_eq!(String::from_utf8(found).unwrap(), expected);
    }
}

#[test]
fn only_the_documents_own_bytes_count_towards_the_limit() {
    let document = Document::parse(b"<a><b/></a>").unwrap();
    let (a, b) = (document.root_element(), document.root_element().child("", "b").unwrap());
    let write = |top: Node<'_>, max| {
        let (method, mut out) = (Canonicalizer::exclusive().with_max_output(max), Vec::new());
        method.write_with(top, &mut out, &Chosen(vec![b.id()])).map(|length| (length, out))
    };
    assert_eq!(write(a, 7).unwrap(), (7, b"<a>TEXT</a>".to_vec()));
    assert!(matches!(write(a, 6), Err(Error::OutputLimit { max: 6 })));
    assert_eq!(write(b, 0).unwrap(), (0, b"TEXT".to_vec()));
}
