//! For each limit on MTOM packages, a saved HTTP message that passes it.

use wss_profile::c14n::Canonicalizer;
use wss_profile::dsig::base64;

use crate::Result;
use crate::forge::*;
use crate::probe::{Probe, probe};

/// It is held against the length before a byte is read, and its probe would take 4 GiB.
pub(crate) const UNPROBED: &str = "max_package_bytes";

const HEAD: &str =
    "POST / HTTP/1.1\r\nContent-Type: multipart/related; boundary=b; type=\"application/xop+xml\"\r\n";
const INCLUDE: &str = r#"<x:Include xmlns:x="http://www.w3.org/2004/08/xop/include" href="cid:0"/>"#;

fn package(root: &str, parts: &str) -> Result<Vec<u8>> {
    let root_type = r#"Content-Type: application/xop+xml; type="text/xml""#;
    Ok(format!("{HEAD}\r\n--b\r\n{root_type}\r\n\r\n{root}\r\n{parts}--b--\r\n").into())
}

fn part(id: usize, headers: &str, content: &str) -> String {
    format!("--b\r\nContent-ID: <{id}>\r\n{headers}\r\n{content}\r\n")
}

fn digested_often() -> Result<Vec<u8>> {
    let content = "x".repeat(30_000_000);
    let text = base64::encode(content.as_bytes());
    let message = Message::with_body(format!("<a>{text}</a>"))?;
    let references = message.reference_to("body", &Canonicalizer::exclusive())?.repeat(30);
    let xml = message.and(&signature(&references)?).xml();
    let start = xml.find(&text[..64]).ok_or("the text is gone")?;
    package(&[&xml[..start], INCLUDE, &xml[start + text.len()..]].concat(), &part(0, "", &content))
}

pub(crate) const PROBES: &[Probe] = &[
    probe("max_root_bytes", "70 MB", || package(&"x".repeat(70_000_000), "")),
    probe("max_base64_bytes", "70 parts of 1 MB", || {
        let encoded = |id| part(id, "Content-Transfer-Encoding: base64\r\n", &"AAAA".repeat(250_000));
        package("<a/>", &numbered(70, encoded))
    }),
    probe("max_parts", "2 million parts", || package("<a/>", &numbered(2_000_000, |id| part(id, "", "")))),
    probe("max_header_bytes", "10 million headers on a part", || {
        package("<a/>", &part(0, &"a: b\r\n".repeat(10_000_000), ""))
    }),
    probe("max_includes_per_part", "500,000 includes", || {
        let body = format!("<a>{INCLUDE}</a>").repeat(500_000);
        package(&Message::with_body(body)?.xml(), &part(0, "", &"x".repeat(10_000_000)))
    }),
    probe("max_passes", "30 references to a 30 MB attachment", digested_often),
    probe("max_chunks", "10 million chunks", || {
        Ok(format!("{HEAD}Transfer-Encoding: chunked\r\n\r\n{}0\r\n\r\n", "1\r\nx\r\n".repeat(10_000_000))
            .into())
    }),
];
