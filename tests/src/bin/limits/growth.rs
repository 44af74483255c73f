//! Accepted messages that grow in one dimension each.

use wss_profile::c14n::Canonicalizer;
use wss_profile::dsig::{base64, test_keys};

use crate::Result;
use crate::forge::*;

/// A dimension, a size to start from, and the message of a given size.
pub(crate) type Dimension = (&'static str, usize, fn(usize) -> Result<Message>);

fn signed(body: String) -> Result<Message> {
    Message::with_body(body)?.signed()
}

fn signed_with(
    message: Message,
    method: &Canonicalizer,
    references: usize,
    signatures: usize,
) -> Result<Message> {
    let [time, body] = message.references(method)?;
    Ok(message.and(&signature(&(time + &body.repeat(references - 1)))?.repeat(signatures)))
}

/// Transforms are not among them, since a reference is accepted with two at most. Nor is the size of an RSA
/// key, whose cost is not linear.
pub(crate) const DIMENSIONS: &[Dimension] = &[
    ("bytes of text", 5_000_000, |size| signed("x".repeat(size))),
    ("encrypted bytes", 4_000_000, |size| signed("x".repeat(size))?.encrypted(1)),
    ("elements", 150_000, |size| signed(records(size))),
    ("IDs", 150_000, |size| signed(numbered(size, |index| format!(r#"<a Id="i{index}"/>"#)))),
    ("depth, 1,000 times", 25, |size| signed(("<a>".repeat(size) + &"</a>".repeat(size)).repeat(1000))),
    ("attributes on each of 200 elements", 100, |size| {
        signed(format!("<a{}/>", numbered(size, |index| format!(r#" a{index}="""#))).repeat(200))
    }),
    ("declarations on each of 100 elements", 400, |size| {
        signed(format!("<a{}/>", declarations(size)).repeat(100))
    }),
    ("distinct namespaces", 9000, |size| {
        signed(numbered(size, |index| format!(r#"<n{index}:a xmlns:n{index}="u:{index}"/>"#)))
    }),
    ("prefixes in a PrefixList", 100, |size| {
        let method =
            Canonicalizer::exclusive().with_prefix_list(&numbered(size, |index| format!("n{index} ")));
        signed_with(Message { attributes: declarations(size), ..Message::new()? }, &method, 30, 1)
    }),
    ("header blocks", 100, |size| Message { blocks: "<a/>".repeat(size), ..Message::new()? }.signed()),
    ("signatures", 2, |size| signed_with(Message::new()?, &Canonicalizer::exclusive(), 2, size)),
    ("references", 3, |size| {
        signed_with(Message::with_body(records(300))?, &Canonicalizer::exclusive(), size, 1)
    }),
    ("token references", 12, |size| Message::with_tokens(token_reference(0).repeat(size))?.signed()),
    ("certificate tokens", 12, |size| {
        let token = certificate_token(&base64::encode(test_keys::stranger().certificate().der()));
        Message::with_tokens(token.repeat(size))?.signed()
    }),
    ("assertions", 2, |size| {
        Message::with_assertions(try_numbered(size, |index| assertion(index, &holder_key()?, 1, 1))?).signed()
    }),
    ("subject statements", 25, |size| {
        Message::with_assertions(assertion(0, &holder_key()?, size, 1)?).signed()
    }),
    ("attribute values", 5000, |size| {
        Message::with_assertions(assertion(0, &holder_key()?, 1, size)?).signed()
    }),
    ("links in a chain", 2, |size| Message::with_assertions(chain(size)?).signed()),
    ("encrypted items", 25, |size| encrypted_items(size, false)),
    ("private-key operations", 2, |size| encrypted_items(size, true)),
    ("layers of encryption", 1, |size| signed("<a/>".into())?.encrypted(size)),
];
