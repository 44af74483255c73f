//! Each kind of bad input, with the error that it must give and a neighbour that must pass.

use wss_xml::{Document, Encoding, ErrorKind, Limits, ParseOptions, Writer, check_content};

#[track_caller]
fn assert_refused(input: impl AsRef<[u8]>, kind: ErrorKind, phrase: &str) {
    let shown = input.as_ref().escape_ascii();
    let result = Document::parse(input.as_ref());
    let as_expected =
        result.as_ref().is_err_and(|error| error.kind() == &kind && error.to_string().contains(phrase));
    assert!(as_expected, "{shown} gave {result:?}, not {kind:?} with {phrase:?}");
}

fn utf16le(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn malformed_documents_are_refused_and_their_repairs_pass() {
    use ErrorKind::*;
    for (bad, kind, phrase, good) in [
        ("", Empty, "empty", "<a/>"),
        (" <!---->", Empty, "no element", " <!----><a/>"),
        ("<a><b>", Truncated, "\"b\" is never closed", "<a><b/></a>"),
        ("<a b='>", Truncated, "truncated", "<a b='>'/>"),
        ("<!DOCTYPE a><a/>", Doctype, "DOCTYPE", "<!--DOCTYPE a--><a/>"),
        (
            "\n<?xml version='1.0'?><a/>",
            MisplacedDeclaration,
            "whitespace before",
            "<?xml version='1.0'?>\n<a/>",
        ),
        (
            " <?xml\nversion='1.0'?><a/>",
            MisplacedDeclaration,
            "whitespace before",
            "<?xml\nversion='1.0'?><a/>",
        ),
        (
            "<a><?xml version='1.0'?></a>",
            MisplacedDeclaration,
            "very start",
            "<a><?xml-x version='1.0'?></a>",
        ),
        ("<?XML version='1.0'?><a/>", Syntax, "declaration", "<?XMLS version='1.0'?><a/>"),
        ("<?xml version='1.1'?><a/>", UnsupportedVersion, "XML 1.1", "<?xml version='1.0'?><a/>"),
        ("<a><?p?x?></a>", Syntax, "space", "<a><?p ?x?></a>"),
        ("<a><!-- -- --></a>", Syntax, "--", "<a><!-- - - --></a>"),
        ("<a>]]></a>", Syntax, "]]>", "<a>]]&gt;</a>"),
        ("<a/><b/>", Syntax, "after the end", "<a/><?b?>"),
        ("<a/><![CDATA[]]>", Syntax, "after the end", "<a><![CDATA[]]></a>"),
        ("{\"a\":1}", Syntax, "expected an XML element", "<a>{\"a\":1}</a>"),
        ("<a b='1'c='2'/>", Syntax, "expected a space", "<a b='1' c='2'/>"),
        ("<a>\n <b></a>", MismatchedTag, "line 2, column 5", "<a>\n <b/></a>"),
        ("<a>\r\r\n é</b>", MismatchedTag, "line 3, column 3", "<a>\r\r\n é</a>"),
        ("<a></:a>", MismatchedTag, ":a", "<a></a >"),
        ("<:a/>", InvalidName, ":a", "<_a/>"),
        ("<a :xmlns='urn:a'/>", InvalidName, ":xmlns", "<a xmlns='urn:a'/>"),
        ("<a:b:c xmlns:a='urn:a'/>", InvalidName, "a:b:c", "<a:b xmlns:a='urn:a'/>"),
        ("<a>\u{1B}</a>", InvalidCharacter, "U+001B", "<a>\u{7F}</a>"),
        ("<a b='\u{FFFF}'/>", InvalidCharacter, "U+FFFF", "<a b='\u{FFFD}'/>"),
        ("<a>&#xD800;</a>", InvalidReference, "&#xD800;", "<a>&#xD7FF;</a>"),
        ("<a b='&#99999999999;'/>", InvalidReference, "cannot carry", "<a b='&#00000000065;'/>"),
        ("<a>&nbsp;</a>", InvalidReference, "&nbsp;", "<a>&#160;</a>"),
        ("<a b='1' b='2'/>", DuplicateAttribute, "\"b\"", "<a b='1' B='2'/>"),
        (
            "<a xmlns:p='u' xmlns:q='u' p:b='' q:b=''/>",
            DuplicateAttribute,
            "\"b\"",
            "<a xmlns:p='u' p:b='' b=''/>",
        ),
        ("<a xmlns:p='u' xmlns:p='u'/>", DuplicateAttribute, "\"p\"", "<a xmlns:p='u'><a xmlns:p='u'/></a>"),
        ("<a><b xmlns:p='u'/><p:c/></a>", UnboundPrefix, "\"p\"", "<a xmlns:p='u'><b/><p:c/></a>"),
        ("<a xmlns:p=''/>", InvalidNamespace, "undeclare", "<a xmlns=''/>"),
        (
            "<a xmlns:xml='u'/>",
            InvalidNamespace,
            "xml",
            "<a xmlns:xml='http://www.w3.org/XML/1998/namespace'/>",
        ),
    ] {
        assert_refused(bad, kind, phrase);
        assert!(Document::parse(good.as_bytes()).is_ok(), "{good}");
    }
}

#[test]
fn a_declaration_must_agree_with_the_bytes() {
    use ErrorKind::{EncodingMismatch, Truncated, UnsupportedEncoding};
    let declared = |label: &str, text: &[u8]| {
        [format!("<?xml version='1.0' encoding='{label}'?><a>").as_bytes(), text, b"</a>"].concat()
    };
    let text_of = |input: Vec<u8>| Document::parse(&input).unwrap().root_element().text().into_owned();
    assert_refused(declared("utf-16", b""), EncodingMismatch, "declaration says UTF-16");
    assert_refused(declared("UTF-8", b"\xE9"), EncodingMismatch, "says UTF-8, but the byte 0xE9");
    assert_refused(declared("us-ascii", b"\xE9"), EncodingMismatch, "0xE9");
    assert_refused(declared("windows-1252", b"\x81"), EncodingMismatch, "0x81");
    assert_refused(
        [b"\xEF\xBB\xBF", &*declared("ISO-8859-1", b"")].concat(),
        EncodingMismatch,
        "byte order mark",
    );
    assert_refused(
        utf16le("\u{FEFF}<?xml version='1.0' encoding='UTF-8'?><a/>"),
        EncodingMismatch,
        "UTF-16LE",
    );
    assert_refused(b"\xFF\xFE<\0\x00\xD8a\0", EncodingMismatch, "surrogate");
    assert_refused(b"\xFF\xFE<\0a", Truncated, "UTF-16");
    assert_refused(declared("Shift_JIS", b""), UnsupportedEncoding, "Shift_JIS");
    assert_refused(b"\xFF\xFE\0\0<\0\0\0", UnsupportedEncoding, "UTF-32");
    assert_eq!(text_of(declared("ISO-8859-1", b"\xE9\x80")), "é\u{80}");
    assert_eq!(text_of(declared("windows-1252", b"\xE9\x80\x9F")), "é€Ÿ");
}

#[test]
fn a_transport_charset_yields_to_a_byte_order_mark_and_overrides_the_declaration() {
    let read = |input: &[u8], label| {
        let options = ParseOptions::new().charset(Encoding::from_label(label).unwrap());
        Document::parse_with(input, &options).map(|document| document.root_element().text().into_owned())
    };
    assert_eq!(read(b"<?xml version='1.0' encoding='utf-16'?><a>\xE9</a>", "latin1").unwrap(), "é");
    assert_eq!(read("\u{FEFF}<a>é</a>".as_bytes(), "latin1").unwrap(), "é");
    assert_eq!(read(&utf16le("\u{FEFF}<a>é</a>"), "utf-8").unwrap(), "é");
    assert_eq!(read(&utf16le("<a>é</a>"), "utf-16").unwrap(), "é");
    for error in [read(b"<a/>", "utf-16"), read(&utf16le("<a/>"), "utf-8"), read(b"<a>\xE9</a>", "utf-8")] {
        assert!(error.unwrap_err().to_string().contains("transport charset"));
    }
}

#[test]
fn each_limit_admits_its_value_and_names_itself_beyond() {
    type Field = fn(&mut Limits) -> &mut usize;
    let xml = "<a xmlns='u' x='' y=''><b xmlns:p='v' z=''/><!----><b xmlns:q='w'/></a>";
    let fields: [(&str, Field, usize); 8] = [
        ("max_bytes", |limits| &mut limits.max_bytes, xml.len()),
        ("max_depth", |limits| &mut limits.max_depth, 2),
        ("max_nodes", |limits| &mut limits.max_nodes, 4),
        ("max_attributes", |limits| &mut limits.max_attributes, 2),
        ("max_total_attributes", |limits| &mut limits.max_total_attributes, 3),
        ("max_namespaces", |limits| &mut limits.max_namespaces, 2),
        ("max_total_namespaces", |limits| &mut limits.max_total_namespaces, 3),
        ("max_distinct_namespaces", |limits| &mut limits.max_distinct_namespaces, 3),
    ];
    for (limit, field, needed) in fields {
        let parse = |max| {
            let mut limits = Limits::default();
            *field(&mut limits) = max;
            Document::parse_with(xml.as_bytes(), &ParseOptions::new().limits(limits))
        };
        assert!(parse(needed).is_ok() && parse(usize::MAX).is_ok(), "{limit}");
        let error = parse(needed - 1).unwrap_err();
        assert_eq!(error.kind(), &ErrorKind::LimitExceeded { limit, max: needed - 1 });
        assert!(error.to_string().contains(limit));
    }
}

#[test]
fn an_endless_start_tag_is_refused_before_its_end() {
    for (attribute, limit, max) in
        [(" a=''", "max_attributes", 1024), (" xmlns:a='u'", "max_namespaces", 4096)]
    {
        assert_refused(
            format!("<a{}", attribute.repeat(6000)),
            ErrorKind::LimitExceeded { limit, max },
            limit,
        );
    }
}

#[test]
fn quoted_input_is_short_and_inert() {
    let message = Document::parse("\u{1B}[2J".repeat(10_000).as_bytes()).unwrap_err().to_string();
    assert!(message.len() < 300 && !message.contains('\u{1B}'), "{message}");
}

#[test]
fn content_must_balance_and_use_prefixes_in_scope() {
    let document = Document::parse(b"<a xmlns:p='u'><b/></a>").unwrap();
    let context = document.root_element().child("", "b").unwrap();
    let mut limits = Limits::default();
    limits.max_depth = 4;
    let check = |xml, context| check_content(xml, context, &limits).map_err(|error| error.kind().clone());
    for good in ["", "x<p:c p:d=''/><![CDATA[<]]><c><d/></c>", "<p:c xmlns:p='v'/><p:c/>"] {
        assert_eq!(check(good, context), Ok(()));
    }
    for (bad, kind) in [
        ("</b><b>", ErrorKind::MismatchedTag),
        ("<c>", ErrorKind::Truncated),
        ("<!--", ErrorKind::Truncated),
        ("<c d='", ErrorKind::Truncated),
        ("<q:c/>", ErrorKind::UnboundPrefix),
        ("<c xmlns:q='u' p:d='' q:d=''/>", ErrorKind::DuplicateAttribute),
        ("<!DOCTYPE c>", ErrorKind::Doctype),
        ("<?xml version='1.0'?><c/>", ErrorKind::MisplacedDeclaration),
        ("<c><c><c/></c></c>", ErrorKind::LimitExceeded { limit: "max_depth", max: 4 }),
    ] {
        assert_eq!(check(bad, context), Err(kind), "{bad}");
    }
    assert_eq!(check("<p:c/>", document.root()), Err(ErrorKind::UnboundPrefix));
}

#[test]
fn the_writer_reports_its_first_error() {
    let kind = |writer: &mut Writer| writer.finish().unwrap_err().kind().clone();
    assert_eq!(kind(Writer::new().start("a b").text("\0").end()), ErrorKind::InvalidName);
    assert_eq!(kind(Writer::new().start("a").attribute("b='' c", "").end()), ErrorKind::InvalidName);
    assert_eq!(kind(Writer::new().element("a", "\0")), ErrorKind::InvalidCharacter);
    assert_eq!(kind(Writer::new().start("a").namespace("p", "").end()), ErrorKind::InvalidNamespace);
    assert_eq!(
        kind(Writer::new().start("a").namespace("", "u").attribute("xmlns", "v").end()),
        ErrorKind::DuplicateAttribute
    );
    assert_eq!(kind(Writer::new().start("a").text("x").attribute("b", "").end()), ErrorKind::Misuse);
    assert_eq!(kind(Writer::new().start("a")), ErrorKind::Misuse);
    assert_eq!(kind(Writer::new().end()), ErrorKind::Misuse);
    let two = Writer::new().start("a").optional_attribute("b", None).end().element("c", "\r").finish();
    assert_eq!(two.unwrap(), "<a/><c>&#xD;</c>");
}
