//! The SOAP binding (SAML 1.1 bindings, section 3.1).

use wss_xml::{Document, Node, Writer, trim_whitespace};

use crate::error::excerpt;
use crate::{Error, ErrorKind, Result, read};

pub(super) const SOAP: &str = "http://schemas.xmlsoap.org/soap/envelope/";
const NEXT_ACTOR: &str = "http://schemas.xmlsoap.org/soap/actor/next";

pub(super) fn envelope(content: &str) -> Result<String> {
    let mut xml = Writer::new();
    Ok(xml
        .start("soap:Envelope")
        .namespace("soap", SOAP)
        .start("soap:Body")
        .raw(content)
        .end()
        .end()
        .finish()?)
}

pub(super) fn fault(code: &str, reason: &str) -> Result<String> {
    let mut xml = Writer::new();
    xml.start("soap:Fault").element("faultcode", code).element("faultstring", reason).end();
    envelope(&xml.finish()?)
}

/// The first header block for this node that must be understood. The binding defines none.
pub(super) fn mandatory_header(envelope: Node<'_>) -> Option<Node<'_>> {
    envelope.children_named(SOAP, "Header").flat_map(|header| header.elements()).find(|block| {
        let value = |name| block.attribute_ns(SOAP, name).map(trim_whitespace);
        matches!(value("mustUnderstand"), Some("1" | "true"))
            && matches!(value("actor"), None | Some(NEXT_ACTOR))
    })
}

/// The one element in the Body.
pub(super) fn payload<'d>(document: &'d Document<'d>) -> Result<Node<'d>> {
    let envelope = document.root_element();
    if !envelope.is(SOAP, "Envelope") {
        return Err(Error::malformed(envelope, "expected a SOAP 1.1 Envelope"));
    }
    if let Some(block) = mandatory_header(envelope) {
        return Err(Error::malformed(block, "this header must be understood, and is not"));
    }
    let body = only(envelope, envelope.children_named(SOAP, "Body"), "Body")?;
    let payload = only(body, body.elements(), "child element")?;
    if payload.is(SOAP, "Fault") {
        let text = |name| excerpt(&payload.child("", name).map(read::trimmed_text).unwrap_or_default());
        return Err(Error::at(
            payload,
            ErrorKind::SoapFault { code: text("faultcode"), reason: text("faultstring") },
        ));
    }
    Ok(payload)
}

pub(super) fn only<'d>(
    parent: Node<'d>,
    mut found: impl Iterator<Item = Node<'d>>,
    what: &str,
) -> Result<Node<'d>> {
    match (found.next(), found.next()) {
        (Some(one), None) => Ok(one),
        _ => Err(Error::malformed(parent, format!("it must have exactly one {what}"))),
    }
}
