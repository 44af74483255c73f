//! A package that is read survives being written again, and canonicalizes as its expanded XML does.

use std::io::Cursor;

use wss_mtom::{Content, Error, Expansion, Limits, Outgoing, Package, Part, Parts, Saved, expand, inline};
use wss_profile::c14n::Canonicalizer;
use wss_profile::xml::Document;

pub(super) fn check(selector: u8, bytes: &[u8]) -> bool {
    let limits = Limits::default();
    let content = match selector & 1 {
        0 => Content::from(bytes.to_vec()),
        _ => Content::from_seekable(Cursor::new(bytes.to_vec())).expect("a cursor seeks"),
    };
    let Ok(package) = read(content, &limits) else { return false };
    let Ok(document) = Document::parse(package.root()) else { return false };
    let Ok(includes) = package.parts().includes(&document, &limits) else { return false };

    let (inlined, _) = inline(&document, &includes, u64::MAX).expect("no limit is set");
    let (mut expanded, mut canonical) = (Vec::new(), Vec::new());
    expand(&document, &includes, &mut expanded).expect("memory does not fail");
    assert_eq!(expanded, inlined.as_bytes(), "streamed and spliced");
    let (method, expansion) = (Canonicalizer::exclusive(), Expansion::new(package.parts().clone(), &limits));
    method.write_with(document.root(), &mut canonical, &expansion).expect("the includes resolve");
    let reread = Document::parse(&expanded).expect("base64 keeps XML well-formed");
    assert_eq!(canonical, method.to_string(reread.root()).expect("no limit is set").as_bytes());

    let written = Outgoing::new("<a/>", "text/xml", None, package.parts(), unused_random(bytes));
    let written = written.expect("the headers are valid");
    // Written headers are a little longer than the shortest that can be read.
    let mut roomy = limits;
    roomy.max_header_bytes *= 4;
    let again = Package::read(written.content().clone(), Some(written.content_type()), &roomy);
    assert_eq!(contents(again.expect("it was written").parts()), contents(package.parts()));
    true
}

fn read(content: Content, limits: &Limits) -> Result<Package, Error> {
    let saved = Saved::read(content, limits)?;
    Package::read(saved.body().clone(), saved.content_type(), limits)
}

/// Stands in for randomness with a value that the input cannot practically contain.
fn unused_random(bytes: &[u8]) -> [u8; 16] {
    let mix = |hash: u128, &byte: &u8| (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b);
    bytes.iter().fold(1, mix).to_be_bytes()
}

fn contents(parts: &Parts) -> Vec<(String, Vec<u8>)> {
    let bytes = |part: &Part| part.content().to_bytes(u64::MAX).expect("memory does not fail").into();
    parts.iter().map(|part| (part.id().to_owned(), bytes(part))).collect()
}

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let part = Part::new("1@urn:a", "image/png", b"\0\r\n--\xff".to_vec()).expect("a valid part");
    let root = format!("<r><d>{}</d></r>", part.include_xml());
    let mut parts = Parts::new();
    parts.insert(part).expect("the first part");
    let package = Outgoing::new(root, "application/soap+xml", Some("urn:a"), &parts, [1; 16]).expect("valid");
    let body = package.content().to_bytes(u64::MAX).expect("memory does not fail");
    let (header, length) = (format!("Content-Type: {}\r\n", package.content_type()), body.len());
    let base64 = "--b\nContent-Type: application/xop+xml;\n type=text/xml\nContent-Transfer-Encoding: base64\n\nPGEvPg==\n--b--";
    let wrappers = [
        (String::new(), ""),
        (format!("{header}\r\n"), ""),
        (format!("POST / HTTP/1.1\r\n{header}Content-Length: {length}\r\n\r\n"), ""),
        (
            format!("HTTP/1.1 200 OK\r\n{header}Transfer-Encoding: chunked\r\n\r\n{length:x}\r\n"),
            "\r\n0\r\n\r\n",
        ),
    ];
    let wrapped = wrappers.map(|(before, after)| [before.as_bytes(), &body, after.as_bytes()].concat());
    wrapped
        .into_iter()
        .chain([base64.into()])
        .zip(0..)
        .map(|(seed, selector)| [vec![selector], seed].concat())
        .collect()
}
