use super::*;

#[test]
fn a_bad_package_is_refused_by_name() {
    assert_eq!(bytes(read(BODY, TYPE).unwrap().parts().get("a").unwrap().content()), b"AAAA");
    for (from, to, reason) in [
        ("<a>", "<root>", "\"root\" is used twice"),
        ("--b--", "--b\r\nContent-ID: a\r\n\r\n\r\n--b--", "\"a\" is used twice"),
        ("<root>", "<other>", "\"root\" is missing"),
        ("--b--", "--b", "cut off"),
        ("--b", "--c", "no line has the boundary"),
        ("<a>", "<a>\r\ncontent-id: <b>", "Content-ID appears twice"),
        ("<a>", "<a>\r\nno colon", "header cannot be read"),
        ("<a>", "<a\rX: 1>", "header cannot be read"),
        ("<a>", "<a>\r\nContent-Transfer-Encoding: quoted-printable", "not supported"),
        ("\r\nAAAA", "Content-Transfer-Encoding: base64\r\n\r\nAA!A", "not base64"),
        ("application/xop+xml", "text/xml", "root part is \"text/xml\""),
    ] {
        assert_refused(read(&BODY.replace(from, to), TYPE), reason);
    }
    for (content_type, reason) in [
        ("text/xml", "its content type is"),
        ("multipart/related", "no boundary"),
        ("multipart/related; boundary=\"b", "unbalanced quotes"),
        ("multipart/related; boundary=b; Boundary=c", "repeats a parameter"),
        ("multipart/related; boundary=b; action=x; start-info=\"a/b; action=y\"", "two different actions"),
    ] {
        assert_refused(read(BODY, content_type), reason);
    }
}

#[test]
fn every_cut_is_noticed() {
    for length in "--b".len()..BODY.trim_end().len() {
        assert_refused(read(&BODY[..length], TYPE), "cut off");
    }
    assert_eq!(read(BODY.trim_end(), TYPE).unwrap().parts().len(), 1);
}

#[test]
fn each_limit_is_exact() {
    let body = BODY.replace("<a>", "<a>\r\nContent-Transfer-Encoding: base64");
    let check = |name: &str, needed: usize, set: fn(&mut Limits, usize)| {
        let read = |max| Package::read(seekable(&*body), None, &limits(|limits| set(limits, max)));
        assert_eq!(read(needed).unwrap().root(), "<r/>");
        assert_refused(read(needed - 1), name);
    };
    check("max_package_bytes", body.len(), |limits, max| limits.max_package_bytes = max as u64);
    check("max_root_bytes", 4, |limits, max| limits.max_root_bytes = max as u64);
    check("max_base64_bytes", 4, |limits, max| limits.max_base64_bytes = max as u64);
    check("max_parts", 2, |limits, max| limits.max_parts = max);
    let headers = body.find("<r/>").unwrap() - "--b\r\n".len();
    check("max_header_bytes", headers, |limits, max| limits.max_header_bytes = max);
}

#[test]
fn a_delimiter_is_found_across_the_edge_of_a_buffer() {
    let edge = (192 << 10) - BODY.find("AAAA").unwrap();
    for length in edge - 12..edge + 4 {
        let package = read(&BODY.replace("AAAA", &"x".repeat(length)), TYPE).unwrap();
        assert_eq!(package.parts().get("a").unwrap().content().len(), length as u64);
    }
}

#[test]
fn line_feeds_and_a_part_without_a_body_are_read() {
    let package = read(&BODY.replace('\r', "").replace("AAAA", "A\r"), TYPE).unwrap();
    assert_eq!(bytes(package.parts().get("a").unwrap().content()), b"A\r");
    assert!(
        read(&BODY.replace("\r\nAAAA", ""), TYPE).unwrap().parts().get("a").unwrap().content().is_empty()
    );
}

#[test]
fn the_action_is_found_in_any_content_type() {
    let inner = r#""Application/SOAP+xml; action=\"urn:a;b\"""#;
    let untyped = BODY.replace("; type=\"text/xml\"", "");
    for (body, content_type) in [
        (BODY.replace("\"text/xml\"", inner), TYPE.to_owned()),
        (untyped.clone(), format!("{TYPE}; start-info={inner}")),
        (untyped, format!("{TYPE}; start-info=application/soap+xml; action=\"urn:a;b\"")),
    ] {
        let package = read(&body, &content_type).unwrap();
        assert_eq!((package.media_type(), package.action()), (Some("application/soap+xml"), Some("urn:a;b")));
    }
}
