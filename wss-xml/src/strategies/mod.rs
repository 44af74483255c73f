//! `proptest` strategies for names, text, trees and documents.
//!
//! An [`Element`] is what a document means, and a [`Spelling`] is one way to write it down.

mod spelling;
mod tree;

use std::collections::{BTreeMap, BTreeSet};

use proptest::{collection::vec, prelude::*, sample::select};
pub use spelling::{Spelling, spelling};
pub use tree::{Content, Element, Name};

use crate::chars::XML_NAMESPACE;

/// The prefixes that generated trees declare. The empty one stands for the default namespace.
pub const PREFIXES: &[&str] = &["", "a", "b", "ab", "soap", "é"];

/// Their order differs from that of the prefixes, and the last two differ only after a long stem.
const URIS: &[&str] = &[
    "urn:z",
    "urn:a",
    "http://example.org/ns",
    "urn:long:0123456789012345678901234567890123456789012345678901234567890123456789012345678901234567890123456789012345678901234567890123456789:b",
    "urn:long:0123456789012345678901234567890123456789012345678901234567890123456789012345678901234567890123456789012345678901234567890123456789:a",
];

/// Names without a colon, mostly short and ASCII so that they collide.
pub fn ncname() -> impl Strategy<Value = String> {
    const COMMON: &[&str] =
        &["a", "b", "c", "ab", "Id", "id", "Body", "lang", "xmlnsx", "a-rather.long_element-name2"];
    const FIRST: &[char] = &['a', 'Z', '_', 'é', 'Ω', '名', 'ｱ', '\u{10000}'];
    const LATER: &[char] = &['a', 'Z', '_', '-', '.', '7', 'é', '·', '\u{301}', '名'];
    let rare = (select(FIRST), vec(select(LATER), 0..6));
    prop_oneof![
        6 => select(COMMON).prop_map(String::from),
        1 => rare.prop_map(|(first, later)| std::iter::once(first).chain(later).collect()),
    ]
}

/// Text that XML can carry, rich in markup, `]]>`, line ends and characters outside ASCII.
pub fn text() -> impl Strategy<Value = String> {
    const PLAIN: &[&str] = &["x", "42", " ", "\n  ", "QUJDREVGR0hJSktMTU5PUFFSU1RVVldYWVo="];
    const AWKWARD: &[&str] = &[
        "<",
        ">",
        "&",
        "\"",
        "'",
        "]]>",
        "]",
        "]]",
        "\r",
        "\r\n",
        "\n",
        "\t",
        "&amp;",
        "&#13;",
        "<a/>",
        "<!--",
        "-->",
        "?>",
        "<![CDATA[",
        "é",
        "€",
        "\u{85}",
        "\u{7F}",
        "\u{2028}",
        "\u{FEFF}",
        "\u{FFFD}",
        "😀",
    ];
    let mixed = prop_oneof![select(PLAIN), select(AWKWARD)];
    prop_oneof![vec(select(PLAIN), 0..4), vec(mixed, 0..7)].prop_map(|pieces| pieces.concat())
}

/// Trees a few levels deep, with prefixes that are shadowed, redeclared, undeclared and unused.
pub fn element() -> impl Strategy<Value = Element> {
    let leaf = prop_oneof![
        4 => text().prop_map(Content::Text),
        3 => childless().prop_map(Content::Element),
        1 => text().prop_map(|text| Content::Comment(text.replace(['-', '\r'], "_"))),
        1 => (ncname(), text()).prop_map(|(target, data)| {
            Content::Instruction(target, crate::trim_whitespace(&data.replace(['?', '\r'], "_")).into())
        }),
    ];
    let content = leaf.prop_recursive(4, 24, 4, |inner| parent_of(inner).prop_map(Content::Element));
    parent_of(content).prop_map(|mut root| {
        settle(
            &mut root,
            BTreeMap::from([(String::new(), String::new()), ("xml".into(), XML_NAMESPACE.into())]),
        );
        root
    })
}

