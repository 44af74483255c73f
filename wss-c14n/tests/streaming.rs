//! Parameters, sinks and failures.

use std::io;

use wss_c14n::{ApexDefault, Canonicalizer, Error, IoSink, Sink};
use wss_xml::Document;

#[derive(Default)]
struct Slices(Vec<Vec<u8>>);

impl Sink for Slices {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.push(bytes.to_vec());
        Ok(())
    }
}

#[test]
fn identifiers_round_trip() {
    for method in [Canonicalizer::exclusive(), Canonicalizer::inclusive()] {
        for method in [method.clone(), method.with_comments(true)] {
            assert_eq!(Canonicalizer::from_uri(method.uri()), Some(method));
        }
    }
    assert_eq!(Canonicalizer::from_uri("http://www.w3.org/2006/12/xml-c14n11"), None);
    let listed = Canonicalizer::exclusive().with_prefix_list(" b\n#default b ");
    assert_eq!(listed.prefix_list().collect::<Vec<_>>(), ["b", "#default", "b"]);
}

#[test]
fn the_apex_can_be_made_to_show_an_empty_default() {
    for (xml, list, expected) in [
        ("<r><p:t xmlns:p='u'><c/></p:t></r>", "#default", r#"<p:t xmlns="" xmlns:p="u"><c></c></p:t>"#),
        ("<r xmlns='x'><p:t xmlns:p='u'/></r>", "#default", r#"<p:t xmlns="x" xmlns:p="u"></p:t>"#),
        ("<r xmlns='x'><p:t xmlns:p='u'/></r>", "", r#"<p:t xmlns="" xmlns:p="u"></p:t>"#),
        ("<r><t xmlns='u'/></r>", "", r#"<t xmlns="u"></t>"#),
    ] {
        let document = Document::parse(xml.as_bytes()).unwrap();
        let token = document.root_element().elements().next().unwrap();
        let plain = Canonicalizer::exclusive().with_prefix_list(list);
        assert_eq!(plain.to_string(token).unwrap(), expected.replace(" xmlns=\"\"", ""));
        assert_eq!(plain.with_apex_default(ApexDefault::EmptyIfAbsent).to_string(token).unwrap(), expected);
    }
}

#[test]
fn sinks_see_few_large_slices() {
    let canonical = "<p:b xmlns:p=\"u\" x=\"&quot;\" p:y=\"2\">1 &lt; 2</p:b>";
    let long = format!("<c>{}</c>", "x".repeat(2000));
    for (item, expected, most_slices) in [
        (canonical.to_owned(), canonical.to_owned(), 2),
        ("<b y='2' x='1'/>".into(), "<b x=\"1\" y=\"2\"></b>".into(), 4),
        (format!("<b/>{long}"), format!("<b></b>{long}"), 4002),
    ] {
        let xml = format!("<a>{}</a>", item.repeat(2000));
        let mut slices = Slices::default();
        let sink: &mut dyn Sink = &mut slices;
        Canonicalizer::exclusive().write(Document::parse(xml.as_bytes()).unwrap().root(), sink).unwrap();
        assert!(slices.0.concat() == format!("<a>{}</a>", expected.repeat(2000)).as_bytes());
        assert!(slices.0.len() <= most_slices, "{} slices", slices.0.len());
    }
}

#[test]
fn a_repeated_long_namespace_stops_at_the_output_limit() {
    let xml = format!("<a xmlns:p='urn:{}'>{}</a>", "x".repeat(100_000), "<p:b/>".repeat(100_000));
    let mut output = Vec::new();
    let method = Canonicalizer::exclusive().with_max_output(1 << 20);
    let result = method.write(Document::parse(xml.as_bytes()).unwrap().root(), &mut output);
    assert!(matches!(result, Err(Error::OutputLimit { .. })) && output.len() <= 1 << 20);
}

#[test]
fn failures_are_reported() {
    let document = Document::parse(b"<a>text</a>").unwrap();
    let method = Canonicalizer::exclusive();
    let write = |room: usize| method.write(document.root(), &mut IoSink::new(vec![0; room].as_mut_slice()));
    assert_eq!(write(11).unwrap(), 11);
    assert!(matches!(write(10), Err(Error::Io(_))));
    let text = document.root_element().children().next().unwrap();
    assert!(matches!(method.to_string(text), Err(Error::UnsupportedNode(_))));
}

/// The tree keeps lengths of 65,535 and more apart from the others.
#[test]
fn long_names_and_values_are_written_whole() {
    for length in [65_533, 65_534, 65_535, 65_536, 140_000] {
        let [n, m, v] = ["n", "m", "v"].map(|letter| letter.repeat(length));
        let xml = format!(
            "<r><?{m} x?><{n} z='{v}' {m} = '&#x31;' b='&#x76;{v}'><{m}/></{n}>t<{m} {n}='' a='1'></{m} ></r>"
        );
        let expected = format!(
            r#"<r><?{m} x?><{n} b="v{v}" {m}="1" z="{v}"><{m}></{m}></{n}>t<{m} a="1" {n}=""></{m}></r>"#
        );
        for text in [&xml, &expected] {
            let document = Document::parse(text.as_bytes()).unwrap();
            assert!(Canonicalizer::exclusive().to_string(document.root()).unwrap() == expected, "{length}");
            let first = document.root_element().child("", &n).unwrap();
            assert!(first.attribute(&m) == Some("1") && first.attribute("z") == Some(&v), "{length}");
            assert!(first.source().ends_with(&format!("</{n}>")), "{length}");
        }
    }
}
