use super::*;

fn saved(text: &str) -> Result<Saved, Error> {
    Saved::read(seekable(text), &limits(|limits| limits.max_chunks = 2))
}

#[test]
fn a_body_is_found_however_it_was_saved() {
    let (length, (first, second)) = (BODY.len(), BODY.split_at(10));
    let chunks = format!("A;x=y\r\n{first}\r\n{:x}\r\n{second}\r\n0\r\nTrailer: 1\r\n\r\n", second.len());
    for text in [
        format!("POST /a HTTP/1.1\r\nContent-Type:\r\n {TYPE}\r\nContent-Length: {length}\r\n\r\n{BODY}\n"),
        format!("HTTP/1.1 100 Continue\r\n\r\nHTTP/2 200 \r\ncontent-type: {TYPE}\r\n\r\n{BODY}"),
        format!("HTTP/1.1 200 OK\r\nContent-Type: {TYPE}\r\nTransfer-Encoding: Chunked\r\n\r\n{chunks}"),
        format!("HTTP/1.1 200 OK\r\nContent-Type: {TYPE}\r\nTransfer-Encoding: chunked\r\n\r\n{BODY}"),
        format!("Content-Type: {TYPE}\n\n{BODY}"),
    ] {
        let saved = saved(&text).unwrap();
        assert_eq!((saved.content_type(), saved.is_package()), (Some(TYPE), true), "{text}");
        assert_eq!(bytes(saved.body()), BODY.as_bytes());
    }
    for (text, is_package) in
        [(BODY, true), ("Note\r\n--b\r\n", true), ("<a>\n--b\n</a>", false), ("", false)]
    {
        let saved = saved(text).unwrap();
        assert_eq!((saved.content_type(), saved.is_package()), (None, is_package));
        assert_eq!(bytes(saved.body()), text.as_bytes());
    }
    assert!(!saved("Content-Type: text/xml\r\n\r\n<a/>").unwrap().is_package());
}

#[test]
fn a_bad_http_message_is_refused_by_name() {
    let chunked = |chunks: &str| format!("Transfer-Encoding: chunked\r\n\r\n{chunks}");
    for (rest, reason) in [
        ("Content-Length: 5\r\n\r\n<a/>".into(), "shorter than its Content-Length"),
        ("Content-Length: 3\r\n\r\n<a/>".into(), "longer than its Content-Length"),
        ("Content-Length: x\r\n\r\n".into(), "not a number"),
        ("Content-Encoding: gzip\r\n\r\n".into(), "\"gzip\" is not supported"),
        (format!("A: {}\r\n\r\n", "a".repeat(40_000)), "max_header_bytes"),
        (chunked("1\r\na\r\n"), "cut off"),
        (chunked("ffffffffffffffff\r\na"), "cut off"),
        (chunked("1\r\nab\r\n0\r\n\r\n"), "longer than its size"),
        (chunked("1\r\na\r\nz\r\n"), "size cannot be read"),
        (chunked(&"1\r\na\r\n".repeat(3)), "max_chunks"),
    ] {
        assert_refused(saved(&format!("POST / HTTP/1.1\r\n{rest}")), reason);
    }
    assert_refused(saved(&"HTTP/1.1 100 Continue\r\n\r\n".repeat(10)), "interim responses");
}
