use super::*;

fn xml(content: &str) -> String {
    format!("<r xmlns:x='{}'>{content}</r>", wss_mtom::NAMESPACE)
}

fn canonical(xml: &str, expansion: &Expansion) -> Result<String, wss_c14n::Error> {
    let mut out = Vec::new();
    Canonicalizer::exclusive().write_with(parse(xml).root(), &mut out, expansion)?;
    Ok(String::from_utf8(out).unwrap())
}

#[test]
fn a_bad_include_is_refused_by_name() {
    let (package, limits) = (read(BODY, TYPE).unwrap(), Limits::default());
    let expansion = Expansion::new(package.parts().clone(), &limits);
    assert_eq!(canonical(&xml(" <x:Include href='CID:%61'/>\n"), &expansion).unwrap(), "<r> QUFBQQ==\n</r>");
    for (content, reason) in [
        ("<x:Include href='cid:b'/>", "\"b\" is missing"),
        ("<x:Include href='file:a'/>", "not a cid: URL"),
        ("<x:Include href='a'/>", "not a cid: URL"),
        ("<x:Include href='cid:root'/>", "the root part"),
        ("<x:Include/>", "no href"),
        ("<x:Include href='cid:a'/>A", "beside it"),
        ("<b/><x:Include href='cid:a'/>", "beside it"),
        ("<x:Include href='cid:a'><b/></x:Include>", "has content"),
    ] {
        assert_refused(package.parts().includes(&parse(&xml(content)), &limits), reason);
        assert_refused(canonical(&xml(content), &expansion), reason);
    }
    let alone = package.parts().get("a").unwrap().include_xml();
    assert_refused(package.parts().includes(&parse(&alone), &limits), "not the child of an element");
}

#[test]
fn a_part_is_included_and_expanded_only_so_often() {
    let (parts, limits) = (one_part(vec![0; 900_000]), Limits::default());
    let times = |count| xml(&"<d><x:Include href='cid:a'/></d>".repeat(count));
    assert_eq!(parts.includes(&parse(&times(4)), &limits).unwrap().len(), 4);
    assert_refused(parts.includes(&parse(&times(5)), &limits), "max_includes_per_part");
    let expansion = Expansion::new(parts, &limits);
    assert!(canonical(&times(4), &expansion).is_ok());
    assert_refused(canonical(&times(1), &expansion), "max_passes");
}

#[test]
fn chosen_includes_are_inlined_within_a_limit() {
    let (parts, source) = (one_part(vec![0; 3]), xml(&"<d><x:Include href='cid:a'/></d>".repeat(2)));
    let document = parse(&source);
    let includes = parts.includes(&document, &Limits::default()).unwrap();
    let (edited, changes) = inline(&document, &includes[1..], 4).unwrap();
    assert_eq!(edited, xml("<d><x:Include href='cid:a'/></d><d>AAAA</d>"));
    let old = includes[1].node().range();
    assert_eq!(changes, [(old.clone(), old.start..old.start + 4)]);
    assert_refused(inline(&document, &includes, 7), "max_inline_bytes");
}

#[test]
fn expansion_corrects_the_encoding_and_keeps_line_breaks_apart() {
    let source =
        format!("<?xml version='1.0' encoding='ISO-8859-1'?>{}", xml("\r<x:Include href='cid:a'/>\n"));
    let (parts, document, mut out) = (one_part(vec![]), parse(&source), Vec::new());
    expand(&document, &parts.includes(&document, &Limits::default()).unwrap(), &mut out).unwrap();
    let expanded = Document::parse(&out).unwrap();
    assert!(!expanded.source().contains("8859"));
    assert_eq!(expanded.root_element().text(), "\n\n");
}
