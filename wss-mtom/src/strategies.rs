//! `proptest` strategies for parts and packages.

use base64::{Engine, engine::general_purpose::STANDARD};
use proptest::{collection::vec, prelude::*, sample::select};

use crate::{Content, Part, Parts, media_type::OCTET_STREAM};

/// Bytes with line breaks and near misses of the boundary that [`package`] uses.
pub fn bytes() -> impl Strategy<Value = Vec<u8>> {
    let tricky =
        select(&["\r\n", "\r", "\n", "--", "\r\n--uuid:", "\r\n--uuid:b=1x", "\r\n--uuid:b=1--x"][..]);
    vec(prop_oneof![vec(any::<u8>(), 0..40), tricky.prop_map(Vec::from)], 0..6)
        .prop_map(|pieces| pieces.concat())
}

/// Up to three parts, whose Content-IDs need escaping in a URL.
pub fn parts() -> impl Strategy<Value = Parts> {
    vec((select(&["example.org", "urn:a/b", "%41&'+"][..]), bytes()), 0..4).prop_map(|contents| {
        let mut parts = Parts::new();
        for (index, (domain, bytes)) in contents.into_iter().enumerate() {
            // The index makes each ID distinct.
            let id = format!("{index}@{domain}");
            _ = parts.insert(Part { id, content_type: OCTET_STREAM.into(), content: bytes.into() });
        }
        parts
    })
}

/// A package as some sender might write it, with what it holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// Its `Content-Type`.
    pub content_type: String,
    /// Its bytes.
    pub body: Vec<u8>,
    /// Its XML, which includes each part once.
    pub root: String,
    /// Its other parts.
    pub parts: Parts,
}

/// Packages that vary the root's place, the preamble, letter case, quoting, folding, padding and encoding.
pub fn package() -> impl Strategy<Value = Sample> {
    (parts(), 0..4usize, any::<[bool; 6]>()).prop_map(|(parts, place, choices)| {
        let [preamble, upper, quoted, folded, padded, base64] = choices;
        let includes: String = parts.iter().map(|part| format!("<d>{}</d>", part.include_xml())).collect();
        let root = format!("<r>{includes}</r>");
        let case = |text: &str| if upper { text.to_uppercase() } else { text.to_lowercase() };
        let pick = |chosen: bool, text: &'static str| if chosen { text } else { "" };
        let (quote, fold, padding) = (pick(quoted, "\""), pick(folded, "\r\n\t"), pick(padded, " \t"));

        let root_type = format!("{};{fold}type={quote}text/xml{quote}", case("application/xop+xml"));
        let root_part =
            Part { id: "root@x".into(), content_type: root_type, content: Content::from_bytes(root.clone()) };
        let mut all: Vec<_> = parts.iter().collect();
        all.insert(place.min(all.len()), &root_part);
        let mut body = Vec::from(pick(preamble, "A preamble.\r\n"));
        for part in all {
            let encoding = format!("Content-Transfer-Encoding: {}", if base64 { "base64" } else { "binary" });
            let (id, kind) = (case("Content-ID"), case("Content-Type"));
            body.extend(format!("--uuid:b=1{padding}\r\n{id}:{fold}<{}>\r\n", part.id).bytes());
            body.extend(format!("{kind}: {}\r\n{}\r\n\r\n", part.content_type, case(&encoding)).bytes());
            let bytes = part.content.to_bytes(u64::MAX).unwrap_or_default();
            if base64 {
                bytes.chunks(57).for_each(|line| body.extend((STANDARD.encode(line) + "\r\n").bytes()));
            } else {
                body.extend(bytes);
            }
            body.extend(b"\r\n");
        }
        body.extend(format!("--uuid:b=1--{padding}{}", pick(preamble, "\r\nAn epilogue.")).bytes());
        let content_type = format!(
            "{}={quote}uuid:b=1{quote};{fold}start={quote}<root@x>{quote}",
            case("multipart/related; boundary")
        );
        Sample { content_type, body, root, parts }
    })
}
