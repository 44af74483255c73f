//! Canonicalization is idempotent, the same on both paths, keeps the content, and stops at its limit.

use wss_profile::c14n::Canonicalizer;
use wss_profile::xml::{Document, ParseOptions, Subtree};

use super::common::elements;

pub(super) fn check(selector: u8, bytes: &[u8]) -> bool {
    let Ok(fast) = Document::parse(bytes) else { return false };
    let plain = Document::parse_with(bytes, &ParseOptions::new().without_fast_paths()).expect("it parsed");
    let method = match selector & 3 {
        0 => Canonicalizer::inclusive(),
        1 => Canonicalizer::exclusive().with_prefix_list("#default a"),
        2 => Canonicalizer::exclusive().with_prefix_list(&fast.root_element().text()),
        _ => Canonicalizer::exclusive(),
    };
    let method = method.with_comments(selector & 4 != 0);
    let content = subtree(&fast, selector);
    let once = method.to_string(content).expect("no limit is set");
    assert_eq!(once, method.to_string(subtree(&plain, selector)).expect("no limit is set"), "fast and plain");

    let reread = Document::parse(once.as_bytes()).expect("canonical XML is XML");
    assert_eq!(once, method.to_string(reread.root()).expect("no limit is set"), "once and twice");
    let limited = |max: usize| method.clone().with_max_output(max as u64).write(content, &mut Vec::new());
    assert!(limited(once.len()).is_ok() && limited(once.len() - 1).is_err(), "the limit is not exact");

    let top = content.elements().next().filter(|_| content.local_name().is_empty()).unwrap_or(content);
    let mut pending = vec![(top, Subtree::new(reread.root_element()))];
    while let Some((before, after)) = pending.pop() {
        assert_eq!(
            (before.namespace(), before.qualified_name()),
            (after.namespace(), after.qualified_name())
        );
        assert_eq!((before.text(), before.elements().count()), (after.text(), after.elements().count()));
        for each in before.attributes() {
            assert_eq!(after.attribute_ns(each.namespace(), each.local_name()), Some(each.value()));
        }
        pending.extend(before.elements().zip(after.elements()));
    }
    true
}

/// The document or an element, perhaps without a descendant.
fn subtree<'d>(document: &'d Document<'d>, selector: u8) -> Subtree<'d> {
    let apex = elements(document).nth(usize::from(selector >> 5)).unwrap_or(document.root());
    let inside = elements(document).skip(1).filter(|each| *each != apex && apex.contains(*each));
    let omitted = inside.take(usize::from(selector >> 3 & 3)).last();
    omitted.into_iter().fold(Subtree::new(apex), Subtree::without)
}
