//! Tests of the public API.
#![allow(clippy::unwrap_used, reason = "test helpers")]

mod content;
mod includes;
mod properties;
mod reading;
mod saved;
mod writing;

use std::io::Cursor;

use base64::{Engine, engine::general_purpose::STANDARD};
use wss_c14n::Canonicalizer;
use wss_mtom::{
    Content, Error, Expansion, Limits, Outgoing, Package, Part, Parts, Saved, expand, inline, optimize,
};
use wss_xml::Document;

const TYPE: &str = "multipart/related; boundary=b; start=\"<root>\"";
const BODY: &str = "--b\r\nContent-Type: application/xop+xml; type=\"text/xml\"\r\nContent-ID: <root>\r\n\r\n<r/>\r\n\
                    --b\r\nContent-ID: <a>\r\n\r\nAAAA\r\n--b--\r\n";

/// Content that is not known to be in memory.
fn seekable(bytes: impl Into<Vec<u8>>) -> Content {
    Content::from_seekable(Cursor::new(bytes.into())).unwrap()
}

fn bytes(content: &Content) -> Vec<u8> {
    content.to_bytes(u64::MAX).unwrap().into()
}

fn read(body: &str, content_type: &str) -> Result<Package, Error> {
    Package::read(seekable(body), Some(content_type), &Limits::default())
}

fn parse(xml: &str) -> Document<'_> {
    Document::parse(xml.as_bytes()).unwrap()
}

fn limits(change: impl FnOnce(&mut Limits)) -> Limits {
    let mut limits = Limits::default();
    change(&mut limits);
    limits
}

/// One part, with the ID `a`.
fn one_part(content: impl Into<Content>) -> Parts {
    let mut parts = Parts::new();
    parts.insert(Part::new("a", "image/png", content).unwrap()).unwrap();
    parts
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, impl std::error::Error>, reason: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(reason), "expected {reason:?} in {message:?}");
}