/// Documents like bulk data, nearly all well-formed: few namespaces, and tags and texts of every length around those
/// at which the parser changes its method.
pub fn bulk_document() -> impl Strategy<Value = String> {
    const NAMES: &[&str] = &[
        "a",
        "b",
        "ab",
        "ac",
        "Z",
        "Id",
        "aID",
        "p:a",
        "q:a",
        "xmlns",
        "sixteen-letters-",
        "sixteen-letters-a",
    ];
    const ODD: &[&str] = &[
        "&amp;", "&", ">", "]]>", "\r", "\n", "\u{1}", "é", "\u{FFFE}", "\u{FFFD}", "'", "\"", "<!---->", " ",
    ];
    const GAPS: &[&str] = &["", "  ", "\n", "\t "];
    let rarely = |usual: &'static str, odd: &'static [&str]| prop_oneof![12 => Just(usual), 1 => select(odd)];
    let name = || prop_oneof![12 => select(NAMES).prop_map(String::from), 1 => (30..50_usize).prop_map(|n| "n".repeat(n))];
    let filler = || {
        prop_oneof![12 => 0..12_usize, 2 => 0..300_usize, 1 => 500..1700_usize].prop_map(|n| "x".repeat(n))
    };
    let text = move || (filler(), rarely("", ODD), filler()).prop_map(|(a, odd, b)| [&a, odd, &b].concat());
    let attribute = move || {
        (rarely(" ", GAPS), name(), rarely("\"", &["'"]), text())
            .prop_map(|(gap, name, quote, value)| format!("{gap}{name}={quote}{value}{quote}"))
    };
    let element = move |content: BoxedStrategy<String>| {
        let ends = (rarely("", GAPS), rarely("", &[" ", "a"]), prop::bool::weighted(0.1));
        (name(), vec(attribute(), 0..4), content, ends).prop_map(
            |(name, attributes, content, (gap, end, is_empty))| {
                let start = format!("<{name}{}{gap}", attributes.concat());
                if is_empty { start + "/>" } else { format!("{start}>{content}</{name}{end}>") }
            },
        )
    };
    let content =
        text().prop_recursive(3, 8, 3, move |inner| vec(element(inner), 1..3).prop_map(|all| all.concat()));
    content.prop_map(|content| format!(r#"<r xmlns="urn:r" xmlns:p="urn:p" xmlns:q="urn:q">{content}</r>"#))
}

/// Well-formed documents in varied spellings, with and without a declaration, comments and instructions
/// around the root element.
pub fn document() -> impl Strategy<Value = String> {
    const DECLARATIONS: &[&str] = &[
        "",
        "\u{FEFF}",
        "<?xml version=\"1.0\"?>",
        "<?xml version='1.0' encoding='utf-8'?>\r\n",
        "\u{FEFF}<?xml\nversion = \"1.0\" encoding=\"UTF-8\" standalone=\"yes\" ?>",
    ];
    const MISC: &[&str] = &["\n", " ", "<!-- c\r\n-->", "<?p?>", "<?xml-stylesheet  href='a' ?>"];
    let misc = || vec(select(MISC), 0..3).prop_map(|pieces| pieces.concat());
    (select(DECLARATIONS), misc(), element(), spelling(), misc()).prop_map(
        |(start, before, root, spelling, after)| [start, &before, &root.spell(&spelling), &after].concat(),
    )
}

/// Documents with a few bytes inserted, removed or copied. Most are no longer well-formed.
pub fn mutated_document() -> impl Strategy<Value = Vec<u8>> {
    #[rustfmt::skip]
    const INSERTIONS: &[&[u8]] = &[
        b"", b"<", b">", b"/", b"&", b";", b":", b"=", b"\"", b"'", b" ", b"\r", b"\n", b"\t", b"-", b"--", b"?", b"!",
        b"]]>", b"1", b"x", b"\0", b"\x0B", b"\x80", b"\xC3", b"\xEF\xBF\xBE", b"\xEF\xBF\xBF", b"\xED\xA0\x80",
        b"\xC3\x97", b"&#0;", b"&#xD800;", b"&#xFFFE;", b"&#x110000;", b"&#X41;", b"&#x;", b"&#0065;", b"&nbsp;",
        b"<a>", b"</a>", b"<a/>", b"<:a/>", b"<xmlns:a/>", b"<xml:a/>", b"<!---->", b"<?xml?>", b"<?XML a?>",
        b"<?a:b?>", b"<?a?b?>", b"<![CDATA[]]>", b"<!DOCTYPE a>", b"<?xml version='1.0'?>", b" a='1'", b" a:a='1'",
        b" :xmlns='urn:a'", b" xmlns=''", b" xmlns:a=''", b" xmlns:a='urn:a'", b" xmlns:xml='urn:a'", b" xmlns='rel'",
        b" xmlns:xmlns='urn:a'", b" xmlns:xml='http://www.w3.org/XML/1998/namespace'",
        b" xmlns='http://www.w3.org/XML/1998/namespace'", b" xmlns:a='http://www.w3.org/2000/xmlns/'",
    ];
    let place = any::<proptest::sample::Index>;
    let mutation = (0..8, place(), place(), select(INSERTIONS));
    (document(), vec(mutation, 1..3)).prop_map(|(document, mutations)| {
        let mut bytes = document.into_bytes();
        for (operation, at, other, insertion) in mutations {
            let (at, other) = (at.index(bytes.len() + 1), other.index(bytes.len() + 1));
            let few_from = |start: usize, count: usize| start..bytes.len().min(start + count);
            let tag_end = bytes[at..].iter().position(|&byte| byte == b'>').map_or(at, |offset| at + offset);
            let (range, replacement) = match operation {
                0 => (few_from(at, 1 + other % 8), Vec::new()),
                1 => (at..at, bytes[few_from(other, 1 + at % 24)].to_vec()),
                2 => (few_from(at, 1), insertion.to_vec()),
                3 | 4 => (tag_end..tag_end, insertion.to_vec()),
                _ => (at..at, insertion.to_vec()),
            };
            bytes.splice(range, replacement);
        }
        bytes
    })
}

fn name(prefix: impl Strategy<Value = &'static str>) -> impl Strategy<Value = Name> {
    (prefix, ncname()).prop_map(|(prefix, local)| Name {
        prefix: prefix.into(),
        local,
        namespace: String::new(),
    })
}

fn childless() -> impl Strategy<Value = Element> {
    let declaration = prop_oneof![
        70 => (select(PREFIXES), select(URIS)),
        10 => Just(("", "")),
        1 => (select(PREFIXES), Just("http://example.org/ns?x=1&y=2")),
    ];
    let attribute = (name(prop_oneof![4 => Just(""), 3 => select(PREFIXES), 1 => Just("xml")]), text());
    let declarations = prop_oneof![Just(Vec::new()), vec(declaration, 0..4)];
    let attributes = prop_oneof![1 => Just(Vec::new()), 2 => vec(attribute, 0..5)];
    (name(select(PREFIXES)), declarations, attributes).prop_map(|(name, declarations, attributes)| Element {
        name,
        declarations: declarations.into_iter().map(|(prefix, uri)| (prefix.into(), uri.into())).collect(),
        attributes,
        children: Vec::new(),
    })
}

fn parent_of(content: impl Strategy<Value = Content>) -> impl Strategy<Value = Element> {
    (childless(), vec(content, 0..5)).prop_map(|(element, children)| Element { children, ..element })
}

/// Declares missing prefixes, resolves names, drops repeated attributes and joins adjacent text.
fn settle(element: &mut Element, mut scope: BTreeMap<String, String>) {
    scope.extend(element.declarations.clone());
    let prefixed = element.attributes.iter_mut().map(|(name, _)| name).filter(|name| !name.prefix.is_empty());
    for name in prefixed.chain([&mut element.name]) {
        let uri = scope.entry(name.prefix.clone()).or_insert_with(|| {
            let uri = URIS[(name.prefix.len() + name.local.len()) % URIS.len()];
            element.declarations.insert(name.prefix.clone(), uri.into());
            uri.into()
        });
        name.namespace.clone_from(uri);
    }
    let mut seen = BTreeSet::new();
    element.attributes.retain(|(name, _)| seen.insert((name.namespace.clone(), name.local.clone())));
    element.attributes.sort_by_key(|(name, _)| (name.namespace.clone(), name.local.clone()));
    for mut child in std::mem::take(&mut element.children) {
        match (&mut child, element.children.last_mut()) {
            (Content::Text(text), _) if text.is_empty() => continue,
            (Content::Text(text), Some(Content::Text(before))) => {
                before.push_str(text);
                continue;
            }
            (Content::Element(inner), _) => settle(inner, scope.clone()),
            _ => {}
        }
        element.children.push(child);
    }
}
