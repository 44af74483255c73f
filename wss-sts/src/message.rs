//! What is around a request or response: a collection, a SOAP Body, an envelope.

use wss_profile::xml::{Subtree, Writer};
use wss_profile::{SoapFault, SoapVersion};

use crate::reader::{name_of, only_child};
use crate::{Error, ErrorKind};

fn is_soap(element: Subtree<'_>, name: &str) -> bool {
    [SoapVersion::V1_1, SoapVersion::V1_2].iter().any(|version| element.is(version.namespace(), name))
}

/// The Body of `top` if that is an envelope, else `top`. A fault is an error.
pub(crate) fn body(top: Subtree<'_>) -> Result<Subtree<'_>, Error> {
    let mut body = top;
    if is_soap(top, "Envelope") {
        let mut bodies = top.children_named(top.namespace(), "Body");
        body = match (bodies.next(), bodies.next()) {
            (Some(body), None) => body,
            _ => return Err(Error::malformed(top, "it must hold one Body")),
        };
    }
    SoapFault::from_body(body).map_or(Ok(body), |fault| Err(ErrorKind::Fault(fault).into()))
}

/// The elements called `name` that `top` is or holds. Headers are never searched.
pub(crate) fn find<'d>(top: Subtree<'d>, name: &str) -> Result<Vec<Subtree<'d>>, Error> {
    let body = body(top)?;
    let content = if is_soap(body, "Body") { only_child(body)? } else { body };
    let is_collection = name_of(content).strip_suffix("Collection") == Some(name);
    let found: Vec<_> = if is_collection { content.elements().collect() } else { vec![content] };
    match found.iter().find(|element| name_of(**element) != name) {
        Some(other) => {
            Err(Error::malformed(*other, format!("expected a {name} of WS-Trust 1.3 or February 2005")))
        }
        None => Ok(found),
    }
}

pub(crate) fn envelope(version: SoapVersion, content: &str) -> Result<String, Error> {
    let mut xml = Writer::new();
    xml.start("soap:Envelope").namespace("soap", version.namespace());
    Ok(xml.start("soap:Body").raw(content).end().end().finish()?)
}
