use super::*;

#[test]
fn no_text_can_add_a_header() {
    let write = |media_type, action| Outgoing::new("<r/>", media_type, action, &Parts::new(), [1; 16]);
    for id in ["", "a\r\nX: 1", "a>", "a b", "é"] {
        assert_refused(Part::new(id, "a/b", vec![]), "cannot be written as a Content-ID");
    }
    for content_type in ["", "a/b\r\nX: 1", "a/b;\r\n\r\nx=1", "a", "a/b; x=\""] {
        assert_refused(Part::new("a", content_type, vec![]), "cannot be written as a content type");
        assert_refused(write(content_type, None), "cannot be written as a content type");
    }
    assert_refused(write("a/b", Some("a\r\nX: 1")), "cannot be written as a content type");
    let action = r#"a\"; boundary="x"#;
    let written = write("a/b", Some(action)).unwrap();
    let package = Package::read(written.content().clone(), Some(written.content_type()), &Limits::default());
    assert_eq!(package.unwrap().action(), Some(action));
}

#[test]
fn only_canonical_base64_that_is_alone_and_long_enough_is_optimized() {
    let count = |content: &str, wanted: bool| {
        let mut parts = Parts::new();
        optimize(&parse(&format!("<r>{content}</r>")), 8, [1; 16], &mut parts, |_| wanted).unwrap();
        parts.len()
    };
    assert_eq!((count("AAAAAA==", true), count("AAAAAA==", false)), (1, 0));
    for content in [
        "AAAA",
        "AAAAAB==",
        "AAAAAAAAAA",
        "AAAA\nAAAA",
        " AAAAAAAA",
        "AAAAAAAA<!---->",
        "AAAAAAAA<b/>",
        "<!--AAAAAAAA-->",
    ] {
        assert_eq!(count(content, true), 0, "{content}");
    }
}

#[test]
fn a_declared_content_type_is_used_if_it_is_one() {
    let xml = "<r xmlns:m='http://www.w3.org/2005/05/xmlmime'>\
               <a m:contentType='image/png'>AAAA</a><a m:contentType='a/b&#10;X: 1'>AAAA</a></r>";
    let mut parts = Parts::new();
    for _ in 0..2 {
        optimize(&parse(xml), 1, [1; 16], &mut parts, |_| true).unwrap();
    }
    let types: Vec<_> = parts.iter().map(Part::content_type).collect();
    assert_eq!(types, ["image/png", "application/octet-stream"].repeat(2));
}
